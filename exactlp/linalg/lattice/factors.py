"""The invariant factors d_1, ..., d_r of a dense integer matrix, without the transforms.

Elimination modulo any M gives gcd(d_i, M), and no entry grows (Iliopoulos, "Worst-case complexity
bounds on algorithms for computing the canonical structure of finite abelian groups", 1989). So M
must be a multiple of the factors, and should be short:

- The product of all d divides det(P A Q), for any integer P and Q that make it of order r. The gcd
  of two such determinants is seldom much more than that product.
- In a nonsingular matrix that product is the determinant itself. But the denominator of a solution
  of A x = b divides d_r, and for a random b is nearly all of it (Eberly, Giesbrecht and Villard,
  "On computing the determinant and Smith form of an integer matrix", 2000). The determinant over
  that denominator is a multiple of the other factors.
"""

from math import prod
from random import Random

import numpy as np
from gmpy2 import gcd, invert, mpz

from exactlp.core.arrays.integers import as_objects, compact, least_denominator
from exactlp.core.arrays.products import product
from exactlp.core.errors import SingularMatrixError
from exactlp.core.process.deadline import checkpoint
from exactlp.core.types import IntegerArray
from exactlp.linalg.rank.profile import rank_profile
from exactlp.linalg.square.methods import AutoSolver

_WORD_MODULUS = 2**31  # Below it, a product of two residues fits in a word.


def dense_factors(matrix: IntegerArray) -> list[int]:
    """The nonzero invariant factors."""
    if min(matrix.shape) <= 1 or not matrix.any():
        return [int(gcd(*matrix.ravel().tolist()))] if matrix.any() else []
    random, (rows, columns) = Random(0), rank_profile(matrix)
    rank, solver = len(rows), AutoSolver(matrix[rows][:, columns])
    minor = abs(solver.det())
    if matrix.shape == (rank, rank):
        _, denominator = least_denominator(*solver.solve(_random_bytes(random, rank, 2)))
        factors = _factors_modulo(matrix, minor // denominator, rank - 1, random)
        return [*factors, int(minor // prod(factors))]
    mixed = matrix
    for _ in range(2):
        if len(mixed) > rank:
            mixed = compact(product(_random_bytes(random, rank, len(mixed)), mixed))
        mixed = mixed.T
    try:
        modulus = gcd(minor, AutoSolver(mixed).det())
    except SingularMatrixError:
        modulus = minor
    return _factors_modulo(matrix, modulus, rank, random)


def _factors_modulo(block: IntegerArray, modulus: mpz, count: int, random: Random) -> list[int]:
    """The first `count` factors, each of which must divide the modulus."""
    factors: list[int] = []
    scale, block = mpz(1), _residues(block, modulus)
    while len(factors) < count and modulus > 1:
        checkpoint()
        units = (i for i, entry in enumerate(block[:, 0].tolist()) if gcd(entry, modulus) == 1)
        if (row := next(units, None)) is not None:
            multiples = _residues(
                block[row, 1:] * int(invert(int(block[row, 0]), modulus)), modulus
            )
            others = np.delete(block, row, axis=0)
            block = _residues(others[:, 1:] - others[:, :1] * multiples, modulus)
            factors.append(int(scale))
        elif (content := gcd(modulus, *block.ravel().tolist())) > 1:
            scale, modulus = scale * content, modulus // content
            block = _residues(block // int(content), modulus)
        else:  # No prime divides every entry, so a random combination is soon a unit.
            for _ in range(2):
                added = product(_random_bytes(random, 1, len(block) - 1), block[1:])[0]
                block[0] = _residues(block[0] + _residues(added, modulus), modulus)
                block = block.T
    return factors + [int(scale)] * (count - len(factors))


def _residues(values: IntegerArray, modulus: mpz) -> IntegerArray:
    if modulus < _WORD_MODULUS:
        return np.asarray(values % int(modulus)).astype(np.int64, copy=False)
    return np.asarray(as_objects(values) % modulus)


def _random_bytes(random: Random, height: int, width: int) -> IntegerArray:
    values = np.frombuffer(random.randbytes(height * width), np.int8)
    return values.astype(np.int64).reshape(height, width)
