"""SuperLU's factors that outlast the call, freed by the thread that made them.

SciPy frees factors in no other thread, and a caller may hand a factorization on, or end before it
is dropped. So the main thread frees its own when it next factorizes, and any other thread has
them made by a keeper, which lives as long as they do.
"""

import atexit
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from queue import SimpleQueue
from typing import Any

_Task = Callable[[], None]

_lasting = ContextVar("lasting factors", default=False)
_local = threading.local()
_left_for_main: list[_Task] = []
_keepers: "weakref.WeakSet[_Keeper]" = weakref.WeakSet()
_roster = threading.Lock()  # No keeper stops between being chosen and being given its task.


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
    is_main = threading.current_thread() is threading.main_thread()
    while is_main and _left_for_main:
        _left_for_main.pop()()
    if not _lasting.get():
        return make()
    if is_main:
        return _Proxy(_run_in_main, make).when_made()
    with _roster:
        proxy = _Proxy(keeper.run, make) if (keeper := _own_keeper()) else None
    return proxy.when_made() if proxy else make()


def _own_keeper() -> "_Keeper | None":
    keeper = _local.keeper() if hasattr(_local, "keeper") else None
    if keeper is None or not keeper.thread.is_alive():
        try:
            keeper = _Keeper()
        except RuntimeError:  # Python is exiting, or the system has no thread to give.
            return None
        _local.keeper = weakref.ref(keeper)
    return keeper


def _run_in_main(task: _Task) -> None:
    if threading.get_ident() == threading.main_thread().ident:
        task()
    else:
        _left_for_main.append(task)


class _Keeper:
    """Serves one calling thread, so that callers do not queue. It ends with its last proxy."""

    def __init__(self) -> None:
        self._tasks: SimpleQueue[_Task | None] = SimpleQueue()
        self.thread = threading.Thread(
            target=_serve, args=(self._tasks,), name="exactlp-keeper", daemon=True
        )
        self.thread.start()
        weakref.finalize(self, self._tasks.put, None).atexit = False
        _keepers.add(self)

    def run(self, task: _Task) -> None:
        self._tasks.put(task)

    def stop(self) -> None:
        self._tasks.put(None)
        self.thread.join()


def _serve(tasks: SimpleQueue[_Task | None]) -> None:
    while task := tasks.get():
        task()
        del task


def _stop_keepers() -> None:
    """At exit and in a fork Python drops threads, and SciPy then leaves an exception pending.

    The factors of a keeper that has stopped stay valid, but are never freed.
    """
    with _roster:
        for keeper in list(_keepers):
            keeper.stop()


atexit.register(_stop_keepers)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_roster.acquire, after_in_parent=_roster.release, after_in_child=_roster.release
    )
    os.register_at_fork(before=_stop_keepers)  # It runs first.


class _Proxy:
    def __init__(self, run: Callable[[_Task], None], make: Callable[[], object]) -> None:
        self._box = box = list[object]()
        self._outcome = outcome = SimpleQueue[BaseException | None]()

        def fill() -> None:
            try:
                box.append(make())
                outcome.put(None)
            except BaseException as error:
                outcome.put(error)

        weakref.finalize(self, run, box.clear).atexit = False
        run(fill)

    def when_made(self) -> "_Proxy":
        if error := self._outcome.get():
            raise error
        return self

    def __getattr__(self, name: str) -> object:
        """An attribute. A bound method must not be stored, or it would keep the factors."""
        return getattr(self._box[0], name)
