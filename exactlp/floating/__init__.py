"""Floating point: scaling and factorizations. Everything here only guesses."""


class Stalled(FloatingPointError):
    """A fast method gives up, and a slower one must take over. It proves nothing."""
