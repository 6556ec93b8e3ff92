"""Run many calls on an executor so that no failure, of a call or of a worker, loses another."""

import multiprocessing
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from numbers import Integral
from queue import Empty, SimpleQueue
from typing import Protocol, TypeVar

from exactlp.core.errors import ExactLPError, InputError
from exactlp.core.limits import current_limits, limits

Value = TypeVar("Value")
Call = Callable[[], Value]

# Workers share the cores already; BLAS threads on top would fight over them.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL_SECONDS = 0.2


class DaskClient(Protocol):
    """A `distributed.Client`."""

    def get_executor(self, *, pure: bool) -> Executor:
        """The cluster behind the standard interface."""


def run_all(
    calls: Sequence[Call[Value]],
    executor: Executor | DaskClient | None = None,
    workers: int | None = None,
) -> Iterator[tuple[int, Value | Exception]]:
    """Yield each call's position and its value or its exception, as they finish.

    Local processes finish what the executor leaves, and this thread what they cannot take.
    """
    if workers is not None and (
        executor is not None or not isinstance(workers, Integral) or workers < 1
    ):
        raise InputError("workers must be a positive integer, and goes only without an executor")
    if executor is not None and hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not (executor is None or isinstance(executor, Executor)):
        raise InputError("executor must be a concurrent.futures.Executor or a Dask Client")
    input_limits = asdict(current_limits())
    waiting = {k: partial(_outcome, call, input_limits) for k, call in enumerate(calls)}
    if executor is not None:
        yield from _run_on(executor, waiting)
    if waiting and (processes := _local_processes(workers)):
        with processes:
            yield from _run_on(processes, waiting)
    for position, call in waiting.items():
        yield position, call()


def _outcome(call: Call[Value], input_limits: dict[str, int]) -> Value | Exception:
    """The call's own error is a value, so that whatever a future raises is its executor's fault."""
    try:
        with limits(**input_limits):
            return call()
    except Exception as error:
        return error


def _run_on(executor: Executor, waiting: dict[int, partial[Value]]) -> Iterator[tuple[int, Value]]:
    """Take each call out of `waiting` as it ends, unless the executor refuses or loses it."""
    positions: dict[Future[Value], int] = {}
    # Not `as_completed`, which never hears of the futures that a shutdown cancels.
    ended: SimpleQueue[Future[Value]] = SimpleQueue()
    try:
        with suppress(Exception):
            for position, call in waiting.items():
                future = executor.submit(call)
                positions[future] = position
                future.add_done_callback(ended.put)
        while positions:
            try:
                future = ended.get(timeout=_POLL_SECONDS)
            except Empty:
                if _has_lost_its_cluster(executor):
                    return
                continue
            position = positions.pop(future)
            if not future.cancelled() and future.exception() is None:
                del waiting[position]
                yield position, future.result()
    finally:
        for future in positions:
            future.cancel()


def _has_lost_its_cluster(executor: Executor) -> bool:
    """A Dask client that closes, or has lost its scheduler, may leave futures pending for good."""
    return getattr(getattr(executor, "_client", None), "status", "running") != "running"


def _local_processes(workers: int | None) -> Executor | None:
    """None in a daemonic process, which may have no children, and once the main script ends."""
    if multiprocessing.current_process().daemon or not threading.main_thread().is_alive():
        return None
    try:
        return _LocalProcesses(workers)
    except RuntimeError:
        return None


class _LocalProcesses(Executor):
    """A pool of one process to each thread: a shared pool breaks whole when one process dies."""

    def __init__(self, count: int | None) -> None:
        # Importing these fails once the main script has ended.
        from concurrent.futures import ThreadPoolExecutor

        import loky

        self._threads = ThreadPoolExecutor(count or loky.cpu_count())
        self._new_pool = partial(loky.ProcessPoolExecutor, 1, env=_ONE_THREAD)
        self._pools: dict[int, loky.ProcessPoolExecutor] = {}
        self._pools_lock = threading.Lock()
        self._closed = False

    def submit(self, call: Call[Value]) -> Future[Value | Exception]:  # type: ignore[override]
        return self._threads.submit(self._call_apart, call)

    def _call_apart(self, call: Call[Value]) -> Value | Exception:
        thread = threading.get_ident()
        try:
            with self._pools_lock:
                if self._closed:
                    return ExactLPError("the batch was given up")
                if thread not in self._pools:
                    self._pools[thread] = self._new_pool()
                future = self._pools[thread].submit(_recording_warnings, call)
            value, raised = future.result()
            for warning in raised:
                warnings.warn(warning, stacklevel=1)
        except BrokenExecutor:
            with self._pools_lock:
                self._pools.pop(thread).shutdown(wait=False)
            return ExactLPError("the worker process died, perhaps for lack of memory")
        return value

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._pools_lock:
            self._closed = True
            pools = list(self._pools.values())
        for pool in pools:
            pool.shutdown(kill_workers=True)
        self._threads.shutdown(wait, cancel_futures=True)


def _recording_warnings(call: Call[Value]) -> tuple[Value, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as raised:
        return call(), [warning.message for warning in raised]
