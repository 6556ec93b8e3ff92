"""The arguments of the public functions, checked and turned into integers; and their results."""

import inspect
from functools import wraps
from typing import Any, NamedTuple, SupportsIndex, TypedDict, cast

import numpy as np
from gmpy2 import mpz

from exactlp.core.alignment import AxisLabels, axis_labels, in_order
from exactlp.core.arrays.sparse import as_dense
from exactlp.core.convert import as_matrix, as_vector_or_matrix
from exactlp.core.errors import InconsistentSystemError, InputError, SingularMatrixError
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.deadline import Function, checkpoint, deadline
from exactlp.core.types import Floats, Integer, MatrixLike, VectorLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.congruences.modulus import Modulus, common_modulus, reduced
from exactlp.linalg.symbolic.entries import has_symbols, is_iterator

_PLAIN_CONTAINERS = frozenset((list, tuple, np.ndarray, Matrix))


class Options(TypedDict, total=False):
    """The keyword arguments that overloaded signatures share."""

    method: str
    floats: Floats
    modulus: SupportsIndex | None
    time_limit: float | None


class RightSide(NamedTuple):
    """The argument `b` as an (m, k) integer array over one denominator."""

    numerators: np.ndarray
    denominator: mpz
    is_vector: bool

    def answer(self, numerators: np.ndarray, denominator: Integer) -> Vector | Matrix:
        """The answer for `b`, and of its kind, from the answer for its numerators."""
        denominator = denominator * self.denominator
        if self.is_vector:
            return trusted_vector(numerators[:, 0], denominator)
        return trusted_matrix(numerators, denominator)


def accepts_symbols(function: Function) -> Function:
    """Let a public function of A, or of A and b, take symbols. It applies `time_limit` too.

    No rational call pays for a search: symbols are looked for once the operands have been refused
    as rationals. A matrix of SymPy knows its domain, and is asked at once.
    """

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        if options and (seconds := options.pop("time_limit", None)) is not None:
            with deadline(seconds):
                checkpoint()
                return call(*arguments, **options)
        is_plain = not arguments or type(arguments[0]) in _PLAIN_CONTAINERS
        if is_plain or not (_is_sympys(arguments[0]) and has_symbols(arguments[0])):
            try:
                return function(*arguments, **options)
            except (SingularMatrixError, InconsistentSystemError):
                raise
            except InputError:
                if not _is_for_symbols(arguments, options):
                    raise
        elif options or len(arguments) != function.__code__.co_argcount:
            inspect.signature(function).bind(*arguments, **options)  # Python's own TypeError.
        from exactlp.linalg.symbolic.calls import answer

        found = answer(function, *arguments, **options)
        named = function.__annotations__["return"]  # Such as Solutions.
        return named(*found) if hasattr(named, "_fields") else found

    return cast(Function, call)


def _is_sympys(value: object) -> bool:
    return type(value).__module__.startswith("sympy.")


def _is_for_symbols(arguments: tuple[Any, ...], options: dict[str, Any]) -> bool:
    """Whether a call that was refused has symbols, or names a method that is made for them."""
    for operand in (*arguments, options.get("A"), options.get("b")):
        if is_iterator(operand):  # The first reading may have used it up.
            return False
        if has_symbols(operand):  # The reading ended here.
            return True
    method = options.get("method")
    is_named = isinstance(method, str) and method in ("bareiss", "minors")
    return is_named and options.get("modulus") is None


def system_arguments(A: MatrixLike, b: object, modulus: SupportsIndex | None) -> tuple[Any, ...]:
    """The Modulus or None, then A, then b in the order of A's row labels; both still unread."""
    return common_modulus(modulus, A=A, b=in_order(b, axis_labels(A, 0), "b", 0))


def row_labels(A: object, b: object) -> AxisLabels:
    """The labels of the equations: those of A, or else those of b."""
    return axis_labels(b, 0) if (labels := axis_labels(A, 0)) is None else labels


def right_side(
    b: VectorLike | MatrixLike, row_count: int, floats: Floats, modulus: Modulus | None = None
) -> RightSide:
    """Read a vector or a matrix that must have this many rows."""
    right = as_vector_or_matrix(b, floats=floats, what="b")
    if len(right) != row_count:
        parts = "entries" if isinstance(right, Vector) else "rows"
        raise InputError(f"b has {len(right)} {parts}, but A has {row_count} rows")
    if isinstance(right, Vector):
        right = reduced(right, modulus, "b")
        return RightSide(right.numerators[:, None], right.denominator, True)
    numerators, denominator = reduced(right, modulus, "b").over_one_denominator()
    return RightSide(as_dense(numerators), denominator, False)


def any_matrix(A: MatrixLike, floats: Floats, modulus: Modulus | None) -> Matrix:
    """Read the argument `A`; as residues, if there is a modulus."""
    return reduced(as_matrix(A, floats=floats, what="A"), modulus, "A")


def rational_matrix(call: str, A: MatrixLike, floats: Floats, what: str = "A") -> Matrix:
    """Read the argument of a call that means nothing for residues."""
    modulus, A = common_modulus(None, **{what: A})
    if modulus:
        raise InputError(f"{call} takes no modulus, but {what} holds residues modulo {modulus}")
    return as_matrix(A, floats=floats, what=what)


def square_matrix(A: MatrixLike, floats: Floats, modulus: Modulus | None = None) -> Matrix:
    """The same, where it must be square."""
    matrix = any_matrix(A, floats, modulus)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"A must be square, not of shape {matrix.shape}")
    return matrix
