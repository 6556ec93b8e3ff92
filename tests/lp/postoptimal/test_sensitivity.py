import json
import pickle

import pytest
from gmpy2 import mpq
from hypothesis import given, settings

import exactlp as xl
from exactlp.cli.main import main
from tests.helpers import small_programs

NUDGE, FAR = mpq(1, 10**30), mpq(10**9)


def stays_optimal(program, basis):
    again = program.solve("simplex", basis=basis)
    if again.status != xl.Status.OPTIMAL or again.pivots:
        return False
    # A flip between a variable's two bounds counts as no pivot, but gives another basis.
    bounds = zip(program.lower + program.row_lower, program.upper + program.row_upper, strict=True)
    pairs = zip(bounds, basis.states_for(program), again.basis.states_for(program), strict=True)
    return all(old == new or low == high for (low, high), old, new in pairs)


def assert_tight(interval, value, changed, basis):
    low, high = interval
    assert (low is None or low <= value) and (high is None or value <= high)
    for end, outward in ((low, -1), (high, 1)):
        assert stays_optimal(changed(value + outward * FAR if end is None else end), basis)
        assert end is None or not stays_optimal(changed(end + outward * NUDGE), basis)


def assert_ranges_are_tight(program, result, step=1):
    ranges, activities = result.sensitivity(), program.matrix @ result.x
    for name in program.column_names[::step]:
        costs = program.objective.todict()

        def with_cost(value, name=name, costs=costs):
            return program.with_objective(costs | {name: value})

        assert_tight(ranges.costs[name], costs[name], with_cost, ranges.basis)
    for row, name in list(enumerate(program.row_names))[::step]:
        low, high = program.row_lower[row], program.row_upper[row]
        if low is None and high is None:
            assert ranges.rows[name] == (None, None)
            continue
        state = ranges.basis.rows[name]
        nearest = low is None or (high is not None and 2 * activities[row] >= low + high)
        is_upper = state == "upper" or (state == "basic" and nearest)

        def with_side(value, name=name, low=low, high=high, is_upper=is_upper):
            pair = (value, value) if low == high else (low, value) if is_upper else (value, high)
            return program.with_row_bounds({name: pair})

        assert_tight(ranges.rows[name], high if is_upper else low, with_side, ranges.basis)


def test_a_textbook_example():
    program = xl.LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True)
    ranges = program.solve().sensitivity()
    assert ranges.costs == {"x0": (0, mpq(15, 2)), "x1": (2, None)}
    assert ranges.rows == {"r0": (2, None), "r1": (6, 18), "r2": (12, 24)}
    assert pickle.loads(pickle.dumps(ranges)).rows == ranges.rows
    assert "x2" not in ranges.costs


@pytest.mark.parametrize("method", ["auto", "simplex", "karmarkar"])
@settings(max_examples=80)
@given(program=small_programs())
def test_ranges_are_tight(method, program):
    result = program.solve(method)
    if result.status == xl.Status.OPTIMAL:
        assert_ranges_are_tight(program, result)
    else:
        with pytest.raises(xl.InputError, match=result.status.name.lower()):
            result.sensitivity()


@pytest.mark.parametrize("name", ["afiro", "boeing2", "kb2"])
def test_ranges_are_tight_on_netlib(data, name):
    program = xl.read(data / "lp" / "netlib" / f"{name}.mps.gz")
    assert_ranges_are_tight(program, program.solve(), step=max(program.shape) // 10)


def test_the_command_prints_ranges(tmp_path, capsys):
    path = tmp_path / "model.lp"
    path.write_text("max\n 3 a + 5 b\nst\n p: a <= 4\n q: 2 b <= 12\n r: 3 a + 2 b <= 18\nend\n")
    assert main(["solve", str(path), "--sensitivity"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["b", "2", "to", "inf"] in lines and ["r", "12", "to", "24"] in lines
    assert main(["solve", str(path), "--sensitivity", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["sensitivity"]["costs"] == {"a": ["0", "15/2"], "b": ["2", None]}
    xl.check(xl.read(path), document)
