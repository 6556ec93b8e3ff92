"""Two arguments that label the same rows or columns: bring them into one order, or warn."""

import sys
import warnings
from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias, TypeVar, cast

from exactlp.core.containers import ExactArray
from exactlp.core.display import quoted
from exactlp.core.errors import ExactLPWarning

Data = TypeVar("Data")
AxisLabels: TypeAlias = Sequence[Hashable] | None


class PickedNames(tuple[str, ...]):
    """The names of a reversed slice or a selection. `x - x[::-1]` is meant by position."""

    __slots__ = ()


def axis_labels(value: Any, axis: int | None = None) -> AxisLabels:
    """The names of a Vector, or the labels of any type that pandas has along an axis.

    With no axis the value stands for a vector, as a frame of one row or one column may.
    """
    if not hasattr(type(value), "iloc"):
        return getattr(value, "names", None) if isinstance(value, ExactArray) else None
    return value.axes[_axis_of(value, axis)]


def _axis_of(value: Any, axis: int | None) -> int:
    if value.ndim == 1:
        return 0
    return int(len(value) == 1) if axis is None else axis


def in_order(value: Data, labels: AxisLabels, what: str, axis: int | None = None) -> Data:
    """The data in the order of these labels, if they are its own; else as it is."""
    if labels is None or not (places := label_order(axis_labels(value, axis), labels, what)):
        return value
    if isinstance(value, ExactArray):
        return cast(Any, value)[places]
    return cast(Any, value).take(places, axis=_axis_of(value, axis))


def label_order(own: AxisLabels, wanted: AxisLabels, what: str) -> list[int]:
    """Where each wanted label is among our own; nothing if the data goes by position.

    pandas numbers what has no labels, so 0, 1, 2, ... in that order may mean nothing.
    """
    if (pair := _differing(own, wanted)) is None:
        return []
    if not any(map(_is_numbering, pair)) and (places := reordering(*pair)):
        return places
    warn_of_disagreement(*pair, what)
    return []


def reordering(own: tuple[Hashable, ...] | None, wanted: tuple[Hashable, ...] | None) -> list[int]:
    """Where each wanted label is among our own, if they differ in order only; else nothing."""
    if own is None or wanted is None or own is wanted or own == wanted:
        return []
    if isinstance(own, PickedNames) or isinstance(wanted, PickedNames):
        return []
    position = {label: place for place, label in enumerate(own)}
    is_same = len(own) == len(position) == len(wanted) and position.keys() == set(wanted)
    return [position[label] for label in wanted] if is_same else []


def warn_of_disagreement(own: AxisLabels, wanted: AxisLabels, what: str) -> None:
    """Warn if data that is read by position has a label where the other argument has not.

    Numbers and dates that only overlap are passed over: a lagged series has such.
    """
    if (pair := _differing(own, wanted)) is None or PickedNames in map(type, pair):
        return
    known = set(pair[1])
    is_shuffled = set(pair[0]) == known
    for label, other in zip(*pair, strict=True):
        if label in known and (label,) != (other,) and (is_shuffled or isinstance(label, str)):
            _warn(
                f"{what} is read by position, though its label {quoted(label)} then meets "
                f"{quoted(other)}; reindex it, or drop its labels"
            )
            return


def _differing(own: Any, wanted: Any) -> tuple[tuple[Hashable, ...], tuple[Hashable, ...]] | None:
    if own is None or wanted is None or len(own) != len(wanted):
        return None
    if hasattr(own, "equals") and own.equals(wanted):
        return None
    own, wanted = (part if isinstance(part, tuple) else tuple(part) for part in (own, wanted))
    return None if own == wanted else (own, wanted)


def _is_numbering(labels: tuple[Hashable, ...]) -> bool:
    return all(type(label) is int and label == place for place, label in enumerate(labels))


def _warn(message: str) -> None:
    """Blame the first caller outside the library, and outside NumPy's wrapper of its functions."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("exactlp.", "numpy.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ExactLPWarning, stacklevel=level)
