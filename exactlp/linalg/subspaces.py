"""The public `rank` and `nullspace`."""

from exactlp.core.background import quiet_floats
from exactlp.core.convert import as_matrix
from exactlp.core.types import Floats, MatrixLike
from exactlp.core.vector import Vector
from exactlp.linalg.rank.profile import null_basis, proved_rank


@quiet_floats
def rank(A: MatrixLike, *, floats: Floats = "exact") -> int:
    """The rank: proved, not probable.

    Parameters
    ----------
    A : matrix
        Of any shape, dense or sparse.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.

    Returns
    -------
    int

    Raises
    ------
    InputError
        If `A` is not a matrix of rationals.

    See Also
    --------
    nullspace

    Examples
    --------
    >>> import exactlp as xl
    >>> A = [[0.1, 0.3], [1, 3]]
    >>> xl.rank(A), xl.rank(A, floats="decimal")
    (2, 1)
    """
    return proved_rank(as_matrix(A, floats=floats, what="A").numerators)


@quiet_floats
def nullspace(A: MatrixLike, *, floats: Floats = "exact") -> list[Vector]:
    """A basis of the vectors x with A x = 0.

    Parameters
    ----------
    A : matrix
        Of any shape, dense or sparse.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.

    Returns
    -------
    list of Vector
        Each is 1 at a place where the others are 0.

    Raises
    ------
    InputError
        If `A` is not a matrix of rationals.

    See Also
    --------
    rank

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.nullspace([[1, 2, 3], [2, 4, 6]])
    [Vector([-2, 1, 0]), Vector([-3, 0, 1])]
    """
    return null_basis(as_matrix(A, floats=floats, what="A").numerators)
