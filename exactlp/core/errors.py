"""The errors and the warning that the library raises."""

from typing import Any

from exactlp.core.display import quoted


class ExactLPError(Exception):
    """The base of every error that the library raises."""


class InputError(ExactLPError, ValueError):
    """An argument, array or file cannot be used; the message names the place and the cause."""


class FormatError(InputError):
    """A file is malformed, ambiguous or past a limit. `source` and `line` say where."""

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
    """The matrix has dependent columns, so there is no inverse and no unique solution."""


class InconsistentSystemError(InputError):
    """A x = b has no solution. `witness` is a vector y with y A = 0 and y b != 0."""

    def __init__(self, message: str, witness: Any) -> None:
        super().__init__(message, witness)
        self.witness = witness

    def __str__(self) -> str:
        return str(self.args[0])


class CertificateError(InputError):
    """A certificate does not prove what it claims; the message names what fails."""


class TimeLimitReached(ExactLPError):
    """The time limit passed before the answer was proved."""


class ExactLPWarning(UserWarning):
    """Input was read, or output written, in a way that may surprise."""


def require_choice(what: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse an option that is none of its named values."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{what} must be one of {listed}, not {quoted(value)}")
