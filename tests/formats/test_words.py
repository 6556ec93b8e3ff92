"""The bulk paths agree with Python's own strings and fractions."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.numbers import BadNumber, parse_many
from exactlp.formats import words
from exactlp.formats.words import Words

PADDING = [f"{number}.25" for number in range(100)]  # Enough words to reach the bulk paths.
decimals = st.from_regex(
    r"[+-]?([0-9]{1,20}\.?|[0-9]{0,12}\.[0-9]{1,20})([eEdD][+-]?0?[0-9]{1,2})?", fullmatch=True
)


@given(st.lists(decimals | st.fractions().map(str), max_size=30))
def test_many_numbers_agree_with_fraction(texts):
    texts = [*texts, *PADDING, "9" * 18, "9" * 19, "9" * 17 + "e2", "1e-18", "1e-19", *texts]
    values = [Fraction(text.lower().replace("d", "e")) for text in texts]
    numerators, denominators = parse_many(texts)
    assert numerators.tolist() == [value.numerator for value in values]
    assert denominators.tolist() == [value.denominator for value in values]


@pytest.mark.parametrize(
    "word", ["", "1 2", "1e", "e1", "+", "1-2", "1.2.3", "\u0663", "1\n", "1/0"]
)
def test_the_first_bad_number_is_named(word):
    with pytest.raises(BadNumber) as caught:
        parse_many([*PADDING, "1.25", word, "x", word])
    assert caught.value.index == len(PADDING) + 1


@given(st.text("ab1é \t\xa0\x1b\x1c", max_size=200), st.sampled_from([1, 8, 9, 64, 65]))
def test_distinct_words_agree_with_split(text, length):
    text = f"{text} {'n' * length} {' '.join(PADDING)} {text}"
    distinct, places = Words.split(text).distinct()
    assert distinct == list(dict.fromkeys(text.split()))
    assert [distinct[place] for place in places] == text.split()


def test_words_with_the_same_hash_stay_distinct(monkeypatch):
    monkeypatch.setattr(words, "_MIXER", np.uint64(0))
    names = [f"{number:08}-same-end" for number in range(100)]
    text = [*names, *names[::-3], names[0], names[0]]
    distinct, places = Words.split(" ".join(text)).distinct()
    assert list(dict.fromkeys(distinct)) == names
    assert [distinct[place] for place in places] == text
