"""Native code inside the caller's process: NumPy's error state, and work that can be left behind.

Python delivers Ctrl-C to the main thread only, and only between calls. So long stretches of native
code go to a thread of their own, and the caller watches the deadline. Work that is left behind ends
at its next checkpoint.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from typing import ParamSpec, TypeVar

import numpy as np

from exactlp.core.process.deadline import checkpoint, deadline

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_NAME = "exactlp-background"
_POLL_SECONDS = 0.05


def quiet_floats(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Run a public function with NumPy's floating-point errors ignored, whatever the caller set.

    Floats only guess, so an overflow is no error here. The state is a context variable, which the
    library's own threads inherit. A generator must decorate the step that it repeats.
    """
    return np.errstate(all="ignore")(function)


def in_background(work: Callable[[], Value]) -> Value:
    """The value of `work`, unless the time limit or Ctrl-C comes first.

    It must not return SuperLU's factors: SciPy frees those only in the thread that made them.
    """
    outcome: Future[Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    with deadline(None) as shared:
        # Not a pool's thread: pools refuse work once the main script has ended.
        worker = threading.Thread(target=copy_context().run, args=(run,), name=_NAME, daemon=False)
        try:
            worker.start()
        except RuntimeError:  # Python is exiting, or the system has no thread to give.
            return work()
        try:
            while not wait([outcome], _POLL_SECONDS).done:
                checkpoint()
            return outcome.result()
        finally:
            shared.expire()


def is_work_left_behind() -> bool:
    """Whether a thread of `in_background` still runs. Python would wait for it before it exits."""
    return any(thread.name == _NAME for thread in threading.enumerate())
