"""SuperLU's factors that outlast the call, freed by the thread that made them.

SciPy frees factors in no other thread, and a caller may hand a factorization on, or end before it
is dropped. So the main thread frees its own when it next factorizes, and any other thread has
them made by an owner thread, which lives as long as they do.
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
_owners: "weakref.WeakSet[_OwnerThread]" = weakref.WeakSet()
_roster = threading.Lock()  # No owner stops between being chosen and being given its task.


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
        proxy = _Proxy(owner.run, make) if (owner := _owner_for_this_thread()) else None
    return proxy.when_made() if proxy else make()


def _owner_for_this_thread() -> "_OwnerThread | None":
    owner = _local.owner() if hasattr(_local, "owner") else None
    if owner is None or not owner.thread.is_alive():
        try:
            owner = _OwnerThread()
        except RuntimeError:  # Python is exiting, or the system has no thread to give.
            return None
        _local.owner = weakref.ref(owner)
    return owner


def _run_in_main(task: _Task) -> None:
    if threading.get_ident() == threading.main_thread().ident:
        task()
    else:
        _left_for_main.append(task)


class _OwnerThread:
    """Serves one calling thread, so that callers do not queue. It ends with its last proxy."""

    def __init__(self) -> None:
        self._tasks: SimpleQueue[_Task | None] = SimpleQueue()
        self.thread = threading.Thread(
            target=_serve, args=(self._tasks,), name="exactlp-owner", daemon=True
        )
        self.thread.start()
        weakref.finalize(self, self._tasks.put, None).atexit = False
        _owners.add(self)

    def run(self, task: _Task) -> None:
        self._tasks.put(task)

    def stop(self) -> None:
        self._tasks.put(None)
        self.thread.join()


def _serve(tasks: SimpleQueue[_Task | None]) -> None:
    while task := tasks.get():
        task()
        del task


def _stop_owners() -> None:
    """At exit and in a fork Python drops threads, and SciPy then leaves an exception pending.

    The factors of an owner thread that has stopped stay valid, but are never freed.
    """
    with _roster:
        for owner in list(_owners):
            owner.stop()


atexit.register(_stop_owners)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_roster.acquire, after_in_parent=_roster.release, after_in_child=_roster.release
    )
    os.register_at_fork(before=_stop_owners)  # It runs first.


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
