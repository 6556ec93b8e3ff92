"""How many cores the library uses: in BLAS, and for independent tasks run side by side."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar, copy_context
from numbers import Integral
from typing import TypeVar

from exactlp.core.display import quoted
from exactlp.core.errors import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

_count: ContextVar[int | None] = ContextVar("threads", default=None)


class _BlasSetting:
    """BLAS's one thread count. The first thread to limit it keeps it until its blocks have ended.

    A later thread could not be trusted to restore it: threadpoolctl obeys only one living thread.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._owner = 0
        self._counts: dict[object, int] = {}  # The owner's blocks, which may end in any order.
        self._restore = ExitStack()

    @contextmanager
    def limited(self, count: int) -> Iterator[None]:
        from threadpoolctl import threadpool_limits

        block = object()
        try:
            with self._lock:
                if not self._counts or self._owner == threading.get_ident():
                    self._owner, self._counts[block] = threading.get_ident(), count
                    self._restore.enter_context(threadpool_limits(count, "blas"))
            yield
        finally:
            with self._lock:
                if self._counts.pop(block, None):
                    self._restore.close()
                    for outer in list(self._counts.values())[-1:]:
                        self._restore.enter_context(threadpool_limits(outer, "blas"))


_blas = _BlasSetting()


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Use at most `count` threads inside a `with` block.

    Answers do not depend on it. BLAS has one setting for the whole process: while blocks overlap
    in several threads, the thread that came first decides it, and restores it on leaving.

    Parameters
    ----------
    count : int or None
        The number of threads; None changes nothing. Outside any block there is one for each core,
        or fewer if OMP_NUM_THREADS or OPENBLAS_NUM_THREADS says so.

    Raises
    ------
    InputError
        If `count` is not an integer of at least 1.

    See Also
    --------
    solve_many : Many programs at once, on processes.

    Examples
    --------
    >>> import exactlp as xl
    >>> with xl.threads(1):
    ...     print(xl.det([[2, 1], [1, 3]]))
    5
    """
    if count is None:
        yield
        return
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise InputError(f"threads must be an integer, at least 1, not {quoted(count)}")
    import scipy.linalg  # noqa: F401  SciPy has its own BLAS, which must be loaded to be limited.

    token = _count.set(int(count))
    try:
        with _blas.limited(min(int(count), _core_count())):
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

    def task(item: Item) -> Value:
        _count.set(1)
        return function(item)

    futures = []
    with _blas.limited(1), ExitStack() as stack:
        with suppress(RuntimeError):  # Pools refuse work once the main script has ended.
            from concurrent.futures import ThreadPoolExecutor

            pool = ThreadPoolExecutor(workers)
            stack.callback(pool.shutdown, cancel_futures=True)
            for item in items:
                # Each task gets a copy of the caller's context, and with it the deadline.
                futures.append(pool.submit(copy_context().run, task, item))
        values = [future.result() for future in futures]
    return values + [function(item) for item in items[len(values) :]]
