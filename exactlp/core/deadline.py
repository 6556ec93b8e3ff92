"""A time limit that long loops in every layer look at."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic

from exactlp.core.errors import InputError, TimeLimitReached

_end = ContextVar("deadline", default=math.inf)


@contextmanager
def deadline(seconds: float | None) -> Iterator[None]:
    """Make `checkpoint` raise after `seconds`. An outer deadline still holds."""
    token = _end.set(min(_end.get(), monotonic() + _duration(seconds)))
    try:
        yield
    finally:
        _end.reset(token)


def checkpoint() -> None:
    """Raise TimeLimitReached if the deadline has passed."""
    if monotonic() >= _end.get():
        raise TimeLimitReached("the time limit was reached")


def seconds_left() -> float:
    """The time until the deadline: infinite if there is none, and never negative."""
    return max(0.0, _end.get() - monotonic())


def _duration(seconds: float | None) -> float:
    try:
        duration = math.inf if seconds is None else float(seconds)
    except (TypeError, ValueError):
        duration = math.nan
    if not duration >= 0:
        raise InputError(f"time_limit must be a number of seconds, at least 0, not {seconds!r}")
    return duration
