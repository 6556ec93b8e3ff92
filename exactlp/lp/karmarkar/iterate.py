"""What a callback sees of each step, and Karmarkar's potential."""

import math
from dataclasses import dataclass, field

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq, mpz

from exactlp.core.vector import Vector

_PRECISION = 63


@dataclass(frozen=True, eq=False)
class Iterate:
    """One iterate of Karmarkar's method on form (7). A list of them is a trace.

    `iteration` counts from 0, the start. `point` is y: positive, exactly feasible, with sum 1.
    `objective` is c.y, exactly, and `potential` is the sum of log(c.y / y_j). `bits` is the length
    of the common denominator of `point`, which no numerator exceeds. `exact` says whether the
    step that led here came from an exact projection rather than an estimate.
    """

    iteration: int
    potential: float
    bits: int
    exact: bool
    objective: mpq = field(repr=False)
    point: Vector = field(repr=False)


def potential_bounds(cost: mpz, values: np.ndarray) -> tuple[mpfr, mpfr]:
    """Proved lower and upper bounds on the sum of log(cost / value), all of them positive."""
    count = len(values)
    with directed(gmpy2.RoundDown):
        product = math.prod(values.tolist(), start=mpfr(1))
        low_cost, low_product = count * gmpy2.log(mpfr(cost)), gmpy2.log(product)
    with directed(gmpy2.RoundUp):
        # Each factor's rounding took less than 2**(2 - precision) off the product's logarithm.
        high_product = gmpy2.log(product) + count * mpfr(2) ** (2 - _PRECISION)
        upper = count * gmpy2.log(mpfr(cost)) - low_product
    with directed(gmpy2.RoundDown):
        return low_cost - high_product, upper


def directed(rounding: int) -> gmpy2.context:
    """A context in which MPFR rounds every result one way, so that results are bounds."""
    return gmpy2.context(precision=_PRECISION, round=rounding)
