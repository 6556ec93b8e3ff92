"""Integer matrices of every shape and rank, for the tests of lattices and symmetric matrices."""

from random import Random

import flint
import numpy as np
from hypothesis import strategies as st

import exactlp as xl


def random_integers(height, width, size, seed=0):
    random = Random(seed)
    values = [random.randint(-size, size) for _ in range(height * width)]
    return np.array(values, object).reshape(height, width)


@st.composite
def integer_matrices(draw):
    """Empty, sparse and rank-deficient ones too, and some with long entries or many factors."""
    height, inner, width = (draw(st.integers(0, 7)) for _ in range(3))
    size, seed = draw(st.sampled_from([1, 3, 2**30, 2**70])), draw(st.integers(0, 10**6))
    if draw(st.booleans()):
        kept = random_integers(height, width, 1, seed + 1) == 0
        return random_integers(height, width, 4 * size, seed) * kept
    left = random_integers(height, inner, size, seed) * random_integers(1, inner, 6, seed + 1)
    return left @ random_integers(inner, width, 2, seed + 2)


def in_flint(A):
    A = xl.Matrix(A)
    assert all(x.denominator == 1 for row in A for x in row)
    return flint.fmpz_mat(*A.shape, [int(x) for row in A for x in row])


def longest(A):
    return max(int(x).bit_length() for row in A for x in row)
