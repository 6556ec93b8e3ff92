import math
import multiprocessing
import os
import select
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from exactlp.core.arrays.matching import UNMATCHED, match_rows
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.errors import InputError, TimeLimitReached
from exactlp.core.process.deadline import deadline
from exactlp.graphs import metis
from exactlp.graphs.ordering import dissect
from tests.linalg.square_cases import grid_laplacian, identity, square_matrices


@given(square_matrices(largest=40))
def test_boundaries_hold_all_fill_and_levels_are_block_diagonal(matrix):
    tree = dissect(as_sparse(matrix)).tree
    assert sorted(tree.permutation) == list(range(len(matrix)))
    joined = ((matrix != 0) | (matrix.T != 0))[np.ix_(tree.permutation, tree.permutation)]
    for level in range(tree.depth):
        first, last = tree.level_starts[level : level + 2]
        for node in range(first, last):
            start, stop = tree.starts[node : node + 2]
            later = stop + np.flatnonzero(joined[start:stop, stop:].any(axis=0))
            assert later.tolist() == tree.boundaries[node].tolist()
            assert (later >= tree.starts[last]).all()
            joined[np.ix_(later, later)] = True


def test_a_grid_has_short_separators_on_few_levels():
    side = 40
    tree = dissect(as_sparse(grid_laplacian(side))).tree
    assert tree.depth <= 1.5 * math.log2(side * side)
    assert np.diff(tree.starts).max() <= math.sqrt(8) * side


def test_chosen_vertices_go_into_the_root_separator():
    tree = dissect(as_sparse(grid_laplacian(10)), last=[0, 99, 45]).tree
    assert {0, 45, 99} <= set(tree.permutation[tree.starts[-2] :].tolist())


def test_a_hub_comes_last_and_makes_no_fill():
    arrow = identity(400)
    arrow[7] = 1
    ordering = dissect(as_sparse(arrow))
    assert ordering.permutation[-1] == 7
    assert max(map(len, ordering.tree.boundaries)) == 1


def test_the_same_pattern_gets_the_same_ordering():
    pattern = as_sparse(grid_laplacian(20))
    assert np.array_equal(dissect(pattern).permutation, dissect(pattern).permutation)


@given(square_matrices(largest=25))
def test_as_many_rows_as_possible_are_matched(matrix):
    pattern = (matrix[:, 1:] != 0).astype(np.int64)
    columns = match_rows(as_sparse(pattern))
    rows = np.flatnonzero(columns != UNMATCHED)
    assert pattern[rows, columns[rows]].all()
    best = pattern[linear_sum_assignment(pattern, maximize=True)].sum()
    assert len(set(columns[rows])) == len(rows) == best


def test_only_square_patterns_are_dissected():
    with pytest.raises(InputError, match="square"):
        dissect(SparseIntegers.from_dense(np.ones((2, 3), dtype=np.int64)))


@given(square_matrices(largest=40) | st.sampled_from([12, 30]).map(grid_laplacian))
def test_metis_gives_one_ordering_in_this_process_or_apart(matrix):
    direct = dissect(as_sparse(matrix)).permutation
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(metis, "_can_start_python", lambda: False)
        assert np.array_equal(dissect(as_sparse(matrix)).permutation, direct)


posix_only = pytest.mark.skipif(
    os.name != "posix" or not find_spec("pymetis"),
    reason="it needs METIS, which runs apart on POSIX",
)


@posix_only
def test_the_ordering_outlives_a_lost_server_a_time_limit_and_a_fork():
    pattern = as_sparse(grid_laplacian(12))
    wanted = dissect(pattern).permutation
    metis._idle[-1]._process.kill()
    assert np.array_equal(dissect(pattern).permutation, wanted)
    with deadline(0), pytest.raises(TimeLimitReached):
        dissect(pattern)
    assert np.array_equal(dissect(pattern).permutation, wanted)
    server = metis._idle[-1]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply(dissect, [pattern]).permutation, wanted)
    assert np.array_equal(dissect(pattern).permutation, wanted)
    assert metis._idle[-1] is server


ORDER_UNDER_SIGNALS = """
import signal, sys, threading
import scipy.sparse as sp
import exactlp as xl
from exactlp.graphs.ordering import dissect

path = sp.eye_array(120, k=1, dtype=int)
pattern, received, orders = xl.Matrix(sp.kronsum(path, path)).numerators, [], []
wanted = dissect(pattern).permutation.tolist()
signal.signal(signal.SIGTERM, lambda *_: received.append(1))
print(flush=True)
work = threading.Thread(target=lambda: orders.append(dissect(pattern).permutation.tolist()))
work.run() if sys.argv[1] == "main" else (work.start(), work.join())
print(orders == [wanted], flush=True)
sys.stdin.read()
print(bool(received), flush=True)
"""


@posix_only
@pytest.mark.parametrize("thread", ["main", "other"])
def test_sigterm_reaches_the_callers_handler_while_metis_runs(thread):
    command = [sys.executable, "-c", ORDER_UNDER_SIGNALS, thread]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        os.read(child.stdout.fileno(), 1)
        child.terminate()
        while not select.select([child.stdout], [], [], 0.001)[0]:
            child.terminate()
        assert child.communicate()[0].split() == [b"True", b"True"]
    assert child.returncode == 0
