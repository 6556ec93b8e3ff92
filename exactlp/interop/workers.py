"""Run many calls on an executor so that no failure, of a call or of a worker, loses another."""

import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor, as_completed
from dataclasses import asdict
from typing import Any

from loky import ProcessPoolExecutor, cpu_count

from exactlp.core.errors import ExactLPError, InputError
from exactlp.core.limits import current_limits, limits

Call = Callable[[], Any]

# Workers share the cores already; BLAS threads on top would fight over them.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_all(
    calls: Sequence[Call], executor: Any = None, workers: int | None = None
) -> Iterator[tuple[int, Any]]:
    """Yield each call's position and its value or its exception, as they finish."""
    if workers is not None and (
        executor is not None or not isinstance(workers, int) or workers < 1
    ):
        raise InputError("workers must be a positive integer, and goes only without an executor")
    if hasattr(executor, "get_executor"):  # A Dask client.
        executor = executor.get_executor(pure=False)
    if not (executor is None or isinstance(executor, Executor)):
        raise InputError("executor must be a concurrent.futures.Executor or a Dask Client")
    waiting = dict(enumerate(calls))
    if executor is not None:
        yield from _run_on(executor.submit, waiting)
    if waiting:  # All of them, or those that a broken executor never finished.
        with _LocalProcesses(workers or cpu_count()) as processes:
            yield from _run_on(processes.submit_apart, waiting)


def _run_on(submit: Callable[..., Any], waiting: dict[int, Call]) -> Iterator[tuple[int, Any]]:
    """Take each call out of `waiting` as it ends, unless its executor broke."""
    positions = {}
    try:
        for position, call in waiting.items():
            try:
                positions[submit(_within_limits, call, asdict(current_limits()))] = position
            except BrokenExecutor:
                break
        for future in as_completed(positions):
            try:
                outcome = future.result()
            except BrokenExecutor:
                continue
            except Exception as error:
                outcome = error
            del waiting[positions[future]]
            yield positions[future], outcome
    finally:
        for future in positions:
            future.cancel()


def _within_limits(call: Call, input_limits: dict[str, int]) -> Any:
    with limits(**input_limits):
        return call()


class _LocalProcesses(ThreadPoolExecutor):
    """A pool of one process to each thread: a shared pool breaks whole when one process dies."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._pools: dict[int, Any] = {}
        self._pools_lock = threading.Lock()
        self._closed = False

    def submit_apart(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.submit(self._call, function, arguments)

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        thread = threading.get_ident()
        try:
            with self._pools_lock:
                if self._closed:
                    return None
                if thread not in self._pools:
                    self._pools[thread] = ProcessPoolExecutor(1, env=_ONE_THREAD)
                future = self._pools[thread].submit(_recording_warnings, function, arguments)
            value, raised = future.result()
        except BrokenExecutor as error:
            with self._pools_lock:
                self._pools.pop(thread).shutdown(wait=False)
            raise ExactLPError("the worker process died, perhaps for lack of memory") from error
        for warning in raised:
            warnings.warn(warning, stacklevel=1)
        return value

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._pools_lock:
            self._closed = True
            pools = list(self._pools.values())
        for pool in pools:
            pool.shutdown(kill_workers=True)
        super().shutdown(wait, cancel_futures=True)


def _recording_warnings(
    function: Callable[..., Any], arguments: tuple[Any, ...]
) -> tuple[Any, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as raised:
        return function(*arguments), [warning.message for warning in raised]
