"""How a host's numbers become exact ones."""

from dataclasses import dataclass

from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.core.numbers import FLOAT_READINGS, one_number
from exactlp.core.types import Floats, NumberLike
from exactlp.lp.arguments import bound_pair

Pair = tuple[NumberLike | None, NumberLike | None]


@dataclass(frozen=True)
class Reading:
    """The two options of every plug-in: how floats are read, and how far each side moves out."""

    floats: Floats = "decimal"
    relax: NumberLike = 0

    def __post_init__(self) -> None:
        require_choice("floats", self.floats, FLOAT_READINGS)
        if one_number(self.relax, self.floats, "relax") < 0:
            raise InputError(f"relax must be at least 0, not {quoted(self.relax)}")

    def sides(
        self, row: str, sides: Pair, constant: NumberLike = 0
    ) -> tuple[mpq | None, mpq | None]:
        """The sides of a row's terms, if the row has this constant beside them."""
        what = f"row {quoted(row)}"
        lower, upper = bound_pair(sides, self.floats, what)
        shift, margin = (one_number(n, self.floats, what) for n in (constant, self.relax))
        return (
            None if lower is None else lower - shift - margin,
            None if upper is None else upper - shift + margin,
        )
