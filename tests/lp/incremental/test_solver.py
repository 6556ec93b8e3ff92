import copy
import gc
import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from random import Random

import highspy
import numpy as np
import pytest
from gmpy2 import mpq

import exactlp as xl
from exactlp.lp import solver as solver_module
from exactlp.lp.incremental.checker import IncrementalChecker
from exactlp.lp.incremental.equations import Kernel
from exactlp.lp.incremental.session import ModelSession
from exactlp.model.editable import EditableModel, Terms


def packing(rows=20, columns=30, seed=0, density=0.2, top=9):
    """A bounded, feasible program that is too large to be solved afresh."""
    random = Random(seed)
    matrix = [
        [random.randint(1, top) * (random.random() < density) for _ in range(columns)]
        for _ in range(rows)
    ]
    sides = [random.randint(5 * top, 10 * top) for _ in range(rows)]
    costs = [random.randint(1, 99) for _ in range(columns)]
    return xl.LinearProgram(costs, matrix, row_upper=sides, upper=10, maximize=True)


def solved(solver):
    """The solver's result, once the standalone checker has accepted it."""
    result = solver.solve()
    xl.check(solver.program, result.certificate)
    return result


def warm(lp, monkeypatch):
    """A solver that may no longer fall back on the general route."""
    solver = xl.Solver(lp)
    solver.solve(), solver.solve()
    monkeypatch.setattr(solver_module, "solve", None)
    return solver


def test_every_kind_of_change_goes_on_from_the_warm_start(monkeypatch):
    solver = warm(packing(), monkeypatch)
    first = solved(solver)
    used = [name for name, state in first.basis.columns.items() if state == "basic"]
    tight = [name for name, state in first.basis.rows.items() if state != "basic"]
    changes = [
        lambda: solver.set_bounds({used[0]: (0, first.x[used[0]] / 2)}),
        lambda: solver.set_row_bounds({tight[0]: (None, 20)}),
        lambda: solver.set_entries({(tight[0], used[1]): "7/3"}),
        lambda: solver.add_row("cut", dict.fromkeys(used, 1), upper=5),
        lambda: solver.add_column("new", {"cut": -1, tight[1]: 0.1}, cost=1, upper=3),
        lambda: solver.remove_rows(["cut", tight[2]]),
        lambda: solver.remove_columns(["new", used[2]]),
        lambda: solver.set_objective({used[0]: -1, used[1]: -2}, maximize=False),
    ]
    optima = [first.objective]
    for change in changes:
        change()
        optima.append(solved(solver).objective)
        assert optima[-1] == solver.program.solve("simplex").objective != optima[-2]
    solver.add_row("unmet", {used[0]: 1, used[1]: 1}, lower=21)
    assert solved(solver).status == xl.Status.INFEASIBLE
    solver.add_column("open", {"unmet": 1}, cost=-1)
    assert solved(solver).status == xl.Status.UNBOUNDED


def test_highs_does_not_run_while_the_basis_stays_optimal(monkeypatch):
    solver = warm(packing(), monkeypatch)
    first = solver.solve()
    monkeypatch.setattr(ModelSession, "run", None)
    tight = next(name for name, dual in first.duals.todict().items() if dual)
    side = solver.program.row_upper[solver.program.row_names.index(tight)]
    solver.set_row_bounds({tight: (None, side + mpq(1, 1000))})
    assert solved(solver).objective == first.objective + first.duals[tight] / 1000
    solver.add_row("idle", {"x0": 1}, upper=11)
    assert solved(solver).duals["idle"] == 0


def test_a_bisection_on_an_entry_soon_needs_no_lifting(monkeypatch, force):
    lp = packing(30, 40, density=1, top=10**6)
    solver = warm(lp, monkeypatch)
    first = solver.solve()
    i, j = (int(np.flatnonzero(v.numerators)[0]) for v in (first.duals, first.x))
    force(solve_on_support=False)
    lifted, lift = [], Kernel.solve
    monkeypatch.setattr(Kernel, "solve", lambda *given: lifted.append(1) or lift(*given))
    optima = set()
    for step in range(10):
        solver.set_entries({(f"r{i}", f"x{j}"): lp.matrix[i, j] + mpq(1, 2**step)})
        optima.add(solved(solver).objective)
    assert (len(optima), len(lifted)) == (10, 2)


def test_a_wrong_guess_costs_only_time(monkeypatch):
    solver = xl.Solver(packing())
    first = solver.solve() and solver.solve()
    monkeypatch.setattr(ModelSession, "run", lambda session: xl.Status.OPTIMAL)
    solver.set_objective({"x0": 1, "x1": -1})
    assert solved(solver).objective == solver.program.solve("simplex").objective != first.objective


def test_the_incremental_checker_accepts_only_true_proofs():
    data = EditableModel.of(xl.LinearProgram([1, 2], [["1/2", 1]], row_lower=1, upper=[1, None]))
    checker, tiny = IncrementalChecker(data), 10**40
    checker.follow({0, 1, 2}, True)
    checker.add_to_values(Terms({1: 1}))
    assert not checker.is_optimal()  # Nothing proves it yet.
    checker.add_to_multipliers(Terms({2: 1}))
    assert checker.is_optimal()
    assert checker.objective() == 2
    for change, key in (
        (checker.add_to_values, 0),
        (checker.add_to_values, 1),
        (checker.add_to_multipliers, 2),
    ):
        for sign in (1, -1):
            change(Terms({key: sign}, tiny))
            assert not checker.is_optimal()
            change(Terms({key: -sign}, tiny))
            assert checker.is_optimal()
    checker.set_farkas(Terms({2: 1}))
    assert not any(map(checker.is_infeasible, (1, -1)))
    assert not any(checker.is_unbounded(Terms(ray)) for ray in ({1: 1}, {1: -1}, {0: -1}, {}))


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("set_objective", ({"x0": 5, "y": 1},), "no column 'y'"),
        ("set_objective", ([1, 2],), "2 entries"),
        ("set_objective", ({"x0": float("nan")},), "finite"),
        ("set_bounds", ({"x0": (0, 0), "x1": 3},), "pair"),
        ("set_bounds", ({"x0": (0, 0), "r0": (0, 1)},), "no column 'r0'"),
        ("set_row_bounds", ({"r0": (0, 0), "r1": (float("inf"), None)},), "cannot be"),
        ("set_entries", ({("r0", "x0"): 1, ("x0", "r0"): 1},), "no row 'x0'"),
        ("set_entries", ({("r0", "x0"): 1, "r0": 1},), "pair"),
        ("set_entries", ([1],), "must map"),
        ("add_row", ("r0", {"x0": 1}), "already"),
        ("add_row", ("", {"x0": 1}), "nonempty"),
        ("add_row", ("cut", {"x0": 1}, "low"), "not a number"),
        ("add_column", ("z", {"r0": 1}, None), "cost"),
        ("add_column", ("z", {"x0": 1}), "no row"),
        ("remove_rows", (["r0", "x0"],), "no row"),
        ("remove_columns", ("x0",), "list of column names"),
        ("solve", (-1,), "time_limit"),
    ],
)
def test_a_refused_call_changes_nothing(method, arguments, message):
    lp = packing()
    solver = xl.Solver(lp)
    before = solver.solve()
    with pytest.raises(xl.InputError, match=message):
        getattr(solver, method)(*arguments)
    assert solver.program == lp
    assert solver.solve().objective == before.objective


def test_changes_take_vectors_and_read_floats_as_told():
    solver = xl.Solver(xl.LinearProgram([1, 1]), floats="decimal")
    solver.add_row("sum", np.array([0.1, 0.2]), lower=0.3)
    solver.add_column("z", [0.4], cost=1, upper=0.5)
    solver.set_objective(xl.Vector([1, 9, 2], names=("z", "x0", "x1")))
    solver.set_bounds([(0, None), (0.1, 1), (0, 0.5)])
    assert solver.solve().x == [0, Fraction(1, 2), Fraction(1, 2)]
    assert copy.deepcopy(solver).program == solver.program


def test_bounds_may_cross_and_come_apart_again(monkeypatch):
    solver = xl.Solver(packing())
    first = solver.solve() and solver.solve()
    solver.set_bounds({"x3": (2, 1)})
    assert solved(solver).certificate.crossed_column == "x3"
    solver.set_bounds({"x3": (0, 10)})
    monkeypatch.setattr(solver_module, "solve", None)
    assert solver.solve().objective == first.objective


def test_ctrl_c_at_any_moment_leaves_the_solver_usable():
    lp = packing(15, 24, density=0.3)
    cut = dict.fromkeys(lp.column_names, 1)
    programs = [lp, lp.with_row("cut", cut, upper=9)]
    optima = [program.solve().objective for program in programs]
    for moment in range(1, 2500, 23):
        solver, lines = xl.Solver(lp), iter(range(moment))
        solver.solve(), solver.solve()

        def interrupt(structure, event, _, lines=lines):
            if not re.search("incremental|solver|editable|changes", structure.f_code.co_filename):
                return None
            if event == "line" and next(lines, None) is None:
                raise KeyboardInterrupt
            return interrupt

        tracer = sys.gettrace()
        sys.settrace(interrupt)
        try:
            solver.add_row("cut", cut, upper=9)
            solver.solve()
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(tracer)
        assert solved(solver).objective == optima[programs.index(solver.program)]


def test_a_result_pickles_whole_and_without_the_solver():
    solver = xl.Solver(packing())
    solver.solve()
    solver.set_bounds({"x0": (1, 1)})
    result = solver.solve()
    stored = pickle.dumps(result)
    loaded = pickle.loads(stored)
    assert b"incremental" not in stored and b"editable" not in stored
    assert type(loaded) is xl.Result
    for member in ("objective", "x", "duals", "reduced_costs", "basis", "certificate", "hints"):
        assert getattr(loaded, member) == getattr(result, member)


def test_memory_is_flat_over_ten_thousand_changes():
    lp, random = packing(), Random(1)
    solver, places = xl.Solver(lp), np.argwhere(lp.matrix.to_numpy()).tolist()

    def blocks_after(rounds):
        for k in rounds:
            row, column = map("{}{}".format, "rx", random.choice(places))
            solver.add_column(f"z{k}", {row: 1}, cost=random.randint(1, 30), upper=1)
            solver.add_row(f"c{k}", {column: 1, f"z{k}": 1}, upper=Fraction(k, k + 1))
            solver.set_entries({(row, column): Fraction(random.randint(9, 99), 1 + k % 7)})
            if k % 10 == 0:
                assert solver.solve().status == xl.Status.OPTIMAL
            solver.remove_rows([f"c{k}"])
            solver.remove_columns([f"z{k}"])
        gc.collect()
        return sys.getallocatedblocks()

    settled = blocks_after(range(500))
    assert blocks_after(range(500, 2500)) < settled + 500


def test_the_callers_own_highs_keeps_its_threads(monkeypatch):
    def both_ways():
        solver, theirs = warm(packing(), monkeypatch), xl.to_highs(packing())
        theirs.setOptionValue("threads", 3)
        for bound in (1, 9):
            solver.set_bounds(dict.fromkeys(solver.program.column_names, (0, bound)))
            assert "highs" in solved(solver).stages
            assert theirs.run() == highspy.HighsStatus.kOk

    with ThreadPoolExecutor(1) as thread:  # HiGHS has one scheduler for each thread.
        thread.submit(both_ways).result()


@pytest.mark.parametrize("name", ["boeing1", "e226", "sctap1", "stair"])
def test_public_models_under_changed_bounds(data, name):
    lp, random = xl.read(data / "lp" / "netlib" / f"{name}.mps.gz"), Random(name)
    solver = xl.Solver(lp)
    x = solver.solve().x
    for j in random.sample([j for j, v in enumerate(x) if v > 0 == lp.lower[j]], 3):
        for upper in (float(x[j] / 2), lp.upper[j]):
            solver.set_bounds({lp.column_names[j]: (0, upper)})
            result = solved(solver)
    assert result.objective == lp.objective @ x + lp.constant


INSIDE_A_CALLBACK = """
import highspy, random, exactlp as xl
random.seed(0)
A = [[random.randint(1, 99) for _ in range(30)] for _ in range(15)]
lp = xl.LinearProgram(A[0], A[1:], row_upper=600, upper=1, maximize=True)
theirs, solver, stages = xl.to_highs(lp), xl.Solver(lp), set()
theirs.setOptionValue("threads", 1)
theirs.setOptionValue("output_flag", False)
theirs.changeColsIntegrality(30, range(30), [highspy.HighsVarType.kInteger] * 30)

def look(event):
    for _ in range(3):
        solver.set_objective([random.randint(1, 99) for _ in range(30)])
        stages.update(solver.solve().stages)

theirs.cbMipImprovingSolution.subscribe(look)
theirs.run()
print(theirs.getModelStatus().name, "highs" in stages)
"""


def test_a_solve_inside_a_callback_of_the_callers_own_highs():
    run = subprocess.run([sys.executable, "-c", INSIDE_A_CALLBACK], capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "kOptimal True\n", "")


def test_builder_and_solver_take_the_same_rows():
    rows = [
        ({"x": 1, "y": 2}, {"equals": 3}),
        ({"x": 1}, {}),
        ([1, "1/2"], {"lower": -1, "upper": 9}),
    ]
    builder = xl.Builder().add_column("x", cost=1).add_column("y")
    solver = xl.Solver(builder.build())
    for editable in (builder, solver):
        for i, (terms, sides) in enumerate(rows):
            editable.add_row(f"r{i}", terms, **sides)
        editable.add_row("placed", {"y": 1}, 0, 5)
        editable.add_column("z", {"r0": 1}, 2, 0, 1)
        with pytest.raises(xl.InputError, match="equals"):
            editable.add_row("both", {"x": 1}, lower=0, equals=1)
    assert builder.build() == solver.program
    assert solver.program.row_lower == (3, None, -1, 0)
    assert solver.program.row_upper == (3, None, 9, 5)
    assert solver.program.matrix.tolist()[0] == [1, 2, 1]


def test_a_series_of_edits_copies_a_long_row_only_a_few_times(monkeypatch):
    copied, replaced = [], Terms.replaced
    monkeypatch.setattr(
        Terms, "replaced", lambda row, new: copied.append(len(row[0])) or replaced(row, new)
    )
    n, builder = 1000, xl.Builder().add_row("r", {}, upper=1)
    for j in range(n):
        builder.add_column(f"x{j}", {"r": mpq(j, 3)})
    solver = xl.Solver(built := builder.build())
    for j in range(0, n, 2):
        solver.set_entries({("r", f"x{j}"): -j})
        solver.remove_columns([f"x{j + 1}"])
    assert solver.program.matrix.tolist() == [[-j for j in range(0, n, 2)]]
    assert built.matrix.tolist() == [[mpq(j, 3) for j in range(n)]]
    assert sum(copied) < 5 * n


@pytest.mark.parametrize("seed", range(20))
def test_edits_that_nothing_reads_in_between_all_arrive(seed):
    random, solver = Random(seed), xl.Solver(xl.LinearProgram([0], [[1]]))
    rows, columns, entries = ["r0"], ["x0"], {("r0", "x0"): 1}

    def some(names):
        picked = random.sample(names, random.randint(0, len(names)))
        return {name: mpq(random.randint(-2, 2), random.choice([1, 1, 2, 3])) for name in picked}

    for step in range(150):
        name, action = f"n{step}", random.randrange(8)
        if action < 2:
            solver.add_row(name, terms := some(columns))
            rows.append(name)
            entries |= {(name, j): a for j, a in terms.items()}
        elif action < 4:
            solver.add_column(name, terms := some(rows))
            columns.append(name)
            entries |= {(i, name): a for i, a in terms.items()}
        elif action < 6:
            solver.set_entries(new := some([(i, j) for i in rows[:3] for j in columns[:3]]))
            entries |= new
        elif len(names := rows if action == 6 else columns) > 1:
            remove = solver.remove_rows if action == 6 else solver.remove_columns
            remove([names.pop(random.randrange(len(names)))])
    wanted = [[entries.get((i, j), 0) for j in columns] for i in rows]
    assert solver.program.matrix.tolist() == wanted
    data = solver._editable
    for key in data.columns.values():
        assert set(data.rows_of(key)) == {i for i, row in data.terms.items() if key in row[0]}
    assert all(row[0].keys() <= data.bounds.keys() for row in data.terms.values())
