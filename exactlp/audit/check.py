"""The public check of a certificate, in whatever form the caller holds it."""

import os
from collections.abc import Mapping
from typing import Any

from exactlp.core.display import quoted
from exactlp.core.errors import CertificateError, InputError
from exactlp.core.files import PathLike
from exactlp.formats.certificates import parse_certificate, read_certificate
from exactlp.model.certificate import Certificate
from exactlp.model.check import check as check_proof
from exactlp.model.model import Model, require_model


def check(lp: Model, certificate: Certificate | Mapping[str, Any] | PathLike) -> None:
    """Return nothing if the certificate proves its status for `lp`; else raise CertificateError.

    The certificate may be a Certificate, its JSON data or text, or the path of its file.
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
