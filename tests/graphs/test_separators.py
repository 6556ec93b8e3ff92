"""Nested dissection where pymetis is not installed."""

import sys

import numpy as np
import pytest
from hypothesis import given

import exactlp as xl
from exactlp.core.arrays.sparse import as_sparse
from exactlp.core.matrix import trusted_matrix
from exactlp.graphs import separators
from exactlp.graphs.ordering import dissect, graph_of
from exactlp.modular.products import to_flint
from tests.linalg.square_cases import square_matrices
from tests.sparse_matrices import from_entries, grid, scattered


@pytest.fixture
def no_metis(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)


def operations(matrix):
    levels = xl.factorize(trusted_matrix(matrix), method="dissection").levels
    return sum(level.operations for level in levels)


@given(square_matrices(largest=40))
def test_both_orders_take_every_vertex_once(matrix):
    if (graph := graph_of(as_sparse(matrix))).nnz:
        for order in (separators._level_order, separators._minimum_degree_order):
            assert sorted(order(graph)) == list(range(len(matrix)))


@pytest.mark.parametrize("matrix", [grid(48), scattered(600, 600, 2, diagonal=True, top=99)])
def test_the_operations_are_near_those_under_metis(matrix, request):
    pytest.importorskip("pymetis")
    under_metis = operations(matrix)
    request.getfixturevalue("no_metis")
    assert under_metis != operations(matrix) <= 2 * under_metis


def test_a_path_has_few_levels_and_a_clique_one(no_metis):
    path = from_entries((3000, 3000), [(i, i + 1, 1) for i in range(2999)])
    assert dissect(path).tree.depth <= 12
    assert dissect(as_sparse(np.ones((90, 90), dtype=np.int64))).tree.depth == 1


@pytest.mark.parametrize("method", ["auto", "dissection", "pan-reif"])
def test_every_method_solves(method, no_metis):
    matrix = grid(7, 3, -2, 1)
    factors, wanted = xl.factorize(trusted_matrix(matrix), method=method), list(range(49))
    assert factors.solve(trusted_matrix(matrix) @ wanted) == wanted
    assert factors.det() == int(to_flint(matrix.to_dense()).det())


def test_karmarkars_method_runs_on_the_papers_projection(no_metis):
    lp = xl.LinearProgram([3, 2], [[1, 1], [1, 3]], row_upper=[4, 6], maximize=True)
    assert lp.solve(method="karmarkar", projection="pan-reif").objective == 12
