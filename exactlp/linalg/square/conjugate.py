"""The solvers that lift digits from conjugate gradients, and when that beats a factorization."""

import math
from contextlib import suppress
from itertools import count, islice

import gmpy2
import numpy as np
from gmpy2 import lcm, mpz

from exactlp.core.arrays.integers import (
    common_factors,
    compact,
    least_denominator,
    max_bits,
    multiply,
    object_array,
    product_of,
    random_integers,
)
from exactlp.core.arrays.products import product
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_sparse
from exactlp.core.process.deadline import report
from exactlp.core.types import IndexArray, IntegerArray
from exactlp.floating import MethodFailure, NotApplicable, NumericalFailure
from exactlp.floating.conjugate import ConjugateGradients, multiprecision_iterates
from exactlp.floating.scaling import ScaledFloats, split_floats
from exactlp.lifting.checked import CheckedSystem
from exactlp.lifting.checked_residual import longest_digit
from exactlp.lifting.driver import ShortSolution, Solution, concatenate, satisfies
from exactlp.lifting.reconstruction import nearest_fractions
from exactlp.linalg.square import SolverFactory
from exactlp.linalg.square.definite import (
    NEEDS_DEFINITE,
    NotDefinite,
    has_conjugate_basis,
    is_dominant,
    is_symmetric,
    symmetrizing_weights,
)
from exactlp.linalg.square.kernel import require_nonsingular
from exactlp.modular.hadamard import determinant_bits

_MARGIN_BITS = 2  # Between the accuracy that a probe shows and the length of a digit.
_UNSHIFTED_BITS = 10  # Unknowns may differ so much in scale before their columns are shifted.
_LANCZOS_ORDER = 500  # From here a Lanczos basis modulo a prime is the cheaper proof of full rank.
_FIRST_PRECISION = 128  # Bits.
_FEW_ITERATIONS = 12  # For a digit. If factors cost no more than these, they are the safer choice.
_MOST_ITERATIONS = 1000  # For a digit, under "auto".
_CALL_COST = 10_000  # The fixed cost of an iteration, in entries of a sparse product.
_HUB = 10  # A vertex of this many times the median degree is ordered last, and makes no fill.
_MANY_COLUMNS = 16  # Of the right-hand side. Factors solve for these at once, in BLAS.
_LARGEST_FACTORIZED_ORDER = 10_000  # Full factors of this order take 800 MB.


class ConjugateSolver:
    """Lifts digits from conjugate gradients in doubles, with at most `limit` iterations for each.

    The rows times the positive `weights` must be symmetric. It fails unless the matrix is
    positive definite in doubles. With a `prover`, which solves the systems that show a matrix
    singular, the matrix is proved nonsingular.
    """

    def __init__(
        self,
        matrix: SparseIntegers,
        weights: IntegerArray,
        limit: int,
        prover: SolverFactory | None,
    ) -> None:
        if not _has_positive_diagonal(matrix):
            raise NotApplicable
        diagonal = _diagonal(matrix)
        # Unknown j is about as large as the reciprocal root of the symmetric matrix's diagonal.
        mantissas, exponents = split_floats(multiply(diagonal, weights))
        halves, odd = np.divmod(exponents.max() - exponents, 2)
        shifts = np.maximum(halves - _UNSHIFTED_BITS, 0)
        scales = np.ldexp(np.sqrt((1 + odd) / mantissas), halves - shifts)
        floats = ScaledFloats(matrix, shifts)
        iteration = ConjugateGradients(matrix, floats.values, scales, limit)
        digit_bits = _calibrate(iteration, floats)
        bound_bits = determinant_bits(matrix)
        if prover and is_dominant(floats, scales, iteration.limit):
            # A definite matrix's principal minors are at most the products of their diagonals.
            bound_bits = min(
                bound_bits, product_of(diagonal.tolist()).bit_length() + max_bits(weights)
            )
        elif prover and not (
            len(weights) >= _LANCZOS_ORDER and has_conjugate_basis(matrix.scale_rows(weights))
        ):
            require_nonsingular(matrix, prover)
        self._system = CheckedSystem(floats, iteration, digit_bits, bound_bits, weights)
        self._weights, self._hint = weights, mpz(1)
        report("conjugate gradients", f"order {len(weights)}, {digit_bits} bits at a step")

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        if transpose:  # As W A is symmetric, the transpose of A is W A W^-1.
            factors, common = common_factors(self._weights)
            x, denominator = self.solve(multiply(right, factors[:, None]))
            return least_denominator(multiply(x, self._weights[:, None]), denominator * common)
        numerators, denominator = self._system.solve(right, self._hint)
        self._hint = lcm(self._hint, denominator)
        return numerators, denominator

    def entries(self, right: np.ndarray, places: IndexArray) -> Solution:
        """These rows of the solution. They are proved only if there was a `prover`."""
        return self._system.entries(right, places)


def _diagonal(matrix: SparseIntegers) -> IntegerArray:
    return matrix.data[matrix.row_indices == matrix.indices]


def _has_positive_diagonal(matrix: SparseIntegers) -> bool:
    return matrix.has_full_diagonal and bool((_diagonal(matrix) > 0).all())


def _calibrate(iteration: ConjugateGradients, floats: ScaledFloats) -> int:
    """Set the tolerance so that no iteration goes to bits that a digit cannot hold."""
    longest = longest_digit(floats)
    iteration.tolerance = 2.0 ** -(longest + _MARGIN_BITS)
    for is_last in (False, True):
        bits = math.floor(-math.log2(floats.probe_errors(iteration).max())) - _MARGIN_BITS
        if is_last or not longest // 2 < bits < longest:
            break
        iteration.tolerance *= 2.0 ** (bits - longest)
    if bits < _MARGIN_BITS * 2:
        raise NumericalFailure
    # The probe may have passed the tolerance by far, and later solves must go as far as it did.
    wanted = iteration.reached * 2.0 ** max(bits - longest, 1)
    iteration.tolerance = min(iteration.tolerance, max(wanted, iteration.tolerance * 2.0**-12))
    iteration.limit *= 2
    return min(bits, longest)


class MultiprecisionSolver:
    """Conjugate gradients in multiprecision, doubled until a fraction passes the check.

    It is for a nonsingular matrix that defeats doubles, and raises NotDefinite once it meets a
    proof that the matrix is not positive definite.
    """

    def __init__(self, matrix: SparseIntegers, weights: IntegerArray) -> None:
        self._symmetric, self._weights = matrix.scale_rows(weights), weights
        if not _has_positive_diagonal(matrix):
            positive = matrix.row_indices[
                (matrix.row_indices == matrix.indices) & (matrix.data > 0)
            ]
            row = np.delete(np.arange(len(weights)), positive)[0]
            raise NotDefinite(f"{NEEDS_DEFINITE}, but A[{row}, {row}] is not positive")
        # From a random side they cannot converge before they have met any negative curvature.
        self._precision = _FIRST_PRECISION
        while self._iterate(random_integers(len(weights), 16), self._precision) is None:
            self._precision *= 2

    def solve(self, right: np.ndarray) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        return concatenate([self._column(multiply(b, self._weights)) for b in right.T], axis=1)

    def _column(self, right: IntegerArray) -> Solution:
        if not right.any():
            return np.zeros((len(right), 1), np.int64), mpz(1)
        for precision in (self._precision << doublings for doublings in count()):
            values = self._iterate(right, precision)
            found = None if values is None else nearest_fractions(values, precision // 2, 1)
            if found and satisfies(self._symmetric, right, *found):
                break
        self._precision = precision
        assert found
        return compact(found[0])[:, None], found[1]

    def _iterate(self, right: IntegerArray, precision: int) -> IntegerArray | None:
        """The solution times 2**(precision / 2), or None if the iterates converge too slowly."""
        report("conjugate gradients", f"in floats of {precision} bits")
        with gmpy2.context(precision=precision):
            tolerance = gmpy2.exp2(-(3 * precision // 2))
            iterates = islice(multiprecision_iterates(self._symmetric, right), 4 * len(right) + 20)
            for solution, direction, fall in iterates:
                if fall < tolerance:
                    return _times_a_power(solution, precision // 2)
                if gmpy2.is_infinite(fall):
                    least = min(gmpy2.get_exp(entry) for entry in direction if entry)
                    witness = _times_a_power(direction, precision - least)
                    if product(self._symmetric, witness) @ witness <= 0:
                        raise NotDefinite(
                            f"{NEEDS_DEFINITE}, but x A x <= 0 for some x other than 0"
                        )
        return None


def _times_a_power(values: np.ndarray, exponent: int) -> IntegerArray:
    scale = gmpy2.exp2(exponent)
    return object_array(mpz(value * scale) for value in values)


class DefiniteSolver:
    """The solver of `method="cg"`: in doubles, and once they fail in multiprecision.

    The rows times the positive `weights` must be symmetric.
    """

    def __init__(self, matrix: IntegerMatrix, weights: IntegerArray, prover: SolverFactory) -> None:
        self._matrix, self._weights = as_sparse(matrix), weights
        self._doubles: ConjugateSolver | None = None
        if len(weights):
            try:
                limit = 10 * len(weights) + 100
                self._doubles = ConjugateSolver(self._matrix, weights, limit, prover)
            except MethodFailure:
                require_nonsingular(self._matrix, prover)

    def solve(self, right: np.ndarray) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        if right.size == 0:
            return np.zeros(right.shape, np.int64), mpz(1)
        if self._doubles:
            with suppress(MethodFailure):
                return self._doubles.solve(right)
        return MultiprecisionSolver(self._matrix, self._weights).solve(right)

    def entries(self, right: np.ndarray, places: IndexArray) -> Solution:
        """These rows of the solution. Multiprecision, and a short solution, hold the others too."""
        if self._doubles:
            with suppress(MethodFailure, ShortSolution):
                return self._doubles.entries(right, places)
        numerators, denominator = self.solve(right)
        return numerators[places], denominator


class NormalSolver:
    """Conjugate gradients for any square matrix: on A^T A, unless A itself is definite."""

    def __init__(self, matrix: IntegerMatrix, prover: SolverFactory) -> None:
        self._matrix, self._prover = as_sparse(matrix), prover

    def solve(self, right: np.ndarray, /, transpose: bool = False) -> Solution:
        """Numerators and a denominator for the (n, k) integer array `right`."""
        matrix = self._matrix.T if transpose else self._matrix
        ones = np.ones(len(right), np.int64)
        if is_symmetric(matrix) and _has_positive_diagonal(matrix):
            with suppress(NotDefinite):
                return DefiniteSolver(matrix, ones, self._prover).solve(right)
        solver = DefiniteSolver(product(matrix.T, matrix), ones, self._prover)
        return solver.solve(product(matrix.T, right))


class AutoConjugateSolver(ConjugateSolver):
    """The solver that "auto" tries. It fails wherever a factorization is likely to be quicker."""

    def __init__(self, matrix: IntegerMatrix, prover: SolverFactory | None) -> None:
        matrix = as_sparse(matrix)
        order = matrix.shape[0]
        if not _has_positive_diagonal(matrix) or _iterations(matrix, order) < _FEW_ITERATIONS:
            raise NotApplicable
        weights = symmetrizing_weights(matrix)
        if weights is None or (limit := _iterations(matrix, _width(matrix))) < _FEW_ITERATIONS:
            raise NotApplicable
        super().__init__(matrix, weights, limit, prover)

    def solve(self, right: np.ndarray, transpose: bool = False) -> Solution:
        """Numerators and a denominator. Factors take many columns at once, in BLAS."""
        if right.shape[1] > _MANY_COLUMNS and len(right) <= _LARGEST_FACTORIZED_ORDER:
            raise NotApplicable
        return super().solve(right, transpose)


def _iterations(matrix: SparseIntegers, width: int) -> int:
    """How many iterations for a digit cost as much as factors, if separators are this wide."""
    order = matrix.shape[0]
    # Even a random graph has a dense core of only this share, and one near a tree has none.
    share = max(0.5 - 1.3 * order / max(matrix.nnz - order, 1), 0)
    fill = int(min(4 * width, share * order)) ** 2
    # Conjugate gradients draw half as many digits.
    return min(3 * fill // (matrix.nnz + 8 * order + _CALL_COST), _MOST_ITERATIONS)


def _width(matrix: SparseIntegers) -> int:
    """The most vertices at one distance from a far one. Hubs, which go last, are left out."""
    from scipy.sparse.csgraph import dijkstra

    degrees = np.diff(matrix.indptr)
    kept = np.flatnonzero(degrees <= _HUB * np.median(degrees))
    graph = matrix.to_scipy(np.ones(matrix.nnz))[kept][:, kept]
    start = int(degrees[kept].argmax())
    for _ in range(2):
        distances = dijkstra(graph, indices=start, unweighted=True)
        distances[np.isinf(distances)] = -1
        start = int(distances.argmax())
    return int(np.bincount(distances[distances >= 0].astype(np.int64)).max())
