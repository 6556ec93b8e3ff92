"""Reading a solution or basis file of any kind, found from its content."""

import re
from collections.abc import Callable, Container
from dataclasses import replace

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError, InputError
from exactlp.core.numbers import parse_rational
from exactlp.core.vector import Vector
from exactlp.formats.certificates import parse_certificate, parse_json
from exactlp.formats.solutions import (
    cbc,
    cplex_gurobi,
    glpk,
    highs,
    mps_basis,
    pairs,
    qsopt,
    soplex,
)
from exactlp.formats.solutions.claim import Claim
from exactlp.formats.solutions.listing import Axis, Entry, Line, numbered_lines
from exactlp.formats.text import Source, read_text, reading, source_name
from exactlp.model.certificate import Certificate
from exactlp.model.model import Model

_JSON = re.compile(r'\s*\{\s*"')
_XML = re.compile(r"\s*<(?:\?xml|!|CPLEXSolution)")
_Reader = Callable[[list[Line], Model], Claim]

# How to know a format, how to read it, and whose it is.
_READERS: tuple[tuple[Callable[[list[Line]], bool], _Reader, str | None], ...] = (
    (highs.is_raw, highs.read_raw, "HiGHS"),
    (highs.is_old_raw, highs.read_old_raw, "HiGHS"),
    (highs.is_pretty, highs.read_pretty, "HiGHS"),
    (highs.is_basis, highs.read_basis, "HiGHS"),
    (glpk.is_raw, glpk.read_raw, "GLPK"),
    (glpk.is_printed, glpk.read_printed, "GLPK"),
    (cbc.is_solution, cbc.read_solution, "CBC"),
    (qsopt.is_solution, qsopt.read_solution, "QSopt_ex"),
    (mps_basis.is_basis, mps_basis.read_basis, None),
    (soplex.is_solution, soplex.read_solution, "SoPlex"),
)


def read_solution(path: Source, model: Model, encoding: str | None = None) -> Claim:
    """What a solution file claims about a model."""
    text, source = read_text(path, encoding)
    with reading(source):
        return parse_solution(text, model)


def read_duals(path: Source, model: Model, encoding: str | None = None) -> Vector:
    """The duals in a solution file."""
    duals = read_solution(path, model, encoding).duals
    if duals is None:
        raise FormatError("the file holds no duals", source_name(path))
    return duals


def parse_solution(text: str, model: Model) -> Claim:
    """What the text of a solution file claims about a model."""
    if _JSON.match(text):
        return _json_claim(text, model)
    if _XML.match(text):
        return replace(cplex_gurobi.read_cplex(text, model), solver="CPLEX")
    if not (lines := highs.without_ranging(numbered_lines(text))):
        raise FormatError("the file is empty")
    for fits, read, solver in _READERS:
        if fits(lines):
            return replace(read(lines, model), solver=solver).without_leftovers()
    claim = pairs.read_solution(lines, model)
    return replace(claim, solver=pairs.solver_of(lines)).without_leftovers()


def _json_claim(text: str, model: Model) -> Claim:
    document = parse_json(text)
    if is_certificate(document, model):
        return certificate_claim(parse_certificate(text), model)
    if cplex_gurobi.is_gurobi(document):
        return replace(cplex_gurobi.read_gurobi(document, model), solver="Gurobi")
    entries = []
    for name, value in document.items():
        try:
            entries.append(Entry(name, value=parse_rational(str(value))))
        except InputError as error:
            raise FormatError(f"the value of {quoted(name)}: {error}") from None
    return Claim(x=Axis.columns(model).values(entries, sparse=True))


def is_certificate(document: Container[object], model: Model) -> bool:
    """Whether the data is that of a certificate, and not the values of columns by name."""
    return any(key in document and key not in model.column_names for key in ("format", "status"))


def certificate_claim(certificate: Certificate, model: Model) -> Claim:
    """What one of our own certificates claims about a model, whichever model it was made for."""
    x, duals = certificate.x, certificate.duals
    return Claim(
        (certificate.status,),
        certificate.objective,
        None if x is None else Axis.columns(model).align(x),
        None if duals is None else Axis.rows(model).align(duals),
        certificate=certificate,
    )
