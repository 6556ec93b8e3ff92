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
    is_quiet: bool = False

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Announce a stage, and add the time of the `with` block to it."""
        if not self.is_quiet:
            report(name)
        self.stages.setdefault(name, 0.0)
        start = perf_counter()
        try:
            yield
        finally:
            self.stages[name] += perf_counter() - start

    @contextmanager
    def counts_only(self) -> Iterator["Statistics"]:
        """Statistics for a solve within a stage: its counts are added here, and its stages not."""
        inner = Statistics(is_quiet=True)
        try:
            yield inner
        finally:
            self.iterations += inner.iterations
            self.exact_projections += inner.exact_projections
            self.cleanup_pivots += inner.cleanup_pivots
            self.pivots += inner.pivots
            self.longest_iterate_bits = max(self.longest_iterate_bits, inner.longest_iterate_bits)
