"""Proofs in the VIPR format, version 1.0, which the independent checker `viprchk` verifies."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.process.files import PathLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.formats.solutions.listing import Axis
from exactlp.formats.text import write_text
from exactlp.model.certificate import Certificate, Status
from exactlp.model.check import check
from exactlp.model.model import Bounds, Model

# Names are split at blanks, and one that starts with % is taken for a comment.
_UNSAFE = re.compile(r"[^!-~]|^%|^$")


class _Constraint(NamedTuple):
    """One side, or both if they are equal, of a column (`owner` below their count) or a row."""

    owner: int
    name: str
    sense: str
    bound: mpq
    terms: str


def write_vipr(lp: Model, certificate: Certificate, path: PathLike) -> None:
    """Write a model with the proof that it is optimal or infeasible, for `viprchk` to verify.

    Parameters
    ----------
    lp : LinearProgram
    certificate : Certificate
        Such as `result.certificate`. It is checked first.
    path : path
        A last suffix of .gz, .bz2 or .xz compresses. "-" is standard output.

    Raises
    ------
    CertificateError
        If the certificate does not prove its claim about `lp`.
    InputError
        If the program is unbounded, which VIPR cannot state.

    See Also
    --------
    check : Check a certificate with this library's own checker.

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([1, 1], [[2, 1], [1, 3]], row_upper=[4, 5], maximize=True)
    >>> xl.write_vipr(lp, lp.solve().certificate, "proof.vipr")
    >>> from pathlib import Path
    >>> [line for line in Path("proof.vipr").read_text().splitlines() if line.startswith("RTP")]
    ['RTP range 13/5 13/5']
    """
    if not isinstance(certificate, Certificate):
        raise InputError(
            f"a certificate such as result.certificate is needed, not {quoted(certificate)}"
        )
    check(lp, certificate)
    if certificate.status == Status.UNBOUNDED:
        raise InputError("the VIPR format cannot state that a model is unbounded")
    write_text(path, "\n".join([*_lines(lp, certificate), ""]))


def _lines(model: Model, certificate: Certificate) -> Iterator[str]:
    # VIPR has no objective constant, so it becomes the cost of one more column, fixed at 1.
    # That column also serves a model without any bound, as `viprchk` needs one constraint.
    sides = model.lower + model.upper + model.row_lower + model.row_upper
    extra = 1 if model.constant or all(side is None for side in sides) else 0
    names = _plain_names(model.column_names + ("constant",) * extra)
    costs = [*model.objective, *[model.constant] * extra]
    ones = (mpq(1),) * extra
    unit_rows = [f"1 {column} 1" for column in range(len(names))]
    bounds = list(_constraints(0, names, model.lower + ones, model.upper + ones, unit_rows))
    rows = _constraints(
        len(names), model.row_names, model.row_lower, model.row_upper, _row_terms(model)
    )
    constraints = [*bounds, *rows]
    labels = _plain_names(constraint.name for constraint in constraints)
    yield from ("VER 1.0", f"VAR {len(names)}", *names, "INT 0")
    yield from (f"OBJ {'max' if model.maximize else 'min'}", _sparse(enumerate(costs)))
    yield f"CON {len(constraints)} {len(bounds)}"
    for label, constraint in zip(labels, constraints, strict=True):
        yield f"{label} {constraint.sense} {constraint.bound} {constraint.terms}"
    label = _plain_names([*labels, "proof"])[-1]
    if certificate.status == Status.OPTIMAL:
        value = certificate.objective
        x = [*_aligned(Axis.columns(model), certificate.x), *ones]
        weights = _weights(model, costs, _aligned(Axis.rows(model), certificate.duals))
        reason = _combination(constraints, weights, -1 if model.maximize else 1)
        yield from (f"RTP range {value} {value}", "SOL 1", f"optimum {_sparse(enumerate(x))}")
        yield from ("DER 1", f"{label} {'L' if model.maximize else 'G'} {value} OBJ {reason} -1")
    else:
        reason = _contradiction(model, certificate, constraints, len(names))
        yield from ("RTP infeas", "SOL 0", "DER 1", f"{label} G 1 0 {reason} -1")


def _constraints(
    first: int, names: Iterable[str], lower: Bounds, upper: Bounds, terms: Iterable[str]
) -> Iterator[_Constraint]:
    for index, (name, low, high, text) in enumerate(
        zip(names, lower, upper, terms, strict=True), first
    ):
        if low is not None and low == high:
            yield _Constraint(index, name, "E", low, text)
            continue
        both = low is not None and high is not None
        for sense, bound, suffix in (("G", low, "_lower"), ("L", high, "_upper")):
            if bound is not None:
                yield _Constraint(index, name + suffix * both, sense, bound, text)


def _row_terms(model: Model) -> Iterator[str]:
    rows = model.integer_rows
    columns, entries = rows.indices.tolist(), rows.data.tolist()
    divisors = model.matrix.denominators.tolist()
    for (start, end), divisor in zip(pairwise(rows.indptr.tolist()), divisors, strict=True):
        yield _sparse((columns[k], mpq(entries[k], divisor)) for k in range(start, end))


def _aligned(axis: Axis, vector: Vector | None) -> Vector:
    return (
        trusted_vector(np.zeros(len(axis.names), dtype=np.int64))
        if vector is None
        else axis.align(vector)
    )


def _weights(model: Model, costs: list[mpq], multipliers: Vector) -> list[mpq]:
    """The multiplier of every column and row, such that they add up to the costs."""
    priced = [*(multipliers @ model.matrix), 0]
    return [cost - price for cost, price in zip(costs, priced, strict=False)] + list(multipliers)


def _combination(constraints: list[_Constraint], weights: list[mpq], sign: int) -> str:
    """The reason that puts each weight on the side which its sign, times `sign`, selects."""
    terms = (
        (number, weights[constraint.owner])
        for number, constraint in enumerate(constraints)
        if constraint.sense in ("E", "G" if sign * weights[constraint.owner] > 0 else "L")
    )
    return f"{{ lin {_sparse(terms)} }}"


def _contradiction(
    model: Model, certificate: Certificate, constraints: list[_Constraint], width: int
) -> str:
    if certificate.crossed_column is not None:
        crossed = model.column_names.index(certificate.crossed_column)
    elif certificate.crossed_row is not None:
        crossed = width + model.row_names.index(certificate.crossed_row)
    else:
        farkas = _aligned(Axis.rows(model), certificate.farkas)
        return _combination(constraints, _weights(model, [mpq(0)] * width, farkas), 1)
    lower, upper = (k for k, constraint in enumerate(constraints) if constraint.owner == crossed)
    return f"{{ lin 2 {lower} 1 {upper} -1 }}"


def _sparse(terms: Iterable[tuple[int, mpq]]) -> str:
    pairs = [f"{index} {value}" for index, value in terms if value]
    return " ".join([str(len(pairs)), *pairs])


def _plain_names(names: Iterable[str]) -> list[str]:
    """The names in printable ASCII without blanks, and numbered where they would repeat."""
    plain: dict[str, None] = {}
    for position, name in enumerate(names):
        name = _UNSAFE.sub("_", name)
        while name in plain:
            name = f"{name}_{position}"
        plain[name] = None
    return list(plain)
