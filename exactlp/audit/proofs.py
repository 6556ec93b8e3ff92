"""The two ways in which an audit comes by a checked certificate."""

from exactlp.core.errors import CertificateError, TimeLimitReached
from exactlp.lp.solve import solve
from exactlp.model.basis import Basis
from exactlp.model.certificate import Certificate
from exactlp.model.check import certify
from exactlp.model.model import Model


def prove(model: Model, start: Basis | None = None) -> Certificate:
    """Solve the model, or raise TimeLimitReached."""
    certificate = solve(model, basis=start).certificate
    if certificate is None:
        raise TimeLimitReached("the time limit was reached")
    return certificate


def accepted(model: Model, candidate: Certificate | None) -> Certificate | None:
    """The candidate if the checker accepts it, and else None."""
    try:
        return candidate and certify(model, candidate)
    except CertificateError:
        return None
