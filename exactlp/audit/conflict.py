"""Why a model is infeasible: a subset of its rows and bounds from which nothing can be dropped.

Farkas multipliers add some constraints up to 0 >= 1. If the normals of those constraints have no
other dependency, then without any one of them they are independent and can all hold at once, so the
subset is irreducible. The vertices of the polyhedron of multipliers are of this kind: one rank
replaces a solve for each member, and one more solve reaches a vertex.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.audit.measures import Geometry
from exactlp.audit.proofs import prove
from exactlp.core.display import decimal_text, plain_text, short_text
from exactlp.core.errors import CertificateError, InputError
from exactlp.core.matrix import stack_rows, trusted_matrix
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import deadline
from exactlp.core.vector import Vector, trusted_vector
from exactlp.linalg.rank.profile import rank_profile
from exactlp.lp.program import LinearProgram, program_from
from exactlp.lp.standard_form import scatter
from exactlp.model.certificate import Certificate, Status
from exactlp.model.check import certify
from exactlp.model.model import Bounds, Model, require_continuous, require_model


class FeasibleModelError(InputError):
    """The model is feasible, so it has no conflict."""


class Member(NamedTuple):
    """The "lower" or "upper" `side` of a "row" or "column", and its share in the contradiction.

    The multipliers are positive on lower sides and negative on upper sides. The members times their
    multipliers add up to 0 >= 1.
    """

    name: str
    kind: str
    side: str
    bound: mpq
    multiplier: mpq


class Conflict:
    """An irreducible infeasible subset: infeasible, but feasible without any one member.

    `conflict` makes it, and `str` shows how the members add up to 0 >= 1.

    Attributes
    ----------
    rows, bounds : list of str
        The names of its rows, and of the columns whose bounds take part.
    members : list
        Each as `(name, kind, side, bound, multiplier)`. Multipliers are positive on "lower" sides
        and negative on "upper" ones.
    lp : LinearProgram
        The subset as a program.
    certificate : Certificate
        The proof, from the members alone, that the whole model is infeasible.

    See Also
    --------
    conflict

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.conflict(xl.LinearProgram([1], [[1]], row_upper=-2))
    <Conflict: 1 row and 1 bound>
    """

    def __init__(self, model: Model, members: list[Member], certificate: Certificate) -> None:
        self.members = members
        self.rows = _names(members, "row")
        self.bounds = _names(members, "column")
        self.lp = _subset(model, members)
        self.certificate = certificate

    def to_dict(self) -> dict[str, object]:
        """The conflict as JSON data.

        Returns
        -------
        dict
            What `exactlp conflict --json` prints, with numbers as "p/q".

        Examples
        --------
        >>> xl.conflict(xl.LinearProgram([1], [[1]], row_upper=-2)).to_dict()["members"][0]
        {'name': 'r0', 'kind': 'row', 'side': 'upper', 'bound': '-2', 'multiplier': '-1/2'}
        """
        members = [
            member._asdict() | {"bound": str(member.bound), "multiplier": str(member.multiplier)}
            for member in self.members
        ]
        names = {"rows": self.rows, "bounds": self.bounds}
        return {"format": 1, "status": "infeasible", **names, "members": members}

    def __repr__(self) -> str:
        return f"<Conflict: {self._size()}>"

    def __str__(self) -> str:
        texts = [_member_text(member) for member in self.members]
        width = min(60, max(map(len, texts)))
        lines = [
            f"  {text:{width}}  times {decimal_text(member.multiplier, 6)}"
            for text, member in zip(texts, self.members, strict=True)
        ]
        title = f"Conflict of {self._size()}: infeasible, but feasible without any one of them."
        return "\n".join([title, *lines, "Together they give 0 >= 1."])

    def _size(self) -> str:
        bounds = sum(member.kind == "column" for member in self.members)
        counts = ((len(self.rows), "row"), (bounds, "bound"))
        return " and ".join(
            f"{count} {noun}{'s' * (count != 1)}" for count, noun in counts if count
        )


@quiet_floats
def conflict(lp: Model, *, time_limit: float | None = None) -> Conflict:
    """Rows and bounds of an infeasible model that cannot hold together, but can without any one.

    It is not always the smallest such subset, and a model may have others.

    Parameters
    ----------
    lp : LinearProgram
    time_limit : float, optional
        In seconds.

    Returns
    -------
    Conflict

    Raises
    ------
    InputError
        If the model is feasible, or has integer columns.
    TimeLimitReached
        If `time_limit` passes.

    See Also
    --------
    verify : Judge a claim that the model is infeasible.

    Examples
    --------
    >>> import exactlp as xl
    >>> found = xl.conflict(xl.read("docs/examples/order.lp"))
    >>> found.rows, found.bounds
    (['flour', 'labour', 'order'], ['cakes'])
    """
    require_continuous(require_model(lp), "a conflict")
    with deadline(time_limit):
        proof = prove(_without_objective(lp))
        if proof.status != Status.INFEASIBLE:
            raise FeasibleModelError("the model is feasible, so it has no conflict")
        if proof.farkas is None:
            crossed = certify(lp, replace(proof, _subject=None))
            return Conflict(lp, _crossed_members(lp, proof), crossed)
        farkas = irreducible_multipliers(lp, proof.farkas)
    members = [
        *_members("row", lp.row_names, lp.row_lower, lp.row_upper, farkas),
        *_members("column", lp.column_names, lp.lower, lp.upper, _bound_multipliers(lp, farkas)),
    ]
    certificate = certify(lp, Certificate(Status.INFEASIBLE, farkas=farkas))
    return Conflict(lp, _normalised(members), certificate)


def irreducible_multipliers(model: Model, farkas: Vector) -> Vector:
    """Farkas multipliers of an irreducible subset of what these multipliers use."""
    if not is_irreducible(model, farkas):
        farkas = _vertex_within(model, farkas)
        if not is_irreducible(model, farkas):
            raise CertificateError("the conflict could not be proved irreducible")
    return farkas


def _bound_multipliers(model: Model, farkas: Vector) -> Vector:
    """The multipliers of the columns' bounds that cancel what the rows add up to."""
    return -(farkas @ model.matrix)


def is_irreducible(model: Model, farkas: Vector) -> bool:
    """Whether the multipliers are the only dependency among the rows and bounds that they use."""
    rows = np.flatnonzero(farkas.numerators)
    unbounded = np.flatnonzero(_bound_multipliers(model, farkas).numerators == 0)
    return len(rank_profile(model.integer_rows.take(rows, unbounded))[0]) == len(rows) - 1


def _vertex_within(model: Model, farkas: Vector) -> Vector:
    """Multipliers of least total size, with these signs or zero, that give 0 >= 1."""
    rows = np.flatnonzero(farkas.numerators)
    matrix = trusted_matrix(model.integer_rows.take(rows), model.matrix.denominators[rows])
    weights = _bound_multipliers(model, farkas)
    column_side, row_side = Geometry(model).sides
    corner, sides = column_side.selected(weights), row_side.selected(farkas)
    shortfalls = trusted_vector(sides.numerators[rows], sides.denominator) - matrix @ corner
    signs, column_signs = _signs(farkas)[rows], _signs(weights)
    multipliers = LinearProgram(
        signs,
        stack_rows(matrix.T, shortfalls),
        row_lower=[None if sign > 0 else 0 for sign in column_signs] + [1],
        row_upper=[None if sign < 0 else 0 for sign in column_signs] + [1],
        lower=[0 if sign > 0 else None for sign in signs],
        upper=[0 if sign < 0 else None for sign in signs],
    )
    vertex = prove(multipliers).x
    if vertex is None:
        raise CertificateError("the Farkas multipliers add up to no contradiction")
    return trusted_vector(scatter(len(farkas), rows, vertex.numerators), vertex.denominator)


def _signs(vector: Vector) -> np.ndarray:
    return (vector.numerators > 0).astype(np.int64) - (vector.numerators < 0)


def _without_objective(model: Model) -> LinearProgram:
    zeros = trusted_vector(np.zeros(model.shape[1], dtype=np.int64))
    return program_from(model, objective=zeros, constant=mpq(0), maximize=False)


def _members(
    kind: str, names: tuple[str, ...], lower: Bounds, upper: Bounds, multipliers: Vector
) -> Iterator[Member]:
    for k in np.flatnonzero(multipliers.numerators).tolist():
        multiplier = multipliers[k]
        side, bound = ("lower", lower[k]) if multiplier > 0 else ("upper", upper[k])
        yield Member(names[k], kind, side, bound, multiplier)


def _crossed_members(model: Model, proof: Certificate) -> list[Member]:
    if proof.crossed_column is not None:
        kind, name, lower, upper = "column", proof.crossed_column, model.lower, model.upper
        k = model.column_names.index(name)
    else:
        kind, name, lower, upper = "row", str(proof.crossed_row), model.row_lower, model.row_upper
        k = model.row_names.index(name)
    members = [
        Member(name, kind, "lower", lower[k], mpq(1)),
        Member(name, kind, "upper", upper[k], mpq(-1)),
    ]
    if kind == "row" and not model.integer_rows.take([k]).nnz:
        # A row without terms is 0, which one of its sides excludes alone.
        members = [member for member in members if member.multiplier * member.bound > 0][:1]
    return _normalised(members)


def _normalised(members: list[Member]) -> list[Member]:
    excess = sum(member.multiplier * member.bound for member in members)
    return [member._replace(multiplier=member.multiplier / excess) for member in members]


def _names(members: list[Member], kind: str) -> list[str]:
    return list(dict.fromkeys(member.name for member in members if member.kind == kind))


def _subset(model: Model, members: list[Member]) -> LinearProgram:
    """The members as a program without costs, over the columns that they touch."""
    bounds = {(member.kind, member.name, member.side): member.bound for member in members}
    row_names, bounded = set(_names(members, "row")), set(_names(members, "column"))
    rows = [k for k, name in enumerate(model.row_names) if name in row_names]
    entries = model.integer_rows.take(rows)
    touched = set(entries.indices.tolist())
    columns = [k for k, name in enumerate(model.column_names) if k in touched or name in bounded]
    names = {
        "row": [model.row_names[k] for k in rows],
        "column": [model.column_names[k] for k in columns],
    }
    return LinearProgram(
        np.zeros(len(columns), dtype=np.int64),
        trusted_matrix(entries.take(columns=columns), model.matrix.denominators[rows]),
        *(
            [bounds.get((kind, name, side)) for name in names[kind]]
            for kind in ("row", "column")
            for side in ("lower", "upper")
        ),
        row_names=names["row"],
        column_names=names["column"],
        name=model.name,
        objective_name=model.objective_name,
    )


def _member_text(member: Member) -> str:
    decimal = decimal_text(member.bound, 40)
    bound = decimal if mpq(decimal) == member.bound else short_text(member.bound)
    relation = ">=" if member.side == "lower" else "<="
    label = "row" if member.kind == "row" else "bound"
    return f"{label:5} {plain_text(member.name)} {relation} {bound}"
