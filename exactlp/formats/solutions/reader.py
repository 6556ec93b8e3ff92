"""Reading a solution or basis file of any kind, found from its content."""

import re
from collections.abc import Callable, Container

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

_READERS: tuple[tuple[Callable[[list[Line]], bool], _Reader], ...] = (
    (highs.is_raw, highs.read_raw),
    (highs.is_old_raw, highs.read_old_raw),
    (highs.is_pretty, highs.read_pretty),
    (highs.is_basis, highs.read_basis),
    (glpk.is_raw, glpk.read_raw),
    (glpk.is_printed, glpk.read_printed),
    (cbc.is_solution, cbc.read_solution),
    (qsopt.is_solution, qsopt.read_solution),
    (mps_basis.is_basis, mps_basis.read_basis),
    (soplex.is_solution, soplex.read_solution),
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
        return cplex_gurobi.read_cplex(text, model)
    if not (lines := highs.without_ranging(numbered_lines(text))):
        raise FormatError("the file is empty")
    read = next((read for fits, read in _READERS if fits(lines)), pairs.read_solution)
    return read(lines, model).without_leftovers()


def _json_claim(text: str, model: Model) -> Claim:
    document = parse_json(text)
    if is_certificate(document, model):
        return certificate_claim(parse_certificate(text), model)
    if cplex_gurobi.is_gurobi(document):
        return cplex_gurobi.read_gurobi(document, model)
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
