"""A thread that makes and frees SuperLU's factors, for those that outlast the call.

SciPy frees factors only in the thread that made them. A caller may hand a factorization to another
thread, or end before it is dropped, and the memory would then be lost.
"""

import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from queue import SimpleQueue
from typing import Any

_lasting = ContextVar("lasting factors", default=False)
_local = threading.local()


@contextmanager
def lasting_factors() -> Iterator[None]:
    """Let the factors that are made inside the `with` block be dropped in any thread."""
    token = _lasting.set(True)
    try:
        yield
    finally:
        _lasting.reset(token)


def made_to_last(make: Callable[[], Any]) -> Any:
    """What `make` returns, or under `lasting_factors` a proxy of it."""
    if not _lasting.get():
        return make()
    keeper = _local.keeper() if hasattr(_local, "keeper") else None
    if keeper is None or not keeper.thread.is_alive():  # No thread survives a fork.
        try:
            keeper = _Keeper()
        except RuntimeError:  # Python is exiting, or the system has no thread to give.
            return make()
        _local.keeper = weakref.ref(keeper)
    return _Proxy(keeper, make)


class _Keeper:
    """Serves one calling thread, so that callers do not queue. It ends with its last proxy."""

    def __init__(self) -> None:
        self._tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self.thread = threading.Thread(
            target=_serve, args=(self._tasks,), name="exactlp-keeper", daemon=True
        )
        self.thread.start()
        weakref.finalize(self, self._tasks.put, None).atexit = False

    def run(self, task: Callable[[], None]) -> None:
        self._tasks.put(task)


def _serve(tasks: SimpleQueue[Callable[[], None] | None]) -> None:
    while task := tasks.get():
        task()
        del task


class _Proxy:
    def __init__(self, keeper: _Keeper, make: Callable[[], object]) -> None:
        self._box = box = list[object]()
        outcome: SimpleQueue[BaseException | None] = SimpleQueue()

        def fill() -> None:
            try:
                box.append(make())
                outcome.put(None)
            except BaseException as error:
                outcome.put(error)

        weakref.finalize(self, keeper.run, box.clear).atexit = False
        keeper.run(fill)
        if error := outcome.get():
            raise error

    def __getattr__(self, name: str) -> object:
        """An attribute. A bound method must not be stored, or it would keep the factors."""
        return getattr(self._box[0], name)
