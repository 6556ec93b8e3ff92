"""`time_limit` in linear algebra, on a clock that advances by a second whenever it is read."""

import inspect
import itertools
import threading

import numpy as np
import pytest
import scipy.sparse as sp

import exactlp as xl
from exactlp.core.process import deadline
from exactlp.floating import NumericalFailure
from exactlp.floating.scaling import ScaledFloats
from exactlp.linalg.square.methods import METHODS
from exactlp.linalg.square.numeric import NumericSolver
from tests.linalg.square_cases import random_matrix
from tests.public_interface import public_calls

A, b = random_matrix(90, 90, 99), [1] * 90
CALLS = {
    "solve": (A, b),
    "solve_all": (A[:-1], b[:-1]),
    "lstsq": (A[:, :-1], b),
    "verify_solve": (A, b, b),
    "verify_lstsq": (A, b, b),
    "approximate_inverse": (A, "1e-9"),
    "adjugate": (A, b),
    "pinv": (A[:9],),
}
CALLS |= dict.fromkeys(("det", "charpoly", "inverse", "factorize"), (A,))
CALLS |= dict.fromkeys(("rank", "nullspace", "rref"), (A[:-1],))
CALLS |= dict.fromkeys(("hermite", "smith"), (A[:, :-1],))
CALLS |= dict.fromkeys(("inertia", "ldl"), (A @ A.T,))
CALLS["paths"] = (sp.eye_array(90, k=1),)
METHOD_CALLS = {"solve": (b,), "det": (), "update": (b, b)}


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(deadline, "monotonic", itertools.count().__next__)


def test_every_call_on_a_matrix_is_covered():
    modules = ("exactlp.linalg", "exactlp.audit.linear")
    names = {name for name, call in public_calls() if call.__module__.startswith(modules)}
    functions = {name for name in names if name[0].islower() or "." in name} - {"reconstruct"}
    functions -= {"Paths.route", "Paths.__getitem__"}  # They only look an answer up.
    assert functions == {*CALLS, *(f"Factorization.{name}" for name in METHOD_CALLS)}


@pytest.mark.parametrize("name", CALLS)
def test_the_limit_ends_a_call_midway(name, clock):
    call = getattr(xl, name)
    assert inspect.signature(call).parameters["time_limit"].default is None
    with pytest.raises(xl.TimeLimitReached):
        call(*CALLS[name], time_limit=1.5)  # It outlasts the first look at the clock.
    deadline.checkpoint()
    with pytest.raises(xl.InputError, match="time_limit"):
        call(*CALLS[name], time_limit=-1)


@pytest.mark.parametrize("name", METHOD_CALLS)
def test_the_methods_of_a_factorization(name, clock):
    with pytest.raises(xl.TimeLimitReached):
        getattr(xl.factorize(A), name)(*METHOD_CALLS[name], time_limit=1.5)


@pytest.mark.parametrize("modulus", [None, 101, 3**20, 10**6, 65537 * 65539])
def test_a_limit_that_is_not_reached_changes_nothing(modulus):
    key = [[1, 2], [3, 7]]
    assert xl.inverse(key, modulus=modulus, time_limit=1e9) == xl.inverse(key, modulus=modulus)
    with pytest.raises(xl.TimeLimitReached):
        xl.inverse(key, modulus=modulus, time_limit=0)


@pytest.mark.parametrize("method", METHODS)
def test_a_factorization_outlives_the_limit_wherever_it_strikes(method, clock, monkeypatch):
    def stall(*_):
        raise NumericalFailure

    monkeypatch.setattr(NumericSolver, "solve", stall)  # So a solve must factorize again.
    for seconds in itertools.count():
        factors = xl.factorize(A[:8, :8], method=method)
        try:
            factors.solve(b[:8], True, time_limit=seconds)
            break
        except xl.TimeLimitReached:
            assert factors.solve(b[:8], True) @ A[:8, :8] == b[:8]
    assert seconds > 0


def test_a_long_factorization_in_floats_is_left_behind(monkeypatch, clock):
    T = sp.diags_array([-1, 3, -2], offsets=[-1, 0, 1], shape=(1500, 1500), dtype=np.int64)
    x, release, factorize = np.arange(1500), threading.Event(), ScaledFloats.factorize
    assert xl.solve(T, T @ x, time_limit=1e9) == x

    def unending(floats):
        monkeypatch.setattr(deadline, "monotonic", lambda: 1e12)
        assert release.wait(60)
        return factorize(floats)

    monkeypatch.setattr(ScaledFloats, "factorize", unending)
    with pytest.raises(xl.TimeLimitReached):
        xl.solve(T, T @ x, time_limit=1e9)
    release.set()
