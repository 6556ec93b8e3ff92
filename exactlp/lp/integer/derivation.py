"""The exact side of a search: the variables of the proof, their bounds, and the lemmas so far.

The variables are the checker's own, so the search judges a leaf by the code that will check it.
Everything here minimizes the objective *variable*, whose terms are coprime integers.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TypeAlias

from gmpy2 import mpq, mpz

from exactlp.model.check import plain_problem
from exactlp.model.checker import Inequality, Leaf, Lemma, Tree, Variables
from exactlp.model.model import Model

Number: TypeAlias = int | mpq
Terms = list[tuple[int, int]]
Path = tuple[Inequality, ...]
"""The branches taken from the root to a node."""


class Derivation(Variables):
    """A proof under construction. Its bounds are those of the node that it was last moved to."""

    def __init__(self, model: Model) -> None:
        self.model, self.problem = model, plain_problem(model)
        super().__init__(self.problem, model.column_names, model.row_names)
        self.model_rows = range(self.width, self.objective)
        self.lemmas: list[Lemma] = []
        self.path: Path = ()

    def move_to(self, path: Path) -> set[int]:
        """Take on the bounds of a node, and return the variables whose bounds may have changed."""
        shared = 0
        for old, new in zip(self.path, path, strict=False):
            if old is not new:
                break
            shared += 1
        changed = {branch.variable for branch in self.path[shared:] + path[shared:]}
        self.undo(shared)
        for branch in path[shared:]:
            self.tighten(*branch)
        self.path = path
        return changed

    def add_lemma(self, claim: Inequality, nodes: Sequence[str]) -> None:
        """Record a claim with its tree, at the root. It holds from now on."""
        assert not self.path
        self.lemmas.append(Lemma(inequality_text(claim), tuple(nodes)))
        self.tighten(*claim)
        self.trail.clear()

    def remove_forms(self, count: int) -> None:
        """Take back the last forms, which nothing refers to."""
        for column in (self.terms, self.is_integer, self.scales, self.lower, self.upper):
            del column[-count:]

    def round_bounds(self, variable: int) -> None:
        """Round the bounds of an integer variable inward."""
        for sign, bound in ((1, self.lower[variable]), (-1, self.upper[variable])):
            if self.is_integer[variable] and bound is not None and bound.denominator != 1:
                claim = Inequality(variable, sign, sign * ceiling(sign * bound))
                self.add_lemma(claim, [*own_bound_nodes(claim), f"crossed {variable}"])

    def is_crossed(self, variable: int) -> bool:
        """Whether the variable's lower bound is above its upper bound."""
        lower, upper = self.lower[variable], self.upper[variable]
        return lower is not None and upper is not None and lower > upper

    def can_split(self, variable: int, below: int) -> bool:
        """Whether `<= below` and `>= below + 1` both leave some of the variable's range."""
        lower, upper = self.lower[variable], self.upper[variable]
        return (lower is None or lower <= below) and (upper is None or below < upper)

    def objective_bound(self, leaf: Leaf) -> Number | None:
        """The bound on the objective that a leaf of positive weight proves, if any."""
        least = self.least(self.objective, leaf)
        if least is None:
            return None
        bound = mpq(least) / leaf.weight
        return ceiling(bound) if self.is_integer[self.objective] else bound

    def closes(self, leaf: Leaf, best: Number | None) -> bool:
        """Whether the leaf shows that no point of the node is better than `best`."""
        if not leaf.weight:
            least = self.least(0, leaf)
            return least is not None and bool(least > 0)
        return (
            best is not None and (bound := self.objective_bound(leaf)) is not None and bound >= best
        )

    def closing_text(self, leaf: Leaf) -> str:
        """A leaf of the last tree. An integer objective is there assumed below the optimum."""
        if leaf.weight and self.is_integer[self.objective]:
            leaf = Leaf(0, [self.objective, *leaf.variables], [-leaf.weight, *leaf.multipliers])
        return leaf_text(leaf)

    def tree(self, nodes: Iterable[str], optimum: Number | None) -> Tree:
        """The finished proof, with these nodes as its last tree."""
        if optimum is not None and self.is_integer[self.objective]:
            nodes = chain(own_bound_nodes(Inequality(self.objective, 1, optimum)), nodes)
        forms = tuple(_text(chain(*terms)) for terms in self.terms[self.objective + 1 :])
        names = self.model.column_names, self.model.row_names
        return Tree(*names, forms, tuple(self.lemmas), tuple(nodes))

    def in_model_units(self, value: Number) -> mpq:
        """The model's objective where the objective variable has this value."""
        return mpq(value) / self.scales[self.objective] + self.model.constant


def own_bound_nodes(claim: Inequality) -> list[str]:
    """A split at the claim itself, and the leaf of the branch where it holds."""
    return [split_text(claim), leaf_text(Leaf(1, [claim.variable], [claim.sign]))]


def opposite(branch: Inequality) -> Inequality:
    """The other branch of a split."""
    return Inequality(branch.variable, -branch.sign, branch.bound - branch.sign)


def ceiling(value: Number) -> int:
    """The least integer that is not below a rational."""
    return -int(-value.numerator // value.denominator)


def inequality_text(claim: Inequality) -> str:
    """The claim of a lemma."""
    return f"{claim.variable} {'>=' if claim.sign > 0 else '<='} {mpq(claim.bound)}"


def split_text(first: Inequality) -> str:
    """The node that splits into this branch and then its opposite."""
    return f"split {inequality_text(first)}"


def leaf_text(leaf: Leaf) -> str:
    """The node that holds these multipliers."""
    pairs = zip(leaf.variables, leaf.multipliers, strict=True)
    return f"leaf {_text(chain([leaf.weight], *pairs))}"


def _text(numbers: Iterable[int]) -> str:
    numbers = list(numbers)
    try:
        return " ".join(map(str, numbers))
    except ValueError:  # Python will not print very long integers.
        return " ".join(map(str, map(mpz, numbers)))
