"""The square solver that each name of `method` stands for."""

from typing import Any

from exactlp.core.errors import require_choice
from exactlp.core.sparse import IntegerMatrix
from exactlp.linalg.auto import AutoSolver

METHODS = ("auto", "krylov", "pan-reif", "dissection")


def square_solver(matrix: IntegerMatrix, method: str, *, reuse: bool = True) -> Any:
    """A square solver with `det`. Once it has solved, the matrix is proved nonsingular."""
    require_choice("method", method, METHODS)
    if method == "auto":
        return AutoSolver(matrix, purpose="reuse" if reuse else "once")
    if method == "krylov":
        from exactlp.linalg.krylov.solver import KrylovSolver

        return KrylovSolver(matrix)
    from exactlp.linalg.dissection.solvers import DissectionSolver, PanReifSolver

    return PanReifSolver(matrix) if method == "pan-reif" else DissectionSolver(matrix)
