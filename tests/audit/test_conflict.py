import json

import pytest
from gmpy2 import mpq
from hypothesis import given, settings

import exactlp as xl
from exactlp.audit.conflict import irreducible_multipliers, is_irreducible
from tests.helpers import small_programs
from tests.lp.lp_cases import by_enumeration

PLAN = (
    xl.Builder()
    .add_column("x", cost=1, upper=2)
    .add_column("y", cost=1)
    .add_column("z")
    .add_row("demand", {"x": 1, "y": 1}, lower=6, upper=9)
    .add_row("spare", {"x": 1, "z": 1}, upper=8)
    .add_row("capacity", {"y": 2}, upper=6)
    .build()
)


def only(lp, members):
    """The model with every side removed but those of the members."""
    kept = {(member.kind, member.name, member.side) for member in members}

    def sides(kind, names, lower, upper):
        return {
            name: (
                low if (kind, name, "lower") in kept else None,
                high if (kind, name, "upper") in kept else None,
            )
            for name, low, high in zip(names, lower, upper, strict=True)
        }

    lp = lp.with_bounds(sides("column", lp.column_names, lp.lower, lp.upper))
    lp = lp.with_row_bounds(sides("row", lp.row_names, lp.row_lower, lp.row_upper))
    return lp.with_objective([0] * lp.shape[1])


def solver_finds_a_point(lp):
    return lp.solve().status != xl.Status.INFEASIBLE


def assert_irreducible(lp, is_feasible=solver_finds_a_point):
    found = xl.conflict(lp)
    members = found.members
    xl.check(lp, found.certificate)
    assert sum(member.multiplier * member.bound for member in members) == 1
    assert not is_feasible(only(lp, members))
    assert not is_feasible(found.lp)
    for k in range(len(members)):
        assert is_feasible(only(lp, members[:k] + members[k + 1 :])), members[k]
    return found


def test_the_members_are_named_with_their_sides():
    found = assert_irreducible(PLAN)
    assert (found.rows, found.bounds) == (["demand", "capacity"], ["x"])
    assert found.members == [
        ("demand", "row", "lower", 6, 1),
        ("capacity", "row", "upper", 6, mpq(-1, 2)),
        ("x", "column", "upper", 2, -1),
    ]
    assert found.lp.column_names == ("x", "y")
    assert repr(found) == "<Conflict: 2 rows and 1 bound>"
    assert json.loads(json.dumps(found.to_dict()))["members"][1]["multiplier"] == "-1/2"


def test_a_conflict_too_slight_for_floats():
    lp = PLAN.with_row_bounds({"demand": (5 + mpq(1, 10**400), None)})
    assert assert_irreducible(lp).rows == ["demand", "capacity"]


@pytest.mark.parametrize(
    ("lp", "count"),
    [
        (PLAN.with_bounds({"z": (2, 1)}), 2),
        (PLAN.with_row_bounds({"spare": (2, 1)}), 2),
        (xl.LinearProgram([1], [[0]], 1), 1),
        (xl.LinearProgram([1], [[0]], 2, 1), 1),
        (xl.LinearProgram([1], [[0]], 0, -1), 1),
        (xl.LinearProgram([1], [[0]], 1, -1), 1),
    ],
)
def test_crossed_bounds_and_empty_rows(lp, count):
    assert len(assert_irreducible(lp).members) == count


def test_multipliers_that_mix_two_conflicts_are_thinned_to_one():
    rows = [[1, 0], [1, 0], [0, 1], [0, 1]]
    lp = xl.LinearProgram([0, 0], rows, [2, None, 5, None], [None, 1, None, 1])
    mixed = xl.Vector([1, -1, 1, -1])
    assert not is_irreducible(lp, mixed)
    assert [bool(y) for y in irreducible_multipliers(lp, mixed)] in ([1, 1, 0, 0], [0, 0, 1, 1])


@pytest.mark.parametrize("lp", [xl.LinearProgram([1]), xl.LinearProgram([-1])])
def test_a_feasible_model_has_none(lp):
    with pytest.raises(xl.InputError, match="feasible"):
        xl.conflict(lp)


def test_time_limit():
    with pytest.raises(xl.TimeLimitReached):
        xl.conflict(PLAN, time_limit=0)


def test_names_cannot_drive_the_terminal():
    lp = xl.LinearProgram([1], [[1]], row_upper=-1, row_names=["a\x1b[2J"])
    assert all(line.isprintable() for line in str(xl.conflict(lp)).split("\n"))


@given(lp=small_programs(5, 3))
@settings(max_examples=80)
def test_any_small_program_against_enumeration(lp):
    if not solver_finds_a_point(lp):
        assert_irreducible(lp, lambda part: by_enumeration(part) is not xl.Status.INFEASIBLE)


@pytest.mark.parametrize(
    "name", ["bgdbg1", "bgprtr", "box1", "ex73a", "galenet", "itest2", "itest6", "klein1", "pang"]
)
def test_public_models(name, data):
    assert assert_irreducible(xl.read(data / "lp" / "infeasible" / f"{name}.mps.gz")).rows


def test_an_integer_program_has_the_conflict_of_its_relaxation():
    lp = xl.LinearProgram([1, 1], [[1, 1]], row_lower=[5], upper=2, integers=[0])
    found = xl.conflict(lp)
    assert found.members == xl.conflict(lp.relaxed()).members
    xl.check(lp, found.certificate)
    crossed = xl.conflict(xl.LinearProgram([1], [[1]], lower=3, upper=2, integers=[0]))
    assert crossed.bounds == ["x0"]


def test_a_conflict_of_integrality_alone_is_told_from_a_feasible_model():
    def halves(side):
        return xl.LinearProgram([1, 1], [[2, 2]], [side], [side], integers=[0, 1])

    with pytest.raises(xl.InputError, match="is infeasible, but only integrality conflicts"):
        xl.conflict(halves(1))
    with pytest.raises(xl.InputError, match="the model is feasible"):
        xl.conflict(halves(2))
