"""Krylov chains v, Av, A^2 v, ... that together form a basis.

One chain is the paper's Krylov matrix K. A derogatory matrix has no such basis, so further chains
continue where the last one closed (Keller-Gehrig). In their basis A is block triangular, with one
companion block for each chain.

The chains here are only a guess, which the route tests exactly. Vectors are stored as rows: the
first vector of every chain, then the second of every chain that has one, and so on.
"""

import random
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from exactlp.core.process.deadline import checkpoint
from exactlp.modular.dense import ModularLU
from exactlp.modular.products import symmetric_product
from exactlp.modular.residues import from_floats, residues, symmetric_floats


class Chains(NamedTuple):
    """The first vectors of the chains, one to a row, and their lengths, longest first."""

    starts: np.ndarray
    lengths: list[int]

    def walk(self, vectors: Any, advance: Any) -> tuple[np.ndarray, np.ndarray]:
        """The rows of K, and for each chain the first vector past its end.

        `vectors` holds the starts in any arithmetic, one chain to each index of its last axis
        but one, and `advance` multiplies such an array by A.
        """
        *outer, count, order = vectors.shape
        basis, ends = np.empty((*outer, order, order), vectors.dtype), np.empty_like(vectors)
        filled = 0
        for power in range(1, self.lengths[0] + 1):
            checkpoint()
            basis[..., filled : filled + count, :] = vectors
            filled += count
            vectors = advance(vectors)
            if self.lengths[count - 1] == power:
                going_on = self.lengths.index(power)
                ends[..., going_on:count, :] = vectors[..., going_on:, :]
                vectors, count = vectors[..., :going_on, :], going_on
        return basis, ends

    def owners(self) -> np.ndarray:
        """The chain that each row of K belongs to."""
        return np.nonzero(np.arange(self.lengths[0])[:, None] < np.array(self.lengths))[1]


def guess_chains(matrix: np.ndarray, primes: Iterator[int]) -> Iterator[Chains]:
    """Ever new guesses: the paper's one chain, then chains measured modulo one prime each."""
    generator = random.Random(len(matrix))
    yield Chains(random_rows(generator, 1, len(matrix)), [len(matrix)])
    for prime in primes:
        lengths = _chain_lengths(symmetric_floats(residues(matrix, prime), prime), prime, generator)
        if sum(lengths) == len(matrix):
            yield Chains(random_rows(generator, len(lengths), len(matrix)), lengths)


def random_rows(generator: random.Random, count: int, order: int) -> np.ndarray:
    """Seeded integers from 1 to 2**16."""
    words = np.frombuffer(generator.randbytes(2 * count * order), dtype="<u2")
    return (words.astype(np.int64) + 1).reshape(count, order)


def _chain_lengths(matrix: np.ndarray, prime: int, generator: random.Random) -> list[int]:
    """How far random chains run, each modulo the span of those before it."""
    order = len(matrix)
    basis, lengths = np.zeros((0, order)), list[int]()
    while len(basis) < order:
        # No chain is longer than the one before, so several can be tried at once.
        length = min([order - len(basis), *lengths])
        count = (order - len(basis)) // length
        powers = [symmetric_floats(random_rows(generator, count, order), prime)]
        for _ in range(length - 1):
            checkpoint()
            powers.append(symmetric_product(powers[-1], matrix.T, prime))
        trial = np.concatenate((basis, np.stack(powers, axis=1).reshape(-1, order)))
        independent = ModularLU(from_floats(trial.T, prime), prime).columns
        if len(independent) == len(basis):
            break
        found = np.bincount((independent[len(basis) :] - len(basis)) // length)
        lengths += found[found > 0].tolist()
        basis = trial[independent]
    return sorted(lengths, reverse=True)
