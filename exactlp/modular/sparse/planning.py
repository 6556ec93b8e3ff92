"""The choice of stages: how long elimination stays sparse, and by which pivots.

A greedy triangle takes nearly all pivots at once, but what it leaves may be dense. Markowitz's
rounds keep the fill low, but take few pivots each. Costs are estimated in nanoseconds, from sizes
and from a few columns of the Schur complement; no clock is read.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.markowitz import is_worth_sparse
from exactlp.core.arrays.sparse import SparseIntegers, filled_shape, only_entries
from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint, report
from exactlp.core.types import BoolArray, IndexArray
from exactlp.modular.sparse.stage import Stage
from exactlp.modular.sparse.triangles import (
    NO_PIVOTS,
    Triangle,
    greedy_triangle,
    leftmost_triangle,
    markowitz_triangle,
    singleton_triangle,
)

_SAMPLE = 16
_ENTRIES_AT_ONCE = 1 << 22

# The cost model, in nanoseconds for each term multiplied, entry touched, level or round begun.
_SWEPT_TERM, _SWEPT_ENTRY, _SWEPT_LEVEL = 0.6, 2.0, 25_000
_SPARSE_TERM, _SPARSE_LEVEL = 15.0, 200_000
_DENSE_TERM, _DENSE_ENTRY = 0.02, 30.0
_PACKED_TERM, _PACKED_ENTRY, _PACKED_SWEEP_SHARE = 0.001, 4.0, 0.1  # Modulo 2.
_SEARCHED_ENTRY = 400.0
_ROUND, _ROUND_ENTRY = 1_500_000, 120.0

_DETOUR_SHARE = 0.5  # Of a plan's cost, spent on rounds in the hope of a better plan.
_FEWEST_ROUNDS = 8
_DETOUR_GROWTH = 1.5
_SINGLETON_SHARE = 0.05


class _Plan(NamedTuple):
    """A stage, whether its complement is formed as a sparse matrix, and the cost to the end."""

    stage: Stage
    stays_sparse: bool
    cost: float


def choose_stages(
    matrix: SparseIntegers, prime: int, allowed: BoolArray, leftmost: bool
) -> list[Stage]:
    """Each stage is of the complement of the one before. That of the last is to be made dense.

    Only `allowed` columns get pivots, and under `leftmost` only those of the reduced echelon form.
    """
    stages: list[Stage] = []
    search = leftmost_triangle if leftmost else greedy_triangle
    if not leftmost and is_worth_sparse(filled_shape(matrix), matrix.nnz):
        triangle = singleton_triangle(_candidates(matrix, allowed))
        is_shallow = triangle.depth * _SWEPT_LEVEL < matrix.nnz * _SEARCHED_ENTRY
        if is_shallow and len(triangle.rows) > _SINGLETON_SHARE * min(matrix.shape):
            stages.append(Stage(matrix, triangle, prime))
            matrix, allowed = _after(stages[-1], allowed)
    plan = _plan(matrix, prime, allowed, search)
    while True:
        report("sparse elimination", f"{min(filled_shape(plan.stage.matrix))} lines left")
        if not leftmost and (detour := _detour(plan, prime, allowed)):
            rounds, plan, allowed = detour
            stages += rounds
            continue
        stages.append(plan.stage)
        if not plan.stays_sparse:
            return stages
        matrix, allowed = _after(plan.stage, allowed)
        plan = _plan(matrix, prime, allowed, search)


def cost_of(stages: list[Stage]) -> float:
    """About what it took to find and eliminate these stages and their core."""
    last, entries = stages[-1], sum(stage.matrix.nnz for stage in stages[1:])
    cost = _SEARCHED_ENTRY * stages[0].matrix.nnz + _ROUND_ENTRY * entries + _ROUND * len(stages)
    cost += _SWEPT_LEVEL * 4 * sum(stage.triangle.depth for stage in stages)
    width = len(last.live_columns)
    return (
        cost
        + last.makes_fill * _sweep_cost(last, width)
        + _dense_cost(width, width, last.is_binary)
    )


def block_width(height: int) -> int:
    """How many dense columns of this height to work on at once."""
    return max(_SAMPLE, choose("block_entries", _ENTRIES_AT_ONCE) // max(height, 1))


def spread(lines: IndexArray) -> IndexArray:
    """A few of the lines, evenly spread, to judge all by."""
    return lines[np.linspace(0, len(lines) - 1, min(_SAMPLE, len(lines))).astype(np.int64)]


def _candidates(matrix: SparseIntegers, allowed: BoolArray) -> SparseIntegers:
    return only_entries(matrix, allowed[matrix.indices])


def _after(stage: Stage, allowed: BoolArray) -> tuple[SparseIntegers, BoolArray]:
    return stage.sparse_complement(), allowed[stage.other_columns]


def _plan(
    matrix: SparseIntegers,
    prime: int,
    allowed: BoolArray,
    search: Callable[[SparseIntegers], Triangle],
) -> _Plan:
    """The cheapest way on: to dense elimination at once, or by a triangle's complement."""
    height, width = filled_shape(matrix)
    candidates = _candidates(matrix, allowed)
    at_once = _dense_cost(height, width, prime == 2)
    # Packed rows may be done before a triangle is found and its complement formed.
    may_gain = prime != 2 or choose("structural_pivots", at_once > 2 * _SEARCHED_ENTRY * matrix.nnz)
    if may_gain and candidates.nnz and is_worth_sparse((height, width), matrix.nnz):
        plan = _estimate(Stage(matrix, search(candidates), prime), height)
        if choose("structural_pivots", plan.cost < at_once):
            return plan
    return _Plan(Stage(matrix, NO_PIVOTS, prime), False, at_once)


def _estimate(stage: Stage, filled_height: int) -> _Plan:
    matrix, depth, live = stage.matrix, stage.triangle.depth, stage.live_columns
    height, width = filled_height - len(stage.triangle.rows), len(live)
    # Solutions and null vectors go through the levels, even where the complement need not.
    swept, sparse = depth * _SWEPT_LEVEL * 4.0, depth * _SPARSE_LEVEL
    if not stage.makes_fill:
        return _Plan(stage, True, swept + _SEARCHED_ENTRY * stage.sparse_complement().nnz)
    swept += _sweep_cost(stage, width)
    all_dense = swept + _dense_cost(height, width, stage.is_binary)
    if not choose("sparse_complement", all_dense >= sparse + matrix.nnz * _SPARSE_TERM * _SAMPLE):
        return _Plan(stage, False, all_dense)
    terms, columns = stage.sample(spread(live))
    scale, filled = width / columns.shape[1], columns != 0
    count = scale * np.count_nonzero(filled)
    height = min(height, int(scale * np.count_nonzero(filled.any(axis=1))))
    width = int(scale * np.count_nonzero(filled.any(axis=0)))
    sparse += scale * terms * _SPARSE_TERM
    # Later stages are taken to find as many pivots as this one, and to search a like matrix.
    later_stages = 1 + min(height, width) / len(stage.triangle.rows)
    later = later_stages * count * (_SEARCHED_ENTRY + _SPARSE_TERM * count / max(width, 1))
    dense = _dense_cost(height, width, stage.is_binary)
    sparse, dense = sparse + min(later, dense), swept + dense
    stays_sparse = choose("sparse_complement", sparse <= dense)
    return _Plan(stage, stays_sparse, sparse if stays_sparse else dense)


def _sweep_cost(stage: Stage, width: int) -> float:
    matrix, blocks = stage.matrix, width // block_width(max(stage.matrix.shape))
    each = matrix.nnz * _SWEPT_TERM + sum(matrix.shape) * _SWEPT_ENTRY
    share = _PACKED_SWEEP_SHARE if stage.is_binary else 1
    return share * (width * each + blocks * stage.triangle.depth * _SWEPT_LEVEL)


def _dense_cost(height: int, width: int, is_binary: bool) -> float:
    entry, term = (_PACKED_ENTRY, _PACKED_TERM) if is_binary else (_DENSE_ENTRY, _DENSE_TERM)
    return height * width * (entry + term * min(height, width))


def _detour(
    plan: _Plan, prime: int, allowed: BoolArray
) -> tuple[list[Stage], _Plan, BoolArray] | None:
    """Markowitz's rounds and the plan after them, if that is much cheaper than this one."""
    matrix, budget, rounds = plan.stage.matrix, _DETOUR_SHARE * plan.cost, []
    is_affordable = budget >= _FEWEST_ROUNDS * (_ROUND + _ROUND_ENTRY * matrix.nnz)
    if not choose("markowitz_rounds", is_affordable):
        return None
    most_entries = _DETOUR_GROWTH * matrix.nnz
    while budget > 0 and matrix.nnz < most_entries:
        checkpoint()
        candidates = _candidates(matrix, allowed)
        if not (candidates.nnz and is_worth_sparse(filled_shape(matrix), matrix.nnz)):
            break
        rounds.append(Stage(matrix, markowitz_triangle(candidates), prime))
        budget -= _ROUND + _ROUND_ENTRY * matrix.nnz
        matrix, allowed = _after(rounds[-1], allowed)
    if not rounds:
        return None
    after = _plan(matrix, prime, allowed, greedy_triangle)
    is_cheaper = after.cost < (1 - _DETOUR_SHARE / 2) * plan.cost
    return (rounds, after, allowed) if choose("markowitz_rounds", is_cheaper) else None
