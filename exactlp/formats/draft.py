"""A model under construction, and the rules that the MPS and LP readers share.

The readers raise FormatError with a line but no source; `read_model` adds the source.
"""

import math
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact
from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.display import quoted
from exactlp.core.errors import FormatError, InputError
from exactlp.core.matrix import Matrix, trusted_matrix, trusted_triplets
from exactlp.core.numbers import numbering, parse_rational
from exactlp.core.vector import Vector, trusted_vector
from exactlp.model.model import Bounds, Model

INFINITY = math.inf
OBJECTIVE = -1  # The row number of the objective's entries.
ZERO = mpq(0)

Bound: TypeAlias = mpq | float  # The only floats are plus and minus INFINITY.

_INDEX_BITS = 32
_INFINITE_EXACTLY = mpq(10**20)
_INFINITE_FROM = mpq(10**30)
_EXPONENT_LETTERS = frozenset("eEdD")
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)


@dataclass(frozen=True)
class ReadOptions:
    """What the caller of `read_model` chose."""

    huge_is_infinite: bool = True


def refusal(message: str, line: int | None) -> FormatError:
    """The error for a fault at this line."""
    return FormatError(message, None, None if line is None else int(line))


def unsupported(parts: str, line: int) -> FormatError:
    """The error for parts that no linear program has."""
    return refusal(
        f"{parts} are not supported: exactlp solves linear and integer programs only", line
    )


def lp_solve_format(line: int) -> FormatError:
    """The error for a file in lp_solve's own format, which shares the suffix .lp."""
    advice = "`lp_solve -S1 FILE -wfmps OUT.mps` converts it"
    return refusal(f"this looks like lp_solve's format, not CPLEX LP; {advice}", line)


def parse_number(word: str, line: int) -> mpq:
    """A finite number."""
    try:
        return parse_rational(word)
    except InputError as error:
        raise refusal(str(error), line) from None


class Draft:
    """What has been read so far. Column bounds are held only where the file states them."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.name = ""
        self.objective_name = "objective"
        self.maximize = False
        self.constant = ZERO
        self.row_names: list[str] = []
        self.row_lower: list[Bound] = []
        self.row_upper: list[Bound] = []
        self.columns = numbering()
        self.lower: dict[int, Bound] = {}
        self.upper: dict[int, Bound] = {}
        self.integers: set[int] = set()
        self.warnings: list[tuple[str, int | None]] = []
        self._entries: list[tuple[np.ndarray, ...]] = [tuple(np.zeros((4, 0), dtype=np.int64))]
        self._bounds: dict[str, Bound] = {}

    def add_entries(
        self, rows: np.ndarray, columns: np.ndarray, values: tuple[np.ndarray, np.ndarray]
    ) -> None:
        """Add coefficients, given as numerators and denominators. Repeats are summed."""
        self._entries.append((rows, columns, *values))

    def negate_costs(self) -> None:
        """Change the sign of the objective's coefficients that have been added."""
        self._entries = [
            (rows, columns, np.where(rows == OBJECTIVE, -numerators, numerators), denominators)
            for rows, columns, numerators, denominators in self._entries
        ]

    def parse_bound(self, word: str, line: int) -> Bound:
        """A bound or right-hand side, which may be infinite."""
        value = self._bounds.get(word)
        if value is None:
            value = self._bounds[word] = self._parse_bound(word, line)
        return value

    def _parse_bound(self, word: str, line: int) -> Bound:
        if word[-1] > "9" and _INFINITY.fullmatch(word):
            return -INFINITY if word[0] == "-" else INFINITY
        value = parse_number(word, line)
        if self.options.huge_is_infinite and not _EXPONENT_LETTERS.isdisjoint(word):
            size = abs(value)
            if size == _INFINITE_EXACTLY or size >= _INFINITE_FROM:
                return INFINITY if value > 0 else -INFINITY
        return value

    def warn_about_columns(self, message: str, lines: dict[int, int]) -> None:
        """One warning for all these columns, at the first one's line. {} stands for their names."""
        if lines:
            column, line = next(iter(lines.items()))
            others = f" (and {len(lines) - 1} more)" if len(lines) > 1 else ""
            names = quoted(list(self.columns)[column]) + others
            self.warnings.append((message.format(names), line))

    def to_model(self) -> Model:
        """The finished model."""
        parts = [np.concatenate(part) for part in zip(*self._entries, strict=True)]
        height, width = len(self.row_names), len(self.columns)
        parts[0] -= OBJECTIVE  # The objective is one more row, on top.
        # Sorting numbers is far quicker than `argsort`; the later sorts find the entries in order.
        order = np.sort(parts[0] << _INDEX_BITS | np.arange(len(parts[0]))) & (2**_INDEX_BITS - 1)
        stacked = trusted_triplets((height + 1, width), *(part[order] for part in parts))
        objective, matrix = _split_first_row(stacked)
        names = tuple(self.columns)
        return Model(
            objective=objective,
            matrix=matrix,
            row_lower=_finite_or_none(self.row_lower),
            row_upper=_finite_or_none(self.row_upper),
            lower=_column_bounds(self.lower, ZERO, width),
            upper=_column_bounds(self.upper, None, width),
            row_names=tuple(self.row_names),
            column_names=names,
            maximize=self.maximize,
            constant=self.constant,
            name=self.name,
            objective_name=self.objective_name,
            integers=tuple([names[column] for column in sorted(self.integers)]),
        )


def is_infinite(value: Bound) -> bool:
    """Whether a bound is one of the two infinities."""
    return type(value) is float


def check_sides(lower: Bound, upper: Bound, line: int) -> None:
    """Refuse a lower bound of plus infinity, and an upper bound of minus infinity."""
    if (type(lower) is float and lower > 0) or (type(upper) is float and upper < 0):
        raise refusal(
            "no value can meet this infinite bound; if a finite number is meant, "
            "write it in full digits or use huge_is_infinite=False (--keep-huge)",
            line,
        )


def _finite_or_none(bounds: list[Bound]) -> Bounds:
    return tuple([None if type(bound) is float else bound for bound in bounds])


def _column_bounds(stated: dict[int, Bound], default: mpq | None, width: int) -> Bounds:
    bounds = [default] * width
    for column, bound in stated.items():
        bounds[column] = None if type(bound) is float else bound
    return tuple(bounds)


def _split_first_row(stacked: Matrix) -> tuple[Vector, Matrix]:
    """`stacked[0], whole[1:]`, without the copies that general indexing makes."""
    entries, (height, width) = as_sparse(stacked.numerators), stacked.shape
    end = entries.indptr[1]
    costs = compact(entries.data[:end])
    first = np.zeros(width, costs.dtype)
    first[entries.indices[:end]] = costs
    others = SparseIntegers(
        (height - 1, width),
        entries.indptr[1:] - end,
        entries.indices[end:],
        compact(entries.data[end:]),
    )
    return trusted_vector(first, stacked.denominators[0]), trusted_matrix(
        others, stacked.denominators[1:]
    )
