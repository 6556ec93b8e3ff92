"""A point of the cone, in whole numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactlp.lp.scaling import split_floats


@dataclass(frozen=True, eq=False)
class Point:
    """The unknowns u, and `values`: y times the cone's denominator. Both hold `mpz`."""

    unknowns: np.ndarray
    values: np.ndarray

    @cached_property
    def floats(self) -> tuple[np.ndarray, np.ndarray]:
        """Mantissas and exponents of the values. Kept, as converting costs as much as a solve."""
        return split_floats(self.values)

    @property
    def logs(self) -> np.ndarray:
        """The binary logarithms of the values, which must be positive."""
        mantissas, exponents = self.floats
        return np.log2(mantissas) + exponents
