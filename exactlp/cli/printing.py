"""A linear program's result, printed for people."""

import sys

from exactlp.core.display import exact_and_decimal, plain_text
from exactlp.core.vector import Vector
from exactlp.model.certificate import FORMAT
from exactlp.model.result import Result

LIMIT_DOCUMENT = {"format": FORMAT, "status": "limit"}

_OBJECTIVE_DIGITS, _VALUE_DIGITS = 200, 32


def print_result(result: Result, full: bool) -> None:
    """Print the status, the objective, the work done and the nonzero values."""
    print(f"status: {result.status.name.lower()}")
    if result.objective is not None:
        digits = sys.maxsize if full else _OBJECTIVE_DIGITS
        print(f"objective: {exact_and_decimal(result.objective, digits)}")
    stages = ", ".join(f"{stage} {seconds:.3f} s" for stage, seconds in result.stages.items())
    print(f"method: {result.method} ({stages})")
    if result.method == "karmarkar":
        print(
            f"iterations: {result.iterations}, exact projections: {result.exact_projections}, "
            f"clean-up pivots: {result.cleanup_pivots}"
        )
    if (proof := result.certificate) is None:
        return
    for kind, name in (("column", proof.crossed_column), ("row", proof.crossed_row)):
        if name is not None:
            print(f"the lower bound of {kind} {plain_text(name)} is above its upper bound")
    vectors = {
        "values": proof.x,
        "entries of the improving ray": proof.ray,
        "multipliers of the rows that add up to a contradiction": proof.farkas,
    }
    for title, vector in vectors.items():
        if vector is not None:
            _print_nonzero(title, vector, sys.maxsize if full else _VALUE_DIGITS)


def _print_nonzero(title: str, vector: Vector, digits: int) -> None:
    nonzero = [(plain_text(name), value) for name, value in vector.todict().items() if value]
    width = min(40, max((len(name) for name, _ in nonzero), default=0))
    print(f"nonzero {title}: {len(nonzero)} of {len(vector)}")
    for name, value in nonzero:
        print(f"  {name:{width}}  {exact_and_decimal(value, digits)}")
