"""What a run did, counted as it goes, so that a run that is stopped can still tell."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter

from exactlp.core.process.deadline import report


@dataclass
class Statistics:
    """Counts that the methods add to, and the seconds that each stage took."""

    iterations: int = 0
    exact_projections: int = 0
    cleanup_pivots: int = 0
    pivots: int = 0
    longest_iterate_bits: int = 0
    stages: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Announce a stage, and add the time of the `with` block to it."""
        report(name)
        self.stages.setdefault(name, 0.0)
        start = perf_counter()
        try:
            yield
        finally:
            self.stages[name] += perf_counter() - start
