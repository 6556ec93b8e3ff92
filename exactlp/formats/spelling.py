"""Numbers out: the exact text of each number that a model file holds."""

from gmpy2 import mpq, mpz, remove

from exactlp.core.limits import current_limits
from exactlp.model.model import Model

_MOST_ZEROS = 6  # With more padding than this, a number gets an exponent.


class Speller:
    """Spells numbers as decimals, or as p/q where no finite decimal exists, and counts those."""

    def __init__(self) -> None:
        self.fractions = 0

    def number(self, value: mpq, full_digits: bool = False) -> str:
        """A coefficient."""
        rest, twos = remove(value.denominator, 2)
        rest, fives = remove(rest, 5)
        if rest != 1:
            self.fractions += 1
            return str(value)
        places = max(twos, fives)
        digits = str(abs(value.numerator) * mpz(10) ** places // value.denominator)
        return "-" * (value < 0) + _place_point(digits, places, full_digits)

    def bound(self, value: mpq) -> str:
        """A bound or right-hand side. A large one has no exponent, which could mean infinity."""
        return self.number(value, full_digits=abs(value) >= 1)

    def entries(self, model: Model) -> list[str]:
        """The stored entries of the model's matrix, row after row."""
        rows = model.integer_rows
        denominators = model.matrix.denominators[rows.row_indices]
        pairs = list(zip(rows.data.tolist(), denominators.tolist(), strict=True))
        texts = {pair: self.number(mpq(*pair)) for pair in set(pairs)}
        return [texts[pair] for pair in pairs]


def _place_point(digits: str, places: int, full_digits: bool) -> str:
    significant = digits.rstrip("0")
    exponent = len(digits) - 1 - places
    padding = max(len(digits) - len(significant), -exponent)
    if padding > _MOST_ZEROS and abs(exponent) <= current_limits().exponent and not full_digits:
        return f"{significant[0]}.{significant[1:]}".rstrip(".") + f"e{exponent}"
    digits = digits.rjust(places + 1, "0")
    return f"{digits[:-places]}.{digits[-places:]}" if places else digits
