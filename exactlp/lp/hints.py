"""Sentences for the two ways in which "infeasible" most often surprises."""

import numpy as np
from gmpy2 import mpq

from exactlp.core.display import decimal_text, plain_text, to_float
from exactlp.core.vector import Vector
from exactlp.model.certificate import Certificate
from exactlp.model.model import Bounds, Model

# A contradiction this small beside its own terms is within a few roundings of a float.
_ROUNDING = mpq(1, 2**46)
_NAMED = 3


def find_hints(model: Model, certificate: Certificate) -> tuple[str, ...]:
    """What a user may want to know about this proof; most often nothing."""
    if certificate.farkas is None:
        return _crossing_hints(model, certificate.crossed_column)
    farkas = certificate.farkas
    column_weights = -(farkas @ model.matrix)
    on_lower = np.flatnonzero(column_weights.numerators > 0).tolist()
    on_zero = [j for j in on_lower if model.lower[j] == 0]
    return _rounding_hints(model, farkas, column_weights) + _sign_hints(model, on_zero)


def is_within_rounding(model: Model, farkas: Vector) -> bool:
    """Whether the contradiction that these multipliers prove is as small as a float's error."""
    return _nearly_cancel(_weighted_bounds(model, farkas, -(farkas @ model.matrix)))


def _crossing_hints(model: Model, column: str | None) -> tuple[str, ...]:
    if column is None:
        return ()
    position = model.column_names.index(column)
    return _sign_hints(model, [position] if model.lower[position] == 0 else [])


def _sign_hints(model: Model, columns: list[int]) -> tuple[str, ...]:
    if not columns:
        return ()
    names = ", ".join(plain_text(model.column_names[j]) for j in columns[:_NAMED])
    more = f" and {len(columns) - _NAMED} more" if len(columns) > _NAMED else ""
    return (
        f"The proof rests on the bound x >= 0, which is the default, for {names}{more}. "
        "A variable that may be negative needs its lower bound removed: bounds=(None, None).",
    )


def _rounding_hints(model: Model, farkas: Vector, column_weights: Vector) -> tuple[str, ...]:
    rows = np.flatnonzero(farkas.numerators)
    bounds = _weighted_bounds(model, farkas, column_weights)
    positions, _ = model.integer_rows.row_positions(rows)
    divisors = model.matrix.denominators[model.integer_rows.row_indices[positions]]
    entries = set(zip(model.integer_rows.data[positions].tolist(), divisors.tolist(), strict=True))
    rounded = next(
        filter(_is_rounded_decimal, [*(bound for _, bound in bounds), *(mpq(*e) for e in entries)]),
        None,
    )
    if rounded is None or not _nearly_cancel(bounds):
        return ()
    return (
        "The contradiction is no larger than a rounding error, and a float means its exact binary "
        f'value: {float(rounded)!r} is {decimal_text(rounded, 21)}. floats="decimal" may be what '
        "was meant.",
    )


def _nearly_cancel(bounds: list[tuple[mpq, mpq]]) -> bool:
    terms = [weight * bound for weight, bound in bounds]
    return sum(terms) <= _ROUNDING * sum(map(abs, terms))


def _weighted_bounds(model: Model, farkas: Vector, column_weights: Vector) -> list[tuple[mpq, mpq]]:
    return [
        *_selected(farkas, model.row_lower, model.row_upper),
        *_selected(column_weights, model.lower, model.upper),
    ]


def _selected(weights: Vector, lower: Bounds, upper: Bounds) -> list[tuple[mpq, mpq]]:
    """Each nonzero weight, with the bound that its sign selects."""
    return [
        (weight, lower[k] if weight > 0 else upper[k]) for k, weight in enumerate(weights) if weight
    ]


def _is_rounded_decimal(value: mpq) -> bool:
    """Whether the value is a float that differs from the decimal that it prints as."""
    nearest = to_float(value)
    return bool(value == nearest and value != mpq(repr(nearest)))
