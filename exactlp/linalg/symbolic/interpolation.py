"""Polynomials in several symbols from their values on a grid, modulo a prime.

At the nodes a, a + 1, a + 2, ... Newton's form is

    f(x) = sum over k of  D^k f(a) / k!  (x - a) (x - a - 1) ... (x - a - k + 1),

where D is the forward difference. In several symbols it is applied along each axis in turn. A
difference needs only the values before it, so a bound on the total degree spares the grid's far
corner.
"""

from collections.abc import Sequence

import numpy as np

from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.modular.products import multiply_entries


def grid(degrees: Sequence[int], total_degree: int) -> IndexArray:
    """The exponents within these bounds, one monomial to a row. They also number the points."""
    exponents = np.zeros((1, 0), np.int64)
    for degree in degrees:
        checkpoint()
        fits = exponents.sum(axis=1)[:, None] + np.arange(degree + 1) <= total_degree
        before, last = np.nonzero(fits)
        exponents = np.column_stack((exponents[before], last))
    return exponents


def interpolate(
    values: IntegerArray, exponents: IndexArray, origin: Sequence[int], prime: int
) -> IntegerArray:
    """The coefficients of these monomials, from the values at the points `origin + exponents`.

    The first axis of `values`, and of the result, goes with the rows of `exponents`.
    """
    if not len(origin):
        return values
    places = tuple(exponents.T)
    table = np.zeros((*(exponents.max(axis=0) + 1), *values.shape[1:]), np.int64)
    table[places] = values
    for axis in range(len(origin)):
        _divided_differences(np.moveaxis(table, axis, 0), prime)
    newton, table = table[places], np.zeros_like(table)
    table[places] = newton
    for axis, first in enumerate(origin):
        lines = np.moveaxis(table, axis, 0)
        expand_newton_form(lines, range(first, first + len(lines)), prime)
    return table[places]


def _divided_differences(values: IntegerArray, prime: int) -> None:
    """In place, along the first axis, for nodes that are 1 apart."""
    factorial = 1
    for k in range(1, len(values)):
        checkpoint()
        values[k:] = _difference(values[k:], values[k - 1 : -1], prime)
    for k in range(2, len(values)):
        factorial = factorial * k % prime
        values[k] = multiply_entries(values[k], pow(factorial, -1, prime), prime)


def expand_newton_form(coefficients: IntegerArray, nodes: Sequence[int], prime: int) -> None:
    """From Newton's basis at these nodes to the powers of x: in place, by Horner's rule."""
    for k in reversed(range(len(coefficients) - 1)):
        checkpoint()
        carried = multiply_entries(coefficients[k + 1 :], nodes[k] % prime, prime)
        coefficients[k:-1] = _difference(coefficients[k:-1], carried, prime)


def _difference(left: IntegerArray, right: IntegerArray, prime: int) -> IntegerArray:
    found = left - right
    found += (found >> 63) & prime
    return found
