"""How far to go along a direction. `changes` and `cost_change` are relative, per unit of length."""

import numpy as np

_BOUNDARY_SHARE = 0.95
_BISECTIONS = 12


def longest_step(changes: np.ndarray, cost_change: float) -> float:
    """The length at which a value, or the cost, has gone most of the way to 0."""
    return _BOUNDARY_SHARE / max(-changes.min(), -cost_change, changes.max() / len(changes))


def line_search(changes: np.ndarray, cost_change: float) -> float:
    """The length at which the potential is least, keeping clear of the boundary."""

    def falls(length: float) -> bool:
        cost_slope = len(changes) * cost_change / (1 + length * cost_change)
        return bool(cost_slope < (changes / (1 + length * changes)).sum())

    low, high = 0.0, longest_step(changes, cost_change)
    if falls(high):
        return high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if falls(middle) else (low, middle)
    return high
