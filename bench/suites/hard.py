"""The default LP method on the numerically hard models, timed as in the netlib suite."""

from bench.harness import Options
from bench.lp_models import compare
from bench.report import Report


def run(options: Options) -> Report:
    """Time the models."""
    return compare(options, "hard", cap=600)
