"""Certificate files, which are JSON."""

import json
import re
from itertools import accumulate
from typing import Any

from exactlp.core.errors import FormatError
from exactlp.core.limits import current_limits
from exactlp.core.process.files import PathLike
from exactlp.formats.text import read_text, reading, require_modest_exponents
from exactlp.model.certificate import Certificate
from exactlp.model.checker import unique_keys

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|([][{}])', re.DOTALL)


def read_certificate(path: PathLike, *, encoding: str | None = None) -> Certificate:
    """Read a certificate file. Nothing is proved until `check` accepts it.

    Parameters
    ----------
    path : path or open file
        JSON as `Certificate.write` stores it, maybe compressed. "-" is standard input.
    encoding : str, optional
        The text encoding of a file that has no byte-order mark.

    Returns
    -------
    Certificate

    Raises
    ------
    FormatError
        If the file is no certificate, or is past one of the `limits`.

    See Also
    --------
    check : Check what a certificate claims.

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([1, 1], [[2, 1], [1, 3]], row_upper=[4, 5], maximize=True)
    >>> lp.solve().certificate.write("proof.json")
    >>> xl.read_certificate("proof.json").objective
    mpq(13,5)
    """
    return parse_certificate(*read_text(path, encoding))


def parse_certificate(text: str, source: str | None = None) -> Certificate:
    """A certificate from JSON text."""
    with reading(source):
        return Certificate.from_dict(parse_json(text))


def parse_json(text: str) -> Any:
    """JSON data, with each number left as text so that it never passes through a float."""
    brackets = filter(None, _STRING_OR_BRACKET.findall(text))
    depth = max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets), default=0)
    if depth > (limit := current_limits().nesting):
        raise FormatError(f"the JSON is nested deeper than the limit nesting={limit}")
    try:
        document = json.loads(
            text, object_pairs_hook=unique_keys, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        raise FormatError(f"this is not JSON: {error.msg}", line=error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise FormatError(str(error)) from None
    if "\\u00" in text:  # Escapes can hide a number from the check that every text gets.
        require_modest_exponents(json.dumps(document))
    return document
