"""A yes or a no about a system of inequalities, with its checked proof."""

from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq

from exactlp.core.alignment import in_order
from exactlp.core.convert import as_vector, as_vector_or_matrix
from exactlp.core.display import plain_text, short_text
from exactlp.core.errors import CertificateError
from exactlp.core.matrix import Matrix
from exactlp.core.types import MatrixLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.polyhedra import checker
from exactlp.polyhedra.system import FALSE, SIGNS, Row, System, Weights, dense, nonzero, sparse_rows

Proof = Sequence[Weights] | Vector


class Decision:
    """The answer to a question about inequalities: true or false, with a checked proof.

    `print` shows the proof as a derivation. `is_psd` describes the proofs of its own answers.

    Attributes
    ----------
    multipliers : Vector, Matrix or None
        Where the rows imply something: one multiplier for each row of `A`, none negative, and then
        one for each row of `A_eq`. The rows so weighted add up to the inequality in question, to a
        stronger one, or, if the set is empty, to a contradiction such as 0 <= -1 or 0 < 0. A
        question about several inequalities has a Matrix, with one such line for each.
    point : Vector or None
        Otherwise: a point that meets every row, and fails what is in question.

    Examples
    --------
    >>> import exactlp as xl
    >>> decision = xl.Polyhedron([[1, 0], [0, 2]], [1, 4], strict=[1]).implies([1, 1], 3, True)
    >>> bool(decision), decision.multipliers
    (True, Vector([1, 1/2]))
    >>> print(decision)
    x0 + x1 < 3 follows:
          1 * (x0 <= 1)   row 0
      + 1/2 * (2 x1 < 4)  row 1
      = x0 + x1 < 3
    """

    def __init__(
        self, system: System, goals: Sequence[Row], proof: Proof, *, is_table: bool = False
    ) -> None:
        self._system, self._goals, self._is_table = system, tuple(goals), is_table
        self._proof = proof
        self._require(proof)

    def __bool__(self) -> bool:
        return not isinstance(self._proof, Vector)

    def __eq__(self, other: object) -> bool:
        return bool(self) == other if isinstance(other, bool) else self is other

    def __hash__(self) -> int:
        return hash(bool(self))

    @property
    def multipliers(self) -> Any:
        """The multipliers that prove a yes, or None."""
        if isinstance(self._proof, Vector):
            return None
        origins, count = self._system.origins.tolist(), len(self._system.labels)
        lines = [{origins[i]: weight for i, weight in weights.items()} for weights in self._proof]
        return sparse_rows(lines, count) if self._is_table else dense(lines[0], count)

    @property
    def point(self) -> Any:
        """The point that proves a no, or None."""
        return self._proof if isinstance(self._proof, Vector) else None

    def check(self, proof: VectorLike | MatrixLike | None = None) -> None:
        """Check the proof again, or check another one for the same answer.

        Parameters
        ----------
        proof : vector or matrix, optional
            Multipliers if the decision is true, and a point if it is false.

        Raises
        ------
        CertificateError
            If that is no proof.

        Examples
        --------
        >>> decision = xl.Polyhedron([[2]], [1]).implies([1], "1/2")
        >>> decision.check(["1/2"])
        >>> decision.check(["0.50000000000000000000000000000000001"])
        Traceback (most recent call last):
            ...
        exactlp.core.errors.CertificateError: the multipliers do not give x0 <= 1/2
        """
        if proof is None:
            self._require(self._proof)
        elif not self:
            point = in_order(proof, self._system.variables, "the point")
            self._require(as_vector(point, what="the point"))
        else:
            given = as_vector_or_matrix(proof, what="the multipliers")
            self._require([*map(self._weights, given if isinstance(given, Matrix) else [given])])

    def _weights(self, line: Vector) -> Weights:
        places = {origin: i for i, origin in enumerate(self._system.origins.tolist())}
        weights = nonzero(line)
        if len(line) != len(self._system.labels) or not places.keys() >= weights.keys():
            raise CertificateError("the multipliers are not those of the rows in question")
        return {places[origin]: weight for origin, weight in weights.items()}

    def _require(self, proof: Proof) -> None:
        if isinstance(proof, Vector):
            if not checker.refutes(self._system, proof, self._goals):
                raise CertificateError("the point is no counterexample")
            return
        if len(proof) != len(self._goals):
            raise CertificateError(f"{len(self._goals)} lines of multipliers are needed")
        for weights, goal in zip(proof, self._goals, strict=True):
            if not checker.proves(self._system, weights, goal):
                raise CertificateError(f"the multipliers do not give {self._text(goal)}")

    def __repr__(self) -> str:
        return "<Decision: yes, by multipliers>" if self else "<Decision: no, by a point>"

    def __str__(self) -> str:
        if isinstance(self._proof, Vector):
            return self._counterexample(self._proof)
        pairs = zip(self._proof, self._goals, strict=True)
        derivations = dict.fromkeys(self._derivation(weights, goal) for weights, goal in pairs)
        return "\n".join(derivations) or "There is nothing to show."

    def _derivation(self, weights: Weights, goal: Row) -> str:
        system = self._system
        total = checker.combination(system, weights)
        is_void = checker.is_contradiction(total)
        title = "No point meets the rows:" if is_void else f"{self._text(goal)} follows:"
        if not weights:
            return f"{self._text(goal)} holds everywhere."
        used = sorted(weights)
        factors = [short_text(abs(weights[i])) for i in used]
        rows = [f"({self._text(system.row(i))})" for i in used]
        left, right = max(map(len, factors)), min(60, max(map(len, rows)))
        lines = [title]
        for place, (i, factor, row) in enumerate(zip(used, factors, rows, strict=True)):
            sign = "-" if weights[i] < 0 else "+" if place else " "
            label = plain_text(system.labels[system.origins[i]])
            lines.append(f"  {sign} {factor:>{left}} * {row:{right}}  {label}".rstrip())
        return "\n".join([*lines, f"  = {self._text(total)}"])

    def _counterexample(self, point: Vector) -> str:
        names = map(plain_text, self._system.variables)
        values = (f"{name} = {short_text(x)}" for name, x in zip(names, point, strict=True))
        place = f"Every row holds at {', '.join(values) or 'the only point'}"
        goal = next(g for g in self._goals if not checker.holds_at(g, checker.value_at(g, point)))
        if goal == FALSE:
            return f"{place}."
        value = short_text(checker.value_at(goal, point))
        return f"{self._text(goal)} does not follow:\n  {place},\n  where its left side is {value}."

    def _text(self, row: Row) -> str:
        return row_text(self._system, row)


def row_text(system: System, row: Row) -> str:
    """A row in the system's variables, such as `x0 - 2 x1 <= 3`."""
    terms = [_term(v, system.variables[j]) for j, v in sorted(row.terms.items())]
    left = " ".join(terms).removeprefix("+ ") or "0"
    left = f"-{left[2:]}" if left.startswith("- ") else left
    return f"{left} {SIGNS[row.relation]} {short_text(row.side)}"


def _term(value: mpq, variable: str) -> str:
    factor = "" if abs(value) == 1 else f"{short_text(abs(value))} "
    return f"{'-' if value < 0 else '+'} {factor}{plain_text(variable)}"
