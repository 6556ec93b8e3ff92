"""A simplex basis: which columns and rows are basic, and at which bound the others stand."""

from collections.abc import Iterable, Mapping

import numpy as np

from exactlp.core.containers import read_array
from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.model.model import Model

LOWER, BASIC, UPPER, ZERO = range(4)
STATE_NAMES = ("lower", "basic", "upper", "zero")
_CODES = bytes(range(4))


class Basis:
    """The state of each column and row by name: "basic", "lower", "upper" or "zero" (free).

    A row's state is that of its activity: "upper" means that it holds at its upper side. A basis
    is matched to a program by name, so it still serves as a start after rows or columns are added.

    Parameters
    ----------
    states : array_like
        For the columns and then the rows, 0 (lower), 1 (basic), 2 (upper) or 3 (zero).
    column_names, row_names : sequence of str

    Raises
    ------
    InputError
        If there is not one such code for each name.

    See Also
    --------
    Basis.from_names, read_basis, write_basis

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
    >>> basis = lp.solve().basis
    >>> basis.columns, basis.rows
    ({'oats': 'basic', 'milk': 'basic'}, {'r0': 'lower', 'r1': 'lower'})
    """

    def __init__(
        self, states: np.ndarray, column_names: Iterable[str], row_names: Iterable[str]
    ) -> None:
        self._column_names, self._row_names = _names(column_names), _names(row_names)
        count = len(self._column_names) + len(self._row_names)
        if type(states) is not np.ndarray or states.dtype != np.int8:
            codes, denominator = read_array(states, "exact", "states").flat("states")
            is_code = (codes >= LOWER) & (codes <= ZERO) & (denominator == 1)
            states = np.where(is_code, codes, -1).astype(np.int8)
        if states.shape != (count,) or (held := states.tobytes()).translate(None, _CODES):
            raise InputError(f"states must be {count} codes from 0 to 3; from_names takes words")
        self._states = np.frombuffer(held, np.int8)

    @classmethod
    def from_names(cls, columns: Mapping[str, str], rows: Mapping[str, str]) -> "Basis":
        """A basis from states by name.

        Parameters
        ----------
        columns, rows : mapping
            Names to "basic", "lower", "upper" or "zero". Columns left out are at a bound, and rows
            left out are basic.

        Returns
        -------
        Basis

        Raises
        ------
        InputError
            If a state is none of these.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Basis.from_names({"x": "basic"}, {"cap": "upper"})
        <Basis: 1 of 1 columns and 0 of 1 rows basic>
        """
        if not (hasattr(columns, "items") and hasattr(rows, "items")):
            raise InputError("columns and rows must map names to states")
        named = [*columns.items(), *rows.items()]
        for name, state in named:
            require_choice(f"the state of {quoted(name)}", state, STATE_NAMES)
        states = np.array([STATE_NAMES.index(state) for _, state in named], np.int8)
        return cls(states, tuple(columns.keys()), tuple(rows.keys()))

    @property
    def columns(self) -> dict[str, str]:
        """The state of each column."""
        return _by_name(self._column_names, self._states[: len(self._column_names)])

    @property
    def rows(self) -> dict[str, str]:
        """The state of each row."""
        return _by_name(self._row_names, self._states[len(self._column_names) :])

    def states_for(self, model: Model) -> np.ndarray:
        """Codes for a program's columns, then rows, each nonbasic one at a bound that exists.

        Parameters
        ----------
        model : LinearProgram

        Returns
        -------
        numpy.ndarray
            The codes, as `Basis` takes them.

        Raises
        ------
        InputError
            If the basis has a name that the program lacks.

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram({"oats": 2, "milk": 3}, [[1, 3], [2, 1]], row_lower=[6, 5])
        >>> xl.Basis.from_names({"milk": "basic"}, {"r0": "upper"}).states_for(lp).tolist()
        [0, 1, 0, 1]
        """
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
    nonbasic = np.where(at_upper, UPPER, np.where(has_lower, LOWER, ZERO))
    return np.where(states == BASIC, BASIC, nonbasic).astype(np.int8)


def _names(names: Iterable[str]) -> tuple[str, ...]:
    if type(names) is tuple:
        return names
    if isinstance(names, (str, set, frozenset)) or not isinstance(names, Iterable):
        raise InputError(f"names must be a list of strings, not {quoted(names)}")
    return tuple(names)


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
