"""How much error rounding explains, and which basis a rounded point stands for."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.audit.measures import Geometry, absolute, largest, magnitudes
from exactlp.core.arrays.integers import to_floats
from exactlp.core.display import quotient_to_float, to_float
from exactlp.core.process.deadline import checkpoint
from exactlp.core.vector import Vector
from exactlp.model.basis import BASIC, LOWER, UPPER, Basis

# What a solve in double precision keeps of a moderately conditioned basis.
SOLVER_PRECISION = mpq(1, 10**9)
_FEWEST_DIGITS, _MOST_DIGITS = 6, 9
_LAST_DECIMAL = mpq(1, 10**8)  # CBC prints eight decimals, however small the number.


class Misstatement(NamedTuple):
    """A `stated` number that is not the `true` one, and whether it may be that one `rounded`."""

    name: str
    stated: mpq
    true: mpq
    rounded: bool

    @property
    def error(self) -> mpq:
        """The size of the difference."""
        return abs(self.stated - self.true)


def precision_of(vector: Vector, printed_digits: int | None) -> mpq:
    """The relative error that rounding explains: more if the entries were printed short."""
    digits = digits_of(vector, printed_digits)
    return SOLVER_PRECISION + (mpq(5, 10**digits) if digits else 0)


def digits_of(vector: Vector, printed_digits: int | None) -> int | None:
    """How many significant digits the entries were printed with, if that seems to be few."""
    digits = printed_digits or 0
    for numerator in set(vector.numerators.tolist()):
        checkpoint()
        value = quotient_to_float(numerator, vector.denominator)
        # An integer shows no sign of rounding, unless it ends in zeros.
        if not (value.is_integer() and value % 10):
            digits = max(digits, _digits(value))
        if digits > _MOST_DIGITS:
            return None
    return digits if digits >= _FEWEST_DIGITS else None


def power_of_ten_above(amount: mpq) -> mpq:
    """A round tolerance that the amount passes, even when it is typed as a float."""
    exponent = max(amount.numerator.num_digits(10) - amount.denominator.num_digits(10) - 2, -15)
    while mpq(10) ** exponent <= amount * (1 + SOLVER_PRECISION):
        exponent += 1
    return mpq(10) ** (exponent if amount else -15)


def _digits(value: float) -> int:
    """The significant digits of a float that was read from a short decimal."""
    return len(f"{value:.14e}".partition("e")[0].replace(".", "").strip("-0"))


def printing_error(stated: mpq) -> mpq:
    """The most that printing can have changed a number; no solver prints fewer than six digits."""
    value = to_float(stated)
    if not value or math.isinf(value):
        return _LAST_DECIMAL
    exponent = int(f"{value:.14e}".partition("e")[2])
    return _LAST_DECIMAL + 5 * mpq(10) ** (exponent - max(_digits(value), _FEWEST_DIGITS))


def misstatements(
    names: tuple[str, ...], stated: Mapping[int, mpq], true: Vector, noise: Vector
) -> Iterator[Misstatement]:
    """The stated entries that differ from the true ones. Rounding explains `noise` in each."""
    for k, value in stated.items():
        checkpoint()
        if value * true.denominator != true.numerators[k]:
            exact = true[k]
            rounded = abs(value - exact) <= noise[k] + printing_error(value)
            yield Misstatement(names[k], value, exact, rounded)


def distance_within(x: Vector, exact: Vector, precision: mpq) -> mpq | None:
    """The largest difference between two points, if every entry agrees to this precision."""
    differences = absolute(x - exact)
    if np.any((differences - magnitudes(x) * precision).numerators > 0):
        return None
    return largest(differences)


def guess_basis(geometry: Geometry, x: Vector, precision: float) -> Basis:
    """A start for the solver: whatever is clear of its bounds is basic, be that too few."""
    model, point, size = geometry.model, _floats(x), _floats(magnitudes(x))
    rows = model.integer_rows
    entries = to_floats(rows.data, model.matrix.denominators[rows.row_indices])
    states = []
    activities, row_sizes = (
        np.bincount(rows.row_indices, terms, minlength=model.shape[0])
        for terms in (entries * point[rows.indices], np.abs(entries) * size[rows.indices])
    )
    parts = zip(geometry.sides, (point, activities), (size, row_sizes), strict=True)
    for side, values, sizes in parts:
        above = np.where(side.has_lower, values - _floats(side.lower), np.inf)
        below = np.where(side.has_upper, _floats(side.upper) - values, np.inf)
        clear = np.minimum(above, below) > precision * sizes
        states.append(np.select([clear, below < above], [BASIC, UPPER], LOWER))
    return Basis(np.concatenate(states), model.column_names, model.row_names)


def _floats(vector: Vector) -> np.ndarray:
    floats = np.zeros(len(vector))
    nonzero = np.flatnonzero(vector.numerators)
    floats[nonzero] = to_floats(vector.numerators[nonzero], vector.denominator)
    return floats
