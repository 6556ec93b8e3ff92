"""The public `reconstruct`."""

from typing import Any, SupportsIndex, overload

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import common_denominator, split_rationals
from exactlp.core.arrays.sparse import SparseIntegers, entries
from exactlp.core.containers import is_container
from exactlp.core.convert import Flat, Nested, as_vector_or_matrix
from exactlp.core.display import short_text
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix, trusted_quotients, trusted_triplets
from exactlp.core.numbers import one_number
from exactlp.core.types import MatrixLike, NumberLike, VectorLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.lifting.reconstruction import short_fractions
from exactlp.linalg.congruences.modulus import common_modulus, reduced


@overload
def reconstruct(residues: int, modulus: SupportsIndex | None = None) -> mpq: ...
@overload
def reconstruct(residues: Flat, modulus: SupportsIndex | None = None) -> Vector: ...
@overload
def reconstruct(residues: Nested, modulus: SupportsIndex | None = None) -> Matrix: ...
@overload
def reconstruct(
    residues: NumberLike | VectorLike | MatrixLike, modulus: SupportsIndex | None = None
) -> mpq | Vector | Matrix: ...
def reconstruct(
    residues: NumberLike | VectorLike | MatrixLike, modulus: SupportsIndex | None = None
) -> mpq | Vector | Matrix:
    """The short fractions that have these residues (rational reconstruction).

    A fraction is short if its numerator and its denominator are both below sqrt(modulus / 2) in
    size. No two of those share a residue. Whether it is the fraction that was reduced depends on
    the modulus being large enough, which only the caller can check.

    Parameters
    ----------
    residues : int, vector or matrix
        Integers, of any sign and size.
    modulus : int
        Any from 2 on. It may be left out for an array that brings its own.

    Returns
    -------
    mpq, Vector or Matrix
        Of the same kind as `residues`. A sparse matrix stays sparse.

    Raises
    ------
    InputError
        If some residue belongs to no short fraction. The message names it.

    See Also
    --------
    solve : It gives residues under `modulus=`.

    Examples
    --------
    >>> import exactlp as xl
    >>> print(xl.reconstruct(34, 101))
    1/3
    >>> x = xl.solve([[2, 1], [1, 3]], [1, 0], modulus=10007)
    >>> x, xl.reconstruct(x, 10007)
    (Vector([2002, 6004]), Vector([3/5, -1/5]))
    """
    ring, residues = common_modulus(modulus, residues=residues)
    if ring is None:
        raise InputError("reconstruct needs a modulus")
    given = residues if is_container(residues) else [one_number(residues, "exact", "residues")]
    array: Any = as_vector_or_matrix(given, what="residues")
    array = reduced(array, ring, "residues")
    numerators = array.numerators
    values = entries(numerators)
    fractions = list(short_fractions(values.ravel().tolist(), ring.value))
    if None in fractions:
        place = fractions.index(None)
        if isinstance(numerators, SparseIntegers):
            index: tuple = numerators.row_indices[place], numerators.indices[place]
        else:
            index = np.unravel_index(place, values.shape) if given is residues else ()
        raise InputError(
            f"residues{list(map(int, index)) or ''}: {short_text(mpq(values.item(place)))} is the "
            f"residue of no short fraction modulo {ring}; a larger modulus is needed"
        )
    if isinstance(array, Vector):
        vector = trusted_vector(*common_denominator(fractions), array.names)
        return vector if given is residues else vector[0]
    above, below = (part.reshape(values.shape) for part in split_rationals(fractions))
    if isinstance(numerators, SparseIntegers):
        return trusted_triplets(
            array.shape, numerators.row_indices, numerators.indices, above, below
        )
    return trusted_quotients(above, below)
