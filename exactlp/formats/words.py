"""The words of a large text as positions in its bytes, so that NumPy can do the work on them.

A model file repeats the same names and numbers many times. Making a Python string of every word
would take most of the reading time, so only the distinct words become strings.
"""

import re
from dataclasses import dataclass

import numpy as np

from exactlp.core.numbers import look_up, numbering, parse_distinct

_BLANKS_TO_NUL = bytes(0 if chr(b).isspace() and b < 128 and b != 10 else b for b in range(256))
_WIDE_BLANK = re.compile(r"[^\S\0-\x7f]")
_LIMB = 8
_LONGEST_PACKED = 64
_FEW = 64  # Below this, NumPy's overhead costs more than it saves.
_MASKS = np.array([256**count - 1 for count in range(_LIMB + 1)], dtype="<u8")
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Words:
    """Word i is `data[starts[i]:ends[i]]`. Each line feed is a word of its own."""

    data: bytes
    starts: np.ndarray
    ends: np.ndarray

    @classmethod
    def split(cls, text: str) -> "Words":
        """The words between white space."""
        plain = text if text.isascii() else _WIDE_BLANK.sub(" ", text)
        return cls._between_nuls(_encode(plain).translate(_BLANKS_TO_NUL))

    @classmethod
    def join(cls, lines: list[list[str]]) -> "Words":
        """These words, which may hold spaces, line by line."""
        return cls._between_nuls(_encode("\n".join(map("\0".join, lines))))

    @classmethod
    def _between_nuls(cls, content: bytes) -> "Words":
        data = b"\0" + content.replace(b"\n", b"\0\n\0") + bytes(_LONGEST_PACKED + _LIMB)
        filled = np.frombuffer(data, dtype=np.uint8) != 0
        edges = np.flatnonzero(filled[1:] != filled[:-1]) + 1
        return cls(data, edges[::2], edges[1::2])

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, which: np.ndarray | slice) -> "Words":
        """Some of the words."""
        return Words(self.data, self.starts[which], self.ends[which])

    def line_feeds(self) -> np.ndarray:
        """Which words are line feeds."""
        return np.frombuffer(self.data, dtype=np.uint8)[self.starts] == 10

    def text(self, first: int, last: int) -> str:
        """The text from one word through another, with spaces for what separates them."""
        return _decode(self.data[self.starts.item(first) : self.ends.item(last)]).replace("\0", " ")

    def texts(self) -> list[str]:
        """Every word as a string."""
        data, spans = self.data, zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return _decode_all([data[start:end] for start, end in spans])

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The distinct words in order of first appearance, and each word's place among them.

        Rarely, one is listed again further on.
        """
        if len(self) >= _FEW and (self.ends - self.starts).max() <= _LONGEST_PACKED:
            limbs = self._limbs()
            firsts, places = _group(limbs)
            packed = np.ascontiguousarray(limbs[:, firsts].T).view(f"S{_LIMB * len(limbs)}")
            return _decode_all(packed.ravel().tolist()), places
        numbers = numbering()
        places = look_up(numbers, self.texts())
        return list(numbers), places

    def look_up(self, numbers: dict[str, int]) -> np.ndarray:
        """The number that a dictionary gives each word."""
        distinct, places = self.distinct()
        return look_up(numbers, distinct)[places]

    def rationals(self) -> tuple[np.ndarray, np.ndarray]:
        """The numerator and the denominator of each word. Raises BadNumber."""
        return parse_distinct(*self.distinct())

    def _limbs(self) -> np.ndarray:
        """Row k holds bytes 8k to 8k + 7 of each word as one integer, padded with zeros."""
        at_each_byte = np.ndarray(len(self.data) - _LIMB + 1, "<u8", self.data, strides=(1,))
        lengths = self.ends - self.starts
        offsets = np.arange(0, lengths.max(), _LIMB)[:, None]
        return at_each_byte[self.starts + offsets] & _MASKS.take(lengths - offsets, mode="clip")


def _group(limbs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first column of each run of equal ones, in order, and each column's place among those.

    Columns are sorted by a hash, which brings equal ones together unless it collides.
    """
    count = limbs.shape[1]
    hashes = np.zeros(count, dtype=np.uint64)
    for limb in limbs:
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ limb) * _MIXER
    # Sorting numbers is far quicker than `argsort`, so each position rides in the low bits.
    low = np.uint64(2 ** count.bit_length() - 1)
    order = (np.sort(hashes & ~low | np.arange(count, dtype=np.uint64)) & low).view(np.int64)
    ordered = limbs.take(order, axis=1)
    is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    is_first = np.zeros(count, dtype=bool)
    is_first[order[is_new]] = True
    places = np.empty(count, dtype=np.int64)
    places[order] = (np.cumsum(is_first) - 1)[order[is_new]][np.cumsum(is_new) - 1]
    return np.flatnonzero(is_first), places


def _encode(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _decode(data: bytes) -> str:
    return data.decode(errors="surrogatepass")


def _decode_all(words: list[bytes]) -> list[str]:
    return _decode(b"\0".join(words)).split("\0") if words else []
