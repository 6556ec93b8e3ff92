"""The definitions of feasibility and of each proof, in plain fractions and on dense rows."""

from fractions import Fraction
from math import inf


def exact(value, absent=None):
    return absent if value is None else Fraction(str(value))


def constraints(lp):
    """Each column and row as (kind, name), its coefficients, and its two sides."""
    width = lp.shape[1]
    units = [[int(i == j) for j in range(width)] for i in range(width)]
    keys = [("column", name) for name in lp.column_names] + [("row", name) for name in lp.row_names]
    sides = zip(lp.lower + lp.row_lower, lp.upper + lp.row_upper, strict=True)
    return [
        (key, [exact(entry) for entry in row], exact(lower, -inf), exact(upper, inf))
        for key, row, (lower, upper) in zip(keys, units + lp.matrix.tolist(), sides, strict=True)
    ]


def dot(row, x):
    return sum(exact(a) * b for a, b in zip(row, x, strict=True))


def value_of(lp, x):
    return dot(lp.objective, x) + exact(lp.constant)


def excesses(lp, x):
    """By how much x misses each side that it misses."""
    missed = {}
    for key, row, lower, upper in constraints(lp):
        if (activity := dot(row, x)) < lower:
            missed[*key, "lower"] = lower - activity
        if activity > upper:
            missed[*key, "upper"] = activity - upper
    return missed


def lagrangian_bound(lp, costs, y):
    """The least of (costs - y A) x + y s, with x and s anywhere within their bounds."""
    every, width = constraints(lp), lp.shape[1]
    rows = [row for _, row, _, _ in every[width:]]
    weights = [costs[j] - dot([row[j] for row in rows], y) for j in range(width)] + y
    return sum(
        weight * (lower if weight > 0 else upper)
        for weight, (_, _, lower, upper) in zip(weights, every, strict=True)
        if weight
    )


def is_proof(lp, document):
    """Whether a certificate's JSON data proves its status."""
    try:
        return _proves(lp, document)
    except KeyError:  # A name that the model lacks, or no objective.
        return False


def _proves(lp, document):
    def vector(key, names):
        values = dict.fromkeys(names, 0)
        for name, text in document.get(key, {}).items():
            values[name] += Fraction(text)
        return list(values.values())

    sense = -1 if lp.maximize else 1
    costs = [sense * exact(cost) for cost in lp.objective]
    if document["status"] == "infeasible":
        sides = {key: (lower, upper) for key, _, lower, upper in constraints(lp)}
        for kind in ("column", "row"):
            if f"crossed_{kind}" in document:
                lower, upper = sides[kind, document[f"crossed_{kind}"]]
                return lower > upper
        return lagrangian_bound(lp, [0] * len(costs), vector("farkas", lp.row_names)) > 0
    x = vector("x", lp.column_names)
    if document["status"] == "limit" or excesses(lp, x):
        return False
    if document["status"] == "unbounded":
        ray = vector("ray", lp.column_names)
        return dot(costs, ray) < 0 and all(
            (lower == -inf or dot(row, ray) >= 0) and (upper == inf or dot(row, ray) <= 0)
            for _, row, lower, upper in constraints(lp)
        )
    y = [sense * dual for dual in vector("duals", lp.row_names)]
    is_attained = value_of(lp, x) == Fraction(document["objective"])
    return is_attained and lagrangian_bound(lp, costs, y) == dot(costs, x)
