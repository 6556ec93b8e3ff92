"""Named choices between algorithms, which tests and benchmarks can overrule.

A chooser passes its own decision through `choose`. Outside a `forced` block that returns the
decision unchanged, so small inputs can be sent down the routes that only large ones would take.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Value = TypeVar("Value")

_forced: dict[str, Any] = {}  # For the whole process, so that every thread takes the same routes.


def choose(name: str, decision: Value) -> Value:
    """The decision, unless another is forced under this name."""
    return _forced.get(name, decision)


@contextmanager
def forced(**decisions: object) -> Iterator[None]:
    """Overrule these choices within a `with` block."""
    before = _forced.copy()
    _forced.update(decisions)
    try:
        yield
    finally:
        _forced.clear()
        _forced.update(before)
