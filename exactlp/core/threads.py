"""How many cores the library uses: in BLAS, and for independent tasks run side by side."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from numbers import Integral
from typing import TypeVar

from exactlp.core.display import quoted
from exactlp.core.errors import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

_count: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Use at most `count` threads inside the `with` block; None changes nothing.

    The default is one for each core, or fewer if OMP_NUM_THREADS or OPENBLAS_NUM_THREADS says so.
    Answers do not depend on it. BLAS has one setting for the whole process, restored on leaving.
    """
    if count is None:
        yield
        return
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise InputError(f"threads must be a whole number, at least 1, not {quoted(count)}")
    import scipy.linalg  # noqa: F401  SciPy has its own BLAS, which must be loaded to be limited.
    from threadpoolctl import threadpool_limits

    token = _count.set(int(count))
    try:
        with threadpool_limits(min(int(count), _core_count()), "blas"):
            yield
    finally:
        _count.reset(token)


def thread_count() -> int:
    """How many tasks may run side by side here."""
    chosen = _count.get()
    if chosen is None:
        settings = (
            os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
        )
        return min([_core_count(), *(int(text) for text in settings if text.isdecimal())]) or 1
    return min(chosen, _core_count())


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def side_by_side(
    function: Callable[[Item], Value], items: Sequence[Item], worthwhile: bool = True
) -> list[Value]:
    """The function's value on each item, in threads if that is allowed and `worthwhile`.

    It is so only for tasks of many milliseconds, spent mostly in calls that release the GIL.
    """
    workers = min(len(items), thread_count()) if worthwhile and len(items) > 1 else 1
    if workers <= 1:
        return [function(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    from threadpoolctl import threadpool_limits

    def task(item: Item) -> Value:
        _count.set(1)
        return function(item)

    pool = ThreadPoolExecutor(workers)
    try:
        with threadpool_limits(1, "blas"):
            # Each task gets a copy of the caller's context, and with it the deadline.
            futures = [pool.submit(copy_context().run, task, item) for item in items]
            return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
