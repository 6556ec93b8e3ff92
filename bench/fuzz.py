"""A seeded mutation fuzzer for the file readers: `python -m bench.fuzz mps --seconds 600`.

Whatever the bytes, a reader must quickly return or raise one of the library's own input errors,
with a printable message. A model that is read must also survive being written and read again.
"""

import argparse
import bz2
import gzip
import io
import lzma
import random
import re
import time
import traceback
import warnings
import zipfile
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import IO, Any

from exactlp.core.errors import CertificateError, ExactLPWarning, InputError
from exactlp.formats.certificates import read_certificate
from exactlp.formats.matrices.reader import read_matrix
from exactlp.formats.models import WRITE_FORMATS, read_model, write_model
from exactlp.formats.solutions.reader import read_solution
from exactlp.model.check import check
from exactlp.model.model import Model
from exactlp.polyhedra.polyhedron import read_polyhedron

SEEDS = Path(__file__).parent / "fuzz_seeds"

_SLOW_SECONDS = 2
_LARGEST_KEPT = 2000
_PIECES = (
    *(bytes([byte]) for byte in b" \t\n\r\0\x1b\xff+-.,;:/\\*$%#'\"<>=()[]{}^eD01"),
    *b"nan inf -inf 1e30 -1e20 1e999999999 1e-9999 1/0 0x1F 1_0 -1 null true".split(),
    *(str(10**power).encode() for power in (6, 12, 19, 40)),
    *(character.encode() for character in "\u00b2\u0663\u00a0\u2212\u0130\u017f\u2028\ufeff"),
    b"9" * 5000,
    b"\\ud800",
)


class Fault(Exception):
    """A reader accepted or refused the input, but broke a promise in doing so."""


def _read_and_round_trip(file: IO[bytes]) -> None:
    model = read_model(file)
    for format in WRITE_FORMATS:
        with redirect_stdout(io.StringIO()) as written:
            write_model(model, "-", format=format)
        try:
            if read_model(io.StringIO(written.getvalue())) != model:
                raise Fault(f"the model changed when written as {format}")
        except InputError as error:
            raise Fault(f"our own {format} file is refused") from error


@cache
def _solved_model() -> Model:
    return read_model(SEEDS / "model.lp")


def _read_and_check(file: Any) -> None:
    certificate = read_certificate(file)
    with suppress(CertificateError):
        check(_solved_model(), certificate)


@cache
def _workbook_parts() -> dict[str, bytes]:
    from openpyxl import Workbook

    Workbook().save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _read_sheet(file: IO[bytes]) -> None:
    """The input is a sheet's XML: in a whole archive, a change would only spoil a checksum."""
    parts = _workbook_parts() | {"xl/worksheets/sheet1.xml": file.read()}
    with zipfile.ZipFile(book := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    read_matrix(io.BytesIO(book.getvalue()))


PARSERS: dict[str, Callable[[Any], object]] = {
    "mps": _read_and_round_trip,
    "lp": _read_and_round_trip,
    "matrix-market": read_matrix,
    "sms": read_matrix,
    "ine": read_polyhedron,
    "csv": read_matrix,
    "xlsx": _read_sheet,
    "solution": lambda file: read_solution(file, _solved_model()),  # Basis files too.
    "certificate": _read_and_check,
}


@dataclass
class Findings:
    """How many inputs were tried and accepted, and one input for each kind of fault."""

    executions: int = 0
    accepted: int = 0
    faults: dict[str, bytes] = field(default_factory=dict)


def mutate(data: bytes, other: bytes, chance: random.Random) -> bytes:
    """Change one character, word or line, drawing on another input or on awkward pieces."""
    unit = chance.choice((rb"(?s).", rb"\w+|\W", rb"\S+|\s+", rb".*\n|.+"))
    parts, donors = re.findall(unit, data) or [b""], re.findall(unit, other) or [b""]
    at = chance.randrange(len(parts))
    new = chance.choice(chance.choice((_PIECES, donors)))
    edits = (b"", new, new, new + parts[at], parts[at] * 2, parts[at].swapcase())
    parts[at] = chance.choice(edits)
    return b"".join(parts[: at + 1] if chance.random() < 0.02 else parts)


def _repack(data: bytes, chance: random.Random) -> bytes:
    """The input compressed or in UTF-16, and perhaps damaged after that."""
    packers = (gzip.compress, bz2.compress, lambda plain: lzma.compress(plain, preset=0))
    packed = chance.choice((*packers, lambda plain: plain.decode("latin-1").encode("utf-16")))(data)
    return mutate(packed, packed, chance) if chance.random() < 0.5 else packed


def _outcome(parser: str, data: bytes) -> str:
    """The kind of refusal, or "" if the input is accepted."""
    start, refusal = time.process_time(), ""
    try:
        PARSERS[parser](io.BytesIO(data))
    except InputError as error:
        refusal = str(error)
    if time.process_time() - start > _SLOW_SECONDS:
        raise Fault("too slow")
    if not refusal.isprintable() or len(refusal) > 1000:
        raise Fault("the message is not short, plain text")
    return re.sub(r"""'.*'?|".*"?|[0-9]+""", "", refusal)


def fuzz(parser: str, seed: int, keep_going: Callable[[Findings], bool]) -> Findings:
    """Feed mutated inputs to a parser. Those with a new outcome are kept, to be mutated further."""
    chance, findings = random.Random(seed), Findings()
    seeds = [path.read_bytes() for path in sorted((SEEDS / parser).iterdir())]
    kept: dict[str | int, bytes] = {}
    while keep_going(findings):
        data = chance.choice(chance.choice((seeds, list(kept.values()) or seeds)))
        for _ in range(chance.choice((1, 1, 2, 4))):
            data = mutate(data, chance.choice(seeds), chance)
        packed = _repack(data, chance) if chance.random() < 0.03 else data
        findings.executions += 1
        try:
            with warnings.catch_warnings(action="error"):
                warnings.simplefilter("ignore", ExactLPWarning)
                outcome = _outcome(parser, packed)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            kind = error if isinstance(error, Fault) else type(error).__name__
            findings.faults.setdefault(f"{kind} ({place.name}, line {place.lineno})", packed)
            continue
        findings.accepted += not outcome
        if len(data) <= _LARGEST_KEPT and outcome not in kept:
            kept[outcome or chance.randrange(100)] = data
    return findings


def main() -> int:
    """Fuzz one parser for a while, and print each fault with an input that shows it."""
    command = argparse.ArgumentParser(prog="python -m bench.fuzz", description=__doc__)
    command.add_argument("parser", choices=PARSERS)
    command.add_argument("--seconds", type=float, default=600)
    command.add_argument("--seed", type=int, default=0)
    arguments = command.parse_args()
    end = time.monotonic() + arguments.seconds
    findings = fuzz(arguments.parser, arguments.seed, lambda _: time.monotonic() < end)
    for fault, data in findings.faults.items():
        print(f"{fault}: {data!r}")
    print(
        f"{arguments.parser}: {findings.executions} inputs in {time.process_time():.0f} s of CPU, "
        f"{findings.accepted} accepted, {len(findings.faults)} kinds of fault"
    )
    return int(bool(findings.faults))


if __name__ == "__main__":
    raise SystemExit(main())
