"""Limits on the size of input, so that a few bytes cannot ask for all time or memory."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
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
    total_bytes: int = 2**28
    tree_bytes: int = 2**30


_DEFAULT = Limits()
_current = ContextVar("limits", default=_DEFAULT)


def current_limits() -> Limits:
    """The limits in force."""
    return _current.get()


def has_default_limits() -> bool:
    """Whether no `limits` block is in force."""
    return _current.get() is _DEFAULT


def require_size(bits: int, what: str = "the numbers") -> None:
    """Refuse to go on if input is about to grow by more than the limit on its total size."""
    if bits > 8 * (limit := _current.get().total_bytes):
        raise InputError(
            f"{what} would expand past the limit on total size, total_bytes={limit}; "
            "exactlp.limits raises it"
        )


def any_size() -> AbstractContextManager[Limits]:
    """Lift the limit on total size for numbers that were computed, since it is one on input."""
    return limits(total_bytes=sys.maxsize)


@contextmanager
def limits(**changes: int) -> Iterator[Limits]:
    """Change the limits on input within a `with` block.

    The limits keep a few bytes of input from asking for all time or memory. They hold for files,
    arrays, points and certificates, and belong to the thread or task that sets them.

    Parameters
    ----------
    exponent : int, default 10_000
        The largest decimal exponent, as in ``1e300``, and the largest degree in a symbol.
    digits : int, default 10_000_000
        The most characters in one number.
    dimension : int, default 10_000_000
        The most rows or columns.
    nesting : int, default 32
        The deepest nesting of JSON.
    file_bytes : int, default 2**28
        The longest file, once decompressed.
    expansion : int, default 500
        How many times longer a compressed file may become.
    total_bytes : int, default 2**28
        How much the numbers of one array, model, point or certificate may grow in all, as
        exponents are written out and each row or vector is put over one denominator. It is checked
        before the memory is taken. What the caller already holds does not count, nor does what a
        solve computes, except that polynomials in symbols may take twice this in all, and the
        vertices or facets of a polyhedron this much.
    tree_bytes : int, default 2**30
        The memory for an integer program's proof and open nodes. A search that reaches it ends
        with the status LIMIT, its best point and a proved bound.

    Yields
    ------
    Limits
        The limits in force, as attributes.

    Raises
    ------
    InputError
        If a name is unknown, or a value is not a positive integer.

    See Also
    --------
    threads

    Examples
    --------
    >>> import exactlp as xl
    >>> with xl.limits(exponent=20_000):
    ...     xl.Vector(["1e15000"])[0] == 10**15000
    True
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
