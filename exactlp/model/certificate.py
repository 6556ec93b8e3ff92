"""The proof behind an answer, and its JSON form."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from numbers import Integral
from typing import Any

from gmpy2 import mpq

from exactlp.core.containers import is_mapping
from exactlp.core.convert import as_vector, labels_of
from exactlp.core.display import quoted, short_text
from exactlp.core.errors import CertificateError, InputError, require_choice
from exactlp.core.numbers import one_number
from exactlp.core.process.files import PathLike, write_atomically
from exactlp.core.types import NamedVectorLike
from exactlp.core.vector import Vector, vector_from_mapping
from exactlp.model.checker import Tree, has_tree, read_tree
from exactlp.model.model import Model

FORMAT = 1  # That of a continuous program. An integer program has format 2.
_FORMATS = (1, "1", 2, "2")
COLUMN_VECTORS = ("x", "ray")
ROW_VECTORS = ("duals", "farkas")
_NAMES = ("crossed_column", "crossed_row")


class Status(IntEnum):
    """How a solve ended. The values are SciPy's status codes.

    A program that is both primal and dual infeasible is INFEASIBLE. LIMIT claims nothing.

    See Also
    --------
    Result

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.LinearProgram([-1]).solve().status
    <Status.UNBOUNDED: 3>
    """

    OPTIMAL = 0
    LIMIT = 1
    INFEASIBLE = 2
    UNBOUNDED = 3


@dataclass(frozen=True, repr=False)
class Certificate:
    """A proof of a status. Nothing is proved until `check` accepts it for a program.

    The arguments become attributes. Vectors go by position or by name, and floats are exact.

    Parameters
    ----------
    status : Status
    objective : number, optional
        The optimum.
    x : array_like or mapping, optional
        A feasible point, for an optimal or an unbounded program.
    duals : array_like or mapping, optional
        Multipliers of the rows which show that no point is better.
    farkas : array_like or mapping, optional
        Multipliers of the rows which add up to a contradiction.
    ray : array_like or mapping, optional
        A direction in which `x` stays feasible and improves without end.
    crossed_column, crossed_row : str, optional
        A name whose lower bound is above its upper bound, in place of `farkas`.
    tree : mapping, optional
        For an integer program, in place of `duals` or `farkas`: the branch-and-bound proof, as
        under the key "tree" of the JSON data. It becomes a named tuple of the same parts.

    Raises
    ------
    CertificateError
        If a part is not of its kind.

    See Also
    --------
    check, read_certificate

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([1], [[2]], row_lower=[1])
    >>> xl.check(lp, xl.Certificate(xl.Status.OPTIMAL, "1/2", x=["1/2"], duals={"r0": "1/2"}))
    """

    status: Status
    objective: mpq | None = None
    x: Vector | None = None
    duals: Vector | None = None
    farkas: Vector | None = None
    ray: Vector | None = None
    crossed_column: str | None = None
    crossed_row: str | None = None
    # The model that it was made for: itself, or its fingerprint if this was read from JSON.
    _subject: Model | str | None = field(default=None, compare=False)
    tree: Tree | None = field(default=None, kw_only=True)
    _format: int = field(default=FORMAT, compare=False, kw_only=True)  # As read from JSON.

    def __post_init__(self) -> None:
        fields = vars(self)
        try:
            if type(self.status) is not Status:
                fields["status"] = _status(self.status)
            if self.objective is not None and type(self.objective) is not mpq:
                fields["objective"] = _number('"objective"', self.objective)
            for key in COLUMN_VECTORS + ROW_VECTORS:
                if fields[key] is not None and type(fields[key]) is not Vector:
                    fields[key] = _vector(key, fields[key])
            for key in _NAMES:
                if fields[key] is not None and not isinstance(fields[key], str):
                    raise InputError(f'"{key}" must be a string')
            if self.tree is not None:
                fields["tree"] = _tree(self.tree)
        except InputError as error:
            raise CertificateError(str(error)) from None

    def to_dict(self, *, include_model: bool = False) -> dict[str, Any]:
        """The JSON data, with numbers as "p/q" and zeros left out.

        Parameters
        ----------
        include_model : bool
            Make the data self-contained, so that the standalone checker accepts it.

        Returns
        -------
        dict

        Raises
        ------
        InputError
            If the model is asked for, and the certificate does not come from a solve.

        See Also
        --------
        from_dict, to_json

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=[1])
        >>> lp.solve().certificate.to_dict()["x"]
        {'x0': '1/2'}
        """
        is_integer = isinstance(self._subject, Model) and self._subject.integers
        version = 2 if is_integer or self.tree is not None else self._format
        document: dict[str, Any] = {"format": version, "status": self.status.name.lower()}
        if self.objective is not None:
            document["objective"] = str(self.objective)
        for key in ("x", "duals", "farkas", "ray"):
            if (vector := getattr(self, key)) is not None:
                document[key] = {name: str(v) for name, v in vector.todict().items() if v}
        document |= {key: name for key in _NAMES if (name := getattr(self, key)) is not None}
        if self.tree is not None:
            document["tree"] = _tree_document(self.tree)
        if isinstance(self._subject, Model):
            model = model_document(self._subject)
            document["model_sha256"] = fingerprint(model)
            return document | {"model": model} if include_model else document
        if include_model:
            raise InputError("only a certificate that comes from a solve can include its model")
        return document | {"model_sha256": self._subject} if self._subject else document

    def to_json(self, *, include_model: bool = False) -> str:
        """`to_dict` as text.

        Parameters
        ----------
        include_model : bool
            Make the data self-contained, so that the standalone checker accepts it.

        Returns
        -------
        str

        Raises
        ------
        InputError
            If the model is asked for, and the certificate does not come from a solve.

        See Also
        --------
        write

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=[1])
        >>> xl.check(lp, lp.solve().certificate.to_json())
        """
        return json.dumps(self.to_dict(include_model=include_model), indent=1)

    def write(self, path: PathLike, *, include_model: bool = False) -> None:
        """Write `to_json` to a file, which is then whole or unchanged.

        Parameters
        ----------
        path : path-like
        include_model : bool
            Make the data self-contained, so that the standalone checker accepts it.

        Raises
        ------
        InputError
            If the file cannot be written.

        See Also
        --------
        read_certificate

        Examples
        --------
        >>> import exactlp as xl
        >>> lp = xl.LinearProgram([1], [[2]], row_lower=[1])
        >>> lp.solve().certificate.write("proof.json")
        >>> xl.check(lp, "proof.json")
        """
        write_atomically(path, f"{self.to_json(include_model=include_model)}\n".encode())

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Certificate":
        """A certificate from JSON data. Nothing is proved until `check` accepts it.

        Parameters
        ----------
        document : mapping
            As from `to_dict`.

        Returns
        -------
        Certificate

        Raises
        ------
        InputError
            If the data is not a certificate.

        Examples
        --------
        >>> import exactlp as xl
        >>> xl.Certificate.from_dict({"format": 1, "status": "infeasible", "farkas": {"r0": "1"}})
        <Certificate: infeasible>
        """
        if not isinstance(document, Mapping) or "format" not in document:
            raise InputError('a certificate is a JSON object with the keys "format" and "status"')
        if (
            not isinstance(stated := document["format"], (int, float, str))
            or stated not in _FORMATS
        ):
            raise InputError(
                f"the certificate has format {quoted(stated)}, and this release of "
                "exactlp reads formats 1 and 2"
            )
        status = document.get("status")
        require_choice("the status", status, tuple(s.name.lower() for s in Status))
        for key in (*_NAMES, "model_sha256"):
            if not isinstance(document.get(key, ""), str):
                raise InputError(f'"{key}" must be a string')
        parts = {key: document[key] for key in _NAMES if key in document}
        for key in COLUMN_VECTORS + ROW_VECTORS:
            if key in document:
                parts[key] = _named_vector(key, document[key])
        if "objective" in document:
            parts["objective"] = _number('"objective"', document["objective"])
        if has_tree(document):
            parts["tree"] = _tree(document["tree"])
        parts |= {"_subject": _subject_of(document), "_format": int(stated)}
        return cls(Status[str(status).upper()], **parts)

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {short_text(self.objective)}"
        return f"<Certificate: {self.status.name.lower()}{objective}>"


def _subject_of(document: Mapping[str, Any]) -> str | None:
    stated = document.get("model_sha256")
    if "model" not in document:
        return stated
    try:
        included = fingerprint(document["model"])
    except (TypeError, ValueError, RecursionError):
        raise InputError('"model" is not JSON data') from None
    if stated not in (None, included):
        raise InputError('the model in the certificate does not match its "model_sha256"')
    return included


def _tree(data: Any) -> Tree:
    try:
        return read_tree(_tree_document(data) if isinstance(data, Tree) else data)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            '"tree" must have the lists of strings "columns", "rows", "forms" and "nodes", and '
            '"lemmas", each with a "claim" and "nodes"'
        ) from None


def _tree_document(tree: Tree) -> dict[str, Any]:
    lemmas = [{"claim": claim, "nodes": list(nodes)} for claim, nodes in tree.lemmas]
    return {key: list(part) for key, part in tree._asdict().items()} | {"lemmas": lemmas}


def _status(value: object) -> Status:
    for status in Status:
        if isinstance(value, (Integral, str)) and value in (status, status.name.lower()):
            return status
    raise InputError(f"{quoted(value)} is not a status, such as Status.OPTIMAL")


def _vector(key: str, values: NamedVectorLike) -> Vector:
    if is_mapping(values):
        return _named_vector(key, values)
    return as_vector(values, what=key).named(labels_of(values))  # type: ignore[arg-type]


def _named_vector(key: str, values: object) -> Vector:
    if not is_mapping(values):
        raise InputError(f'"{key}" must map names to numbers')
    for name, value in values.items():
        if isinstance(value, bool):
            raise InputError(f"{key}[{quoted(name)}]: {value} is not a number")
    return vector_from_mapping(values, "exact", key)


def _number(place: str, value: object) -> mpq:
    if isinstance(value, bool):
        raise InputError(f"{place}: {value} is not a number")
    return one_number(value, "exact", place)


def model_document(model: Model) -> dict[str, Any]:
    """The model under the key "model" of a certificate; numbers are in lowest terms."""
    columns = zip(model.column_names, model.objective, model.lower, model.upper, strict=True)
    rows = zip(model.row_names, _terms(model), model.row_lower, model.row_upper, strict=True)
    marks = {name: {"integer": True} for name in model.integers}
    return {
        "sense": "maximize" if model.maximize else "minimize",
        "constant": str(model.constant),
        "columns": {
            name: {"cost": str(cost), **_sides(lower, upper), **marks.get(name, {})}
            for name, cost, lower, upper in columns
        },
        "rows": {
            name: {**_sides(lower, upper), "terms": terms} for name, terms, lower, upper in rows
        },
    }


def fingerprint(document: object) -> str:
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
