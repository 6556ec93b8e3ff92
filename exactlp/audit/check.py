"""The public check of a certificate, in whatever form the caller holds it."""

import os
from collections.abc import Mapping

from exactlp.core.display import quoted
from exactlp.core.errors import CertificateError, InputError
from exactlp.core.process.files import PathLike
from exactlp.formats.certificates import parse_certificate, read_certificate
from exactlp.model.certificate import Certificate
from exactlp.model.check import check as check_proof
from exactlp.model.model import Model, require_model


def check(lp: Model, certificate: Certificate | Mapping[str, object] | PathLike) -> None:
    """Check in exact arithmetic, with no solve, that a certificate proves its status for a model.

    Parameters
    ----------
    lp : LinearProgram
    certificate : Certificate, dict, str or path
        The object, its JSON data or text, or its file.

    Raises
    ------
    CertificateError
        If it is no proof; the message names what fails. Otherwise nothing is returned.

    See Also
    --------
    verify : Judge an answer that comes with no proof.
    read_certificate

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([1], [[3]], row_lower=1)
    >>> proof = lp.solve().certificate
    >>> xl.check(lp, proof)
    >>> xl.check(lp, proof.to_dict() | {"objective": "0"})
    Traceback (most recent call last):
    exactlp.core.errors.CertificateError: the objective is not the value of x
    """
    check_proof(require_model(lp), _as_certificate(certificate))


def _as_certificate(value: object) -> Certificate:
    if isinstance(value, Certificate):
        return value
    if isinstance(value, Mapping):
        try:
            return Certificate.from_dict(value)
        except InputError as error:
            raise CertificateError(str(error)) from None
    if isinstance(value, str) and value.lstrip().startswith("{"):
        return parse_certificate(value)
    if isinstance(value, (str, os.PathLike)):
        return read_certificate(value)
    raise CertificateError(f"{quoted(value)} is not a certificate, such as result.certificate")
