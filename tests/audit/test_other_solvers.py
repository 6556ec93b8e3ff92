"""Audits of the files that the real solvers write."""

import pytest
from gmpy2 import mpq

import exactlp as xl
from tests.formats.solutions.solver_runs import BLEND, SOLVERS, files_written, glpk, run, soplex

each_solver = pytest.mark.parametrize("solver", SOLVERS, ids=lambda solver: solver.__name__)

# It is maximised, two rows have no name, and one name is too long for a printed table.
BAKERY = """Maximize
 profit: 3.2 bread + 2.5 buns + 4.1 cakes_with_cream
Subject To
 7 bread + 3 buns + 2 cakes_with_cream <= 100
 oven: 1.5 bread + buns + 3 cakes_with_cream <= 40
 bread + 2 buns + 3.5 cakes_with_cream <= 50
Bounds
 cakes_with_cream <= 6
End
"""
WITHOUT_OPTIMUM = {
    "infeasible": "Minimize\n c: x + y\nSubject To\n a: x + y >= 3\n b: x + 2 y <= 1\nEnd\n",
    "unbounded": "Maximize\n c: x + y\nSubject To\n a: x - y >= 3\n b: x - 2 y <= 7\nEnd\n",
}


def assert_right_but_for_rounding(solver, model, optimum, folder):
    lp, paths = xl.read(model), files_written(solver, model, folder)
    assert len(paths) >= 2
    for path in paths:
        audit = xl.verify(lp, path)
        exact = path.suffix == ".bas" or "exact" in path.name
        assert audit.verdict == ("correct" if exact else "rounding error"), f"{path.name}: {audit}"
        assert audit.optimum == optimum
        assert audit.basis_optimal is not False


@each_solver
def test_a_ranged_row_and_a_free_column(solver, tmp_path):
    assert_right_but_for_rounding(solver, BLEND, mpq(3457, 101), tmp_path)


@each_solver
def test_a_maximisation_with_unnamed_rows(solver, tmp_path):
    (tmp_path / "bakery.lp").write_text(BAKERY)
    assert_right_but_for_rounding(solver, tmp_path / "bakery.lp", mpq(6184, 81), tmp_path)


@pytest.mark.parametrize(
    ("solver", "name"),
    [(solver, "netlib/boeing2") for solver in SOLVERS]
    # Its names hold blanks, which SoPlex cannot read.
    + [(solver, "netlib/forplan") for solver in SOLVERS if solver is not soplex],
)
def test_netlib(solver, name, data, expected, tmp_path):
    model = data / "lp" / f"{name}.mps.gz"
    assert_right_but_for_rounding(solver, model, mpq(expected[name]["objective"]), tmp_path)


@each_solver
@pytest.mark.parametrize("status", WITHOUT_OPTIMUM)
def test_a_claim_that_there_is_no_optimum(solver, status, tmp_path):
    model = tmp_path / "model.lp"
    model.write_text(WITHOUT_OPTIMUM[status])
    lp = xl.read(model)
    repaired = lp.with_row_bounds({"a": (0, None)}).with_bounds({"x": (0, 9)})
    paths = files_written(solver, model, tmp_path)
    stating = [path for path in paths if xl.verify(lp, path).status_correct is not None]
    assert stating
    for path in stating:
        assert xl.verify(lp, path).verdict == "correct", path.name
        assert xl.verify(repaired, path).verdict == "wrong", path.name


@each_solver
def test_a_value_that_is_printed_as_a_round_number(solver, tmp_path):
    (tmp_path / "near.lp").write_text("Minimize\n c: x\nSubject To\n a: x >= 1.499999997\nEnd\n")
    lp = xl.read(tmp_path / "near.lp")
    for path in files_written(solver, tmp_path / "near.lp", tmp_path):
        if path.suffix != ".csv":  # A plain table does not say how many digits it keeps.
            assert xl.verify(lp, path).verdict in ("correct", "rounding error"), path.name


def test_glpk_gives_the_constant_the_other_sign(data, tmp_path):
    model = data / "lp" / "netlib" / "e226.mps.gz"
    audit = xl.verify(xl.read(model), files_written(glpk, model, tmp_path)[-1])
    assert (audit.verdict, audit.basis_optimal) == ("wrong", True)
    assert "gives the objective's constant the other sign" in audit.reason


@pytest.mark.parametrize(
    ("command", "no_pivots"),
    [
        ("cbc blend.mps presolve off basisI ours.bas primalS", " - 0 iterations"),
        ("soplex blend.mps --readbas=ours.bas", "Iterations          : 0"),
    ],
    ids=["cbc", "soplex"],
)
def test_they_find_our_basis_file_optimal(command, no_pivots, tmp_path):
    (tmp_path / "blend.mps").write_text(BLEND.read_text())
    xl.write_basis(xl.read(BLEND).solve().basis, tmp_path / "ours.bas")
    assert no_pivots in run(command, tmp_path)


def test_cbc_lists_only_some_of_sixty_rows(tmp_path):
    rows = [[(i * j + i + 2 * j) % 7 * (i % 3 > 0) for j in range(20)] for i in range(60)]
    lp = xl.LinearProgram(range(1, 21), rows, row_upper=range(30, 90), upper=9, maximize=True)
    lp.write(tmp_path / "m.lp")
    run("cbc m.lp solve printingOptions rows solu m.sol", tmp_path)
    audit = xl.verify(lp, tmp_path / "m.sol", tolerance="1e-6")
    assert audit.accepted and abs(audit.objective - lp.solve().objective) < 1e-4


def test_cbc_renames_every_column_if_it_dislikes_one_name(tmp_path):
    text = "Minimize\n c: 2 a + b/c + 3 d\nSubject To\n r: a + b/c + d >= 4\nEnd\n"
    (tmp_path / "m.lp").write_text(text)
    run("cbc m.lp solve solu m.sol", tmp_path)
    assert " x1 " in (tmp_path / "m.sol").read_text()
    assert xl.verify(tmp_path / "m.lp", tmp_path / "m.sol").verdict == "correct"
