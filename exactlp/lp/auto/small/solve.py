"""Solve a small program by exact pivots, if that is quicker than setting up anything better."""

from functools import lru_cache
from logging import INFO
from math import hypot, log2
from operator import mul
from time import perf_counter

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact
from exactlp.core.choices import choose
from exactlp.core.process.deadline import logger, report
from exactlp.core.types import Integer
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lp.auto.small import checker
from exactlp.lp.auto.small.guess import deciding_rows
from exactlp.lp.auto.small.program import SmallProgram, small_form
from exactlp.lp.auto.small.tableau import FractionFreeTableau, Packing
from exactlp.lp.proof import Proof
from exactlp.model.basis import BASIC
from exactlp.model.certificate import Status
from exactlp.model.model import Model

_ROUGH_ORDER = 4  # Up to here a closer bound costs more than it saves.
_FLOAT_BITS = 1000  # Longer entries would overflow a double.
_NEAR_BITS = 12  # How far beyond the largest true bound the artificial ones are first tried.
_ENTRIES_TO_GUESS, _TALL = 700, 3  # From here a pivot in floats costs less than an exact one.


def solve_small(model: Model) -> Proof | None:
    """The checked proof; or None if the program is too large, integer, or has crossed bounds."""
    if model.integers:
        return None
    start = perf_counter()
    program = small_form(model)
    if program is None:
        return None
    m, n = len(program.rows), len(program.cost)
    is_tall = m * n >= _ENTRIES_TO_GUESS and m >= _TALL * n
    if choose("small_rows_from_floats", is_tall) and any(program.cost):
        rows = deciding_rows(program)
        if rows is not None and (proof := _solve(model, program, rows, start)):
            return proof
    return _solve(model, program, None, start)


def _solve(model: Model, full: SmallProgram, rows: list[int] | None, start: float) -> Proof | None:
    """Pivot on these rows alone, or with None on all. The check is of all either way."""
    program = full if rows is None else full.restricted(rows)
    m, n = len(program.rows), len(program.cost)
    minor_bits = _hadamard_bits(program, m if m < n else n)
    for big_m, packing, budget in _attempts(
        m, n, minor_bits, program.cost_bits, program.bound_bits
    ):
        tableau = FractionFreeTableau(program, big_m, packing)
        if tableau.widths and min(tableau.widths.values()) < 0:
            return None
        farkas_row = tableau.run(budget)
        if farkas_row is None:
            return None
        proof = _SmallProof(model, full, rows, tableau, farkas_row)
        solved = perf_counter()
        if proof.holds():
            proof.pivots = tableau.pivots
            proof.stages = {"exact pivots": solved - start, "check": perf_counter() - solved}
            if logger.isEnabledFor(INFO):
                for stage in proof.stages:
                    report(stage)
            return proof
    return None


def _hadamard_bits(program: SmallProgram, order: int) -> int:
    """The length of the longest minor of the rows, at most."""
    if order <= _ROUGH_ORDER or program.entry_bits > _FLOAT_BITS:
        return order * program.entry_bits + (order * order.bit_length() + 1) // 2
    lengths = sorted([hypot(1, *row) for row in program.rows])
    return int(sum(map(log2, lengths[-order:]))) + 2


@lru_cache(256)
def _attempts(
    m: int, n: int, minor_bits: int, cost_bits: int, bound_bits: int
) -> list[tuple[int, Packing, int]]:
    """The artificial bound, the packing and the most pivots, for each worthwhile attempt."""
    order, attempts = max(1, min(m, n)), []
    usual_pivots = order * (1 + log2(max(m, n) / order) / 2)
    minor_bits += (n + 1).bit_length() + 2  # A value, or a cost, adds up one minor for each column.
    # Beyond every minor, an artificial bound is as good as infinite; but it doubles the width.
    for beyond in sorted({min(_NEAR_BITS, minor_bits), minor_bits}):
        width = minor_bits + cost_bits + n.bit_length() + bound_bits + beyond
        budget = _pivot_budget(m, n, width)
        if budget > 2 * usual_pivots:
            attempts.append((1 << bound_bits + beyond, Packing(m + 1, width), budget))
    return attempts


def _pivot_budget(m: int, n: int, width: int) -> int:
    """How many pivots take twice as long as the general route would. Times are in nanoseconds."""
    general = 1_500_000 + m * n * 1000
    pivot = 1500 + 70 * m + n * (350 + m * width * (width + 200) // 2500)
    return 2 * general // pivot


class _SmallProof(Proof):
    """What a finished tableau claims. `farkas_row` is its infeasible row, or else 0.

    The tableau holds these `rows` of the program, or with None all.
    """

    def __init__(
        self,
        model: Model,
        program: SmallProgram,
        rows: list[int] | None,
        tableau: FractionFreeTableau,
        farkas_row: int,
    ) -> None:
        self.model, self._program, self._rows, self._tableau = model, program, rows, tableau
        self.status, self.objective = Status.INFEASIBLE if farkas_row else Status.OPTIMAL, None
        if not farkas_row and (artificial := tableau.artificial_columns()):
            ray = [*map(int, tableau.ray(artificial))]
            if sum(map(mul, program.cost, ray)):
                self.status, self._ray = Status.UNBOUNDED, ray
            for j in artificial:
                tableau.leave_artificial_bound(j)
        self._x, self._denominator = tableau.point(), int(tableau.denominator)
        self._multipliers = tableau.farkas(farkas_row) if farkas_row else tableau.duals()
        if rows is not None:
            self._multipliers = {rows[i]: weight for i, weight in self._multipliers.items()}

    def holds(self) -> bool:
        """Check the claim, and note the objective. It can fail if `big_m` was too near."""
        program, x, denominator = self._program, self._x, self._denominator
        if denominator <= 0:
            return False
        if self.status is Status.INFEASIBLE:
            return checker.is_infeasible(program, self._multipliers)
        if self.status is Status.UNBOUNDED:
            return checker.is_unbounded(program, x, denominator, self._ray)
        divisor = denominator * program.scale * program.cost_denominator
        cost = sum(map(mul, program.cost, x))
        self.objective = mpq(cost, divisor) + self.model.constant
        return checker.is_optimal(program, x, cost, self._multipliers, denominator)

    def vector(self, key: str) -> Vector:
        program, model = self._program, self.model
        if key == "x":
            denominator = self._denominator * program.scale
            return trusted_vector(compact(self._x), denominator, model.column_names)
        if key == "ray":
            return trusted_vector(compact(self._ray), 1, model.column_names)
        weights: list[Integer] = [0] * len(program.rows)
        for i, weight in self._multipliers.items():
            weights[i] = weight * program.denominators[i] if program.denominators else weight
        denominator = self._denominator * program.cost_denominator if key == "duals" else 1
        return trusted_vector(compact(weights), denominator, model.row_names)

    def states(self) -> np.ndarray:
        held = np.array(self._tableau.states(), np.int8)
        if self._rows is None:
            return held
        n = len(self._program.cost)
        states = np.full(n + len(self._program.rows), BASIC, np.int8)
        states[[*range(n), *[n + i for i in self._rows]]] = held
        return states
