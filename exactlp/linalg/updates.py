"""What a `Factorization` holds: a factorized matrix, and on top of it Woodbury's updates (5)."""

from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.arrays.integers import multiply, product_of
from exactlp.core.arrays.sparse import as_dense
from exactlp.core.errors import SingularMatrixError
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.types import IntegerArray
from exactlp.floating.owner_thread import lasting_factors
from exactlp.lifting.driver import Solution, require_checked
from exactlp.linalg.congruences.modulus import Modulus
from exactlp.linalg.congruences.square import solver_modulo
from exactlp.linalg.dissection.rings import RATIONALS, ModularRing, as_integers
from exactlp.linalg.dissection.woodbury import Woodbury
from exactlp.linalg.square import ProvingSolver
from exactlp.linalg.square.methods import square_solver
from exactlp.modular.residues import residues

if TYPE_CHECKING:
    from exactlp.linalg.dissection.levels import Level

System: TypeAlias = "Factored | Updated"


class Factored:
    """A matrix of rationals or of residues, and a square solver for its integer rows."""

    def __init__(self, matrix: Matrix, method: str, modulus: Modulus | None) -> None:
        self.matrix, self.method, self.modulus = matrix, method, modulus
        self._made: ProvingSolver | None = self._factorize()

    # Factors are not stored: SuperLU's cannot be, and the others' form is free to change.
    def __getstate__(self) -> dict[str, object]:
        return {"matrix": self.matrix, "method": self.method, "modulus": self.modulus}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.matrix, self.method = state["matrix"], state["method"]
        self.modulus, self._made = state.get("modulus"), None

    @property
    def _solver(self) -> ProvingSolver:
        self._made = self._made or self._factorize()
        return self._made

    def _factorize(self) -> ProvingSolver:
        if self.modulus:
            return solver_modulo(self.matrix.numerators, self.modulus, self.method)
        with lasting_factors():
            return square_solver(self.matrix.numerators, self.method)

    @property
    def base(self) -> "Factored":
        """The system before any update."""
        return self

    @cached_property
    def levels(self) -> tuple["Level", ...]:
        """The levels of (6), if the method has any."""
        if self.method in ("auto", "krylov"):
            return ()
        from exactlp.linalg.dissection.levels import over_row_denominators

        return tuple(
            over_row_denominators(getattr(self._solver, "levels", ()), self.matrix.denominators)
        )

    @cached_property
    def determinant(self) -> mpq:
        """The determinant."""
        return mpq(self._solver.det(), product_of(self.matrix.denominators.tolist()))

    def solve(self, right: np.ndarray, transpose: bool) -> Solution:
        """The checked solution for an (n, k) integer array."""
        scales = self.matrix.denominators[:, None]
        numerators, denominator = self._solver.solve(
            right if transpose else multiply(right, scales), transpose
        )
        return (multiply(numerators, scales) if transpose else numerators), denominator

    def times(self, x: Matrix, transpose: bool) -> Matrix:
        """The product with x, by which an update checks its solutions."""
        return _times(self.matrix, x, transpose)


class Updated:
    """S + U V, for a system S that is factorized or itself updated."""

    def __init__(self, earlier: "System", left: Matrix, right: Matrix) -> None:
        self.base: Factored = earlier.base
        self._earlier, self._left, self._right = earlier, left, right
        self._woodbury = Woodbury(
            RATIONALS, self._solve_earlier, (-left).to_numpy(object), right.to_numpy(object)
        )
        if self._woodbury.det_ratio == 0:
            raise SingularMatrixError("A + U V is singular")

    @property
    def determinant(self) -> mpq:
        """The determinant."""
        return self._earlier.determinant * self._woodbury.det_ratio

    def solve(self, right: np.ndarray, transpose: bool) -> Solution:
        """The checked solution for an (n, k) integer array."""
        solution = as_integers(self._woodbury.solve(RATIONALS.convert(right), transpose))
        require_checked(
            self.times(trusted_matrix(*solution), transpose) == trusted_matrix(right, 1)
        )
        return solution

    def times(self, x: Matrix, transpose: bool) -> Matrix:
        """The product with x, by which an update checks its solutions."""
        inner, outer = (self._left, self._right) if transpose else (self._right, self._left)
        change = _times(outer, _times(inner, x, transpose), transpose)
        return self._earlier.times(x, transpose) + change

    def _solve_earlier(self, right: np.ndarray, transpose: bool) -> np.ndarray:
        integers, scale = as_integers(right)
        numerators, denominator = self._earlier.solve(integers, transpose)
        return RATIONALS.convert(numerators, denominator * scale)


class UpdatedModulo(Updated):
    """The same under a modulus, where U and V hold residues."""

    def __init__(self, earlier: "System", left: Matrix, right: Matrix) -> None:
        self.base = earlier.base
        self._earlier, self._left, self._right = earlier, left, right
        assert self.base.modulus
        self._modulus, self._ring = self.base.modulus, _ResidueRing(self.base.modulus)
        U, V = (self._ring.convert(as_dense(side.numerators)) for side in (-left, right))
        self._woodbury = Woodbury(self._ring, self._solve_earlier, U, V)
        if self._woodbury.det_ratio == 0:
            raise SingularMatrixError(f"A + U V is singular modulo {self._modulus}")

    def __reduce__(self) -> tuple[object, ...]:
        return UpdatedModulo, (self._earlier, self._left, self._right)

    @property
    def determinant(self) -> mpq:
        """The determinant."""
        return super().determinant % self._modulus.value

    def solve(self, right: np.ndarray, transpose: bool) -> Solution:
        """The checked solution for an (n, k) integer array."""
        x = self._woodbury.solve(right, transpose)
        reached = as_dense(self.times(trusted_matrix(x), transpose).numerators)
        require_checked(np.array_equal(self._ring.convert(reached), right))
        return x, mpz(1)

    def _solve_earlier(self, right: np.ndarray, transpose: bool) -> np.ndarray:
        return self._earlier.solve(right, transpose)[0]


def _times(matrix: Matrix, x: Matrix, transpose: bool) -> Matrix:
    return (matrix.T if transpose else matrix) @ x


class _ResidueRing(ModularRing):
    """The residues of any modulus, as Woodbury's formula (5) needs them."""

    def __init__(self, modulus: Modulus) -> None:
        super().__init__(modulus.value)
        self._modulus = modulus

    def convert(self, integers: IntegerArray) -> IntegerArray:
        """The residues of an integer array, in words wherever they fit."""
        return residues(integers, self._modulus.value)

    reduce = convert

    def invert(self, blocks: IntegerArray, scales: object = None) -> tuple[np.ndarray, np.ndarray]:
        """The inverses and determinants of a stack; 0 stands for a determinant that is no unit."""
        inverses, determinants = np.zeros_like(blocks), np.zeros(len(blocks), object)
        for index, block in enumerate(blocks):
            with suppress(SingularMatrixError):
                solver = solver_modulo(block, self._modulus, "auto")
                inverses[index], determinants[index] = solver.inverse(), solver.det()
        return inverses, determinants
