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
    with pytest.raises(xl.InputError, match="relax=True"):
        xl.from_highs(highs)
    assert xl.from_highs(highs, relax=True).solve().x.todict() == {"x1": 3, "x1_": mpq(1, 2)}


def test_what_highs_cannot_hold_is_not_lost_quietly():
    with pytest.warns(xl.ExactLPWarning, match="dropped"):
        xl.to_highs(xl.LinearProgram([1], [["1e-30"]], 1))
    with pytest.raises(xl.InputError, match="cannot hold"):
        xl.to_highs(xl.LinearProgram([1], [["1e500"]], 1))
