"""What long loops in every layer do as they go: look at the time limit, and report progress."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from time import monotonic
from typing import Any, TypeVar, cast

from exactlp.core.errors import InputError, TimeLimitReached

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger("exactlp")


class Deadline:
    """A moment on the monotonic clock, shared with the threads that are started under it."""

    def __init__(self, end: float) -> None:
        self.end = end

    def expire(self) -> None:
        """Stop whatever still works under this deadline."""
        self.end = -math.inf


_NEVER = Deadline(math.inf)
_current = ContextVar("deadline", default=_NEVER)


@contextmanager
def deadline(seconds: float | None) -> Iterator[Deadline]:
    """Make `checkpoint` raise after `seconds`. An outer deadline still holds."""
    token = _current.set(Deadline(min(_current.get().end, monotonic() + _duration(seconds))))
    try:
        yield _current.get()
    finally:
        _current.reset(token)


def time_limited(function: Function) -> Function:
    """Run a public function under the deadline that its keyword argument `time_limit` sets."""

    @wraps(function)
    def limited(*arguments: Any, **options: Any) -> Any:
        if not options or (seconds := options.get("time_limit")) is None:
            return function(*arguments, **options)
        with deadline(seconds):
            checkpoint()
            return function(*arguments, **options)

    return cast(Function, limited)


def checkpoint() -> None:
    """Raise TimeLimitReached if the deadline has passed."""
    if monotonic() >= _current.get().end:
        raise TimeLimitReached("the time limit was reached")


def slices(length: int, size: int) -> Iterator[slice]:
    """Consecutive slices of at most `size` that cover `length`, with a checkpoint before each."""
    for start in range(0, length, size):
        checkpoint()
        yield slice(start, start + size)


def seconds_left() -> float:
    """The time until the deadline: infinite if there is none, and never negative."""
    return max(0.0, _current.get().end - monotonic())


def _duration(seconds: float | None) -> float:
    try:
        duration = math.inf if seconds is None else float(seconds)
    except (TypeError, ValueError):
        duration = math.nan
    if not duration >= 0:
        raise InputError(f"time_limit must be a number of seconds, at least 0, not {seconds!r}")
    return duration


def report(stage: str, detail: str = "") -> None:
    """Say which stage is running and how far it has come."""
    if detail:
        logger.info("%s: %s", stage, detail)
    else:
        logger.info("%s", stage)
