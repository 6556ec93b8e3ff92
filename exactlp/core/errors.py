"""The errors and the warning that the library raises."""

from typing import Any

from exactlp.core.display import quoted


class ExactLPError(Exception):
    """The base of every error that the library raises.

    See Also
    --------
    InputError, TimeLimitReached

    Examples
    --------
    >>> import exactlp as xl
    >>> issubclass(xl.InputError, xl.ExactLPError)
    True
    """


class InputError(ExactLPError, ValueError):
    """An argument, array or file cannot be used; the message names the place and the cause.

    Examples
    --------
    >>> import exactlp as xl
    >>> try:
    ...     xl.Vector([1, "one"])
    ... except xl.InputError as error:
    ...     print(error)
    the vector[1]: 'one' is not a number
    """


class InputTypeError(InputError, TypeError):
    """Input for which Python or SymPy would raise TypeError."""


class InputIndexError(InputError, IndexError):
    """An index out of range, or a mask of the wrong length."""


class FormatError(InputError):
    """A file is malformed, ambiguous or past a limit.

    Attributes
    ----------
    message : str
        The cause.
    source : str or None
    line : int or None
        The file's name and the line, where they are known.

    Examples
    --------
    >>> import exactlp as xl
    >>> print(xl.FormatError("no objective", "diet.lp", 3))
    diet.lp, line 3: no objective
    """

    def __init__(self, message: str, source: str | None = None, line: int | None = None) -> None:
        super().__init__(message, source, line)
        self.message = message
        self.source = source
        self.line = line

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.message}" if place else self.message


class SingularMatrixError(InputError):
    """The matrix has dependent columns, so there is no inverse and no unique solution.

    Examples
    --------
    >>> import exactlp as xl
    >>> try:
    ...     xl.inverse([[1, 2], [2, 4]])
    ... except xl.SingularMatrixError as error:
    ...     print(isinstance(error, ValueError))
    True
    """


class InconsistentSystemError(InputError):
    """A x = b has no solution.

    Attributes
    ----------
    witness : Vector
        The proof: a y with y A = 0 and y b != 0. Where integer solutions were asked for, a y for
        which y A is integer and y b is not.

    Examples
    --------
    >>> import exactlp as xl
    >>> try:
    ...     xl.solve([[1], [1]], [1, 2])
    ... except xl.InconsistentSystemError as error:
    ...     print(error.witness @ [[1], [1]])
    Vector([0])
    """

    def __init__(self, message: str, witness: Any) -> None:
        super().__init__(message, witness)
        self.witness = witness

    def __str__(self) -> str:
        return str(self.args[0])


class CycleError(InputError):
    """There is no best path, since a cycle improves one each time round.

    Attributes
    ----------
    cycle : list
        The proof: the cycle's vertices in order, with the first repeated at the end.

    See Also
    --------
    paths

    Examples
    --------
    >>> import exactlp as xl
    >>> try:
    ...     xl.paths({("a", "b"): 1, ("b", "b"): -1})
    ... except xl.CycleError as error:
    ...     print(error.cycle)
    ['b', 'b']
    """

    def __init__(self, message: str, cycle: list[Any]) -> None:
        super().__init__(message, cycle)
        self.cycle = cycle

    def __str__(self) -> str:
        return str(self.args[0])


class CertificateError(InputError):
    """A certificate does not prove what it claims; the message names what fails.

    Examples
    --------
    >>> import exactlp as xl
    >>> try:
    ...     xl.check(xl.LinearProgram([1]), xl.Certificate(xl.Status.OPTIMAL, 5, [0]))
    ... except xl.CertificateError as error:
    ...     print(error)
    the objective is not the value of x
    """


class TimeLimitReached(ExactLPError):
    """The time limit passed in a call that has no status to return.

    A linear program's solve returns the status LIMIT instead.

    See Also
    --------
    Status

    Examples
    --------
    >>> import exactlp as xl
    >>> issubclass(xl.TimeLimitReached, xl.InputError)
    False
    """


class ExactLPWarning(UserWarning):
    """Input was read, or output written, in a way that may surprise.

    Examples
    --------
    >>> import exactlp as xl
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=xl.ExactLPWarning):
    ...     lp = xl.read("docs/examples/bakery.mps")
    """


def require_choice(what: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse an option that is none of its named values."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{what} must be one of {listed}, not {quoted(value)}")
