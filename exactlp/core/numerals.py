"""Many numbers at once, from text. The rules are those of `parse_rational`; only speed differs."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from exactlp.core.errors import InputError
from exactlp.core.integers import split_rationals
from exactlp.core.limits import current_limits
from exactlp.core.numbers import parse_rational

_WORD_DIGITS = 18
_POWERS = 10 ** np.arange(_WORD_DIGITS + 1, dtype=np.int64)
_FEW = 32  # Below this, NumPy's overhead costs more than it saves.
_TO_SHAPE = str.maketrans("123456789-EdD", "000000000+eee")
_TO_INTEGERS = str.maketrans("eEdD", "    ", ".")
_SHAPE = re.compile(r"\+?(0*)(?:\.(0*))?(e\+?0{1,3})?")


class BadNumber(InputError):
    """One of many words is not a number; `index` says which."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


def numbering() -> defaultdict[str, int]:
    """A dictionary that gives each new key the next number."""
    return defaultdict(itertools.count().__next__)


def look_up(numbers: dict[str, int], words: Iterable[str]) -> np.ndarray:
    """The number of each word."""
    return np.fromiter(map(numbers.__getitem__, words), dtype=np.int64)


def parse_many(words: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Numerators and denominators in lowest terms, as integer arrays. Raises BadNumber."""
    numbers = numbering()
    positions = look_up(numbers, words)
    return parse_distinct(list(numbers), positions)


def parse_distinct(distinct: list[str], positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`parse_many` of the words `distinct[positions]`, with `distinct` in order of first use."""
    numerators, denominators, is_short = _parse_short(distinct)
    others = np.flatnonzero(~is_short).tolist()
    values = []
    for other in others:
        try:
            values.append(parse_rational(distinct[other]))
        except InputError as error:
            raise BadNumber(str(error), int(np.argmax(positions == other))) from None
    if values:
        tops, bottoms = split_rationals(values)
        numerators, denominators = numerators.astype(tops.dtype), denominators.astype(bottoms.dtype)
        numerators[others], denominators[others] = tops, bottoms
    return numerators[positions], denominators[positions]


def _parse_short(words: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values of those decimals that fit machine words, and which ones these are."""
    # Words differ in their digits but have few shapes, such as "+0.000e+00": check each shape
    # once, and NumPy can then read all mantissas and exponents as plain integers.
    shapes = numbering()
    shape_of = look_up(shapes, " ".join(words).translate(_TO_SHAPE).split(" "))
    if len(words) < _FEW or len(shape_of) != len(words):
        unread = np.zeros(len(words), dtype=np.int64)
        return unread, unread, unread > 0
    digits, decimals, has_exponent = np.array([_layout(shape) for shape in shapes])[shape_of].T
    if not digits.all():
        words = [word if count else "0" for word, count in zip(words, digits.tolist(), strict=True)]
    integers = np.fromstring(" ".join(words).translate(_TO_INTEGERS), dtype=np.int64, sep=" ")
    last = np.cumsum(1 + has_exponent) - 1
    mantissas, exponents = integers[last - has_exponent], integers[last] * has_exponent
    powers = exponents - decimals
    is_short = (digits > 0) & (digits + powers <= _WORD_DIGITS) & (-powers <= _WORD_DIGITS)
    is_short &= abs(exponents) <= min(current_limits().exponent, 2 * _WORD_DIGITS)
    powers *= is_short
    numerators = mantissas * _POWERS[np.maximum(powers, 0)]
    denominators = _POWERS[np.maximum(-powers, 0)]
    common = np.gcd(numerators, denominators)
    return numerators // common, denominators // common, is_short


def _layout(shape: str) -> tuple[int, int, int]:
    """Digits in all, digits after the point, and 1 if there is an exponent; zeros if not short."""
    if len(shape) <= current_limits().digits and (match := _SHAPE.fullmatch(shape)):
        whole, fraction, exponent = match.groups("")
        if 0 < len(whole + fraction) <= _WORD_DIGITS:
            return len(whole + fraction), len(fraction), int(bool(exponent))
    return 0, 0, 0
