"""Each argument that picks rows, columns or entries reads a Boolean mask as one, or refuses it."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import exactlp as xl
from tests.public_interface import annotations, public_calls

MARKS, PLACES, NAMES = [False, True, False, True], [1, 3], [*"abcd"]
MASKS = {
    "list": list,
    "NumPy": np.array,
    "list of NumPy": lambda marks: list(np.array(marks)),
    "objects": lambda marks: np.array(marks, object),
    "column": lambda marks: np.array(marks)[:, None],
    "iterator": iter,
    "pandas": pd.Series,
    "nullable pandas": lambda marks: pd.Series(marks, dtype="boolean"),
    "Index": pd.Index,
}
D = np.diag([1, 2, 3, 4])
FRAME = pd.DataFrame(D, NAMES, NAMES)
LP = xl.LinearProgram([1] * 4, D, 0, 9, row_names=NAMES, column_names=NAMES)
HALVES = ["1/2", "1/3", "1/5", "1/7"]
UP, HALF, ROUNDED = [-1] * 4, (0, "1/2"), ["1/2", 0, "1/2", 0]

# A call, and what it gives for the places that are marked.
READ = {
    "solve entries": (lambda mask: xl.solve(FRAME, [1] * 4, entries=mask), ["1/2", "1/4"]),
    "Polyhedron strict": (lambda mask: xl.Polyhedron(FRAME, [1] * 4, strict=mask).strict, (1, 3)),
    "Polyhedron.project columns": (
        lambda mask: xl.Polyhedron(FRAME, [1] * 4).project(mask).A,
        [[0, 4], [2, 0]],
    ),
    "Vector.__getitem__ key": (lambda mask: xl.Vector(HALVES, names=NAMES)[mask], ["1/3", "1/7"]),
    "LinearProgram integers": (
        lambda mask: xl.LinearProgram([1] * 4, column_names=NAMES, integers=mask).integers,
        ("b", "d"),
    ),
    "verify integers": (
        lambda mask: xl.verify(LP, HALVES, integers=mask).to_dict(),
        xl.verify(LP, HALVES, integers=["b", "d"]).to_dict(),
    ),
}
UNLABELLED = {
    "linprog integrality": (lambda mask: xl.linprog(UP, bounds=HALF, integrality=mask).x, ROUNDED),
    "milp integrality": (lambda mask: xl.milp(UP, mask, HALF).x, ROUNDED),
    "from_scipy integrality": (
        lambda mask: xl.from_scipy(UP, integrality=mask).integers,
        ("x1", "x3"),
    ),
    "Matrix.__getitem__ key": (lambda mask: xl.Matrix(D)[mask], D[PLACES].tolist()),
    "Matrix.__getitem__ key columns": (
        lambda mask: xl.Matrix(sp.csr_array(D))[:, mask],
        D[:, PLACES].tolist(),
    ),
}
REFUSED = {
    "Matrix.from_triplets rows": lambda mask: xl.Matrix.from_triplets((4, 4), mask, range(4), 1),
    "Matrix.from_triplets columns": lambda mask: xl.Matrix.from_triplets((4, 4), range(4), mask, 1),
    "paths sources": lambda mask: xl.paths({(0, 1): 1, (2, 3): 1}, sources=mask),
    "ranges columns": lambda mask: xl.ranges(LP, mask),
    "Solver.remove_rows names": lambda mask: xl.Solver(LP).remove_rows(mask),
    "Solver.remove_columns names": lambda mask: xl.Solver(LP).remove_columns(mask),
    "Solver.set_entries entries": lambda mask: xl.Solver(LP).set_entries(mask),
    "minimal.why row": lambda mask: xl.Polyhedron(D, [1] * 4).minimal().why(mask),
}
# Parameters that take a list or an integer, but pick nothing.
PICK_NOTHING = {
    *("A", "A_eq", "A_ub", "U", "V", "a", "b", "b_eq", "b_ub", "c", "x", "x0", "constraints"),
    *("matrix", "values", "numerators", "denominators", "residues", "weights", "duals", "proof"),
    *("objective", "objectives", "terms", "sides", "bounds", "lower", "upper", "Q", "states"),
    *("row_lower", "row_upper", "row_names", "column_names", "Vector names", "Vector.named names"),
    *("relation", "relations", "constr", "models", "claims", "trace", "members", "goals", "hints"),
    *("labels", "shape", "options", "solve_options", "callback", "document", "certificate"),
    *("Result nodes", "Certificate _format"),
    *("workers", "count", "changes", "iteration", "bits", "rank", "status"),
    *("points", "rays", "lines", "arcs", "Paths rows", "Paths.__getitem__ pair"),
}


def test_every_argument_that_could_take_indices_is_covered():
    takes_list = re.compile(
        r"Iterable|Sequence|Mapping\[tuple|list\[|tuple\[|ndarray|(Vector|Indices)Like"
        r"|^(typing\.Any|<class '(int|object|inspect._empty)'>|int \| None)$"
    )
    candidates = {
        f"{name} {parameter}"
        for name, call in public_calls()
        for parameter, annotation in annotations(call).items()
        if takes_list.search(annotation) and parameter not in PICK_NOTHING
    }
    assert candidates - PICK_NOTHING - {*READ, *UNLABELLED, *REFUSED} == set()
    assert {"solve entries", "Polyhedron strict", "ranges columns"} <= candidates


@pytest.mark.parametrize("container", MASKS)
@pytest.mark.parametrize("name", READ | UNLABELLED)
def test_a_mask_picks_what_it_marks(name, container):
    call, expected = (READ | UNLABELLED)[name]
    assert call(MASKS[container](MARKS)) == expected
    with pytest.raises(xl.InputError):
        call(MASKS[container](MARKS[1:]))


@pytest.mark.parametrize("name", READ)
def test_a_mask_follows_its_labels(name):
    call, expected = READ[name]
    assert call(pd.Series(MARKS, NAMES).iloc[[1, 2, 3, 0]]) == expected


@pytest.mark.parametrize("name", READ | UNLABELLED)
def test_a_mask_with_a_gap_or_an_index_is_refused(name):
    for mask in (pd.Series([True, None, False, True], dtype="boolean"), [True, 2, False, True]):
        with pytest.raises(xl.InputError):
            (READ | UNLABELLED)[name][0](mask)


@pytest.mark.parametrize("container", ["list", "NumPy", "pandas", "nullable pandas"])
@pytest.mark.parametrize("name", REFUSED)
def test_where_a_mask_means_nothing_it_is_refused(name, container):
    with pytest.raises(xl.InputError):
        REFUSED[name](MASKS[container](MARKS))
