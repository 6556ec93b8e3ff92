import highspy
import pytest
from gmpy2 import mpq

import exactlp as xl

LP = xl.LinearProgram(
    ["0.1", 2], [[1, "0.3"], [0, 1]], [1, None], [4, 5], [None, 0], maximize=True, constant=7
)


def test_a_program_goes_to_highs_and_back():
    highs = xl.to_highs(LP)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(17.25)
    assert xl.from_highs(highs, floats="decimal") == LP
    assert xl.from_highs(highs).objective[0] == mpq(0.1)


def test_a_model_built_in_highspy():
    highs = highspy.Highs()
    first, second = highs.addVariable(ub=3, name="x1"), highs.addIntegral()
    highs.addConstr(first + 2 * second <= 4)
    highs.setObjective(first + second, highspy.ObjSense.kMaximize)
    lp = xl.from_highs(highs)
    assert (lp.integers, lp.solve().objective) == (("x1_",), 3)
    assert xl.from_highs(xl.to_highs(lp)) == lp
    assert xl.from_highs(highs, relax=True).solve().x.todict() == {"x1": 3, "x1_": mpq(1, 2)}


def test_what_highs_cannot_hold_is_not_lost_quietly():
    with pytest.warns(xl.ExactLPWarning, match="dropped"):
        xl.to_highs(xl.LinearProgram([1], [["1e-30"]], 1))
    with pytest.raises(xl.InputError, match="cannot hold"):
        xl.to_highs(xl.LinearProgram([1], [["1e500"]], 1))


def with_objectives(*weights, blend=True):
    highs = xl.to_highs(xl.LinearProgram([9, 9], [[1, 1]], 1, 3, maximize=True, constant=5))
    highs.setOptionValue("blend_multi_objectives", blend)
    for k, weight in enumerate(weights):
        part = highspy.HighsLinearObjective()
        part.weight, part.offset, part.priority = weight, 1, k
        part.coefficients = [1 + 4 * k, 2]
        assert highs.addLinearObjective(part) == highspy.HighsStatus.kOk
    return highs


@pytest.mark.parametrize(
    ("weights", "blend"), [((2,), True), ((-1,), True), ((1, -0.5), True), ((-2,), False)]
)
def test_added_objectives_mean_what_they_mean_to_highs(weights, blend):
    highs = with_objectives(*weights, blend=blend)
    result = xl.from_highs(highs).solve()
    highs.run()
    assert result.x == highs.getSolution().col_value
    assert result.objective == {(2,): 4, (-1,): -7, (1, -0.5): -4, (-2,): 7}[weights]


def test_objectives_in_lexicographic_order_are_refused():
    with pytest.raises(xl.InputError, match="lexicographic"):
        xl.from_highs(with_objectives(1, 1, blend=False))


def test_a_highs_lp_means_what_it_means_to_highs():
    held = xl.to_highs(LP).getLp()
    held.col_upper_, held.row_lower_ = [1e30, 1e19], [-1e20, 0]
    held.row_names_, held.col_names_ = ["same", "same"], ["", "x0"]
    model = highspy.HighsModel()
    model.lp_ = held
    for form in (held, model):
        with pytest.warns(xl.ExactLPWarning, match="'same' is repeated"):
            lp = xl.from_highs(form)
        assert (lp.upper, lp.row_lower) == ((None, 10**19), (None, 0))
        assert (lp.row_names, lp.column_names) == (("same", "same_1"), ("x0_", "x0"))


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("index_", [0, 0, 0], "twice"),
        ("index_", [0, 0, 7], "malformed"),
        ("start_", [0, 1], "malformed"),
        ("col_cost_", [1e30, 0], "infinite"),
    ],
)
def test_a_highs_lp_that_is_no_program(field, value, cause):
    held = xl.to_highs(LP).getLp()
    setattr(held if field == "col_cost_" else held.a_matrix_, field, value)
    with pytest.raises(xl.InputError, match=cause):
        xl.from_highs(held)


@pytest.mark.parametrize(
    "arguments",
    [
        {"objective": [1], "upper": 10**20 - 1},
        {"objective": [1], "constant": 10**400},
        {"objective": [1 - 10**20]},
        {"objective": [1], "matrix": [[1]], "row_lower": -(10**400)},
    ],
)
def test_what_becomes_infinite_by_rounding_is_not_lost_quietly(arguments):
    with pytest.warns(xl.ExactLPWarning, match="infinite"):
        xl.to_highs(xl.LinearProgram(**arguments))
