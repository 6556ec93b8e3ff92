"""Mixed-integer rounding, in exact arithmetic (Nemhauser and Wolsey, 1990).

Multipliers of the rows give an equation in the columns and rows. Measure each of those from one of
its bounds, as t_j >= 0, so that it reads sum a_j t_j = b. Let k = floor(b) and f = b - k. For an
integer t_j, let p_j be a_j rounded down if its fractional part is at most f, and else up; for any
other, let p_j = 0. With r = a - p, the cut is

    sum max(-r_j, 0) t_j  >=  (1 - f) (p t - k).

Its tree is one split. Where p t <= k, the right side is not positive. Where p t >= k + 1, the
equation turns the cut into sum max(r_j, 0) t_j + f (p t - k - 1) >= 0. Gomory's mixed-integer cut
is this one, with a row of the inverse basis as multipliers.
"""

from collections import defaultdict
from collections.abc import Callable
from math import gcd

from gmpy2 import mpq

from exactlp.lp.integer.derivation import (
    Derivation,
    Terms,
    ceiling,
    leaf_text,
    opposite,
    split_text,
)
from exactlp.model.checker import Inequality, Leaf

_ENTRY_BITS = 30  # Longer entries are rounded to this, so that later leaves stay cheap.
_SMALLEST_ENTRY = 1 << 10  # After that, smaller ones become this or zero, for HiGHS's sake.


def prove_cut(
    proof: Derivation, rows: Leaf, denominator: int, is_at_upper: Callable[[int], bool]
) -> int | None:
    """Add the cut from the multipliers `rows` over a denominator, and return its variable.

    There is none if the right side is an integer, or if a bound is missing.
    """
    equation = _in_columns(proof, dict(zip(rows.variables, rows.multipliers, strict=True)))
    equation |= {row: -y for row, y in zip(rows.variables, rows.multipliers, strict=True)}
    origins = {}
    for variable, entry in equation.items():
        bound = (proof.upper if is_at_upper(variable) else proof.lower)[variable]
        if bound is None and (not proof.is_integer[variable] or entry % denominator):
            return None
        origins[variable] = bound or 0
    right = mpq(-sum(entry * origins[variable] for variable, entry in equation.items()))
    below = -ceiling(-right / denominator)
    part = right - below * denominator
    if not part:
        return None
    # From here on everything is multiplied by `scale * denominator`, which leaves integers.
    part, scale = int(part.numerator), int(part.denominator)
    rest = scale * denominator - part
    split: dict[int, int] = {}
    down: dict[int, int] = {}  # The multipliers of the leaf where p t <= k.
    up: dict[int, int] = {}
    for variable, entry in equation.items():
        if proof.lower[variable] is not None and proof.lower[variable] == proof.upper[variable]:
            up[variable] = scale * entry
            continue
        sign = -1 if is_at_upper(variable) else 1
        remainder = sign * entry
        if proof.is_integer[variable] and type(origins[variable]) is int:
            rounded, remainder = divmod(remainder, denominator)
            if remainder * scale > part:
                rounded, remainder = rounded + 1, remainder - denominator
            split[variable] = sign * rounded
            below += sign * rounded * origins[variable]
        (up if remainder > 0 else down)[variable] = sign * scale * abs(remainder)
    split = _in_columns(proof, split)
    cut = defaultdict(int, _in_columns(proof, down))
    for column, entry in split.items():
        cut[column] -= rest * entry
    weight, terms = _shortened(proof, sorted(term for term in cut.items() if term[1]))
    if not split or not terms:
        return None
    first = Inequality(proof.add_form(sorted(split.items())), -1, below)
    leaves = [
        _leaf(proof, weight, down | {first.variable: -rest}),
        _leaf(proof, weight, up | {first.variable: part}),
    ]
    return _add_cut(proof, terms, first, leaves)


def _in_columns(proof: Derivation, weights: dict[int, int]) -> dict[int, int]:
    """The nonzero entries of a sum of variables."""
    total: dict[int, int] = defaultdict(int)
    for variable, weight in weights.items():
        for column, entry in proof.terms[variable] if weight else ():
            total[column] += weight * entry
    return {column: entry for column, entry in total.items() if entry}


def _shortened(proof: Derivation, terms: Terms) -> tuple[int, Terms]:
    """A divisor, and the entries over it, each rounded so that a finite bound pays for it."""
    common = gcd(*[entry for _, entry in terms])
    largest = max([abs(entry) for _, entry in terms], default=0)
    if largest <= common << _ENTRY_BITS:
        return common, [(column, entry // common) for column, entry in terms]
    divisor, short = largest >> _ENTRY_BITS, []
    for column, entry in terms:
        step = _SMALLEST_ENTRY if abs(entry) < divisor * _SMALLEST_ENTRY else 1
        if proof.upper[column] is None:
            rounded = -(-entry // (step * divisor))
        elif proof.lower[column] is None:
            rounded = entry // (step * divisor)
        else:
            rounded = (2 * entry + step * divisor) // (2 * step * divisor)
        if rounded:
            short.append((column, rounded * step))
    return divisor, short


def _leaf(proof: Derivation, weight: int, multipliers: dict[int, int]) -> Leaf:
    rows = [row for row, multiplier in multipliers.items() if multiplier and row >= proof.width]
    return Leaf(weight, rows, [multipliers[row] for row in rows])


def _add_cut(proof: Derivation, terms: Terms, first: Inequality, leaves: list[Leaf]) -> int | None:
    """The cut's side is whatever its two leaves prove, so no slip above can make it false."""
    cut, sides = proof.add_form(terms), []
    for branch, leaf in zip((first, opposite(first)), leaves, strict=True):
        proof.tighten(*branch)
        sides.append(proof.least(cut, leaf))
        proof.undo(0)
    if None in sides:
        proof.remove_forms(2)
        return None
    side = mpq(min(sides)) / leaves[0].weight
    if side.denominator.bit_length() > _ENTRY_BITS and not proof.is_integer[cut]:
        side = mpq(-ceiling(-side * 2**_ENTRY_BITS), 2**_ENTRY_BITS)
    proof.add_lemma(Inequality(cut, 1, side), [split_text(first), *map(leaf_text, leaves)])
    proof.round_bounds(cut)
    return cut
