"""A model as JSON data, for self-contained certificates, and its fingerprint."""

import hashlib
import json
from itertools import pairwise
from typing import Any

from gmpy2 import mpq

from exactlp.model.model import Model


def model_document(model: Model) -> dict[str, Any]:
    """The model under the key "model" of a certificate; numbers are in lowest terms."""
    columns = zip(model.column_names, model.objective, model.lower, model.upper, strict=True)
    rows = zip(model.row_names, _terms(model), model.row_lower, model.row_upper, strict=True)
    return {
        "sense": "maximize" if model.maximize else "minimize",
        "constant": str(model.constant),
        "columns": {
            name: {"cost": str(cost), **_sides(lower, upper)}
            for name, cost, lower, upper in columns
        },
        "rows": {
            name: {**_sides(lower, upper), "terms": terms} for name, terms, lower, upper in rows
        },
    }


def fingerprint(document: Any) -> str:
    """The SHA-256 of a model's document. The order of rows and of columns does not count."""
    text = json.dumps(document, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode("ascii")).hexdigest()


def _sides(lower: mpq | None, upper: mpq | None) -> dict[str, str | None]:
    return {
        "lower": None if lower is None else str(lower),
        "upper": None if upper is None else str(upper),
    }


def _terms(model: Model) -> list[dict[str, str]]:
    rows = model.integer_rows
    names = [model.column_names[index] for index in rows.indices.tolist()]
    divisors = model.matrix.denominators[rows.row_indices].tolist()
    values = list(map(str, map(mpq, rows.data.tolist(), divisors)))
    return [
        dict(zip(names[start:end], values[start:end], strict=True))
        for start, end in pairwise(rows.indptr.tolist())
    ]
