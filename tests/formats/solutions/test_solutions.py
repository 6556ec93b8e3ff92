import io
import json

import highspy
import pytest
from gmpy2 import mpq

import exactlp as xl
from exactlp.formats.solutions.reader import read_solution
from tests.formats.solutions.solver_runs import BLEND, STORED

LP = xl.read(BLEND)
X = [mpq(655, 101), mpq(405, 101), 2, 0, mpq(-252, 101)]
DUALS = [mpq(45, 101), 0, mpq(359, 202), mpq(-43, 101)]
COSTS = [0, 0, mpq(-9, 202), mpq(2871, 202), 0]
ACTIVITIES = [40, 17, 10, 3]
COLUMNS = {"barley": "basic", "oats": "basic", "soy": "upper", "fish": "lower", "credit": "basic"}

# The first value as the file spells it, and the other parts that the file holds.
FILES = {
    "highs-raw.sol": ("6.4851485148515", "status objective duals basis"),
    "highs-sparse.sol": ("6.4851485148515", "status objective"),
    "highs-pretty.sol": ("6.48515", "status objective duals basis"),
    "highs-glpk-raw.sol": ("6.4851485148515", "status objective duals basis"),
    "highs-glpk-printed.sol": ("6.48515", "status objective duals basis"),
    "highs.bas": (None, "basis"),
    "glpk-raw.sol": ("6.48514851485148", "status objective duals basis"),
    "glpk-printed.sol": ("6.48515", "status objective duals basis"),
    "glpk-interior-raw.sol": ("6.48514985041103", "status objective duals"),
    "glpk-interior-printed.sol": ("6.48515", "status objective duals"),
    "cbc.sol": ("6.4851485", "status objective"),
    "cbc-all.sol": ("6.4851485", "status objective duals"),
    "cbc.csv": ("6.4851485", ""),
    "cbc.bas": (None, "basis"),
    "soplex.sol": ("6.485148514851485", ""),
    "soplex-exact.sol": ("655/101", ""),
    "soplex.bas": (None, "basis"),
    "qsopt.sol": ("655/101", "status objective duals"),
    "cplex.sol": ("6.4851485148514847", "status objective duals basis"),
    "gurobi.json": ("6.4851485148514856", "status objective"),
    "gurobi-detail.json": ("6.4851485148514856", "status objective duals basis"),
    "gurobi.sol": ("6.4851485148514856", "objective"),
}


def claim_in(text, lp=LP):
    return read_solution(io.StringIO(text), lp)


def is_near(found, wanted):
    return all(abs(a - b) < mpq(1, 10**4) for a, b in zip(found, wanted, strict=True))


@pytest.mark.parametrize("name", FILES)
def test_every_part_of_a_stored_file_is_read(name):
    claim, (first, parts) = read_solution(STORED / name, LP), FILES[name]
    assert claim.statuses == ((xl.Status.OPTIMAL,) if "status" in parts else ())
    assert (claim.x[0] == mpq(first) and is_near(claim.x, X)) if first else claim.x is None
    assert is_near(claim.duals, DUALS) if "duals" in parts else claim.duals is None
    if "objective" in parts:
        assert is_near([claim.objective], [mpq(3457, 101)])
    for stated, truth in ((claim.activities, ACTIVITIES), (claim.reduced_costs, COSTS)):
        assert stated or "duals" not in parts
        assert is_near((stated or {}).values(), [truth[position] for position in stated or ()])
    if "basis" in parts:
        assert claim.basis.columns == COLUMNS
        rows = claim.basis.rows
        assert (rows["protein"], rows["fibre"], rows["fat"]) == ("lower", "basic", "upper")
    else:
        assert claim.basis is None


@pytest.mark.parametrize("name", FILES)
def test_how_a_file_is_saved_does_not_matter(name, tmp_path):
    text, saved = (STORED / name).read_text(), tmp_path / "saved"
    for content in (
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.replace("\n", "\r").encode(),
        ("\n" + text.replace("\n", "  \n\n").rstrip()).encode(),
    ):
        saved.write_bytes(content)
        assert read_solution(saved, LP) == claim_in(text)


@pytest.mark.parametrize(
    "name", [name for name in FILES if not name.startswith(("cbc", "gurobi.s"))]
)
def test_a_file_cut_short_never_gives_other_values(name):
    text = (STORED / name).read_text()
    whole = claim_in(text)
    for length in range(len(text)):
        try:
            claim = claim_in(text[:length])
        except xl.FormatError:
            continue
        if text[length - 1] == "\n" or "sparse" in name:
            assert claim.x in (None, whole.x)
            assert claim.duals in (None, whole.duals)
            assert claim.basis in (None, whole.basis)


@pytest.mark.parametrize("name", FILES)
def test_a_file_for_another_model_is_refused(name):
    other = xl.LinearProgram([1, 1], [[1, 1]], 1, column_names=["barley", "rye"])
    with pytest.raises(xl.FormatError, match=name):
        read_solution(STORED / name, other)


@pytest.mark.parametrize(
    "text",
    [
        "# Solution for model blend\n# Objective value = 9.5\nbarley 1.5\noats 2.5e+00\nsoy 0\n",
        "=obj= 9.5\noats 5/2\nbarley 1.5\n",
        "solution status: optimal solution found\nobjective value: 9.5\n"
        "barley   1.5 \t(obj:3)\noats   2.5 \t(obj:2)\n",
        "barley\t1.5\noats 2.5\n",
        "variable,value\nbarley,1.5\noats,2.5\n",
        "name,solution\nbarley,1.5\n** oats,2.5\n",
        "Optimal - objective value 9.5\n   0 barley  1.5  0\n**   1 oats  2.5  0\n",
        ",0\nbarley,1.5\noats,2.5\n",
        'Feed plan,,\n,,\n"Name", "Value"\n"barley", "1.5",\n"oats", "2.5",\n,,\n',
        "sep=;\nName;Wert\nbarley;1,5\noats;2,500\n",
        "Feed plan\n\nname\tvalue\nbarley\t1,5\noats\t2,5\n",
        'name,value\nbarley,"1,5"\noats,"2,5"\n',
        '{"barley": 1.5, "oats": "5/2"}',
        "name,value,note\nbarley,1.5,dry\noats,2.5,\n",
        "name,note,amount\nbarley,dry,1.5\noats,wet,2.5\n",
        "Name;Cost;Final Value;Reduced Cost\nbarley;3;1,5;0\noats;2;2,5;0\n",
        ",name,lower,value\n0,barley,0,1.5\n1,oats,0,2.5\n",
        "cost,value,name\n$,kg,\n3,1.5,barley\n2,2.5,oats\n",
        "1.5 barley\n2.5 oats\n",
        ",cost,x\nbarley,3,1.5\noats,2,2.5\n",
        "variable  value  dual\nbarley  1.5  0\noats  2.5  0\n",
        "barley\t1.5\tkg\noats\t2.5\tkg\n",
        "Model status\nUnknown\n# Primal solution values\nFeasible\nObjective 9.5\n"
        "# Columns -2\n 1.5 0\n 2.5 1\n",
        "Model status\nUnknown\n# Primal solution values\nFeasible\nObjective 9.5\n"
        "# Columns 5\nbarley 1.5\noats 2.5\nsoy 0\nfish 0\ncredit 0\n",
        '{"SolutionInfo": {"Status": "2"}, "Vars": [{"VarName": "C1", "X": "2.5"}, '
        '{"VarName": "C0", "X": "1.5"}]}',
        '<CPLEXSolution><header writeLevel="3"/><variable name="x2" index="1" value="2.5"/>'
        '<variable name="x1" index="0" value="1.5"/></CPLEXSolution>',
    ],
)
def test_names_with_values(text):
    assert claim_in(text).x.tolist() == [mpq(3, 2), mpq(5, 2), 0, 0, 0]


def test_a_typeset_minus_sign_in_a_table():
    assert claim_in("credit;\N{MINUS SIGN}2,5\n").x["credit"] == mpq(-5, 2)


def test_text_never_passes_through_a_float():
    for text in ("soy 0.1\nfish 1e-400\n", '{"soy": 0.1, "fish": 1e-400}'):
        assert claim_in(text).x.tolist() == [0, 0, mpq(1, 10), mpq(1, 10**400), 0]


@pytest.mark.parametrize("form", ["{} 1\n{} 2\n{} 3\n", "{},1\n{},2\n{},3\n", "{};1\n{};2\n{};3\n"])
def test_names_that_look_like_something_else(form):
    names = ["#1", "flow[a,b]", "two words"]
    lp = xl.LinearProgram([0, 0, 0], column_names=names)
    assert claim_in(form.format(*names), lp).x.tolist() == [1, 2, 3]


def test_a_column_named_like_a_key_of_a_certificate():
    lp = xl.LinearProgram([0], column_names=["status"])
    assert claim_in(json.dumps({"status": 2}), lp).x.tolist() == [2]
    assert claim_in(lp.solve().certificate.to_json(), lp).statuses == (xl.Status.OPTIMAL,)


def test_a_windows_code_page_is_read_with_a_warning(tmp_path):
    lp = xl.LinearProgram([0], column_names=["blé"])
    (tmp_path / "a.sol").write_bytes("blé 2\n".encode("cp1252"))
    with pytest.warns(xl.ExactLPWarning, match="Windows-1252"):
        assert read_solution(tmp_path / "a.sol", lp).x.tolist() == [2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("# nothing\n", "no solution"),
        ("barley 1\nrye 2\n", "line 2: the model has no column named 'rye'"),
        ("rye,2\nbarley,1\n", "line 1: the model has no column named 'rye'"),
        ("barley 1\nbarley 1\n", "line 2: the column 'barley' is listed twice"),
        ("barley 1\noats nan\n", "line 2: 'nan' is not a number"),
        ("barley,none\noats,1\n", "line 1: 'none' is not a number"),
        ("barley,\noats,1\n", "line 1: expected a name and a value"),
        ("barley 1\noats 1,5\n", "line 2: '1,5' is not a number"),
        ("barley;1.234\n", "line 1: '1.234' may have a decimal mark or a thousands separator"),
        ("barley\t1,234\n", "line 1: '1,234' may have a decimal mark or a thousands separator"),
        ("barley;1,5\noats;1.234\n", "line 2: '1.234' has a point"),
        ("name,value\nbarley,1,5\n", "line 2: this row has 3 cells, but the header has 2"),
        ("name,value,note\nbarley,1,dry\nrye,2,wet\n", "line 3: the model has no column"),
        ("name,cost,value\nbarley,3,1\noats,2\n", "line 3: expected a name, and a value"),
        ('<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY b "c">]><a/>', "DOCTYPE"),
        ('<?xml version="1.0"?>\n<CPLEXSolution>\n<a', "line 3: this XML is damaged"),
        ('<?xml version="1.0"?><html/>', "no CPLEXSolution"),
        ("<CPLEXSolutions><CPLEXSolution/><CPLEXSolution/></CPLEXSolutions>", "a pool"),
        ('<CPLEXSolution><header writeLevel="2"/></CPLEXSolution>', "continuous variables"),
        ('{"SolutionInfo": {"Status": 2}, "Vars": [{"VTag": ["a"], "X": 1}]}', "tags"),
        ('{"SolutionInfo": {"Status": 2}, "Vars": [{"VarName": "soy"}]}', "'soy' has no value"),
        ('{"SolutionInfo": {"Status": null}}', "Status: 'None' is not a number"),
        ('{"SolutionInfo": {"Status": 2}, "Vars": 3}', "list of objects"),
        ("barley\tmore,1\noats,2\nsoy,3\n", "line 1: the model has no column named 'barley"),
        ("barley 1e999999999\n", "past the limit"),
        ('{"barley": 1e999999999}', "past the limit"),
        ('{"barley": null}', "the value of 'barley'"),
        ('{"barley": 1, "barley": 2}', "repeated"),
        ("s mip 4 5 o 34\n", "cut short"),
        ("HiGHS v1\nValid\n# Columns 1000000000000\n1 1\n", "cut short"),
        (BLEND.read_text(), "neither a list"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_names_the_cause(text, cause):
    with pytest.raises(xl.FormatError, match=cause):
        claim_in(text)


def test_a_name_cannot_drive_the_terminal():
    with pytest.raises(xl.FormatError) as caught:
        claim_in("\x1b[2Jrye 1\n")
    assert str(caught.value).isprintable()


@pytest.mark.parametrize(("bound", "value"), [("= 1", 1), ("<= 1", 0)])
def test_gurobis_constant_column_is_implied(bound, value):
    lp = xl.read(io.StringIO(f"max\n x + 5 Constant\nbounds\n x <= 4\n Constant {bound}\nend\n"))
    assert claim_in("# Objective value = 9\nx 4\n", lp).x == [4, value]


def test_a_table_that_does_not_say_which_numbers_are_the_values():
    with pytest.warns(xl.ExactLPWarning, match="from column 2"):
        assert claim_in("barley,1.5,0\noats,2.5,7\n").x.tolist()[:2] == [1.5, 2.5]


def claim_of_highs(folder, style, model=BLEND, names=None, **options):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(model))
    if names is not None:
        data = highs.getLp()
        data.col_names_, data.row_names_ = [], []
        highs.passModel(data)
        for column, name in names.items():
            highs.passColName(column, name)
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.run()
    highs.writeSolution(str(folder / "highs.sol"), style)
    return read_solution(folder / "highs.sol", xl.read(model, relax=True))


@pytest.mark.parametrize("style", range(-1, 5))
@pytest.mark.parametrize("how", [{}, {"names": {}}, {"names": {1: "oats"}}, {"ranging": "on"}])
def test_every_style_of_highs(style, how, tmp_path):
    claim = claim_of_highs(tmp_path, style, **how)
    assert is_near(claim.x, X)
    if style != 4:
        assert is_near(claim.duals, DUALS) and claim.basis.columns == COLUMNS
        assert is_near(claim.activities.values(), ACTIVITIES)
        assert is_near(claim.reduced_costs.values(), COSTS)


@pytest.mark.parametrize("style", range(-1, 5))
def test_highs_without_crossover_claims_no_basis_and_blank_is_no_dual(style, tmp_path):
    claim = claim_of_highs(tmp_path, style, solver="ipm", run_crossover="off")
    assert is_near(claim.x, X) and claim.basis is None
    assert claim.duals is None if style >= 3 else is_near(claim.duals, DUALS)


@pytest.mark.parametrize("style", range(-1, 5))
def test_highs_on_a_model_without_rows(style, tmp_path):
    (model := tmp_path / "a.lp").write_text("min\n a - b\nst\nbounds\n a >= 1\n b <= 4\nend\n")
    assert claim_of_highs(tmp_path, style, model).x == [1, 4]


@pytest.mark.parametrize("style", [0, 2, 4])
def test_a_solver_that_stopped_early_claims_no_optimum(style, tmp_path):
    for claim in (
        claim_of_highs(tmp_path, style, simplex_iteration_limit=1, presolve="off"),
        read_solution(STORED / "glpk-stopped.sol", LP),
    ):
        assert (claim.statuses, claim.feasible) == ((xl.Status.LIMIT,), False)
        assert claim.objective == LP.objective @ claim.x


@pytest.mark.parametrize(
    "source",
    [*range(-1, 5), *sorted(STORED.glob("workshop-*"))],
    ids=lambda source: getattr(source, "name", source),
)
def test_solutions_of_an_integer_program(source, tmp_path):
    model = STORED / "workshop.lp"
    if isinstance(source, int):
        claim = claim_of_highs(tmp_path, source, model)
    else:
        claim = read_solution(source, xl.read(model, relax=True))
    assert (claim.x, claim.duals, claim.basis) == ([4, 0, 0.5, 0], None, None)
    assert claim.objective == (None if source == -1 else 21.5)
    assert claim.activities in (None, {0: 24.5, 1: 5.5})
    assert claim.statuses == (() if source == -1 or "scip" in str(source) else (xl.Status.OPTIMAL,))


@pytest.mark.parametrize(
    "text",
    [
        "s mip 4 5 n inf\n",
        "Integer infeasible - objective value 1.5\n 0 barley 1.5 0\n",
        "status = INFEASIBLE\n",
        '{"SolutionInfo": {"Status": 3}}',
        '<CPLEXSolution><header solutionStatusValue="3" objectiveValue="3"/></CPLEXSolution>',
    ],
)
def test_ways_to_say_infeasible(text):
    claim = claim_in(text)
    assert (claim.statuses, claim.x, claim.objective) == ((xl.Status.INFEASIBLE,), None, None)


@pytest.mark.parametrize(
    ("listed", "x"),
    [(" 3 credit 2 0\n", 2), (" 0 credit 2 0\n", 2), ("", 0)],
)
def test_cbc_leaves_out_rows_at_zero_whose_duals_are_then_unknown(listed, x):
    claim = claim_in(f"Optimal - objective value 1\n 0 protein 40 1\n 2 weight 10 2\n{listed}")
    assert (claim.x, claim.activities, claim.duals) == ([0, 0, 0, 0, x], {0: 40, 2: 10}, None)


def test_the_objective_is_told_from_a_row_of_the_same_value():
    lp = xl.LinearProgram([1, 1], [[1, 0], [1, 1]], [2, 0], column_names=["a", "b"])
    text = "s bas 3 2 f f 5\ni 1 b 5 0\ni 2 l 2 1\ni 3 b 5 0\nj 1 b 2 0\nj 2 l 3 0\ne o f\n"
    assert claim_in(text, lp).duals == [1, 0]


def test_rows_that_cannot_be_told_from_the_objective_are_left_out():
    lp = xl.LinearProgram([1], [[1], [1]], [0, 0])
    text = "s bas 3 1 f f 0\ni 1 b 0 0\ni 2 l 0 1\ni 3 b 0 0\nj 1 b 0 0\ne o f\n"
    with pytest.warns(xl.ExactLPWarning, match="only the columns"):
        claim = claim_in(text, lp)
    assert (claim.statuses, claim.x, claim.duals) == ((xl.Status.OPTIMAL,), [0], None)
    stopped = claim_in("c Status:     FEASIBLE\n" + text, lp)
    assert (stopped.statuses, stopped.feasible) == ((xl.Status.LIMIT,), True)


def test_a_table_may_state_the_objective_and_reduced_costs():
    claim = claim_in("# Objective: 9.5\nname;value;reduced cost\nbarley;1;0,5\noats;2;\nsoy;0;-2\n")
    assert (claim.objective, claim.reduced_costs) == (9.5, {0: 0.5, 2: -2})
    assert claim_in("# Objective: least cost\nbarley 1\n").objective is None


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("cbc.sol", " ", "\N{NO-BREAK SPACE}"),
        ("cbc.sol", " - ", " \N{EN DASH} "),
        ("gurobi-detail.json", "-2}", "-2.0}"),
    ],
)
def test_a_file_that_other_software_has_respelt(name, old, new):
    text = (STORED / name).read_text()
    assert old in text and claim_in(text.replace(old, new)) == claim_in(text)


def test_an_unnamed_last_column_is_not_taken_for_the_values():
    assert claim_in("value,name,\n7,barley,0\n9,oats,1").x == [7, 9, 0, 0, 0]
