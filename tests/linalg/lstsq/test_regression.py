"""Least squares on many rows, against FLINT's solution of the normal equations."""

import copy
import pickle
from fractions import Fraction

import flint
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.linalg.lstsq import regression


def exact(values):
    rows = np.asarray(values, dtype=object).reshape(len(values), -1).tolist()
    fractions = [[Fraction(value) for value in row] for row in rows]
    return flint.fmpq_mat(
        [[flint.fmpq(int(q.numerator), int(q.denominator)) for q in row] for row in fractions]
    )


def require_true_fit(fit, A, b, weights=None):
    weights = [1] * len(b) if weights is None else weights
    WA = exact(
        [[Fraction(w) * Fraction(a) for a in row] for w, row in zip(weights, A, strict=True)]
    )
    x = (WA.transpose() * exact(A)).solve(WA.transpose() * exact(b))
    residual = exact(b) - exact(A) * x
    assert exact(list(fit.x)) == x
    assert exact(list(fit.residual)) == residual
    squares = (w * r * r for w, r in zip(exact(weights).entries(), residual.entries(), strict=True))
    assert exact([fit.rss])[0, 0] == sum(squares)


@given(st.integers(0, 2**32 - 1), st.sampled_from([0, 30, 1000]), st.booleans())
def test_doubles_of_any_range(seed, spread, weighted):
    rng = np.random.default_rng(seed)
    shape = (100, int(rng.integers(1, 4)))
    A = np.ldexp(rng.normal(size=shape), rng.integers(-spread, spread + 1, shape))
    A[rng.random(shape) < 0.2] = 0
    b = rng.normal(size=100) * 2.0 ** (spread / 2)
    weights = (rng.random(100) * (rng.random(100) < 0.8)).tolist() if weighted else None
    fit = xl.lstsq(A, b, weights=weights)
    assert "residual" not in vars(fit)
    require_true_fit(fit, A.tolist(), b.tolist(), weights)


def test_extreme_doubles():
    A = np.random.default_rng(0).choice([5e-324, -1.7976931348623157e308, 1.0, -0.0], (100, 2))
    require_true_fit(xl.lstsq(A, range(100)), A.tolist(), list(range(100)))


@pytest.mark.parametrize("weight", [1, 2**63 - 1])
def test_full_limbs_in_several_batches(weight, monkeypatch):
    monkeypatch.setattr(regression, "WORD_BITS", 56)
    A = np.full((9000, 2), 2.0**53 - 1) * [1, -1]
    A[0, 0], b = 1, [2**84 - 1] * 8999 + [0]
    weights = [1] + [weight] * 8999
    require_true_fit(xl.lstsq(A, b, weights=weights), A.tolist(), b, weights)


@pytest.mark.parametrize("method", ["auto", "cg", "krylov", "pan-reif", "dissection"])
@pytest.mark.parametrize("kind", [np.array, xl.Matrix])
def test_dependent_columns_give_the_shortest_minimiser(kind, method):
    rng = np.random.default_rng(1)
    u, v = rng.normal(size=(2, 120))
    A, b = np.array([u, u * 2.0**-70, v, 0 * v, -4 * v]).T, rng.normal(size=(120, 2))
    fit = xl.lstsq(kind(A), b, method=method)
    assert fit == xl.lstsq(A, b, form="blow-up")
    assert fit.rank == 2
    assert xl.lstsq(kind(A), b, weights=[0] * 120, method=method).x == np.zeros((5, 2))


def test_containers_and_readings():
    rng = np.random.default_rng(2)
    frame = pd.DataFrame(
        {"one": 1, "t": rng.normal(size=150).round(3), "on": rng.random(150) < 0.5}
    )
    rows, b = [[1, t, int(on)] for t, on in zip(frame.t, frame.on, strict=True)], list(range(150))
    for A in (frame, rows, map(iter, rows), list(map(iter, rows)), np.array(rows, order="F")):
        require_true_fit(xl.lstsq(A, b), rows, b)
    decimals = [[str(value) for value in row] for row in rows]
    require_true_fit(xl.lstsq(np.array(rows), b, floats="decimal"), decimals, b)
    single = np.array(rows, np.float32)
    require_true_fit(xl.lstsq(single, b), single.tolist(), b)
    frame["one"] = 2**60 + 1  # As a double it would be rounded.
    require_true_fit(xl.lstsq(frame, b), [[2**60 + 1, *row[1:]] for row in rows], b)


def test_bad_entries_are_named():
    A = np.ones((200, 2))
    with pytest.raises(xl.InputError, match="masked"):
        xl.lstsq(np.ma.masked_array(A, np.eye(200, 2)), range(200))
    A[150, 1] = np.nan
    with pytest.raises(xl.InputError, match=r"A\[150, 1\]"):
        xl.lstsq(A, range(200))


def test_the_residual_outlives_changes_to_the_data_and_pickling():
    rng = np.random.default_rng(3)
    A, b = rng.normal(size=(100, 2)), rng.integers(0, 9, 100)
    rows, side = A.tolist(), b.tolist()
    fits = [xl.lstsq(A, b) for _ in range(3)]
    A[:], b[:] = 0, 0
    for fit in (fits[0], pickle.loads(pickle.dumps(fits[1])), copy.copy(fits[2])):
        require_true_fit(fit, rows, side)
        assert fit == xl.LeastSquares(fit.x, fit.residual, fit.rss, 2)
