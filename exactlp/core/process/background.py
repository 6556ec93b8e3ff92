"""Native code inside the caller's process: NumPy's error state, and work that can be left behind.

Python delivers Ctrl-C to the main thread only, and only between calls. So long stretches of native
code go to a thread of their own, and the caller watches the deadline. Work that is left behind ends
at its next checkpoint.
"""

import atexit
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, ParamSpec, TypeVar

import numpy as np

from exactlp.core.process.deadline import checkpoint, deadline

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_POLL_SECONDS = 0.05


def quiet_floats(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Run a public function with NumPy's floating-point errors ignored, whatever the caller set.

    Floats only guess, so an overflow is no error here. The state is a context variable, which the
    library's own threads inherit. A generator must decorate the step that it repeats.
    """
    return np.errstate(all="ignore")(function)


class _Worker:
    """A thread that runs tasks in turn. Reusing one takes 20 microseconds, and starting one 140."""

    def __init__(self) -> None:
        self.tasks: SimpleQueue[Callable[[], Any] | None] = SimpleQueue()
        self.outcomes: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()
        # Not a pool's thread: pools refuse work once the main script has ended.
        self.thread = threading.Thread(target=self._serve, name="exactlp-background", daemon=True)
        self.thread.start()
        _running.add(self)

    def _serve(self) -> None:
        while task := self.tasks.get():
            outcome: tuple[Any, BaseException | None]
            try:
                outcome = task(), None
            except BaseException as error:
                outcome = None, error
            del task
            self.outcomes.put(outcome)
            del outcome
        _running.discard(self)

    def wait(self) -> tuple[Any, BaseException | None]:
        while True:
            with suppress(Empty):
                return self.outcomes.get(timeout=_POLL_SECONDS)
            checkpoint()

    def stop(self) -> None:
        self.tasks.put(None)
        self.thread.join()


_running: set[_Worker] = set()
_idle: list[_Worker] = []


def in_background(work: Callable[[], Value]) -> Value:
    """The value of `work`, unless the time limit or Ctrl-C comes first.

    It must not return SuperLU's factors: SciPy frees those only in the thread that made them.
    """
    try:
        worker = _take_idle() or _Worker()
    except RuntimeError:  # Python is exiting, or the system has no thread to give.
        return work()
    with deadline(None) as shared:
        try:
            worker.tasks.put(partial(copy_context().run, work))
            value, error = worker.wait()
        except BaseException:
            shared.expire()
            worker.tasks.put(None)
            raise
    _idle.append(worker)
    if error is not None:
        raise error
    return value


def is_work_left_behind() -> bool:
    """Whether work of `in_background` still runs. Python would wait for it before it exits."""
    return not _running <= set(_idle)


def _take_idle() -> _Worker | None:
    with suppress(IndexError):  # A test for emptiness would race with other threads.
        return _idle.pop()
    return None


def _stop_idle() -> None:
    while worker := _take_idle():
        worker.stop()


@atexit.register
def _stop_all() -> None:
    """Native code must have ended before Python takes its libraries apart."""
    _stop_idle()
    for worker in list(_running):
        worker.stop()


if hasattr(os, "register_at_fork"):  # A child has none of its parent's threads.
    os.register_at_fork(before=_stop_idle, after_in_child=_running.clear)
    os.register_at_fork(after_in_child=_idle.clear)
