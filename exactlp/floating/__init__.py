"""Floating point: scaling and factorizations. Everything here only guesses."""


class MethodFailure(FloatingPointError):
    """A fast method gives up, and a slower one must take over. It proves nothing."""


class NumericalFailure(MethodFailure):
    """Rounding errors or overflow have defeated the method."""


class NotApplicable(MethodFailure):
    """The input is not of the kind that the method suits, or would cost it too much."""
