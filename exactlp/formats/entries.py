"""The words of a matrix file as exact numbers: shared by the Matrix Market and CSV readers."""

import re
from contextlib import suppress

import numpy as np

from exactlp.core.errors import InputError
from exactlp.core.integers import split_rationals
from exactlp.core.limits import current_limits
from exactlp.core.numbers import parse_rational
from exactlp.core.rows import EntryError

_INTEGER_CHARACTERS = re.compile(r"[-+0-9]*")
_WORD_DIGITS = 18


def parse_entries(words: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The numerators and the denominators of the numbers, in lowest terms."""
    if _look_like_short_integers(words):
        with suppress(ValueError):
            return np.fromiter(map(int, words), np.int64, len(words)), np.ones(len(words), np.int64)
    positions: dict[str, int] = {}
    choices = [positions.setdefault(word, len(positions)) for word in words]
    values = []
    for word in positions:
        try:
            values.append(parse_rational(word))
        except InputError as error:
            raise EntryError(words.index(word), str(error)) from None
    numerators, denominators = split_rationals(values)
    return numerators[choices], denominators[choices]


def _look_like_short_integers(words: list[str]) -> bool:
    longest = max(map(len, words), default=0)
    is_short = longest <= min(_WORD_DIGITS, current_limits().digits)
    return is_short and _INTEGER_CHARACTERS.fullmatch("".join(words)) is not None
