"""The JSON and LP forms of an optlang model, as GLPK's interface and our own read them."""

import json
from fractions import Fraction

import pytest
import sympy
from gmpy2 import mpq

import exactlp as xl

glpk = pytest.importorskip("optlang.glpk_interface")
plugin = xl.plugins.optlang


def thirds():
    x, y = plugin.Variable("x", lb=Fraction(-1, 7)), plugin.Variable("y", lb=0, ub=mpq(5, 3))
    rows = [
        plugin.Constraint(x / 2, ub=1, name="half"),
        plugin.Constraint((x + y + 1) / 3, ub=sympy.Rational(10, 7), name="third"),
    ]
    return plugin.Model(constraints=rows, objective=plugin.Objective(x / 3 + (y + 1) / 7))


@pytest.mark.parametrize("use_json", [True, False])
def test_glpk_takes_a_row_with_a_fraction(use_json):
    x = plugin.Variable("x")
    model = plugin.Model(
        constraints=[plugin.Constraint(x / 2 + 1, ub=3)], objective=plugin.Objective(x)
    )
    twin = glpk.Model.clone(model, use_json=use_json)
    assert (twin.optimize(), twin.objective.value) == ("optimal", 4)


def test_json_has_floats_for_others_and_keeps_fractions_for_us():
    model = thirds()
    record = json.loads(json.dumps(model.to_json()))
    ours, theirs = plugin.Model.from_json(record), glpk.Model.from_json(record)
    assert ours.problem.program == model.problem.program
    assert ours.optimize() == theirs.optimize() == "optimal"
    assert ours.result.objective == mpq(2, 3) + mpq(16, 49)
    assert theirs.objective.value == pytest.approx(ours.objective.value)
    assert plugin.Model.clone(theirs).optimize() == "optimal"


def test_an_edited_float_in_json_counts():
    record = plugin.Variable("x", ub=Fraction(1, 3)).to_json()
    assert plugin.Variable.from_json(record).ub == Fraction(1, 3)
    assert plugin.Variable.from_json(record | {"ub": 0.5}).ub == 0.5


def test_json_of_parts_outside_a_model():
    x = plugin.Variable("x")
    for part in (plugin.Constraint(x / 3, ub=1), plugin.Objective(x / 3)):
        assert type(part).from_json(part.to_json(), {"x": x}).expression == x / 3


def test_json_of_a_free_row_with_a_constant():
    model = thirds()
    model.constraints["third"].ub = None
    twin = glpk.Model.clone(model)
    assert (twin.optimize(), twin.objective.value) == ("optimal", pytest.approx(22 / 21))


@pytest.mark.parametrize("name", ["x", "Constant", "Slack", "2[x]"])
@pytest.mark.parametrize("constant", [0, -2.5])
@pytest.mark.parametrize("sides", [[], [(None, None)], [(-8, 1), (None, None)]])
def test_glpk_reads_the_lp_form(name, constant, sides):
    x = plugin.Variable(name, lb=-4, ub=9)
    rows = [plugin.Constraint(2 * x, *pair) for pair in sides]
    objective = plugin.Objective(3 * x + constant, direction="min")
    model = plugin.Model(constraints=rows, objective=objective)
    theirs = glpk.Model.from_lp(model.to_lp())
    assert (theirs.optimize(), theirs.objective.value) == ("optimal", constant - 12)
    assert plugin.Model.from_lp(model.to_lp()).problem.program == model.problem.program


def test_the_lp_form_of_a_model_without_variables():
    text = plugin.Model(objective=plugin.Objective(7)).to_lp()
    ours, theirs = plugin.Model.from_lp(text), glpk.Model.from_lp(text)
    assert ours.optimize() == theirs.optimize() == "optimal"
    assert ours.objective.value == theirs.objective.value == 7
    assert ours.program.shape == (0, 0)


def test_an_added_column_stays_if_the_text_was_edited():
    text = plugin.Model(objective=plugin.Objective(7)).to_lp()
    model = plugin.Model.from_lp(text.replace("Constant = 1", "Constant <= 2"))
    assert (model.optimize(), model.objective.value) == ("optimal", 14)


def test_the_lp_form_keeps_integers():
    x, y = plugin.Variable("x", lb=0, ub=0.25), plugin.Variable("2y", lb=0, type="integer")
    rows = [plugin.Constraint(2 * y, ub=7)]
    text = plugin.Model(constraints=rows, objective=plugin.Objective(x + y + 1)).to_lp()
    theirs = glpk.Model.from_lp(text)
    assert (theirs.optimize(), theirs.objective.value) == ("optimal", 4.25)
    types = {v.name: v.type for v in plugin.Model.from_lp(text).variables}
    assert types == {"x": "continuous", "2y": "integer"}


def test_fractions_in_the_lp_form_are_exact_and_announced():
    with pytest.warns(xl.ExactLPWarning, match="p/q"):
        twin = plugin.Model.from_lp(thirds().to_lp())
    assert twin.problem.program == thirds().problem.program
