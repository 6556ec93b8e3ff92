"""The public `rank`, `nullspace` and `rref`."""

from typing import NamedTuple, SupportsIndex

from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, as_dense, as_sparse
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.types import Floats, MatrixLike
from exactlp.core.vector import Vector
from exactlp.linalg.congruences.modulus import common_modulus
from exactlp.linalg.lattice.solutions import integer_null_basis, wants_integers
from exactlp.linalg.operands import accepts_symbols, any_matrix
from exactlp.linalg.rank.echelon import null_basis, reduced_echelon
from exactlp.linalg.rank.profile import proved_rank
from exactlp.linalg.square.small import small_rank
from exactlp.modular.pivots import rank_modulo


@quiet_floats
@accepts_symbols
def rank(
    A: MatrixLike,
    *,
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    time_limit: float | None = None,
) -> int:
    """The rank: proved, not probable.

    Entries may be SymPy's expressions or FLINT's polynomials, and the answer is then of that kind.
    It holds for generic values of the symbols.

    Parameters
    ----------
    A : matrix
        Of any shape, dense or sparse.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    modulus : int, optional
        A prime of any size. The work is then done, and the answer given, in its residues.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    int

    Raises
    ------
    InputError
        If `A` is not a matrix of rationals, or the modulus is not prime.

    See Also
    --------
    nullspace, rref

    Examples
    --------
    >>> import exactlp as xl
    >>> A = [[0.1, 0.3], [1, 3]]
    >>> xl.rank(A), xl.rank(A, floats="decimal")
    (2, 1)
    >>> xl.rank([[1, 1, 0], [0, 1, 1], [1, 0, 1]], modulus=2)
    2
    """
    if modulus is None and (small := small_rank(A, floats)) is not None:
        return small
    matrix, prime = _over_a_field("rank", A, floats, modulus)
    return rank_modulo(matrix, prime) if prime else proved_rank(matrix)


@quiet_floats
@accepts_symbols
def nullspace(
    A: MatrixLike,
    *,
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    integer: bool = False,
    time_limit: float | None = None,
) -> list[Vector]:
    """A basis of the vectors x with A x = 0.

    Entries may be SymPy's expressions or FLINT's polynomials, and the answer is then of that kind.
    It holds for generic values of the symbols.

    Parameters
    ----------
    A : matrix
        Of any shape, dense or sparse.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    modulus : int, optional
        A prime of any size. The work is then done, and the answer given, in its residues.
    integer : bool
        Give an LLL-reduced basis of the lattice of integer x. It takes no symbols and no modulus.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    list of Vector
        Unless `integer`, each is 1 at a place where the others are 0, and those of a large sparse
        matrix store only their nonzero entries.

    Raises
    ------
    InputError
        If `A` is not a matrix of rationals, or the modulus is not prime.

    See Also
    --------
    rank, rref
    solve_all : The same, with one solution of A x = b.

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.nullspace([[1, 2, 3], [2, 4, 6]])
    [Vector([-2, 1, 0]), Vector([-3, 0, 1])]
    >>> xl.nullspace([[2, 3, 5]], integer=True)
    [Vector([1, 1, -1]), Vector([3, -2, 0])]
    """
    matrix, prime = _over_a_field("nullspace", A, floats, modulus)
    if wants_integers(integer, prime is not None):
        return integer_null_basis(matrix)
    return null_basis(matrix, prime)


class Echelon(NamedTuple):
    """The answer of `rref`: the reduced row echelon form, and the columns of its pivots.

    Examples
    --------
    >>> xl.rref([[0, 2, 4]])
    Echelon(matrix=Matrix([[0, 1, 2]]), pivots=(1,))
    """

    matrix: Matrix
    pivots: tuple[int, ...]


@quiet_floats
@accepts_symbols
def rref(
    A: MatrixLike,
    *,
    floats: Floats = "exact",
    modulus: SupportsIndex | None = None,
    time_limit: float | None = None,
) -> Echelon:
    """The reduced row echelon form.

    Entries may be SymPy's expressions or FLINT's polynomials, and the answer is then of that kind.
    It holds for generic values of the symbols.

    Parameters
    ----------
    A : matrix
        Of any shape, dense or sparse.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    modulus : int, optional
        A prime of any size. The work is then done, and the answer given, in its residues.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    matrix : Matrix
        Of the shape of `A`, with its zero rows last. It is sparse if `A` is.
    pivots : tuple of int
        The column of each nonzero row's leading 1. The two are the attributes of a named pair.

    Raises
    ------
    InputError
        If `A` is not a matrix of rationals, or the modulus is not prime.

    See Also
    --------
    rank, nullspace : Cheaper on a sparse matrix, since they are free to choose their pivots.

    Examples
    --------
    >>> import exactlp as xl
    >>> matrix, pivots = xl.rref([[2, 1, 1], [4, 2, 3], [6, 3, 4]])
    >>> matrix, pivots
    (Matrix([[1, 1/2, 0], [0, 0, 1], [0, 0, 0]]), (0, 2))
    >>> xl.rref([[2, 1, 1]], modulus=5).matrix
    Matrix([[1, 3, 3]])
    """
    matrix, prime = _over_a_field("rref", A, floats, modulus)
    echelon, pivots = reduced_echelon(matrix, prime)
    stored = as_sparse if isinstance(matrix, SparseIntegers) else as_dense
    form = trusted_matrix(stored(echelon.numerators), echelon.denominators)
    return Echelon(form, tuple(map(int, pivots)))


def _over_a_field(
    call: str, A: MatrixLike, floats: Floats, modulus: SupportsIndex | None
) -> tuple[IntegerMatrix, int | None]:
    """Integer rows that span those of A; and the prime, unless the field is the rationals."""
    ring, A = common_modulus(modulus, A=A)
    prime = ring.require_prime(call) if ring else None
    return any_matrix(A, floats, ring).numerators, prime
