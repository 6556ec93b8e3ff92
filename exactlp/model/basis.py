"""A simplex basis: which columns and rows are basic, and at which bound the others stand."""

from collections.abc import Mapping

import numpy as np

from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.model.model import Model

LOWER, BASIC, UPPER, ZERO = range(4)
STATE_NAMES = ("lower", "basic", "upper", "zero")


class Basis:
    """The state of each column and row by name: "basic", "lower", "upper" or "zero" (free).

    A row's state is that of its activity: "upper" means that it holds at its upper side.
    """

    def __init__(
        self, states: np.ndarray, column_names: tuple[str, ...], row_names: tuple[str, ...]
    ) -> None:
        self._states = np.array(states, dtype=np.int8)
        self._column_names = column_names
        self._row_names = row_names

    @classmethod
    def from_names(cls, columns: Mapping[str, str], rows: Mapping[str, str]) -> "Basis":
        """Build from states by name. Columns left out are at a bound; rows left out are basic."""
        named = [*columns.items(), *rows.items()]
        for name, state in named:
            require_choice(f"the state of {quoted(name)}", state, STATE_NAMES)
        states = np.array([STATE_NAMES.index(state) for _, state in named])
        return cls(states, tuple(columns), tuple(rows))

    @property
    def columns(self) -> dict[str, str]:
        """The state of each column."""
        return _by_name(self._column_names, self._states[: len(self._column_names)])

    @property
    def rows(self) -> dict[str, str]:
        """The state of each row."""
        return _by_name(self._row_names, self._states[len(self._column_names) :])

    def states_for(self, model: Model) -> np.ndarray:
        """Codes for the model's columns, then rows, each nonbasic one at a bound that exists."""
        split = len(self._column_names)
        states = np.concatenate(
            [
                _align(self._states[:split], self._column_names, model.column_names, "column"),
                _align(self._states[split:], self._row_names, model.row_names, "row"),
            ]
        )
        has_lower = np.array([bound is not None for bound in model.lower + model.row_lower], bool)
        has_upper = np.array([bound is not None for bound in model.upper + model.row_upper], bool)
        return settle(states, has_lower, has_upper)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        return self.columns == other.columns and self.rows == other.rows

    def __hash__(self) -> int:
        return hash(frozenset(self.columns.items()))

    def __repr__(self) -> str:
        columns, rows = self.columns, self.rows
        return (
            f"<Basis: {list(columns.values()).count('basic')} of {len(columns)} columns and "
            f"{list(rows.values()).count('basic')} of {len(rows)} rows basic>"
        )


def settle(states: np.ndarray, has_lower: np.ndarray, has_upper: np.ndarray) -> np.ndarray:
    """The states with each nonbasic variable at a bound that it has, or else at zero."""
    at_upper = has_upper & ((states == UPPER) | ~has_lower)
    resting = np.where(at_upper, UPPER, np.where(has_lower, LOWER, ZERO))
    return np.where(states == BASIC, BASIC, resting).astype(np.int8)


def _by_name(names: tuple[str, ...], states: np.ndarray) -> dict[str, str]:
    return {name: STATE_NAMES[state] for name, state in zip(names, states.tolist(), strict=True)}


def _align(
    states: np.ndarray, names: tuple[str, ...], wanted: tuple[str, ...], kind: str
) -> np.ndarray:
    if names == wanted:
        return states
    known = dict(zip(names, states.tolist(), strict=True))
    aligned = [known.pop(name, BASIC if kind == "row" else LOWER) for name in wanted]
    if known:
        stranger = quoted(next(iter(known)))
        raise InputError(f"the basis names the {kind} {stranger}, which the model lacks")
    return np.array(aligned, dtype=np.int8)
