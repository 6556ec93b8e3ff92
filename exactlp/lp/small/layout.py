"""A column of signed integers, laid side by side in one long integer."""

from collections.abc import Iterable, Sequence
from itertools import chain
from struct import Struct

from gmpy2 import mpz, pack, unpack

from exactlp.core.types import Integer

_WORD = 64


class Layout:
    """`count` entries of `width` bits. With `bias` added, each is its own field less `half`."""

    def __init__(self, count: int, width: int) -> None:
        self.count, self.width = count, width
        self.half = half = mpz(1) << width - 1
        self.mask, self.bias = 2 * half - 1, pack([half] * count, width)
        self.bits = width, self.mask, half, self.bias

    def biased_columns(self, lines: Iterable[tuple[int, ...]], last: Sequence[int]) -> list[mpz]:
        """Each line, and then the last, as one integer with the bias added."""
        half = self.half
        fields = [half + entry for entry in chain(*lines, last)]
        return unpack(pack(fields, self.width), self.width * self.count)

    def fields(self, biased: mpz) -> Sequence[Integer]:
        """Each entry plus `half`."""
        return unpack(biased, self.width)

    def entries(self, column: mpz) -> list[mpz]:
        """The entries themselves."""
        return [field - self.half for field in self.fields(column + self.bias)]


class WordLayout(Layout):
    """Entries of 64 bits, which `struct` converts in a third of the time."""

    def __init__(self, count: int, columns: int) -> None:
        super().__init__(count, _WORD)
        self._encode = Struct(f"<{count * columns}q").pack
        self._decode = Struct(f"<{count}Q").unpack
        self._signs = pack([self.bias] * columns, _WORD * count)

    def biased_columns(self, lines: Iterable[tuple[int, ...]], last: Sequence[int]) -> list[mpz]:
        """Flipping the sign bit of a word adds the bias."""
        words = mpz.from_bytes(self._encode(*sum(lines, ()), *last), "little")
        return unpack(words ^ self._signs, _WORD * self.count)

    def fields(self, biased: mpz) -> Sequence[Integer]:
        """Each entry plus `half`."""
        return self._decode(biased.to_bytes(8 * self.count, "little"))


def layout_for(count: int, columns: int, width: int) -> Layout:
    """The quickest layout for so many columns, with entries of at least this width."""
    return WordLayout(count, columns) if width <= _WORD and columns <= 16 else Layout(count, width)
