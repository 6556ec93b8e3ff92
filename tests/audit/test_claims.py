"""Answers in the forms that users hold them."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from scipy.optimize import linprog

import exactlp as xl
from tests.formats.solutions.solver_runs import BLEND, STORED

LP = xl.read(BLEND)
RESULT = LP.solve()
TINY = mpq(1, 10**30)
INFEASIBLE = LP.with_row_bounds({"protein": (4000, None)}).with_bounds({"credit": (0, None)})


def solved_highs(lp):
    highs = xl.to_highs(lp)
    highs.run()
    return highs


@pytest.mark.parametrize(
    "x",
    [
        [Fraction(1, 2), Decimal(0), "2"],
        np.array([0.5, 0, 2], dtype=np.float32),
        {"x2": 2, "x0": 0.5},
        xl.LinearProgram([1, 1], lower=[2, "1/2"], column_names=["x2", "x0"]).solve().x,
    ],
    ids=["list", "array", "dict", "named vector"],
)
def test_points(x):
    assert xl.verify(xl.LinearProgram([1, 1, 1], lower=["1/2", 0, 2]), x).verdict == "correct"


@pytest.mark.parametrize("maximize", [False, True])
def test_scipy(maximize):
    data = {"A_ub": [[3, 1, 0], [1, 6, 0]], "b_ub": [2, 3], "A_eq": [[1, 1, 1]], "b_eq": [4]}
    costs = np.array([-2, -3, 0])
    lp = xl.from_scipy(-costs if maximize else costs, **data, maximize=maximize)
    answer = linprog(costs, **data)
    assert xl.verify(lp, answer).verdict == "rounding error"
    audit = xl.verify(lp, answer, tolerance=1e-12)
    assert (audit.accepted, audit.duals_optimal, audit.status_correct) == (True, True, True)


def test_scipy_takes_a_model_that_is_barely_infeasible_for_feasible():
    data = {"c": [1], "A_ub": [[1], [-1]], "b_ub": [1, -1 - 1e-12]}
    audit = xl.verify(xl.from_scipy(**data), linprog(**data))
    assert (audit.verdict, audit.status) == ("wrong", xl.Status.INFEASIBLE)


@pytest.mark.parametrize("data", [{"c": [-1]}, {"c": [1], "A_ub": [[1]], "b_ub": [-1]}])
def test_scipy_without_optimum(data):
    assert xl.verify(xl.from_scipy(**data), linprog(**data)).verdict == "correct"


def test_highs():
    highs = solved_highs(LP)
    audit = xl.verify(LP, highs)
    assert (audit.verdict, audit.basis_optimal) == ("rounding error", True)
    assert xl.verify(LP, highs, tolerance=1e-12).duals_optimal
    assert xl.verify(LP, highs.getSolution(), tolerance=1e-12).duals_optimal
    assert xl.verify(LP, highs.getBasis()).verdict == "correct"
    assert xl.verify(LP, status=highs.getModelStatus()).verdict == "correct"
    assert xl.verify(INFEASIBLE, solved_highs(INFEASIBLE)).verdict == "correct"
    assert xl.verify(LP, solved_highs(INFEASIBLE)).verdict == "wrong"


def test_highs_with_negated_costs_in_the_other_sense():
    highs = solved_highs(LP.with_objective(-LP.objective, maximize=True))
    assert xl.verify(LP, highs, tolerance=1e-12).duals_optimal


def test_highs_before_it_has_run_claims_nothing():
    audit = xl.verify(LP, xl.to_highs(LP))
    assert (audit.verdict, bool(audit), audit.optimum) == ("no answer", False, RESULT.objective)


def test_parts_from_separate_files():
    parts = {"duals": STORED / "cbc-all.sol", "basis": STORED / "cbc.bas"}
    audit = xl.verify(LP, STORED / "cbc.csv", **parts, tolerance=1e-6)
    assert (audit.accepted, audit.duals_optimal, audit.basis_optimal) == (True, True, True)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [("9", "off by 2."), ("2", "leaves out the objective's constant"), ("-7", "negated costs")],
)
def test_a_wrong_objective_value_is_explained(stated, cause, tmp_path):
    (tmp_path / "a.sol").write_text(f"# Objective value = {stated}\nx0 2\n")
    audit = xl.verify(xl.LinearProgram([1], lower=2, constant=5), tmp_path / "a.sol")
    assert (audit.verdict, audit.optimal) == ("wrong", True)
    assert cause in audit.reason


def test_our_own_answers(tmp_path):
    certificate = RESULT.certificate
    certificate.write(tmp_path / "proof.json")
    for answer in (RESULT, certificate, certificate.to_dict(), tmp_path / "proof.json"):
        assert xl.verify(LP, answer).verdict == "correct"
        assert xl.verify(LP.with_bounds({"fish": (0, 9)}), answer).verdict == "correct"
        assert xl.verify(LP.with_bounds({"soy": (0, 3)}), answer).verdict == "wrong"


def test_no_part_of_a_certificate_is_forgiven():
    document = RESULT.certificate.to_dict()
    assert not xl.verify(LP, document | {"objective": str(RESULT.objective + TINY)})
    assert not xl.verify(LP, document | {"duals": document["duals"] | {"fibre": str(-TINY)}})
    audit = xl.verify(INFEASIBLE, {"format": 1, "status": "infeasible", "farkas": {"protein": "1"}})
    assert (audit.verdict, audit.status_correct) == ("wrong", True)
    assert "the certificate fails" in audit.reason
