"""The tokens of the LP format. Each has a kind, one character, and the grammar runs on those.

n  a number      v  a variable     l  a label with its colon     i  infinity
<  >  =  a relation of any spelling     +  -  *  and the line feed     ?  anything else
"""

import re
from functools import cache

import numpy as np

from exactlp.core.process.deadline import checkpoint
from exactlp.formats.words import Words

SPACE = r"[^\S\n]*+"  # Within one line.
_NAME_PART = r"""[\w!"#$%&()?@`'{}|~/,.;\[\]]"""
_WHOLE = rf"(?!{_NAME_PART})"
_INFINITY = rf"(?ai:inf(?:inity)?){_WHOLE}"
_NAN = rf"(?ai:nan){_WHOLE}"
NAME = rf"(?![\d/,.;\[\]]|{_INFINITY}|{_NAN}){_NAME_PART}++"
NUMBER = r"(?>[0-9]++/[0-9]++|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)"
CONSTANT = rf"(?>{NUMBER}|{_INFINITY})"
RELATION = r"(?><=|=<|>=|=>|==|[<>=])"

_TOKEN = re.compile(
    rf"(?P<l>\A[^:<>=]++:)|(?P<n>{NUMBER})|(?P<v>{NAME})|(?P<i>{_INFINITY})"
    rf"|(?P<relation>{RELATION})|(?P<itself>[-+*\n])|{_NAN}|."
)
_SPACED_COLON = re.compile(r"(?<![^\S\n])[^\S\n]++:")
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_BLOCK = 2**17  # Words cut up at a time.


@cache
def direction(relation: str) -> int:
    """-1 for less, 0 for equal and +1 for greater. A strict relation includes equality."""
    return (">" in relation) - ("<" in relation)


def tokenize(text: str) -> tuple[str, Words]:
    """The kind of each token, and the tokens themselves."""
    if " :" in text or "\t:" in text:
        text = _SPACED_COLON.sub(":", text)
    words = Words.split(text)
    # Where a word such as -2.5x17 falls apart does not depend on its digits. With those set to
    # zero, few words differ, and only they need the regular expression.
    shapes = Words(words.data.translate(_DIGITS_TO_ZERO), words.starts, words.ends)
    blocks = [_cut(shapes.take(slice(at, at + _BLOCK))) for at in range(0, len(words), _BLOCK)]
    kinds, starts, ends = (np.concatenate(part) for part in zip(*blocks, strict=True))
    return kinds.tobytes().decode(), Words(words.data, starts, ends)


def _cut(shapes: Words) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The kinds, starts and ends of the tokens of these words."""
    checkpoint()
    distinct, shape_of = shapes.distinct()
    pieces = [_pieces(shape) for shape in distinct]
    kinds, starts, ends = np.array([piece for word in pieces for piece in word]).T
    sizes = np.array([len(word) for word in pieces])
    counts = sizes[shape_of]
    shifts = np.cumsum(sizes)[shape_of] - np.cumsum(counts)
    which = np.repeat(shifts, counts) + np.arange(counts.sum())
    bases = np.repeat(shapes.starts, counts)
    return kinds.astype(np.uint8)[which], bases + starts[which], bases + ends[which]


def _pieces(word: str) -> list[tuple[int, int, int]]:
    """The kind of each token of a word, and its start and end in bytes."""
    pieces, start = [], 0
    for token in _TOKEN.finditer(word):
        kind = token.lastgroup or "?"
        if kind == "relation":
            kind = "=><"[direction(token[0])]
        end = start + len(token[0].encode())
        pieces.append((ord(token[0] if kind == "itself" else kind), start, end))
        start = end
    return pieces
