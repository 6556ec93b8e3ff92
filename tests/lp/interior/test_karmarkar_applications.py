"""The paper's applications, each against an answer found another way."""

import numpy as np
import pytest
from gmpy2 import mpq
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

import exactlp as xl
from bench.suites.flow import grid_flow
from exactlp.lp.interior.projection.augmented_system import AugmentedSystem


def longest_separator(program):
    tree = AugmentedSystem(*program.matrix.over_one_denominator()).ordering.tree
    return max(map(len, tree.boundaries))


def branches(count, energy):
    generator = np.random.default_rng(count)
    blocks = generator.integers(1, 9, (count, 3, 4))
    limits, uses = generator.integers(20, 50, (count, 3)), generator.integers(1, 5, (count, 4))
    matrix = sparse.vstack(
        [sparse.block_diag(list(map(sparse.coo_array, blocks))), uses.reshape(1, -1)]
    )
    profits = generator.integers(1, 30, (count, 4))
    program = xl.LinearProgram(
        profits.ravel(), matrix, row_upper=[*limits.ravel(), energy], maximize=True
    )
    return program, zip(profits.tolist(), uses.tolist(), blocks, limits, strict=True)


@pytest.mark.parametrize("seed", range(3))
def test_one_commodity_is_a_maximum_flow(seed):
    side = 7
    places = np.arange(side**2).reshape(side, side)
    first = np.concatenate((places[:-1].ravel(), places[:, :-1].ravel()))
    second = np.concatenate((places[1:].ravel(), places[:, 1:].ravel()))
    tails, heads = np.concatenate((first, second)), np.concatenate((second, first))
    capacities = np.random.default_rng(seed).integers(1, 20, len(tails), dtype=np.int32)
    nodes = np.eye(side**2, dtype=np.int64)
    outflow = nodes[:, tails] - nodes[:, heads]
    program = xl.LinearProgram(outflow[0], outflow[1:-1], 0, 0, upper=capacities, maximize=True)
    result = program.solve("karmarkar")
    network = sparse.csr_array((capacities, (tails.astype(np.int32), heads.astype(np.int32))))
    assert result.objective == maximum_flow(network, 0, side**2 - 1).flow_value
    assert all(flow.denominator == 1 for flow in result.x)  # As at every vertex.
    assert result.cleanup_pivots == 0


def test_three_commodities_on_a_grid():
    program = grid_flow(8)
    result = program.solve("karmarkar")
    assert (result.objective, result.cleanup_pivots) == (program.solve().objective, 0)


def test_planar_separators_grow_as_the_square_root():
    assert longest_separator(grid_flow(24)) < 3 * longest_separator(grid_flow(12))


def test_branches_that_pay_the_price_of_energy_reach_the_joint_optimum():
    program, parts = branches(12, energy=70)
    result = program.solve("karmarkar")
    price, total = result.duals[-1], mpq(0)
    for profits, uses, block, limits in parts:
        net = [profit - price * use for profit, use in zip(profits, uses, strict=True)]
        alone = xl.LinearProgram(net, block, row_upper=limits, maximize=True)
        total += alone.solve("simplex").objective
    assert price > 0
    assert result.objective == total + 70 * price


def test_separators_do_not_grow_with_the_branches():
    assert longest_separator(branches(200, energy=1000)[0]) <= 4


@pytest.mark.parametrize("gap", [1, 0, mpq(-1, 1000), mpq(-1, 10**30)])
def test_inequalities_on_the_edge_of_feasibility(gap):
    generator = np.random.default_rng(0)
    rows = generator.integers(-9, 10, (30, 6))
    rows[-1] = -rows[:-1].sum(axis=0)
    sides = (rows @ generator.integers(-5, 6, 6)).tolist()
    sides[-1] += gap  # The rows add up to 0 <= gap.
    result = xl.LinearProgram([0] * 6, rows, row_upper=sides, lower=None).solve("karmarkar")
    if gap >= 0:
        assert all(
            value <= side for value, side in zip(rows.tolist() @ result.x, sides, strict=True)
        )
    else:
        weights = -result.certificate.farkas
        assert min(weights) >= 0
        assert weights @ rows == [0] * 6
        assert weights @ sides < 0
