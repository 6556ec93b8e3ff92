"""Rounds of cuts at the root: separate in floats, choose the best, and prove those exactly."""

from collections.abc import Callable

import numpy as np

from exactlp.core.process.deadline import checkpoint, report
from exactlp.lp.integer.derivation import Number
from exactlp.lp.integer.mir import prove_cut
from exactlp.lp.integer.relaxation import Relaxation, small_denominator
from exactlp.lp.integer.separation import Candidate, Separator
from exactlp.model.basis import BASIC
from exactlp.model.certificate import Status

_MOST_ROUNDS, _MOST_CUTS = 30, 100  # The cuts are for one round.
# A round stalls if it adds less than this share to the rise so far, and so many in a row end the
# cutting. On MIPLIB 3, shares from 0.005 to 0.02 and 3 to 5 stalls give the same mean time.
_STALL, _MOST_STALLS = 0.01, 3
_LEAST_DISTANCE = 1e-4  # From the solution to the cut.
_MOST_PARALLEL = 0.9  # The cosine between two cuts of one round.
# A cut slows every later leaf by its length. It may have this share of the columns and so many
# more, or so many times the mean length of a row.
_DENSE_SHARE, _SHORT, _ROW_LENGTHS = 0.2, 40, 2
_FINE_DENOMINATOR = 1 << 52  # For multipliers that are no small fractions.


def add_cuts(lp: Relaxation, cutoff: float, note_bound: Callable[[Number], None]) -> None:
    """Cut until that stops paying, or the value reaches `cutoff`. Keep the cuts that are tight.

    Each round's proved bound goes to `note_bound`, in case a limit comes first.
    """
    height, stalls = len(lp.rows), 0
    if lp.solve() != Status.OPTIMAL:
        return
    longest = max(_SHORT + _DENSE_SHARE * lp.width, _ROW_LENGTHS * len(lp.entries) / height)
    first = value = lp.session.objective
    for turn in range(_MOST_ROUNDS):
        separator = Separator(lp)
        if value >= cutoff or separator.parts.max() < 1e-6:
            return
        found = [*separator.from_aggregation(height, turn), *separator.from_tableau()]
        cuts = [
            cut
            for one in _chosen(found, lp.width, longest)
            if (cut := _proved(lp, one)) is not None
        ]
        if not cuts:
            return
        lp.add_rows(cuts)
        if lp.solve() != Status.OPTIMAL or not _remove_slack_cuts(lp, height):
            return
        before, value = value, lp.session.objective
        if (bound := lp.proved_bound()) is not None:
            note_bound(bound)
        report("cuts", f"round {turn + 1}, {len(lp.rows) - height} kept")
        stalls = stalls + 1 if value - before <= _STALL * (value - first) + 1e-9 else 0
        if stalls == _MOST_STALLS:
            return


def _chosen(candidates: list[Candidate], width: int, longest: float) -> list[Candidate]:
    """The deepest cuts that are sparse, and not nearly parallel to a deeper one."""
    chosen: list[Candidate] = []
    normals = np.zeros((min(len(candidates), _MOST_CUTS), width))
    for cut in sorted(candidates, key=lambda cut: -cut.distance):
        if len(chosen) == len(normals) or cut.distance < _LEAST_DISTANCE:
            break
        if len(cut.columns) > longest:
            continue
        if (normals[: len(chosen), cut.columns] @ cut.normal).max(initial=0) < _MOST_PARALLEL:
            normals[len(chosen), cut.columns] = cut.normal
            chosen.append(cut)
    return chosen


def _proved(lp: Relaxation, cut: Candidate) -> int | None:
    checkpoint()
    multipliers = cut.multipliers
    if not np.abs(multipliers).max() < 1e9:
        return None
    denominator = small_denominator(multipliers[multipliers != 0]) or _FINE_DENOMINATOR
    rows = lp.leaf(multipliers, denominator, has_objective=False)
    exponent = max([lp.exponents[lp.place[row]] for row in rows.variables], default=0)
    is_at_upper = cut.is_at_upper.tolist()
    return prove_cut(lp.proof, rows, denominator << exponent, lambda v: is_at_upper[lp.place[v]])


def _remove_slack_cuts(lp: Relaxation, height: int) -> bool:
    """Drop the cuts whose slacks are basic, and say whether the relaxation is solved again."""
    states = lp.session.states()
    if states is None:
        return False
    is_removed = (states == BASIC) & (np.arange(len(states)) >= lp.width + height)
    if is_removed.any():
        lp.remove_rows(is_removed)
        lp.session.set_states(states[~is_removed])
    return lp.solve() == Status.OPTIMAL
