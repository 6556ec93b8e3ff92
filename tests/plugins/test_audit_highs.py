"""Auditing a `Highs` object, and what holds for every host."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from inspect import signature

import highspy
import pytest
from gmpy2 import mpq

import exactlp as xl
from exactlp.audit.verify import verify as verify_program

TENTHS = xl.LinearProgram([1], [[1]], row_lower=["0.3"], row_names=["need"], column_names=["x"])


def solved(lp, **options):
    highs = xl.to_highs(lp)
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.run()
    return highs


def test_the_object_gets_the_verdict_of_its_file(tmp_path):
    highs = solved(xl.read("docs/examples/bakery.mps"))
    highs.writeSolution(str(path := tmp_path / "bakery.sol"), 0)
    values = highs.getSolution().col_value
    audit = xl.verify(highs)
    assert audit.verdict == xl.verify("docs/examples/bakery.mps", path).verdict == "rounding error"
    assert audit.basis_optimal and audit.optimum == mpq(5000, 61)
    assert xl.verify(highs, tolerance=1e-9)
    assert highs.getSolution().col_value == values and highs.getBasis().valid


def test_only_a_host_is_read_in_decimals_by_default():
    highs = solved(TENTHS)
    assert xl.verify(highs).optimum == mpq(3, 10)
    assert xl.verify(highs, floats="exact").optimum == mpq(0.3)
    assert xl.verify(highs, [0.3]).verdict == "correct"
    assert xl.verify(TENTHS, [0.3]).verdict == "rounding error"
    with pytest.raises(xl.InputError, match="floats"):
        xl.verify(highs, floats="binary")


def test_names_may_repeat_or_be_missing():
    highs = highspy.Highs()
    highs.silent()
    x, y, z = highs.addVariable(name="a"), highs.addVariable(name="a"), highs.addVariable()
    highs.addConstr(x + 4 * y + z >= 1)
    highs.minimize(x + y + z)
    with pytest.warns(xl.ExactLPWarning, match="repeated"):
        assert xl.verify(highs).verdict == "correct"
    assert highs.getLp().col_names_[:2] == ["a", "a"]


def test_integers_count_unless_highs_solved_the_relaxation():
    lp = xl.LinearProgram([1], [[2]], row_lower=1, integers=[0])
    assert xl.verify(solved(lp), prove=True).optimum == 1
    relaxed = xl.verify(solved(lp, solve_relaxation=True))
    assert (relaxed.verdict, relaxed.optimum) == ("correct", mpq(1, 2))


def test_a_model_that_was_not_run_has_a_conflict_but_no_answer():
    highs = xl.to_highs(xl.read("docs/examples/order.lp"))
    assert xl.conflict(highs).rows == ["flour", "labour", "order"]
    with pytest.raises(xl.InputError, match="solve it first"):
        xl.verify(highs)
    assert xl.verify(highs, status="infeasible")
    highs.run()
    assert xl.verify(highs).verdict == "correct"


def test_many_hosts_are_audited_side_by_side():
    with ThreadPoolExecutor(1) as threads:
        audits = xl.verify_many([(solved(TENTHS), None), (solved(TENTHS), [1])], executor=threads)
    assert [audit.verdict for audit in audits] == ["correct", "wrong"]
    assert str(pickle.loads(pickle.dumps(audits[1]))) == str(audits[1])


def test_both_entry_points_pickle():
    for function in (xl.verify, xl.conflict, verify_program):
        assert pickle.loads(pickle.dumps(function)) is function


def test_the_public_verify_takes_every_argument_of_the_audit():
    ours, theirs = (
        {name: parameter.default for name, parameter in signature(function).parameters.items()}
        for function in (xl.verify, verify_program)
    )
    assert ours == theirs


def test_no_host_is_imported_to_look_at_a_model():
    script = (
        "import sys, exactlp as xl; xl.verify(xl.LinearProgram([1], [[1]]), {'x0': 0}); "
        "print({'pulp', 'pyomo', 'cvxpy', 'cobra', 'optlang'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
