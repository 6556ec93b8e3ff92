"""Input that would expand past the limit on total size is refused before the memory is taken."""

import itertools
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
import sympy

import exactlp as xl
from exactlp.model import checker

COUNT = 20_000
TEXTS = [f"1/{10**17 + k}" for k in range(COUNT)]
LONG = "0." + "3" * 100_000
WIDE = xl.LinearProgram([1] * COUNT)
BY_NAME = dict(zip(WIDE.column_names, TEXTS, strict=True))
PROOF = {"format": 1, "status": "optimal", "objective": "0", "x": BY_NAME}

EXPANDING = {
    "one long decimal": lambda: xl.Matrix([[LONG] + [1] * 60_000]),
    "many denominators": lambda: xl.Vector(TEXTS),
    "a column of them": lambda: xl.Vector([[text] for text in TEXTS]),
    "a transpose": lambda: xl.Matrix([[text] for text in TEXTS]).T,
    "triplets": lambda: xl.Matrix.from_triplets((1, COUNT), [0] * COUNT, range(COUNT), TEXTS),
    "costs by name": lambda: WIDE.with_objective(BY_NAME),
    "bounds": lambda: xl.LinearProgram([1] * COUNT, lower=TEXTS).solve("simplex"),
    "a point": lambda: xl.verify(WIDE, BY_NAME),
    "a certificate": lambda: xl.check(WIDE, PROOF),
    "exponents": lambda: xl.Matrix([["1e9999"] * 750] * 750),
    "one long integer": lambda: xl.Matrix([[10**9999] * 750] * 750),
    "one long bound": lambda: xl.LinearProgram([1] * COUNT, upper="1/" + "3" * 200_000),
    "a broadcast array": lambda: xl.Matrix(np.broadcast_to(1, (10**5, 10**5))),
    "a repeated row": lambda: xl.Matrix([[1] * 10**5] * 10**5),
    "a repeated array": lambda: xl.Matrix([np.ones(10**4, int)] * 10**5),
    "sparse bounds": lambda: WIDE.with_bounds(sp.coo_array((10**5, 10**5))),
    "sparse SymPy": lambda: WIDE.with_bounds(sympy.SparseMatrix(10**5, 10**5, {})),
}


@pytest.mark.parametrize("name", EXPANDING)
def test_expanding_input_is_refused(name):
    with xl.limits(total_bytes=2**22), pytest.raises(xl.InputError, match="total_bytes=4194304"):
        EXPANDING[name]()


def test_the_default_limit_is_met_before_memory_is_taken():
    tracemalloc.start()
    try:
        with pytest.raises(xl.InputError, match="total_bytes=268435456"):
            xl.Vector(TEXTS)
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


def test_the_limit_can_be_raised():
    floats = np.tile([1e-300, 1e300], (100, 50))
    with xl.limits(total_bytes=10**6), pytest.raises(xl.InputError, match="total_bytes"):
        xl.Matrix(floats)
    with xl.limits(total_bytes=2 * 10**6):
        assert xl.Matrix(floats)[3, 4] == Fraction(1e-300)


def test_zeros_and_what_the_caller_holds_do_not_count():
    held = [Fraction(3**5000 + 7 * k, 7**3000) for k in range(300)]
    with xl.limits(total_bytes=1000):
        assert xl.Vector(held)[1] == held[1]
        assert xl.Vector(held[:1] + [0] * COUNT)[0] == held[0]
        assert xl.Matrix(np.ones((100, 100), int)).shape == (100, 100)


def test_endless_input_is_refused():
    for unending in (itertools.count(), range(10**30)):
        with xl.limits(dimension=1000), pytest.raises(xl.InputError, match="dimension limit"):
            xl.Vector(unending)


def test_the_standalone_checker_has_the_limit_too():
    columns = dict.fromkeys(BY_NAME, {"cost": "0", "lower": "0", "upper": None})  # noqa: RUF024
    model = {"sense": "minimize", "constant": "0", "columns": columns, "rows": {}}
    with pytest.raises(checker.TooLarge):
        checker.check_document(PROOF | {"model": model})


def test_what_a_solve_computes_does_not_count():
    entries = np.random.default_rng(1).integers(1, 9999, (16, 16))
    A, b = xl.Matrix(np.tril(entries)), [1] * 16
    lp = xl.LinearProgram(b, A, b, b, lower=None)
    with xl.limits(total_bytes=1):
        assert xl.solve(entries, b, method="pan-reif") == xl.solve(entries, b)
        assert lp.solve("karmarkar").x == xl.solve(A, b)
