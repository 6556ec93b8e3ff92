"""Hand a model and a certificate to the standalone checker, as the plain data that it takes."""

from dataclasses import replace

from gmpy2 import mpq, mpz

from exactlp.core.display import quoted
from exactlp.core.errors import CertificateError, InputError
from exactlp.core.limits import any_size, current_limits
from exactlp.core.vector import Vector
from exactlp.model import checker
from exactlp.model.certificate import (
    COLUMN_VECTORS,
    ROW_VECTORS,
    Certificate,
    Status,
    fingerprint,
    model_document,
)
from exactlp.model.model import Model


def check(model: Model, certificate: Certificate) -> None:
    """Raise CertificateError unless the certificate proves its status for this model."""
    if not _is_for(model, certificate._subject):
        raise CertificateError("the certificate was made for another model")
    try:
        _prove(plain_problem(model), certificate)
    except checker.Rejected as fault:
        raise CertificateError(str(fault)) from None
    except checker.TooLarge:
        limit = current_limits().total_bytes
        raise InputError(
            f"the proof would expand past the limit on total size, total_bytes={limit}"
        ) from None


def certify(model: Model, certificate: Certificate) -> Certificate:
    """Check a method's certificate, and return it with the model's names, tied to the model."""
    with any_size():  # The method has held these numbers already.
        check(model, certificate)
    named = {
        key: vector.named(names)
        for keys, names in ((COLUMN_VECTORS, model.column_names), (ROW_VECTORS, model.row_names))
        for key in keys
        if (vector := getattr(certificate, key)) is not None and vector.names is None
    }
    return replace(certificate, _subject=model, **named)


def _is_for(model: Model, subject: Model | str | None) -> bool:
    if subject is None or (isinstance(subject, Model) and subject == model):
        return True
    if not isinstance(subject, (str, Model)):
        return False
    stated = subject if isinstance(subject, str) else fingerprint(model_document(subject))
    return stated == fingerprint(model_document(model))


def _prove(problem: checker.Problem, certificate: Certificate) -> None:
    columns, rows = problem.columns, problem.rows
    if type(certificate.status) is not Status:
        raise checker.Rejected(f"{quoted(certificate.status)} is not a status")
    if certificate.status == Status.OPTIMAL:
        if certificate.objective is None:
            raise checker.Rejected("the certificate states no objective")
        x, duals = _scaled(certificate.x, columns), _scaled(certificate.duals, rows)
        if certificate.tree is None:
            checker.check_optimal(problem, certificate.objective, x, duals)
        else:
            checker.check_optimal_by_tree(problem, certificate.objective, x, certificate.tree)
    elif certificate.status == Status.UNBOUNDED:
        x, ray = _scaled(certificate.x, columns), _scaled(certificate.ray, columns)
        checker.check_unbounded(problem, x, ray)
    elif certificate.status != Status.INFEASIBLE:
        raise checker.Rejected("a run that reached a limit proves nothing")
    elif certificate.tree is not None:
        checker.check_infeasible_by_tree(problem, certificate.tree)
    elif certificate.crossed_column is not None:
        checker.check_crossed(problem, "column", certificate.crossed_column)
    elif certificate.crossed_row is not None:
        checker.check_crossed(problem, "row", certificate.crossed_row)
    else:
        checker.check_infeasible(problem, _scaled(certificate.farkas, rows))


def plain_problem(model: Model) -> checker.Problem:
    """The model as the checker takes it."""
    rows = model.integer_rows
    return checker.Problem(
        model.maximize,
        (model.objective.numerators.tolist(), model.objective.denominator),
        model.constant,
        checker.Ranges("column", model.column_names, model.lower, model.upper),
        checker.Ranges("row", model.row_names, model.row_lower, model.row_upper),
        rows.indptr.tolist(),
        rows.indices.tolist(),
        rows.data.tolist(),
        model.matrix.denominators.tolist(),
        current_limits().total_bytes,
        mpz,
        mpq,
        [int(column) for column in model.integer_indices],
    )


def _scaled(vector: Vector | None, ranges: checker.Ranges) -> checker.Scaled:
    if vector is None:
        return [0] * len(ranges.names), 1
    if not isinstance(vector, Vector):
        raise checker.Rejected(f"{quoted(vector)} is not a vector")
    numerators, names = vector.numerators.tolist(), vector.names
    if names is not None and names != ranges.names:
        by_name = dict(zip(names, numerators, strict=False))
        if not len(by_name) == len(names) == len(numerators):
            raise checker.Rejected(f"the values do not each name another {ranges.kind}")
        numerators = [by_name.pop(name, 0) for name in ranges.names]
        if by_name:
            raise checker.Rejected(f"the model has no {ranges.kind} {quoted(next(iter(by_name)))}")
    return numerators, vector.denominator
