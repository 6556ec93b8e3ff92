"""Limits on the size of input, so that a few bytes cannot ask for all time or memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace

from exactlp.core.errors import InputError, require_choice


@dataclass(frozen=True)
class Limits:
    """The largest input that is accepted."""

    exponent: int = 10_000
    digits: int = 10_000_000
    dimension: int = 10_000_000
    nesting: int = 32
    file_bytes: int = 2**28
    expansion: int = 500


_DEFAULT = Limits()
_current = ContextVar("limits", default=_DEFAULT)


def current_limits() -> Limits:
    """The limits in force."""
    return _current.get()


@contextmanager
def limits(**changes: int) -> Iterator[Limits]:
    """Change limits on input within a `with` block.

    The names are `exponent`, `digits`, `dimension`, `nesting`, `file_bytes` and `expansion`.
    """
    for name, value in changes.items():
        require_choice("a limit's name", name, tuple(field.name for field in fields(Limits)))
        if not isinstance(value, int) or value < 1:
            raise InputError(f"the limit {name} must be a positive integer, not {value!r}")
    token = _current.set(replace(_current.get(), **changes))
    try:
        yield _current.get()
    finally:
        _current.reset(token)
