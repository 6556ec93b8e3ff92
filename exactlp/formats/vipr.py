"""Proofs in the VIPR format, version 1.0, which the independent checker `viprchk` verifies.

A proof is a list of inequalities, each with its reason: a linear combination of earlier ones
(`lin`), an assumption (`asm`), or the joining of two branches (`uns`). A continuous program needs
one combination. (Cheung, Gleixner and Steffy, "Verifying integer programming results", 2017.)
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.process.deadline import checkpoint
from exactlp.core.process.files import PathLike
from exactlp.core.vector import Vector, trusted_vector
from exactlp.formats.solutions.listing import Axis
from exactlp.formats.text import write_text
from exactlp.model.certificate import Certificate, Status
from exactlp.model.check import check, plain_problem
from exactlp.model.checker import (
    Inequality,
    Leaf,
    Tree,
    Variables,
    parse_form,
    parse_inequality,
    parse_node,
)
from exactlp.model.model import Bounds, Model

# Names are split at blanks, and one that starts with % is taken for a comment.
_UNSAFE = re.compile(r"[^!-~]|^%|^$")
_FALSEHOOD = "G 1 0"  # 0 >= 1
_SIGNS = {"G": (1,), "L": (-1,), "E": (1, -1)}

Multipliers = dict[int, mpq]  # By the number of a constraint.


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
    yield from ("VER 1.0", f"VAR {len(names)}", *names, f"INT {len(model.integers)}")
    if model.integers:
        yield " ".join(map(str, model.integer_indices))
    yield from (f"OBJ {'max' if model.maximize else 'min'}", _sparse(enumerate(costs)))
    yield f"CON {len(constraints)} {len(bounds)}"
    for label, constraint in zip(labels, constraints, strict=True):
        yield f"{label} {constraint.sense} {constraint.bound} {constraint.terms}"
    claim = _FALSEHOOD
    if certificate.status == Status.OPTIMAL:
        value = certificate.objective
        x = [*_aligned(Axis.columns(model), certificate.x), *ones]
        yield from (f"RTP range {value} {value}", "SOL 1", f"optimum {_sparse(enumerate(x))}")
        claim = f"{'L' if model.maximize else 'G'} {value} OBJ"
    else:
        yield from ("RTP infeas", "SOL 0")
    if certificate.tree is not None:
        derived = _TreeProof(model, certificate.tree, constraints, len(names)).derive(claim)
    elif certificate.status == Status.OPTIMAL:
        weights = _weights(model, costs, _aligned(Axis.rows(model), certificate.duals))
        derived = [f"{claim} {_combination(constraints, weights, -1 if model.maximize else 1)}"]
    else:
        derived = [f"{claim} {_contradiction(model, certificate, constraints, len(names))}"]
    yield f"DER {len(derived)}"
    steps = (f"proof{step or ''}" for step in reversed(range(len(derived))))
    for label, line in zip(_plain_names([*labels, *steps])[len(labels) :], derived, strict=True):
        yield f"{label} {line} -1"


class _TreeProof:
    """The derivations for a tree: `asm` for each branch, `lin` for a leaf, and `uns` for a split.

    It follows the checker's walk, and notes which constraint gives each bound that holds.
    """

    def __init__(self, model: Model, tree: Tree, given: list[_Constraint], width: int) -> None:
        self._tree, self._first, self._constant = tree, len(given), model.constant
        self._variables = variables = Variables(plain_problem(model), tree.columns, tree.rows)
        for form in tree.forms:
            variables.add_form(parse_form(form))
        column_at, row_at = (
            {name: place for place, name in enumerate(names)}
            for names in (model.column_names, model.row_names)
        )
        self._places = [column_at[name] for name in tree.columns]
        owners = [*self._places, *(width + row_at[name] for name in tree.rows)]
        variable_of = {owner: variable for variable, owner in enumerate(owners)}
        # By variable and sign: the constraint that, times a factor, is its bound.
        self._sources: dict[tuple[int, int], tuple[int, mpq] | None] = {}
        self._trail: list[tuple[tuple[int, int], tuple[int, mpq] | None]] = []
        self._constant_column = 0
        for number, constraint in enumerate(given):
            if (variable := variable_of.get(constraint.owner)) is None:
                self._constant_column = number
                continue
            for sign in _SIGNS[constraint.sense]:
                self._sources[variable, sign] = number, variables.scales[variable]
        self._derived: list[str] = []

    def derive(self, conclusion: str) -> list[str]:
        """Each lemma's inequalities with their reasons, and then those that end in `conclusion`."""
        for text, nodes in self._tree.lemmas:
            claim = parse_inequality(text)
            stated = self._text(claim)
            self._assume(claim, self._walk(nodes, stated, claim, mpq(claim.sign), {}))
        objective = self._variables.objective
        factor = 1 / mpq(self._variables.scales[objective])
        constant = {self._constant_column: self._constant} if self._constant else {}
        self._walk(self._tree.nodes, conclusion, Inequality(objective, 1, 0), factor, constant)
        return self._derived

    def _walk(
        self, nodes: Iterable[str], stated: str, goal: Inequality, factor: mpq, rest: Multipliers
    ) -> int:
        """Derive `stated`, which is `factor` times the goal plus `rest`. Return its number."""
        # For each open split: the trail's depth, its second branch, and the parts of its `uns`.
        splits: list[tuple[int, Inequality, list[int]]] = []
        for text in nodes:
            checkpoint()
            node = parse_node(text)
            if isinstance(node, Inequality):
                second = Inequality(node.variable, -node.sign, node.bound - node.sign)
                splits.append((len(self._trail), second, [self._branch(node)]))
                continue
            if isinstance(node, int):
                terms = self._multipliers([(node, 1), (node, -1)], mpq(1), {})
            elif node.weight == 0:
                terms = self._multipliers(self._weights(goal, node), mpq(1), {})
            else:
                terms = self._multipliers(self._weights(goal, node), factor / node.weight, rest)
            is_false = isinstance(node, int) or node.weight == 0
            number = self._add(_FALSEHOOD if is_false else stated, f"lin {_sparse(terms.items())}")
            while splits:
                depth, second, parts = splits[-1]
                self._undo(depth)
                parts.insert(-1, number)
                if len(parts) == 2:
                    parts.append(self._branch(second))
                    break
                number = self._add(stated, " ".join(map(str, ["uns", *splits.pop()[2]])))
        return number

    def _weights(self, goal: Inequality, leaf: Leaf) -> list[tuple[int, int]]:
        """The leaf's multipliers, and those of the columns that make up the difference."""
        weights, terms = (
            list(zip(leaf.variables, leaf.multipliers, strict=True)),
            self._variables.terms,
        )
        reduced: dict[int, int] = defaultdict(int)
        for variable, weight in [(goal.variable, -goal.sign * leaf.weight), *weights]:
            for column, entry in terms[variable] if weight else ():
                reduced[column] -= weight * entry
        return weights + list(reduced.items())

    def _multipliers(
        self, weights: list[tuple[int, int]], factor: mpq, rest: Multipliers
    ) -> Multipliers:
        multipliers = dict(rest)
        for variable, weight in weights:
            if weight:
                source = self._sources[variable, 1 if weight > 0 else -1]
                assert source is not None
                number, scale = source
                multipliers[number] = multipliers.get(number, 0) + weight * scale * factor
        return multipliers

    def _branch(self, inequality: Inequality) -> int:
        number = self._add(self._text(inequality), "asm")
        self._assume(inequality, number)
        return number

    def _assume(self, inequality: Inequality, number: int) -> None:
        variable, sign, _ = inequality
        bounds = self._variables.lower if sign > 0 else self._variables.upper
        old, key = bounds[variable], (variable, sign)
        self._variables.tighten(*inequality)
        self._trail.append((key, self._sources.get(key)))
        if bounds[variable] != old:
            self._sources[key] = number, mpq(1)

    def _undo(self, depth: int) -> None:
        self._variables.undo(depth)
        while len(self._trail) > depth:
            key, self._sources[key] = self._trail.pop()

    def _text(self, inequality: Inequality) -> str:
        entries: dict[int, mpq] = defaultdict(mpq)
        for column, entry in self._variables.terms[inequality.variable]:
            entries[self._places[column]] += entry
        sense = "G" if inequality.sign > 0 else "L"
        return f"{sense} {mpq(inequality.bound)} {_sparse(entries.items())}"

    def _add(self, inequality: str, reason: str) -> int:
        self._derived.append(f"{inequality} {{ {reason} }}")
        return self._first + len(self._derived) - 1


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
