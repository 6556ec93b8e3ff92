"""The exact order of the ratios in a ratio test."""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from exactlp.lp.scaling import log_sizes

# Far above the rounding error of a logarithm, for any number that fits in memory.
_SAFE_LOG_GAP = 1e-4


def ascending_ties(distances: np.ndarray, speeds: np.ndarray) -> Iterator[np.ndarray]:
    """The positions of equal `|distances / speeds|`, group by group from the least.

    Logarithms order the ratios that are clearly apart; only close ones are compared as fractions.
    """
    moving = distances.astype(bool)
    if not moving.all():
        yield np.flatnonzero(~moving)
    positions = np.flatnonzero(moving)
    logs = log_sizes(distances[positions]) - log_sizes(speeds[positions])
    order = np.argsort(logs, kind="stable")
    start = 0
    for end in (np.flatnonzero(np.diff(logs[order], append=np.inf) > _SAFE_LOG_GAP) + 1).tolist():
        close = positions[order[start:end]]
        start = end
        yield from [close] if len(close) == 1 else _exact_ties(close, distances, speeds)


def _exact_ties(close: np.ndarray, distances: np.ndarray, speeds: np.ndarray) -> list[np.ndarray]:
    groups: dict[mpq, list[int]] = {}
    pairs = zip(close.tolist(), distances[close].tolist(), speeds[close].tolist(), strict=True)
    for position, distance, speed in pairs:
        groups.setdefault(abs(mpq(distance, speed)), []).append(position)
    return [np.array(groups[ratio]) for ratio in sorted(groups)]
