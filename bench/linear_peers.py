"""The peers of the linear algebra suites. Each times its solver alone, with the data converted."""

import os
from typing import Any

import flint
from gmpy2 import mpq

import exactlp as xl
from bench.harness import run_peer, timed

_PARI = """default(nbthreads, 1); A = {A}; b = {b};
{{runs = 0; start = getwalltime(); until(getwalltime() - start > 200, x = {call}; runs++);
spent = getwalltime() - start; print("answer ", spent, " ", runs, " ", x)}}
"""


def to_flint(matrix: xl.Matrix) -> Any:
    """An `fmpz_mat` if the entries are whole, else an `fmpq_mat`."""
    entries = [entry for row in matrix for entry in row]
    if all(entry.denominator == 1 for entry in entries):
        return flint.fmpz_mat(*matrix.shape, list(map(int, entries)))
    return flint.fmpq_mat(
        *matrix.shape, [flint.fmpq(int(x.numerator), int(x.denominator)) for x in entries]
    )


def by_flint(A: xl.Matrix, b: xl.Vector | None) -> tuple[list[mpq], float]:
    """The solution, or without `b` the determinant alone in a list, and the seconds."""
    matrix = to_flint(A)
    if b is None:
        determinant, seconds = timed(matrix.det, budget=1)
        return [_from_flint(determinant)], seconds
    right = to_flint(_column(b))
    if type(right) is not type(matrix):
        matrix, right = flint.fmpq_mat(matrix), flint.fmpq_mat(right)
    x, seconds = timed(lambda: matrix.solve(right), budget=1)
    return list(map(_from_flint, x.entries())), seconds


def by_sympy(A: xl.Matrix, b: xl.Vector | None) -> tuple[list[mpq], float]:
    """The same from SymPy's `DomainMatrix`, on its own algorithms: over gmpy2, not FLINT."""
    os.environ["SYMPY_GROUND_TYPES"] = "gmpy"  # Read when SymPy is first imported.
    from sympy import QQ, ZZ
    from sympy.polys.matrices import DomainMatrix

    def convert(matrix: xl.Matrix) -> Any:
        rationals = DomainMatrix(matrix.tolist(), matrix.shape, QQ)
        return rationals.convert_to(ZZ) if (A.denominators == 1).all() else rationals

    matrix = convert(A)
    if b is None:
        determinant, seconds = timed(matrix.det)
        return [mpq(determinant)], seconds
    right = convert(_column(b))
    (x, denominator), seconds = timed(lambda: matrix.solve_den(right))
    return [mpq(entry) / denominator for entry in x.to_list_flat()], seconds


def by_pari(A: xl.Matrix, b: xl.Vector | None, cap: float) -> tuple[list[mpq], float] | None:
    """The same from `gp`, or None if it runs past `cap` seconds. The time is a mean."""
    script = _PARI.format(
        A="[" + ";".join(",".join(map(str, row)) for row in A) + "]",
        b="0" if b is None else "[" + ",".join(map(str, b)) + "]~",
        call="[matdet(A)]" if b is None else "matsolve(A, b)~",
    )
    answer = run_peer(["gp", "-q", "-f", "-D", "parisizemax=4G"], cap, script)
    if answer is None:
        return None
    line = next(line for line in answer[0].splitlines() if line.startswith("answer "))
    _, milliseconds, runs, entries = line.split(" ", 3)
    x = [mpq(entry.strip()) for entry in entries.strip("[]").split(",")]
    return x, int(milliseconds) / int(runs) / 1000


def _column(b: xl.Vector) -> xl.Matrix:
    return xl.Matrix(b.numerators[:, None], b.denominator)


def _from_flint(value: Any) -> mpq:
    return mpq(int(value.numerator), int(value.denominator))
