"""The public `is_psd`: whether the inequality x' Q x >= 0 holds everywhere.

The work is done in `linalg/symmetric`. The call stands here because its answer is a `Decision`.
"""

from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from exactlp.core.alignment import AxisLabels, axis_labels, in_order
from exactlp.core.arrays.sparse import IntegerMatrix, as_dense
from exactlp.core.convert import as_matrix, as_vector
from exactlp.core.display import short_text
from exactlp.core.errors import CertificateError, InputError
from exactlp.core.matrix import trusted_matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import time_limited
from exactlp.core.types import Floats, MatrixLike, VectorLike
from exactlp.core.vector import trusted_vector
from exactlp.linalg.symmetric import checker
from exactlp.linalg.symmetric.forms import symmetric_matrix
from exactlp.linalg.symmetric.signs import find_proof
from exactlp.polyhedra.decision import Decision


@quiet_floats
@time_limited
def is_psd(
    Q: MatrixLike,
    strict: bool = False,
    *,
    floats: Floats = "exact",
    time_limit: float | None = None,
) -> Decision:
    """Whether a symmetric matrix is positive semidefinite, with a proof either way.

    Parameters
    ----------
    Q : matrix
        Symmetric, of any rank, dense or sparse.
    strict : bool
        Ask whether it is positive definite.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    Decision
        A yes has `multipliers`: a nonsingular integer matrix X for which each diagonal entry of
        X Q X' is at least the sum of the sizes of the others in its row, and if `strict` is more.
        A no has `point`: an integer x with x'Qx < 0, or if `strict` a nonzero x with x'Qx <= 0.

    Raises
    ------
    InputError
        If `Q` is not exactly symmetric.

    See Also
    --------
    ldl : The sum of squares itself.
    inertia

    Examples
    --------
    >>> import exactlp as xl
    >>> bool(xl.is_psd([[1, 2], [2, 4]]))
    True
    >>> xl.is_psd([[1, 2], [2, 4]], strict=True).point
    Vector([-2, 1])
    >>> print(xl.is_psd([[1, 2], [2, 3]]))
    Q is not positive semidefinite: x'Qx = -1 at x = Vector([-2, 1]).
    """
    if not isinstance(strict, (bool, np.bool_)):
        raise InputError("strict must be True or False")
    form, denominator = symmetric_matrix("is_psd", Q, floats)
    return SemidefiniteDecision(form, denominator, bool(strict), axis_labels(Q, 1))


class SemidefiniteDecision(Decision):
    """A Decision about a quadratic form. It has no linear rows, so it shares only the interface."""

    def __init__(
        self, form: IntegerMatrix, denominator: mpz, strict: bool, labels: AxisLabels
    ) -> None:
        self._form, self._denominator, self._strict = form, denominator, strict
        self._labels = None if labels is None else tuple(labels)
        self._integers = find_proof(form, strict)  # Its search ends with the exact test.

    def __bool__(self) -> bool:
        return self._integers.ndim == 2

    @property
    def multipliers(self) -> Any:
        """The X for which X Q X' has a dominant diagonal, or None."""
        return trusted_matrix(self._integers) if self else None

    @property
    def point(self) -> Any:
        """The x that proves a no, or None."""
        return None if self else trusted_vector(as_dense(self._integers))

    @quiet_floats
    def check(self, proof: VectorLike | MatrixLike | None = None) -> None:
        """Check the proof again, or another one of the same form; raise CertificateError if bad."""
        order = self._form.shape[0]
        if not self:
            given: Any = self.point if proof is None else in_order(proof, self._labels, "the point")
            x = as_vector(given, what="the point").numerators
            if len(x) != order or not checker.refutes(self._form, x, self._strict):
                raise CertificateError("the point is no counterexample")
            return
        given = self.multipliers if proof is None else in_order(proof, self._labels, "X", 1)
        change, _ = as_matrix(given, what="the multipliers").over_one_denominator()
        if change.shape != (order, order):
            raise CertificateError(f"the multipliers must be a matrix of order {order}")
        if not checker.proves(self._form, change, self._strict):
            raise CertificateError("the multipliers are singular, or give no dominant diagonal")

    def __str__(self) -> str:
        kind = "positive definite" if self._strict else "positive semidefinite"
        if self:
            relation = "more than" if self._strict else "at least"
            return (
                f"Q is {kind}: X is nonsingular, and each diagonal entry of X Q X' is\n{relation} "
                f"the sum of the other sizes in its row, for X = {self.multipliers!r}."
            )
        value = mpq(checker.value_at(self._form, self.point.numerators), self._denominator)
        return f"Q is not {kind}: x'Qx = {short_text(value)} at x = {self.point!r}."
