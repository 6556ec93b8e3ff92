"""Check a proof that a linear or integer program is optimal, infeasible or unbounded.

This file stands alone and uses only Python's standard library. Copy it anywhere and run

    python checker.py certificate.json [--total-bytes=N]

on a certificate that includes its model. The exit status is 0 if the proof holds, 1 if it does
not, and 2 if the file cannot be read. The library checks its own answers with the same functions.
They trust no type, sign or length, and refuse numbers that would grow by more than N bytes in all.

The model is: optimise cost . x + constant, with every row . x and every x_j between its bounds.
All three proofs rest on one fact. For any multipliers y, and any feasible x,

    cost . x = y . (A x) + (cost - y A) . x,

and each term on the right is at least its multiplier times the bound that its sign selects.

With integer columns, a tree proves an inequality. Each inner node splits an integer variable z into
z <= k and z >= k + 1, and each leaf has multipliers for the bounds that hold there. An inequality
that is proved, a lemma, is one more bound for the trees after it.
"""

import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, chain, compress, pairwise
from math import gcd, lcm
from operator import index, mul
from typing import Any, NamedTuple

# Long vectors are integers over one positive denominator, since reducing fractions is slow.
Scaled = tuple[list[int], int]
Bound = Fraction | None

TOTAL_BYTES = 2**28
_TOO_LARGE = "the numbers would expand past the limit on total size (--total-bytes)"
_SHORT_DIGITS = 600  # int() refuses very long texts.


class Rejected(Exception):
    """The certificate does not prove its claim."""


class TooLarge(ValueError):
    """Over one denominator, the numbers would pass the limit on their total size."""


class Ranges(NamedTuple):
    """The columns, or the rows, with their bounds; None is no bound."""

    kind: str
    names: Sequence[str]
    lower: Sequence[Bound]
    upper: Sequence[Bound]


class Problem(NamedTuple):
    """A model. Row i has `entries[starts[i]:starts[i + 1]] / divisors[i]` at those `indices`."""

    maximize: bool
    cost: Scaled
    constant: Fraction
    columns: Ranges
    rows: Ranges
    starts: list[int]
    indices: list[int]
    entries: list[int]
    divisors: list[int]
    total_bytes: int = TOTAL_BYTES
    # Further types whose arithmetic is exact: one of integers and one of rationals.
    integer: type = int
    rational: type = Fraction
    integer_columns: Sequence[int] = ()


class Lemma(NamedTuple):
    """A claim such as "7 >= 3/2" about variable 7, and the nodes of its tree in preorder."""

    claim: str
    nodes: Sequence[str]


class Tree(NamedTuple):
    """The proof for an integer program. Its last tree, `nodes`, proves the status.

    Variables are numbered through `columns`, `rows`, the objective and `forms`; see `Variables`.
    """

    columns: Sequence[str]
    rows: Sequence[str]
    forms: Sequence[str]
    lemmas: Sequence[Lemma]
    nodes: Sequence[str]

    def __repr__(self) -> str:
        return f"<Tree: {len(self.lemmas)} lemmas, {len(self.nodes)} nodes>"


class Inequality(NamedTuple):
    """`variable >= bound` if the sign is 1, and `variable <= bound` if it is -1."""

    variable: int
    sign: int
    bound: Any


class Leaf(NamedTuple):
    """Multipliers that prove `weight` times the claim, or a contradiction if that is 0."""

    weight: int
    variables: Sequence[int]
    multipliers: Sequence[int]


def check_optimal(problem: Problem, objective: Fraction, x: Scaled, duals: Scaled) -> None:
    """x is feasible and attains the objective, and the duals show that nothing is better."""
    problem = _sound(problem)
    x, duals = _vector(problem, x, problem.columns), _vector(problem, duals, problem.rows)
    claimed = _check_attained(problem, objective, x)
    sense = -1 if problem.maximize else 1
    least, denominator = _least_value(problem, _times(sense, problem.cost), _times(sense, duals))
    if sense * least * claimed.denominator != claimed.numerator * denominator:
        raise Rejected("the duals leave a gap: their bound is not the objective")


def check_infeasible(problem: Problem, farkas: Scaled) -> None:
    """The multipliers show that 0 . x is positive at every feasible x, so there is none."""
    problem = _sound(problem)
    farkas = _vector(problem, farkas, problem.rows)
    if _least_value(problem, ([0] * len(problem.cost[0]), 1), farkas)[0] <= 0:
        raise Rejected("the Farkas multipliers add up to no contradiction")


def check_crossed(problem: Problem, kind: str, name: str) -> None:
    """The named column or row has a lower bound above its upper bound."""
    problem = _sound(problem)
    ranges = problem.rows if kind == "row" else problem.columns
    if not isinstance(name, str) or name not in ranges.names:
        raise Rejected(f"the model has no {ranges.kind} {name!r}")
    position = ranges.names.index(name)
    lower, upper = ranges.lower[position], ranges.upper[position]
    if lower is None or upper is None or lower <= upper:
        raise Rejected(f"the bounds of {ranges.kind} {name!r} do not cross")


def check_unbounded(problem: Problem, x: Scaled, ray: Scaled) -> None:
    """x is feasible, stays so along the ray, and the objective improves along it.

    The ray is rational, so integer columns are integers again at regular steps along it.
    """
    problem = _sound(problem)
    x, ray = _vector(problem, x, problem.columns), _vector(problem, ray, problem.columns)
    _check_point(problem, x)
    for ranges, moves in ((problem.columns, ray[0]), (problem.rows, _row_sums(problem, ray[0]))):
        for name, lower, upper, move in zip(*ranges[1:], moves, strict=True):
            if move and (upper if move > 0 else lower) is not None:
                raise Rejected(f"the ray runs into a bound of {ranges.kind} {name!r}")
    if sum(map(mul, problem.cost[0], ray[0])) * (1 if problem.maximize else -1) <= 0:
        raise Rejected("the ray does not improve the objective")


def check_feasible(problem: Problem, x: Scaled) -> None:
    """x is within all bounds, and its integer columns are integers."""
    problem = _sound(problem)
    _check_point(problem, _vector(problem, x, problem.columns))


def check_optimal_by_tree(problem: Problem, objective: Fraction, x: Scaled, tree: Tree) -> None:
    """x is feasible and attains the objective, and the tree shows that nothing is better."""
    problem = _sound(problem)
    claimed = _check_attained(problem, objective, _vector(problem, x, problem.columns))
    variables = _after_lemmas(problem, tree)
    least = claimed * variables.scales[variables.objective]
    variables.check_tree(Inequality(variables.objective, 1, least), tree.nodes)


def check_infeasible_by_tree(problem: Problem, tree: Tree) -> None:
    """Every leaf of the tree is a contradiction."""
    _after_lemmas(_sound(problem), tree).check_tree(None, tree.nodes)


def _after_lemmas(problem: Problem, tree: Tree) -> "Variables":
    variables = Variables(problem, tree.columns, tree.rows)
    for form in tree.forms:
        variables.add_form(parse_form(form))
    for text, nodes in tree.lemmas:
        claim = parse_inequality(text)
        variables.check_tree(claim, nodes)
        variables.tighten(*claim)
    return variables


class Variables:
    """What a tree speaks of: linear forms in the columns, with integer `terms`, and their bounds.

    First come the columns and the rows, in the order of the given names, then the objective without
    its constant, and then the proof's own forms. A row, or the objective, is multiplied by its
    entry of `scales`, which makes its terms coprime integers. That is positive, except for an
    objective that is maximized.
    """

    def __init__(self, problem: Problem, columns: Sequence[str], rows: Sequence[str]) -> None:
        self.width, self.objective = len(columns), len(columns) + len(rows)
        self._rational, self._total_bytes = problem.rational, problem.total_bytes
        order, integers = _places(problem.columns, columns), set(problem.integer_columns)
        number = {place: column for column, place in enumerate(order)}
        self.terms = [[(column, 1)] for column in range(self.width)]
        self.scales: list[Any] = [1] * self.width
        self.is_integer = [place in integers for place in order]
        self.lower = [self._exact(problem.columns.lower[place]) for place in order]
        self.upper = [self._exact(problem.columns.upper[place]) for place in order]
        self.trail: list[tuple[list[Any], int, Any]] = []  # Each replaced bound, for `undo`.
        for row in _places(problem.rows, rows):
            part = slice(problem.starts[row], problem.starts[row + 1])
            terms = zip(map(number.get, problem.indices[part]), problem.entries[part], strict=True)
            sides = problem.rows.lower[row], problem.rows.upper[row]
            self._add_scaled(list(terms), problem.divisors[row], *sides)
        sense = -1 if problem.maximize else 1
        costs = [(number[place], sense * cost) for place, cost in enumerate(problem.cost[0])]
        self._add_scaled(costs, sense * problem.cost[1], None, None)

    def _add_scaled(self, terms: list[Any], divisor: int, lower: Any, upper: Any) -> None:
        common = gcd(*[entry for _, entry in terms]) or abs(divisor)
        row = self.add_form([(column, int(entry // common)) for column, entry in terms if entry])
        self.scales[row] = scale = self._rational(int(divisor), int(common))
        self.lower[row] = None if lower is None else self._exact(lower * scale)
        self.upper[row] = None if upper is None else self._exact(upper * scale)

    def _exact(self, bound: Any) -> Any:
        """The bound in the type that is quickest."""
        if bound is None or type(bound) is int:
            return bound
        numerator, denominator = int(bound.numerator), int(bound.denominator)
        return numerator if denominator == 1 else self._rational(numerator, denominator)

    def add_form(self, terms: list[tuple[int, int]]) -> int:
        """Add a variable with no bounds, from pairs of a column and an entry. Return its number."""
        if not all(0 <= column < self.width for column, _ in terms):
            raise Rejected("a form has a term that is no column")
        self.terms.append(terms)
        self.is_integer.append(all(self.is_integer[column] for column, _ in terms))
        self.scales.append(1)
        self.lower.append(None)
        self.upper.append(None)
        return len(self.terms) - 1

    def tighten(self, variable: int, sign: int, bound: Any) -> None:
        """Assume an inequality, until it is undone."""
        bounds = self.lower if sign > 0 else self.upper
        self.trail.append((bounds, variable, old := bounds[variable]))
        if old is None or (bound > old if sign > 0 else bound < old):
            bounds[variable] = self._exact(bound)

    def undo(self, depth: int) -> None:
        """Keep only the first `depth` assumptions."""
        while len(self.trail) > depth:
            bounds, variable, old = self.trail.pop()
            bounds[variable] = old

    def least(self, goal: int, leaf: Leaf) -> Any:
        """The lower bound that the multipliers prove on `leaf.weight` times the variable `goal`.

        It is None if they need a bound that is absent.
        """
        weight, variables, multipliers = leaf
        lower, upper, terms = self.lower, self.upper, self.terms
        bits = max(map(abs, chain(multipliers, [weight]))).bit_length()
        if self.width * (bits - 64) > 8 * self._total_bytes:
            raise TooLarge(_TOO_LARGE)
        reduced = [0] * self.width
        for column, entry in terms[goal] if weight else ():
            reduced[column] += weight * entry
        for variable, multiplier in zip(variables, multipliers, strict=True):
            for column, entry in terms[variable]:
                reduced[column] -= multiplier * entry
        total = 0
        for variable, factor in chain(
            compress(zip(variables, multipliers, strict=True), multipliers),
            compress(enumerate(reduced), reduced),
        ):
            bound = lower[variable] if factor > 0 else upper[variable]
            if bound:
                total += factor * bound
            elif bound is None:
                return None
        return total

    def check_tree(self, claim: Inequality | None, nodes: Iterable[str]) -> None:
        """The tree proves the claim, or with None that no point is feasible."""
        if claim is not None:
            self._require_variables([claim.variable])
        start, is_complete = len(self.trail), False
        waiting = []  # The second branch of each split whose first is not yet finished.
        for text in nodes:
            if is_complete:
                raise Rejected("a tree has nodes after its last leaf")
            node = parse_node(text)
            if isinstance(node, Inequality):
                self._require_variables([node.variable])
                if not self.is_integer[node.variable] or node.bound.denominator != 1:
                    raise Rejected(f"{text[:40]!r} is no split of an integer variable")
                other = node.variable, -node.sign, node.bound - node.sign
                waiting.append((len(self.trail), other))
                self.tighten(*node)
                continue
            if not self._holds(claim, node):
                raise Rejected(f"the leaf {text[:40]!r} does not prove its claim")
            if waiting:
                depth, other = waiting.pop()
                self.undo(depth)
                self.tighten(*other)
            else:
                is_complete = True
        if not is_complete:
            raise Rejected("a tree has a branch with no leaf")
        self.undo(start)

    def _holds(self, claim: Inequality | None, leaf: Leaf | int) -> bool:
        if isinstance(leaf, int):
            self._require_variables([leaf])
            lower, upper = self.lower[leaf], self.upper[leaf]
            return lower is not None and upper is not None and lower > upper
        self._require_variables(leaf.variables)
        if leaf.weight == 0:
            least = self.least(0, leaf)
            return least is not None and least > 0
        if claim is None or leaf.weight < 0:
            return False
        weight = claim.sign * leaf.weight
        least = self.least(claim.variable, leaf._replace(weight=weight))
        return least is not None and least >= weight * self._exact(claim.bound)

    def _require_variables(self, variables: Sequence[int]) -> None:
        if variables and not 0 <= min(variables) <= max(variables) < len(self.terms):
            raise Rejected("a tree speaks of a variable that does not exist")


def parse_node(text: str) -> Inequality | Leaf | int:
    """The first branch of a split, or a leaf, or the variable whose bounds cross at a leaf."""
    kind, _, rest = text.partition(" ")
    if kind == "split":
        return parse_inequality(rest)
    numbers = _parse_integers(rest)
    if kind == "leaf" and len(numbers) % 2:
        return Leaf(numbers[0], numbers[1::2], numbers[2::2])
    if kind == "crossed" and len(numbers) == 1:
        return numbers[0]
    raise Rejected(f"{text[:40]!r} is not a node")


def parse_inequality(text: str) -> Inequality:
    """An inequality such as "7 >= 3/2"."""
    match = re.fullmatch(r"([0-9]{1,18}) ([<>])= (?:(-?[0-9]{1,18})|(.*))", text)
    if match is not None:
        with suppress(ValueError):
            bound = int(match[3]) if match[3] else _number(match[4])
            return Inequality(int(match[1]), 1 if match[2] == ">" else -1, bound)
    raise Rejected(f"{text[:40]!r} is not an inequality")


def parse_form(text: str) -> list[tuple[int, int]]:
    """The pairs of a column and its entry."""
    numbers = _parse_integers(text)
    if len(numbers) % 2:
        raise Rejected(f"{text[:40]!r} is not a form")
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _parse_integers(text: str) -> list[int]:
    if re.fullmatch(r"[-0-9 ]*", text):
        words = text.split()
        with suppress(ValueError):
            if max(map(len, words), default=0) <= _SHORT_DIGITS:
                return list(map(int, words))
            return [_number(word).numerator for word in words]
    raise Rejected(f"{text[:40]!r} is not a list of integers")


def _places(ranges: Ranges, names: Sequence[str]) -> list[int]:
    """Where each name stands in the model."""
    place = {name: position for position, name in enumerate(ranges.names)}
    if not len(names) == len(place) == len(ranges.names) or set(names) != set(place):
        raise Rejected(f"the tree does not list each {ranges.kind} of the model once")
    return [place[name] for name in names]


def _sound(problem: Problem) -> Problem:
    """The problem, once its numbers are known to be exact and its parts to fit together."""
    maximize, cost, constant, columns, rows, starts, indices, entries, divisors = problem[:9]
    width, height = len(columns.names), len(rows.names)
    numbers = chain(columns.lower, columns.upper, rows.lower, rows.upper, [constant])
    exact = {type(None), int, Fraction, problem.integer, problem.rational}
    if not exact.issuperset(map(type, numbers)) or constant is None or maximize not in (0, 1):
        raise Rejected("a bound, the constant or the sense of the model is not exact")
    if not set(_integers(problem, list(problem.integer_columns))) <= set(range(width)):
        raise Rejected("an integer column is no column of the model")
    own = [_integers(problem, part) for part in (starts, indices, entries, divisors)]
    starts, indices, entries, divisors = own
    if not (
        len(columns.lower) == len(columns.upper) == width
        and len(rows.lower) == len(rows.upper) == len(divisors) == len(starts) - 1 == height
        and starts[0] == 0
        and starts[-1] == len(indices) == len(entries)
        and starts == sorted(starts)
        and (not indices or 0 <= min(indices) <= max(indices) < width)
        and (not divisors or min(divisors) > 0)
    ):
        raise Rejected("the parts of the model do not fit together")
    cost = _vector(problem, cost, columns)
    return Problem._make((maximize, cost, constant, columns, rows, *own, *problem[9:]))


def _vector(problem: Problem, vector: Scaled, ranges: Ranges) -> Scaled:
    """The vector, once it is known to be an integer for each name over a positive integer."""
    try:
        *values, denominator = _integers(problem, [*vector[0], vector[1]])
    except (TypeError, LookupError):
        raise Rejected("a vector is not a list of numerators and a denominator") from None
    if len(values) != len(ranges.names):
        raise Rejected(f"{len(values)} values stand for {len(ranges.names)} {ranges.kind}s")
    if denominator <= 0:
        raise Rejected("a denominator is not positive")
    return values, denominator


def _integers(problem: Problem, values: list[int]) -> list[int]:
    """A machine integer would overflow, and a fraction would be rounded by `//`."""
    if type(values) is list and {int, problem.integer}.issuperset(map(type, values)):
        return values
    try:
        return list(map(index, values))
    except TypeError:
        raise Rejected("a numerator, a denominator or an index is not an integer") from None


def _check_attained(problem: Problem, objective: Fraction, x: Scaled) -> Fraction:
    """x is feasible and has this objective, which is returned without the constant."""
    if type(objective) not in (int, Fraction, problem.integer, problem.rational):
        raise Rejected("the objective is not an exact number")
    _check_point(problem, x)
    claimed = objective - problem.constant
    attained = sum(map(mul, problem.cost[0], x[0]))
    if attained * claimed.denominator != claimed.numerator * problem.cost[1] * x[1]:
        raise Rejected("the objective is not the value of x")
    return claimed


def _check_point(problem: Problem, x: Scaled) -> None:
    values, denominator = x
    for column in problem.integer_columns:
        if values[column] % denominator:
            raise Rejected(f"x is not an integer in column {problem.columns.names[column]!r}")
    _check_within(problem.columns, values, [denominator] * len(values))
    scales = (denominator * divisor for divisor in problem.divisors)
    _check_within(problem.rows, _row_sums(problem, values), scales)


def _check_within(ranges: Ranges, values: Iterable[int], scales: Iterable[int]) -> None:
    for name, lower, upper, value, scale in zip(*ranges[1:], values, scales, strict=True):
        if lower is not None and (
            value * lower.denominator < lower.numerator * scale if lower else value < 0
        ):
            raise Rejected(f"x violates the lower bound of {ranges.kind} {name!r}")
        if upper is not None and value * upper.denominator > upper.numerator * scale:
            raise Rejected(f"x violates the upper bound of {ranges.kind} {name!r}")


def _row_sums(problem: Problem, values: list[int]) -> Iterable[int]:
    indices, entries, value_at = problem.indices, problem.entries, values.__getitem__
    return (
        sum(map(mul, entries[start:end], map(value_at, indices[start:end])))
        for start, end in pairwise(problem.starts)
    )


def _least_value(problem: Problem, cost: Scaled, y: Scaled) -> tuple[int, int]:
    """The lower bound on cost . x that y proves, as a numerator and a positive denominator."""
    allowance, indices, entries = problem.total_bytes, problem.indices, problem.entries
    common = _common(list(compress(problem.divisors, y[0])), allowance, len(cost[0]))
    scale, factor = cost[1] * common, y[1] * common
    reduced = [entry * factor for entry in cost[0]]
    rows = zip(y[0], problem.divisors, pairwise(problem.starts), strict=True)
    for multiplier, divisor, (start, end) in rows:
        if multiplier:
            weight = multiplier * (scale // divisor)
            for column, entry in zip(indices[start:end], entries[start:end], strict=True):
                reduced[column] -= weight * entry
    sums: dict[int, int] = defaultdict(int)  # By the denominator of the bound.
    for ranges, weights, multiple in ((problem.rows, y[0], scale), (problem.columns, reduced, 1)):
        for name, lower, upper, weight in zip(*ranges[1:], weights, strict=True):
            if weight:
                bound = lower if weight > 0 else upper
                if bound is None:
                    side = "a lower" if weight > 0 else "an upper"
                    raise Rejected(f"the multipliers need {side} bound on {ranges.kind} {name!r}")
                if bound:
                    sums[bound.denominator] += weight * (multiple * bound.numerator)
    common = _common(list(sums), allowance, len(sums))
    return sum(total * (common // part) for part, total in sums.items()), y[1] * scale * common


def _common(denominators: list[int], total_bytes: int, copies: int) -> int:
    """The least common multiple, unless so many copies of it would take too much more room."""
    common = 1
    allowance = 8 * total_bytes + sum([part.bit_length() for part in denominators])
    for part in set(denominators):
        common = lcm(common, part)
        if copies * (common.bit_length() - 64) > allowance:
            raise TooLarge(_TOO_LARGE)
    return common


def _times(sign: int, vector: Scaled) -> Scaled:
    return vector if sign > 0 else ([-entry for entry in vector[0]], vector[1])


def check_document(document: dict[str, Any], total_bytes: int = TOTAL_BYTES) -> str:
    """Check a self-contained certificate, as parsed from JSON, and return its status."""
    if document["format"] not in (1, "1", 2, "2"):
        raise ValueError("this checker reads formats 1 and 2 only")
    tree = read_tree(document["tree"]) if has_tree(document) else None
    problem, status = _problem(document["model"], total_bytes), document["status"]

    def vector(key: str, ranges: Ranges) -> Scaled:
        values = {**document.get(key, {})}
        numbers = [_number(values.pop(name, "0")) for name in ranges.names]
        if values:
            raise Rejected(f"the model has no {ranges.kind} {next(iter(values))!r}")
        return _scaled(numbers, total_bytes)

    if status == "optimal" and tree is not None:
        x = vector("x", problem.columns)
        check_optimal_by_tree(problem, _number(document["objective"]), x, tree)
    elif status == "optimal":
        x, duals = vector("x", problem.columns), vector("duals", problem.rows)
        check_optimal(problem, _number(document["objective"]), x, duals)
    elif status == "unbounded":
        check_unbounded(problem, vector("x", problem.columns), vector("ray", problem.columns))
    elif status != "infeasible":
        raise Rejected(f"the status {status!r} is nothing to prove")
    elif tree is not None:
        check_infeasible_by_tree(problem, tree)
    elif "crossed_column" in document:
        check_crossed(problem, "column", document["crossed_column"])
    elif "crossed_row" in document:
        check_crossed(problem, "row", document["crossed_row"])
    else:
        check_infeasible(problem, vector("farkas", problem.rows))
    return str(status)


def has_tree(document: Mapping[str, Any]) -> bool:
    """Format 1 has no tree, and ignores a key of that name as it does any other."""
    return document["format"] in (2, "2") and "tree" in document


def read_tree(data: Any) -> Tree:
    """The JSON data under the key "tree". Its texts are parsed when they are checked."""

    def texts(values: Any) -> tuple[str, ...]:
        if not isinstance(values, (list, tuple)) or not {str}.issuperset(map(type, values)):
            raise ValueError("a part of the tree is not a list of strings")
        return tuple(values)

    columns, rows, forms, nodes = (
        texts(data[key]) for key in ("columns", "rows", "forms", "nodes")
    )
    lemmas = (Lemma(texts([one["claim"]])[0], texts(one["nodes"])) for one in data["lemmas"])
    return Tree(columns, rows, forms, tuple(lemmas), nodes)


def _problem(model: dict[str, Any], total_bytes: int) -> Problem:
    columns, rows = model["columns"], model["rows"]
    position = {name: place for place, name in enumerate(columns)}
    flags = [column.get("integer", False) for column in columns.values()]
    if not {bool}.issuperset(map(type, flags)):
        raise ValueError('"integer" must be true or false')
    scaled_rows, allowance = [], total_bytes
    for row in rows.values():
        scaled_rows.append(_scaled(map(_number, row["terms"].values()), allowance))
        grown = sum(entry.bit_length() - 64 for entry in scaled_rows[-1][0])
        allowance -= max(0, grown // 8 - sum(map(len, row["terms"].values())) // 2)
    return Problem(
        {"minimize": False, "maximize": True}[model["sense"]],
        _scaled((_number(column["cost"]) for column in columns.values()), total_bytes),
        _number(model["constant"]),
        _ranges("column", columns),
        _ranges("row", rows),
        [0, *accumulate(len(entries) for entries, _ in scaled_rows)],
        [position[name] for row in rows.values() for name in row["terms"]],
        list(chain.from_iterable(entries for entries, _ in scaled_rows)),
        [divisor for _, divisor in scaled_rows],
        total_bytes,
        integer_columns=list(compress(range(len(flags)), flags)),
    )


def _ranges(kind: str, records: dict[str, Any]) -> Ranges:
    lower, upper = (
        [None if record[side] is None else _number(record[side]) for record in records.values()]
        for side in ("lower", "upper")
    )
    return Ranges(kind, list(records), lower, upper)


def _scaled(numbers: Iterable[Fraction], total_bytes: int) -> Scaled:
    values = list(numbers)
    denominators = [value.denominator for value in values if value]
    common = _common(denominators, total_bytes, len(denominators))
    return [
        value.numerator and value.numerator * (common // value.denominator) for value in values
    ], common


def _number(text: str) -> Fraction:
    match = re.fullmatch(r"(-?)([0-9]+)(?:/(0*[1-9][0-9]*))?", text)
    if match is None:
        raise ValueError(f"{text[:40]!r} is not a number of the form p/q")
    return Fraction(_integer(match[2]) * (-1 if match[1] else 1), _integer(match[3] or "1"))


def _integer(digits: str) -> int:
    if len(digits) <= _SHORT_DIGITS:
        return int(digits)
    half = len(digits) // 2
    return int(_integer(digits[:-half]) * 10**half + _integer(digits[-half:]))


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. A repeated key is refused, as readers differ on which one counts."""
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"the key {key[:40]!r} is repeated")
        members[key] = value
    return members


def main(arguments: list[str]) -> int:
    """Check the file named on the command line, and return the exit status."""
    limit = re.fullmatch(r"|--total-bytes=([0-9]{1,30})", " ".join(arguments[1:]))
    if not arguments or limit is None:
        print("usage: python checker.py CERTIFICATE.json [--total-bytes=N]", file=sys.stderr)
        return 2
    try:
        with open(arguments[0], "rb") as file:
            document = json.load(file, object_pairs_hook=unique_keys, parse_int=str)
        print(f"proved: {check_document(document, int(limit[1] or TOTAL_BYTES))}")
    except Rejected as fault:
        encoding = sys.stdout.encoding or "ascii"  # It may lack the letters of a name.
        print(f"rejected: {fault}".encode(encoding, "backslashreplace").decode(encoding))
        return 1
    except TooLarge as error:
        print(error, file=sys.stderr)
        return 2
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{type(error).__name__}: {error}"
        print(f"not a certificate that includes its model: {cause}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
