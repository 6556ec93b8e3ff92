"""Whatever is built by hand or parsed from JSON, the checker accepts only true proofs."""

import copy
import json
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq, mpz
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl
from exactlp.core.vector import trusted_vector
from exactlp.model import checker
from tests.model.oracle import is_proof

GE1 = xl.LinearProgram([1], [[1]], row_lower=[1])
PROGRAMS = [
    GE1,
    xl.LinearProgram([-1], [[4]], row_lower=[2]),
    xl.LinearProgram([1], [[4]], row_upper=[-1]),
    xl.LinearProgram([1], [["1/2"]], [-1], [1], None, maximize=True),
]
TRUTH = {id(lp): lp.solve() for lp in PROGRAMS}
SMALL = st.integers(-2, 2)
NUMBERS = st.one_of(
    SMALL,
    SMALL.map(mpz),
    SMALL.map(lambda k: np.int64(k * 2**61)),
    SMALL.map(lambda k: Fraction(k, 2)),
    SMALL.map(lambda k: mpq(k, 4)),
    st.sampled_from([0.5, 1e-300, np.nan, np.inf, True, None, "1", 1j]),
)
JSON = st.recursive(
    st.sampled_from(
        [None, True, 1, 0.5, "0", "1", "-1", "1/2", "1/0", "1/-2", "x0", "r0", "optimal"]
    ),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["x0", "r0", "?"]), inner, max_size=2)
    ),
    max_leaves=3,
)


def forged(numerators, denominator, names):
    vector = trusted_vector(np.fromiter(numerators, object), 1, names)
    vector._denominator = denominator
    return vector


LISTS = st.lists(NUMBERS, min_size=1, max_size=1) | st.lists(NUMBERS, max_size=2)
NAMES = st.sampled_from([None, None, ("x0",), ("r0",), ("x0", "x0"), ("r0", "r0")])
PARTS = st.none() | LISTS | st.builds(forged, LISTS, st.just(1) | NUMBERS, NAMES)
FIELDS = st.fixed_dictionaries(
    {"status": st.sampled_from([*xl.Status, 0, 2, 7, "optimal", None]), "objective": NUMBERS},
    optional=dict.fromkeys(("x", "duals", "farkas", "ray"), PARTS)
    | dict.fromkeys(("crossed_column", "crossed_row"), JSON),
)


def test_a_vector_of_fractions_proves_nothing_false():
    halves = np.array([Fraction(1, 2)], dtype=object)
    for farkas in (xl.Vector(halves, 1), trusted_vector(halves), forged([-1], -1, None)):
        with pytest.raises(xl.CertificateError):
            xl.check(GE1, xl.Certificate(xl.Status.INFEASIBLE, farkas=farkas))


def test_plain_lists_and_dicts_make_a_certificate():
    for x, duals in (([1], [1]), ({"x0": "1"}, {"r0": 1.0}), (np.ones(1), np.ones(1, int))):
        certificate = xl.Certificate(xl.Status.OPTIMAL, 1, x, duals)
        xl.check(GE1, certificate)
        assert certificate == GE1.solve().certificate


@settings(max_examples=400)
@given(st.sampled_from(PROGRAMS), FIELDS, st.booleans())
def test_objects_built_by_hand(lp, fields, past_the_constructor):
    truth = TRUTH[id(lp)]
    with suppress(xl.CertificateError):
        certificate = xl.Certificate(**{"status": 1} if past_the_constructor else fields)
        vars(certificate).update(fields if past_the_constructor else {})
        xl.check(lp, certificate)
        assert certificate.status == truth.status
        assert truth.objective in (None, certificate.objective)


def places(document, path=()):
    for key, value in document.items():
        yield (*path, key)
        if isinstance(value, dict):
            yield from places(value, (*path, key))


@settings(max_examples=300)
@given(st.sampled_from(PROGRAMS), JSON, st.data())
def test_any_json_in_any_place(tmp_path, lp, value, drawn):
    document = copy.deepcopy(TRUTH[id(lp)].certificate.to_dict(include_model=True))
    *path, key = drawn.draw(st.sampled_from(list(places(document))))
    part = document
    for step in path:
        part = part[step]
    part[key] = value
    (tmp_path / "proof.json").write_text(json.dumps(document))
    status = checker.main([str(tmp_path / "proof.json")])
    assert status in (0, 1, 2)
    if status == 0 and "model" not in path:
        assert is_proof(lp, document)
    with suppress(xl.CertificateError):
        xl.check(lp, document)
        assert is_proof(lp, document)


SOUND = checker.Problem(
    False,
    ([1], 1),
    0,
    checker.Ranges("column", ["x"], [0], [None]),
    checker.Ranges("row", ["r"], [1], [None]),
    *([0, 1], [0], [1], [1]),
)


@pytest.mark.parametrize(
    "change",
    [
        {"divisors": [-1]},
        {"divisors": [0]},
        {"entries": [1.0]},
        {"indices": [-1]},
        {"starts": [0, 0]},
        {"cost": ([1], -1)},
        {"cost": ([1, 0], 1)},
        {"constant": 0.0},
        {"rows": SOUND.rows._replace(lower=[1.0])},
        {"rows": SOUND.rows._replace(upper=[])},
    ],
)
def test_a_model_is_not_trusted_either(change):
    checker.check_optimal(SOUND, 1, ([1], 1), ([1], 1))
    with pytest.raises(checker.Rejected):
        checker.check_optimal(SOUND._replace(**change), 1, ([1], 1), ([1], 1))


def test_machine_integers_do_not_overflow():
    problem = SOUND._replace(entries=[np.int64(4)], rows=SOUND.rows._replace(lower=[1]))
    with pytest.raises(checker.Rejected, match="need an upper bound on column"):
        checker.check_infeasible(problem, ([np.int64(2**62)], 1))
