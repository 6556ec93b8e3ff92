"""Random integer programs, and their answers by enumeration in Python's own fractions."""

import random
from fractions import Fraction
from itertools import product

import exactlp as xl

ROUTES = {
    "default": {},
    "no guess": {"integer_guess": False},
    "no cuts": {"integer_guess": False, "integer_cuts": False},
    "no floats": {"integer_floats": False},
    "lattice at once": {"integer_guess": False, "integer_cuts": False, "integer_first_pause": 0},
}
KINDS = ("plain", "fractions", "near ties", "big M", "mixed")


def boxed_program(seed, kind):
    """A program with a few integer columns in a small box; the last two kinds add others."""
    rng = random.Random(seed)
    integers = rng.randint(2, 4)
    width = integers + (rng.randint(1, 3) if kind in ("big M", "mixed") else 0)

    def number(size):
        return Fraction(rng.randint(-size, size), rng.randint(1, 4) if kind == "fractions" else 1)

    costs = [number(9) for _ in range(width)]
    if kind == "near ties":
        costs = [rng.randint(1, 2) + Fraction(rng.randint(-9, 9), 10**20) for _ in range(width)]
    lower = [rng.choice([0, 0, -1, Fraction(-3, 2)]) for _ in range(width)]
    upper = [rng.choice([1, 2, Fraction(5, 2)]) for _ in range(integers)]
    upper += [rng.choice([None, 7]) for _ in range(integers, width)]
    inside = [Fraction(rng.randint(0, 3), 3) for _ in range(width)]
    rows, row_lower, row_upper = [], [], []
    for _ in range(rng.randint(1, 4)):
        rows.append([number(9) for _ in range(width)])
        value = sum(a * x for a, x in zip(rows[-1], inside, strict=True)) // 1
        low, high = value - rng.randint(0, 3), value + rng.randint(1, 3)
        sides = rng.choice([(low, None), (None, high), (low, high), (low, None), (value, value)])
        row_lower.append(sides[0])
        row_upper.append(sides[1])
    for column in range(integers, width) if kind == "big M" else ():
        switch = rng.randrange(integers)
        lower[switch], upper[switch], costs[switch] = 0, 1, 1000
        rows.append([0] * width)
        rows[-1][column], rows[-1][switch] = 1, -(10 ** rng.choice([7, 9, 12, 25]))
        row_lower.append(None)
        row_upper.append(0)
    return xl.LinearProgram(
        costs,
        rows,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        maximize=rng.random() < 0.4,
        constant=number(5),
        integers=range(integers),
    )


def enumerated(lp):
    """The status and optimum, from every assignment of the integers within their bounds."""
    count, values = len(lp.integers), []
    ranges = [range(-(-lp.lower[j] // 1), lp.upper[j] // 1 + 1) for j in range(count)]
    rows = [[Fraction(str(entry)) for entry in row] for row in lp.matrix.tolist()]
    for point in product(*ranges):
        if count < lp.shape[1]:
            fixed = {name: (x, x) for name, x in zip(lp.integers, point, strict=True)}
            rest = lp.relaxed().with_bounds(fixed).solve()
            if rest.status == xl.Status.UNBOUNDED:
                return rest.status, None
            values += [] if rest.objective is None else [rest.objective]
            continue
        sums = [sum(a * x for a, x in zip(row, point, strict=True)) for row in rows]
        if all(
            (low is None or low <= value) and (high is None or value <= high)
            for low, value, high in zip(lp.row_lower, sums, lp.row_upper, strict=True)
        ):
            values.append(
                sum(c * x for c, x in zip(lp.objective, point, strict=True)) + lp.constant
            )
    if not values:
        return xl.Status.INFEASIBLE, None
    return xl.Status.OPTIMAL, max(values) if lp.maximize else min(values)


def with_free_integers(lp, seed):
    """A program with the same optimum whose integer columns are free, and never bounded by rows.

    The bounds become rows, one more integer column is added that nothing uses, and a random
    unimodular substitution mixes it into all the others.
    """
    rng, count, width = random.Random(seed), len(lp.integers), lp.shape[1]
    units = [[int(i == j) for j in range(width)] for i in range(count)]
    table = [[*row, 0] for row in [*lp.matrix.tolist(), *units, list(lp.objective)]]
    integers = [*range(count), width]
    steps = [(width, j) for j in range(count)] + [rng.sample(integers, 2) for _ in range(4)]
    for target, source in steps:
        factor = rng.choice([-2, -1, 1, 2])
        for row in table:
            row[target] += factor * row[source]
    return xl.LinearProgram(
        table[-1],
        table[:-1],
        row_lower=lp.row_lower + lp.lower[:count],
        row_upper=lp.row_upper + lp.upper[:count],
        lower=[None] * count + [*lp.lower[count:], None],
        upper=[None] * count + [*lp.upper[count:], None],
        maximize=lp.maximize,
        constant=lp.constant,
        integers=integers,
    )


def knapsack(items, rows, seed=0):
    """A binary program with several weights for each item, and values close to their sum."""
    rng = random.Random(seed)
    weights = [[rng.randint(10, 999) for _ in range(items)] for _ in range(rows)]
    values = [sum(column) // rows + rng.randint(0, 99) for column in zip(*weights, strict=True)]
    capacities = [sum(row) // 2 for row in weights]
    return xl.LinearProgram(
        values, weights, row_upper=capacities, upper=1, maximize=True, integers=True
    )
