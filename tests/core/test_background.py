import os
import subprocess
import sys
import threading

import pytest

import exactlp as xl
from exactlp.core.limits import current_limits
from exactlp.core.process import background
from exactlp.core.process.background import in_background, is_work_left_behind
from exactlp.core.process.deadline import checkpoint, deadline


def test_the_value_comes_back_and_the_context_goes_along():
    with xl.limits(exponent=7):
        assert in_background(lambda: current_limits().exponent) == 7
    checkpoint()


def test_an_error_comes_back():
    with pytest.raises(ZeroDivisionError):
        in_background(lambda: 1 / 0)


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("stop", [xl.TimeLimitReached, KeyboardInterrupt])
def test_blocked_work_is_left_behind_and_ends_at_its_next_checkpoint(stop, monkeypatch):
    release, stopped = threading.Event(), threading.Event()

    def work():
        release.wait(60)
        try:
            checkpoint()
        except xl.TimeLimitReached:
            stopped.set()

    if stop is KeyboardInterrupt:
        monkeypatch.setattr(background, "checkpoint", interrupt)
    with deadline(0 if stop is xl.TimeLimitReached else None), pytest.raises(stop):
        in_background(work)
    assert is_work_left_behind()
    release.set()
    assert stopped.wait(60)


def test_one_thread_serves_calls_in_turn_and_it_is_not_the_callers():
    first, second = (in_background(threading.get_ident) for _ in range(2))
    assert first == second != threading.get_ident()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_a_forked_child_starts_its_own_thread():
    script = (
        "import os; from exactlp.core.process.background import in_background as run; run(int)\n"
        "if os.fork(): os.wait()\n"
        "print(run(lambda: 7))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert run.stdout.split() == [b"7", b"7"]
