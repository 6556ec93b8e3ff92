"""Reading model files: speed and memory by size, round trips, and input past the limits.

The generated models have 5 nonzeros a column in random rows, half as many rows as columns, a
bound on every other column, and six-digit coefficients that seldom repeat. Memory is the peak
above that of a process which reads a tiny file. Refusals run under a 1 GiB cap on address space.
The public models are read under a hundredth of the limit on total size, to show how far it is.
"""

import bz2
import gzip
import lzma
import resource
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np
from gmpy2 import mpq

from bench.harness import Options, fitted_exponent, isolated, timed
from bench.report import Report
from exactlp.audit.verify import verify
from exactlp.core.errors import ExactLPWarning, InputError
from exactlp.core.limits import current_limits, limits
from exactlp.core.matrix import Matrix
from exactlp.core.vector import Vector
from exactlp.formats.certificates import read_certificate
from exactlp.formats.matrices.reader import read_matrix
from exactlp.formats.models import WRITE_FORMATS, read_model, write_model
from exactlp.lp.program import LinearProgram
from exactlp.model.model import Model

_SIZES = (10_000, 100_000, 1_000_000)
_PER_COLUMN = 5
_FOLDERS = ("netlib", "infeasible", "large", "hard")
_MEMORY_CAP = 2**30
_REFUSAL_SECONDS = 2
_MARGIN = 100


def run(options: Options) -> Report:
    """The cases are the sizes, the public models by name, and "limits"."""
    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        for format in WRITE_FORMATS:
            _measure_growth(report, options, Path(folder, f"generated.{format}"))
        _measure_public_models(report, options, Path(folder))
        if options.wants("limits"):
            _measure_refusals(report, Path(folder, "input"))
    return report


def _generated(nonzeros: int) -> Model:
    random = np.random.default_rng(nonzeros)
    width = nonzeros // _PER_COLUMN
    height = width // 2
    band = height // _PER_COLUMN  # One entry in each band of rows, so that none repeats.
    rows = random.integers(band, size=(width, _PER_COLUMN)) + band * np.arange(_PER_COLUMN)
    values = random.integers(1, 10**6, size=nonzeros) * random.choice([-1, 1], size=nonzeros)
    columns = np.repeat(np.arange(width), _PER_COLUMN)
    return Model(
        objective=Vector(random.integers(1, 10**4, size=width), 100),
        matrix=Matrix.from_triplets((height, width), rows.ravel(), columns, values, 1000),
        row_lower=(None,) * height,
        row_upper=tuple(mpq(side, 10) for side in random.integers(10**4, size=height).tolist()),
        lower=(mpq(0),) * width,
        upper=tuple(mpq(column % 100) if column % 2 else None for column in range(width)),
        row_names=tuple(f"r{row}" for row in range(height)),
        column_names=tuple(f"x{column}" for column in range(width)),
    )


def _time_reading(path: Path, nonzeros: int) -> float:
    return timed(lambda: _require(read_model(path).integer_rows.nnz == nonzeros), budget=2)[1]


def _require(holds: bool) -> None:
    if not holds:
        raise RuntimeError("the model that was read is not the one that was written")


def _measure_growth(report: Report, options: Options, path: Path) -> None:
    sizes = [size for size in _SIZES if options.wants(str(size))]
    if not sizes:
        return
    write_model(_generated(50), path)
    idle_mib = isolated(_time_reading, path, 50, cap=60).peak_mib
    times, memories = [], []
    for size in sizes:
        write_model(model := _generated(size), path)
        _require(read_model(path) == model)
        outcome = isolated(_time_reading, path, size, cap=120)
        if outcome.failure:
            raise RuntimeError(outcome.failure)
        times.append(outcome.value)
        memories.append(outcome.peak_mib - idle_mib)
        row = {"format": path.suffix[1:], "nonzeros": size, "seconds": times[-1]}
        report.add("Growth", row | {"nonzeros a second": size / times[-1], "MiB": memories[-1]})
    slowest = min(size / seconds for size, seconds in zip(sizes, times, strict=True))
    report.summary[f"{path.suffix[1:]}: fewest nonzeros a second (target 300,000)"] = slowest
    report.summary[f"{path.suffix[1:]}: exponent of time"] = fitted_exponent(sizes, times)
    report.summary[f"{path.suffix[1:]}: exponent of memory"] = fitted_exponent(sizes, memories)


def _measure_public_models(report: Report, options: Options, scratch: Path) -> None:
    warnings.simplefilter("ignore", ExactLPWarning)
    unchanged = total = 0
    for folder in _FOLDERS:
        if not (paths := options.models(folder)):
            continue
        nonzeros, seconds, changed = 0, dict.fromkeys(("mps.gz", *WRITE_FORMATS), 0.0), []
        for name, path in paths.items():
            model = _read_timed(path, seconds, "mps.gz")
            nonzeros += model.integer_rows.nnz
            for format in WRITE_FORMATS:
                write_model(model, copy := scratch / f"copy.{format}")
                if _read_timed(copy, seconds, format) != model:
                    changed.append(f"{name}.{format}")
        rates = {f"{kind}, nonzeros a second": nonzeros / spent for kind, spent in seconds.items()}
        row = {"set": folder, "models": len(paths), "changed by writing": changed}
        report.add("Public models", row | rates)
        total += len(paths) * len(WRITE_FORMATS)
        unchanged += len(paths) * len(WRITE_FORMATS) - len(changed)
        report.summary["round trips that give an equal model"] = f"{unchanged} of {total}"


def _read_timed(path: Path, seconds: dict[str, float], kind: str) -> Model:
    with limits(total_bytes=current_limits().total_bytes // _MARGIN):
        model, spent = timed(lambda: read_model(path), budget=0)
    seconds[kind] += spent
    return model


def _past_the_limits() -> dict[str, tuple[Callable[[Path], object], bytes]]:
    blanks = b" " * 2**24
    varied = np.random.default_rng(0).bytes(2**12).ljust(2**20)  # Within the limit on expansion.
    mps = b"ROWS\n N obj\nCOLUMNS\n x obj %b\nENDATA\n"
    header = b"%%MatrixMarket matrix coordinate real general\n"
    certificate = b'{"format": 1, "status": "optimal", "objective": %b}'
    nested = b"1"
    for _ in range(100):
        nested = gzip.compress(nested)
    return {
        "MPS exponent": (read_model, mps % b"1e999999999"),
        "LP exponent": (read_model, b"min\n 1e999999999 x\nend\n"),
        "CSV exponent": (read_matrix, b"1,1e999999999\n"),
        "MPS digits": (read_model, mps % (b"7" * 20_000_000)),
        "CSV digits": (read_matrix, b"1," + b"7" * 20_000_000),
        "LP digits": (read_model, b"min\n %b x\nend\n" % (b"7" * 20_000_000)),
        "certificate exponent": (read_certificate, certificate % b"1e999999999"),
        "Matrix Market exponent": (read_matrix, header + b"1 1 1\n1 1 1e999999999\n"),
        "10^12 rows": (read_matrix, header + b"1000000000000 1000000000000 1\n1 1 1\n"),
        "nested JSON": (read_certificate, b"[" * 1_000_000),
        "nested gzip": (read_model, nested),
        "4 GiB in gzip": (read_model, gzip.compress(blanks) * 256),
        "1 GiB in gzip, slowly expanding": (read_model, gzip.compress(varied) * 1024),
        "4 GiB in bzip2": (read_model, bz2.compress(blanks) * 256),
        "4 GiB in xz": (read_model, lzma.compress(blanks) * 256),
    } | _past_the_total_size()


def _each(form: str, separator: str = "\n", count: int = 20_000) -> bytes:
    """The form for each of many numbers `n`, with an odd `p` of 18 digits."""
    parts = (form.format(n=n + 1, p=10**17 + 2 * n + 1) for n in range(count))
    return separator.join(parts).encode()


def _verify_point(path: Path) -> object:
    names = [f"x{n + 1}" for n in range(20_000)]
    lp = LinearProgram([1] * len(names), column_names=names)
    return verify(lp, path, time_limit=1)


def _past_the_total_size() -> dict[str, tuple[Callable[[Path], object], bytes]]:
    """Each number is within the limits, but written out or over one denominator all are not."""
    many = 500_000
    lp = b"min\n x1\nst\n%b\nend\n"
    mps = b"ROWS\n N obj\n L r\nCOLUMNS\n%b\nENDATA\n"
    header = b"%%MatrixMarket matrix coordinate real general\n1 20000 20000\n"
    certificate = b'{"format": 1, "status": "optimal", "x": {%b}}'
    square = gzip.compress((b"1e9999," * 750 + b"\n") * 750)
    return {
        "CSV row with one long decimal": (read_matrix, b"0." + b"3" * 10**5 + b",1" * 60_000),
        "CSV row of denominators": (read_matrix, _each("1/{p}", ",")),
        "CSV of 750 by 750 exponents": (read_matrix, square),
        "Matrix Market row of denominators": (read_matrix, header + _each("1 {n} 1/{p}")),
        "LP row of denominators": (read_model, lp % (_each("1/{p} x{n}", " + ") + b" >= 1")),
        "LP sides with exponents": (read_model, lp % _each("x1 >= {n}e-9999", count=many)),
        "MPS row of denominators": (read_model, mps % _each(" x{n} r 1/{p}")),
        "MPS entries with exponents": (read_model, mps % _each(" x{n} r {n}e9999", count=many)),
        "point of denominators": (_verify_point, _each("x{n} 1/{p}")),
        "point with exponents": (_verify_point, _each("x{n} {n}e9999", count=many)),
        "certificate of denominators": (
            read_certificate,
            certificate % _each('"x{n}": "1/{p}"', ","),
        ),
        "certificate with exponents": (
            read_certificate,
            certificate % _each('"x{n}": {n}e9999', ",", many),
        ),
    }


def _time_refusal(reader: Callable[[Path], object], path: Path) -> float:
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_CAP, _MEMORY_CAP))
    start = perf_counter()
    try:
        reader(path)
    except InputError as error:
        if "limit" in str(error):
            return perf_counter() - start
        raise
    raise RuntimeError("the input was accepted")


def _measure_refusals(report: Report, path: Path) -> None:
    cases, in_time = _past_the_limits(), 0
    for case, (reader, content) in cases.items():
        path.write_bytes(content)
        outcome = isolated(_time_refusal, reader, path, cap=30)
        row = {"input": case, "seconds": outcome.failure or outcome.value}
        report.add("Refusals", row | {"peak MiB": outcome.peak_mib})
        in_time += not outcome.failure and outcome.value <= _REFUSAL_SECONDS
    report.summary["refused within 2 s under 1 GiB"] = f"{in_time} of {len(cases)}"
