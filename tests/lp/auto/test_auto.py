import json
import threading
import warnings

import highspy
import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp import read
from exactlp.core.process import background
from exactlp.lp.auto import driver, refinement
from exactlp.lp.auto.driver import solve_auto
from exactlp.lp.floats import Guess, Scaling
from exactlp.lp.highs import session
from exactlp.lp.highs.session import INTERIOR, SIMPLEX, Session
from exactlp.lp.highs.solve import run_highs
from exactlp.lp.program import LinearProgram
from exactlp.lp.simplex.driver import solve_simplex
from exactlp.lp.standard_form import StandardForm
from exactlp.model.basis import BASIC, LOWER
from exactlp.model.certificate import Status
from exactlp.model.statistics import Statistics
from tests.helpers import small_programs
from tests.lp.lp_cases import (
    BEALE,
    EDGE_CASES,
    answer,
    blurred_program,
    by_enumeration,
    known_model,
    same,
)


@pytest.mark.parametrize("name", EDGE_CASES)
def test_edge_cases(name):
    program, wanted = EDGE_CASES[name]
    assert same(answer(solve_auto, program), wanted)


@given(small_programs(max_rows=3, max_columns=3), st.data())
def test_any_start_agrees_with_enumeration(program, draws):
    size = sum(program.shape)
    states = np.array(draws.draw(st.lists(st.integers(0, 3), min_size=size, max_size=size)))
    wanted = by_enumeration(program)
    assert same(answer(solve_auto, program), wanted)
    assert same(answer(solve_auto, program, states), wanted)


@pytest.mark.parametrize("seed", range(25))
def test_errors_that_floats_cannot_see(seed):
    program = blurred_program(seed)
    assert same(answer(solve_auto, program), answer(solve_simplex, program))


@pytest.mark.parametrize(
    "name",
    [
        *(f"netlib/{name}" for name in ("afiro", "e226", "forplan", "stair", "25fv47", "sctap3")),
        *(f"infeasible/{name}" for name in ("klein1", "cplex2", "qual", "gran", "ceria3d")),
        "hard/de080285",
    ],
)
def test_public_models(data, expected, name):
    program, wanted = known_model(data, expected, name)
    assert same(answer(solve_auto, program), wanted)


def test_reported_cases(data):
    for case in json.loads((data / "lp" / "reported.json").read_text()):
        lower, upper = zip(*case["bounds"], strict=True)
        program = LinearProgram(
            case["c"],
            case["A_ub"] + case["A_eq"],
            row_lower=[None] * len(case["b_ub"]) + case["b_eq"],
            row_upper=case["b_ub"] + case["b_eq"],
            lower=lower,
            upper=upper,
            maximize=case["sense"] == "max",
        )
        wanted = mpq(case["objective"]) if case["objective"] else Status[case["status"].upper()]
        assert same(answer(solve_auto, program), wanted)


@pytest.mark.parametrize("few_pivots", [2000, 0])
def test_refinement_repairs_without_exact_pivots(force, few_pivots):
    force(warm_start_pivots=few_pivots)
    random = np.random.default_rng(3)
    design = random.integers(-9, 10, (30, 8))
    noise = [mpq(int(value), 10**14) for value in random.integers(-99, 100, 30)]
    sides = design @ np.arange(1, 9) + np.array(noise)
    least_deviation = LinearProgram(
        [0] * 8 + [1] * 60, np.hstack([design, np.eye(30), -np.eye(30)]), sides, sides
    )
    result = least_deviation.solve()
    assert result.objective == answer(solve_simplex, least_deviation) > 0
    assert "refinement" in result.stages
    assert result.pivots == 0


@pytest.mark.parametrize("claim", [None, Status.INFEASIBLE, Status.UNBOUNDED])
def test_a_refinement_that_breaks_down_is_run_under_other_options(monkeypatch, claim):
    def fragile(floats, states, options):
        if "simplex_scale_strategy" in options:
            return run_highs(floats, states, options)
        return Guess(claim, None if claim is None else states)

    monkeypatch.setattr(refinement, "run_highs", fragile)
    gap, statistics = mpq(1, 10**50), Statistics()
    program = LinearProgram([1, 1 - gap, 1 + gap], [[1, 1, 1]], row_lower=[1])
    start = np.array([BASIC, LOWER, LOWER, LOWER])
    assert answer(solve_auto, program, start, statistics) == 1 - gap
    assert list(statistics.stages) == ["highs", "exact solves", "refinement"]


@pytest.mark.parametrize(("rate", "optimum"), [("0.11", 0.0013858127148192), ("0.8", None)])
def test_a_multiscale_model_needs_no_exact_pivot(data, rate, optimum):
    result = read(data / "lp" / "metabolic" / f"core-{rate}.mps.gz").solve()
    assert result.status == (Status.OPTIMAL if optimum else Status.INFEASIBLE)
    assert optimum is None or float(result.objective) == pytest.approx(optimum, rel=1e-12)
    assert result.pivots == 0


@pytest.mark.parametrize("seed", range(4))
def test_nearly_dependent_free_columns_need_no_exact_pivots(seed):
    random = np.random.default_rng(seed)
    design = random.integers(-9, 10, (25, 6)).astype(object)
    blur = random.integers(-9, 10, (25, 2)).astype(object) * mpq(1, 10**30)
    design = np.hstack([design, design[:, :2] + design[:, 2:4] + blur])
    sides = random.integers(-99, 100, 25)
    least_deviation = LinearProgram(
        [0] * 8 + [1] * 50,
        np.hstack([design, np.eye(25, dtype=int), -np.eye(25, dtype=int)]),
        sides,
        sides,
        lower=[None] * 8 + [0] * 50,
    )
    result = least_deviation.solve()
    assert result.objective == answer(solve_simplex, least_deviation)
    assert result.pivots == 0


@given(small_programs(), st.randoms(use_true_random=False), st.booleans())
def test_a_lying_guide_costs_only_time(program, random, lies_once):
    def lie(size):
        states = np.array([random.randrange(4) for _ in range(size)], dtype=np.int8)
        status = random.choice([None, Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED])
        return Guess(status, random.choice([states, states, None]), random.randrange(size))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "propose", lambda floats, *_, **__: lie(len(floats.cost)))
        if not lies_once:
            patch.setattr(refinement, "run_highs", lambda floats, *_: lie(len(floats.cost)))
        found = answer(solve_auto, program)
    assert same(found, answer(solve_simplex, program))


@pytest.mark.parametrize("status", [None, Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED])
@pytest.mark.parametrize("basis", ["slack", "singular", "too many"])
def test_wrong_guesses_on_afiro(data, expected, monkeypatch, status, basis):
    program, wanted = known_model(data, expected, "netlib/afiro")
    rows, columns = program.shape
    states = np.full(rows + columns, LOWER, dtype=np.int8)
    states[
        {"slack": slice(columns, None), "singular": slice(rows), "too many": slice(None)}[basis]
    ] = BASIC
    lies, propose = [Guess(status, states, 3)], driver.propose
    monkeypatch.setattr(
        driver, "propose", lambda *given, **named: lies.pop() if lies else propose(*given, **named)
    )
    assert answer(solve_auto, program) == wanted


@pytest.mark.parametrize("change", ["objective", "bound", "side", "row"])
def test_a_warm_start_saves_iterations(data, expected, monkeypatch, change):
    program, _ = known_model(data, expected, "netlib/bandm")
    first = program.solve()
    column = program.column_names[int(np.argmax(first.x.to_numpy()))]
    row = program.row_names[int(np.argmax(first.duals.to_numpy()))]
    side = program.row_upper[program.row_names.index(row)] + mpq(1, 10)
    costs = program.objective.todict()
    changed = {
        "objective": lambda: program.with_objective(costs | {column: costs[column] + mpq(1, 100)}),
        "bound": lambda: program.with_bounds({column: (0, int(first.x[column]) - 1)}),
        "side": lambda: program.with_row_bounds({row: (side, side)}),
        "row": lambda: program.with_row("cut", {column: 1}, upper=int(first.x[column]) - 1),
    }[change]()
    iterations, solve = [], Session.run

    def counted(solver, *rest):
        guess = solve(solver, *rest)
        iterations.append(solver.pivots)
        return guess

    monkeypatch.setattr(Session, "run", counted)
    cold = changed.solve()
    cold_iterations = sum(iterations)
    iterations.clear()
    warm = changed.solve(basis=first.basis)
    assert (warm.status, warm.objective) == (cold.status, cold.objective)
    assert sum(iterations) < cold_iterations / 10


@pytest.mark.parametrize("stop", [KeyboardInterrupt, TimeoutError])
@pytest.mark.parametrize("options", [SIMPLEX, INTERIOR], ids=["simplex", "interior"])
def test_an_exception_in_the_waiting_thread_stops_highs(data, expected, monkeypatch, stop, options):
    program, _ = known_model(data, expected, "netlib/dfl001")
    ended, statuses = threading.Event(), []

    class Watched(session.Highs):
        def run(self):
            super().run()
            statuses.append(self.getModelStatus().name)
            ended.set()

    def interrupt():
        raise stop

    monkeypatch.setattr(session, "Highs", Watched)
    monkeypatch.setattr(background, "checkpoint", interrupt)
    with pytest.raises(stop):
        run_highs(Scaling.where_needed(StandardForm.of(program)).program(), None, options)
    assert ended.wait(60)
    assert statuses[0] in ("kTimeLimit", "kInterrupt")


def test_a_session_goes_back_to_a_saved_basis(data, expected):
    program, _ = known_model(data, expected, "netlib/adlittle")
    floats, highs = Scaling.where_needed(StandardForm.of(program)).program(), Session(SIMPLEX)
    assert highs.load(floats) and highs.run() == Status.OPTIMAL
    saved, states = highs.save_basis(), highs.states()
    column = int(highs.values(rows=False).argmax())
    highs.set_bounds(column, 0, 0)
    highs.run()
    assert highs.pivots > 0
    highs.set_bounds(column, floats.lower[column], floats.upper[column])
    highs.restore_basis(saved)
    assert (highs.run(), highs.pivots) == (Status.OPTIMAL, 0)
    assert np.array_equal(highs.states() == BASIC, states == BASIC)


def test_a_bad_start_is_dropped_after_a_few_pivots(data, expected, monkeypatch):
    program, wanted = known_model(data, expected, "netlib/25fv47")
    pivots, solve = [], Session.run

    def counted(solver, *rest):
        guess = solve(solver, *rest)
        pivots.append(solver.pivots)
        return guess

    monkeypatch.setattr(Session, "run", counted)
    assert answer(solve_auto, program) == wanted
    cold = pivots.copy()
    pivots.clear()
    states = np.random.default_rng(0).integers(0, 3, sum(program.shape))
    assert answer(solve_auto, program, states) == wanted
    assert pivots[1:] == cold
    assert pivots[0] < program.shape[0] / 2


@pytest.mark.parametrize("stage", ["long floats", "karmarkar"])
def test_an_interior_point_comes_before_many_exact_pivots(
    data, expected, monkeypatch, force, stage
):
    program, wanted = known_model(data, expected, "netlib/adlittle")
    monkeypatch.setattr(driver, "propose", lambda *_, **__: Guess())
    force(karmarkar_as_last_resort=stage == "karmarkar")
    statistics = Statistics()
    assert answer(solve_auto, program, statistics=statistics) == wanted
    assert statistics.pivots < 45 < program.solve(method="simplex").pivots
    assert (statistics.iterations > 0) if stage == "karmarkar" else (stage in statistics.stages)


@pytest.mark.parametrize(("side", "status"), [(1, Status.OPTIMAL), (-9, Status.INFEASIBLE)])
def test_an_unknown_status_is_read_from_the_basis(monkeypatch, side, status):
    class Unsure(session.Highs):
        def getModelStatus(self):
            return highspy.HighsModelStatus.kUnknown

    monkeypatch.setattr(session, "Highs", Unsure)
    floats = Scaling.where_needed(
        StandardForm.of(LinearProgram([-1, -2], [[1, 1]], row_upper=side))
    ).program()
    assert run_highs(floats, None, SIMPLEX).status == status


def test_the_stages_are_named():
    start = BEALE.solve("simplex").basis  # Without one, so small a program takes the short path.
    assert list(BEALE.solve(basis=start).stages) == ["highs", "exact solves", "check"]


def test_highs_takes_every_option_that_we_set():
    plans = [plan for name, plan in vars(session).items() if name.isupper() and type(plan) is dict]
    plans = [plan for plan in plans if all(isinstance(option, str) for option in plan)]
    assert len(plans) > 3
    with warnings.catch_warnings(action="error"):
        for plan in plans:
            Session(plan)


def test_an_option_that_highs_rejects_is_noticed():
    with pytest.warns(xl.ExactLPWarning, match="rejects colour=2"):
        Session({"colour": 2})
