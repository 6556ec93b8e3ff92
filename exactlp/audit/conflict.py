"""Why a model is infeasible: a subset of its rows and bounds from which nothing can be dropped.

Farkas multipliers add some constraints up to 0 >= 1. If the normals of those constraints have no
other dependency, then without any one of them they are independent and can all hold at once, so the
subset is irreducible. The vertices of the polyhedron of multipliers are of this kind: one rank
replaces a solve for each member, and one more solve reaches a vertex.
"""

from collections.abc import Iterator, Mapping, Set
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
from exactlp.lp.integer.driver import search_from
from exactlp.lp.program import LinearProgram, program_from
from exactlp.lp.standard_form import scatter
from exactlp.model.certificate import Certificate, Status
from exactlp.model.check import certify
from exactlp.model.model import Bounds, Model, require_model

# The search only chooses the words of a refusal, so it must not keep the caller waiting.
_SEARCH_NODES = 100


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
        The subset as a program, with any auxiliary rows and columns of CVXPY's that it needs.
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

    def __init__(
        self,
        model: Model,
        members: list[Member],
        certificate: Certificate,
        lp: LinearProgram | None = None,
    ) -> None:
        self.members = members
        self.rows = _names(members, "row")
        self.bounds = _names(members, "column")
        self.lp = _subset(model, members) if lp is None else lp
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
    """`exactlp.conflict` for a program."""
    with deadline(time_limit):
        return conflict_beside(require_model(lp), frozenset(), frozenset())


def conflict_beside(model: Model, definitions: Set[str], auxiliary: Set[str]) -> Conflict:
    """A conflict of the constraints that a user wrote, in a model that a host has added to.

    The rows in `definitions`, and the bounds of the `auxiliary` columns that they define, always
    hold. They are in the proof, but are no members.
    """
    relaxation = program_from(_without_objective(model), integers=())
    proof = prove(relaxation)
    if proof.status != Status.INFEASIBLE:
        raise _no_conflict(model)
    if proof.farkas is None:
        crossed = certify(model, replace(proof, _subject=None))
        return Conflict(model, _crossed_members(model, proof), crossed)
    farkas = irreducible_multipliers(relaxation, proof.farkas)
    given = {"row": definitions, "column": auxiliary if definitions else frozenset()}
    if any(member.name in given[member.kind] for member in _members_of(model, farkas)):
        farkas = _without_spare_members(relaxation, farkas, given)
    certificate = certify(model, Certificate(Status.INFEASIBLE, farkas=farkas))
    members = _normalised(_members_of(model, farkas))
    stated = [member for member in members if member.name not in given[member.kind]]
    return Conflict(model, stated or members, certificate, _subset(model, members))


def _no_conflict(model: Model) -> InputError:
    """What to say of a model whose rows and bounds can all hold."""
    found = model.integers and search_from(_without_objective(model), None, _SEARCH_NODES)
    if not found or found.x is not None:
        return FeasibleModelError("the model is feasible, so it has no conflict")
    can_hold = "its rows and bounds can all hold if the integer variables may take fractions"
    if found.certificate is not None:
        return InputError(f"the model is infeasible, but only integrality conflicts: {can_hold}")
    return InputError(
        f"if the model is infeasible, which a search of {_SEARCH_NODES} nodes did not decide, then "
        f"only integrality conflicts: {can_hold}"
    )


def _without_spare_members(model: Model, farkas: Vector, given: Mapping[str, Set[str]]) -> Vector:
    """Multipliers of a subset that is irreducible even with all that is `given` beside it.

    In |x| + |y| <= 1, x >= 2, y >= 0, the last can stand in for one of the rows that define |y|.
    No rank shows that, so each member is dropped in turn.
    """

    def stated(multipliers: Vector) -> list[tuple[str, str, str]]:
        members = _members_of(model, multipliers)
        return [member[:3] for member in members if member.name not in given[member.kind]]

    kept = set(trials := stated(farkas))
    for trial in trials:
        if trial in kept:
            smaller = prove(_with_only(model, kept - {trial}, given)).farkas
            if smaller is not None:
                farkas = irreducible_multipliers(model, smaller)
                kept = set(stated(farkas))
    return farkas


def _with_only(
    model: Model, kept: Set[tuple[str, str, str]], given: Mapping[str, Set[str]]
) -> LinearProgram:
    """The program with the sides that are kept, each as (name, kind, side), or given."""
    axes = (("row", "row_", model.row_names), ("column", "", model.column_names))
    bounds = {
        prefix + side: tuple(
            bound if name in given[kind] or (name, kind, side) in kept else None
            for name, bound in zip(names, getattr(model, prefix + side), strict=True)
        )
        for kind, prefix, names in axes
        for side in ("lower", "upper")
    }
    return program_from(model, **bounds)


def _members_of(model: Model, farkas: Vector) -> list[Member]:
    weights = _bound_multipliers(model, farkas)
    return [
        *_members("row", model.row_names, model.row_lower, model.row_upper, farkas),
        *_members("column", model.column_names, model.lower, model.upper, weights),
    ]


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
