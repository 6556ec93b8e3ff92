"""Work that spends long stretches in native code, run so that it can be walked away from.

Python delivers Ctrl-C to the main thread only, and only between calls. So the work goes to a thread
of its own, and the caller watches the deadline. Work that is left behind ends at its next
checkpoint.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

from exactlp.core.deadline import checkpoint, deadline

Value = TypeVar("Value")

_NAME = "exactlp-background"
_POLL_SECONDS = 0.05


def in_background(work: Callable[[], Value]) -> Value:
    """The value of `work`, unless the time limit or Ctrl-C comes first.

    It must not return SuperLU's factors: SciPy frees those only in the thread that made them.
    """
    worker = ThreadPoolExecutor(1, _NAME)
    with deadline(None) as shared:
        try:
            future = worker.submit(copy_context().run, work)
            while not wait([future], _POLL_SECONDS).done:
                checkpoint()
            return future.result()
        finally:
            shared.expire()
            worker.shutdown(wait=False)


def is_work_left_behind() -> bool:
    """Whether a thread of `in_background` still runs. Python would wait for it before it exits."""
    return any(thread.name.startswith(_NAME) for thread in threading.enumerate())
