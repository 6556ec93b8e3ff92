"""Files that other programs write and read. Each holds the same model, whose optimum is 25/2."""

import shutil
import subprocess

import pytest

from exactlp.formats.models import WRITE_FORMATS
from exactlp.lp.program import LinearProgram, read

OPTIMUM = 12.5  # At x = 4, y = 3, z = -2.5, without the constant.
MATHPROG = """
    var x >= 0, <= 4; var y >= -1, <= 3; var z;
    minimize loss: -x - 2 * y + z - 3;
    s.t. band: 2 <= x + y <= 7; s.t. floor: 0.5 * y + z >= -1;
    end;
"""


@pytest.fixture
def direct():
    return LinearProgram(
        [-1, -2, 1],
        [[1, 1, 0], [0, "0.5", 1]],
        row_lower=[2, -1],
        row_upper=[7, None],
        lower=[0, -1, None],
        upper=[4, 3, None],
        row_names=["a band", "1"],
        column_names=["inflow", "RHS", "end"],
    )


def highs():
    solver = pytest.importorskip("highspy").Highs()
    solver.silent()
    return solver


def glpsol(*arguments):
    if not shutil.which("glpsol"):
        pytest.skip("glpsol is not on PATH")
    return subprocess.run(["glpsol", *arguments], check=True, capture_output=True, text=True).stdout


def optimum(path):
    return read(path).solve().objective


def test_the_model_built_directly(direct):
    assert direct.solve().objective == -OPTIMUM


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_written_by_highs(tmp_path, format):
    solver = highs()
    free = solver.inf
    x, y, z = (solver.addVariable(*pair) for pair in [(0, 4), (-1, 3), (-free, free)])
    solver.addConstr(2 <= x + y <= 7)
    solver.addConstr(0.5 * y + z >= -1)
    solver.maximize(x + 2 * y - z + 3)
    solver.writeModel(str(path := tmp_path / f"model.{format}"))
    assert optimum(path) == OPTIMUM + 3


@pytest.mark.parametrize(("option", "constant"), [("--wlp", 3), ("--wmps", 0), ("--wfreemps", 0)])
def test_written_by_glpk(tmp_path, option, constant):
    (tmp_path / "model.mod").write_text(MATHPROG)
    glpsol("--check", "--math", tmp_path / "model.mod", option, tmp_path / "model")
    assert optimum(tmp_path / "model") == -OPTIMUM - constant  # It leaves the constant out of MPS.


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:.*PuLP 4")
@pytest.mark.parametrize("writer", ["writeLP", "writeMPS"])
def test_written_by_pulp(tmp_path, writer):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("model", pulp.LpMaximize)
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    x, y, z = variable("x", 0, 4), variable("a long name", -1, 3), variable("z")
    for part in (x + 2 * y - z, x + y >= 2, x + y <= 7, 0.5 * y + z >= -1):
        problem += part
    getattr(problem, writer)(str(tmp_path / "model"))
    assert optimum(tmp_path / "model") == OPTIMUM


@pytest.mark.parametrize("labels", [False, True])
@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_written_by_pyomo(tmp_path, format, labels):
    pyomo = pytest.importorskip("pyomo.environ")
    model = pyomo.ConcreteModel()
    model.v = pyomo.Var(range(3), bounds={0: (0, 4), 1: (-1, 3), 2: (None, None)})
    x, y, z = model.v.values()
    model.gain = pyomo.Objective(expr=x + 2 * y - z + 3, sense=pyomo.maximize)
    model.band = pyomo.Constraint(expr=(2, x + y, 7))
    model.floor = pyomo.Constraint(expr=0.5 * y + z >= -1)
    path = tmp_path / f"model.{format}"
    model.write(str(path), io_options={"symbolic_solver_labels": labels})
    assert optimum(path) == OPTIMUM + 3


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_read_by_highs(tmp_path, direct, format):
    direct.write(path := tmp_path / f"model.{format}")
    solver = highs()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == -OPTIMUM


@pytest.fixture(params=[1, -1])
def mixed(request):
    """Each kind of bounds on an integer and a continuous column, and the optimum."""
    ends = [(0, None), (2, None), (None, None), (None, -2), (0, 1), (-2, 5), (3, 3), (None, 1)]
    lower, upper = zip(*[pair for pair in ends for _ in range(2)], strict=True)
    size, sign = len(lower), request.param
    matrix = [[2 * (i == j) for j in range(size)] for i in range(size)]
    integers = [j for j in range(size) if j % 4 in (1, 2)]
    model = LinearProgram([sign] * size, matrix, -21, 21, lower, upper, integers=integers)
    reached = [
        -sign * (10 if j in integers else 10.5) if bound is None else bound
        for j, bound in enumerate(lower if sign > 0 else upper)
    ]
    return model, sign * sum(reached)


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_integers_go_to_highs_and_back(tmp_path, mixed, format):
    model, best = mixed
    model.write(path := tmp_path / f"model.{format}")
    solver = highs()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == best
    solver.writeModel(str(path))
    assert optimum(path) == best


@pytest.mark.parametrize(("option", "format"), [("lp", "lp"), ("freemps", "mps")])
def test_integers_go_to_glpk_and_back(tmp_path, mixed, option, format):
    model, best = mixed
    model.write(path := tmp_path / "model", format=format)
    glpsol(f"--{option}", path, "--output", tmp_path / "report", f"--w{option}", tmp_path / "back")
    assert f"= {best:g} (MINimum)" in (tmp_path / "report").read_text()
    assert optimum(tmp_path / "back") == best


@pytest.mark.parametrize(("option", "format"), [("--lp", "lp"), ("--freemps", "mps")])
def test_read_by_glpk(tmp_path, direct, option, format):
    direct.write(tmp_path / "model", format=format)
    glpsol(option, tmp_path / "model", "--output", tmp_path / "report")
    assert f"= {-OPTIMUM} (MINimum)" in (tmp_path / "report").read_text()
