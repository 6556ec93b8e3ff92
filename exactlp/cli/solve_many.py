"""`exactlp solve` on many files: a row for each, and certificates to resume from."""

import argparse
import json
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from exactlp.batch.workers import run_all
from exactlp.cli.common import (
    BAD_INPUT,
    LIMIT_REACHED,
    PROVED,
    complain,
    limit_document,
    read_program,
)
from exactlp.core.display import exact_and_decimal, plain_text
from exactlp.core.errors import InputError
from exactlp.core.process.deadline import report
from exactlp.formats.certificates import read_certificate
from exactlp.model.certificate import Certificate
from exactlp.model.check import certify
from exactlp.model.model import Model

_SUFFIXES = (".gz", ".bz2", ".xz", ".mps", ".lp")


class _Row(NamedTuple):
    status: str
    text: str
    document: Mapping[str, object]


def solve_files(arguments: argparse.Namespace, options: dict[str, Any]) -> int:
    """Solve each file in a worker, and print the rows in the order of the files."""
    paths = arguments.model
    if "-" in paths:
        raise InputError("standard input goes with one model, and not with --certificates")
    targets = _certificate_paths(paths, arguments.certificates)
    calls = [partial(_row, arguments, options, *pair) for pair in zip(paths, targets, strict=True)]
    width = max(map(len, paths))
    rows: dict[int, _Row] = {}
    printed = 0
    for position, outcome in run_all(calls, workers=arguments.workers):
        rows[position] = outcome if isinstance(outcome, _Row) else _failure(outcome)
        report("solve", f"{len(rows)} of {len(paths)} models done")
        while printed in rows:
            path, row = paths[printed], rows[printed]
            line = plain_text(f"{path:{width}}  {row.status:10}  {row.text}")
            print(
                json.dumps({"file": path, **row.document}) if arguments.json else line, flush=True
            )
            printed += 1
    statuses = [row.status for row in rows.values()]
    if "error" in statuses:
        complain(f"error: {statuses.count('error')} of {len(paths)} models failed; see their rows")
        return BAD_INPUT
    return LIMIT_REACHED if "limit" in statuses else PROVED


def _failure(error: Exception) -> _Row:
    return _Row("error", str(error), {"status": "error", "error": str(error)})


def _certificate_paths(paths: list[str], folder: str | None) -> list[Path | None]:
    if folder is None:
        return [None] * len(paths)
    owners: dict[Path, str] = {}
    for path in paths:
        name = Path(path).name
        for suffix in _SUFFIXES:
            name = name.removesuffix(suffix)
        target = Path(folder, f"{name}.json")
        if target in owners:
            raise InputError(f"{owners[target]} and {path} would both write {target}")
        owners[target] = path
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    return list(owners)


def _row(
    arguments: argparse.Namespace, options: dict[str, Any], path: str, target: Path | None
) -> _Row:
    start = perf_counter()
    program = read_program(arguments, path)
    certificate = _earlier_proof(program, target) if arguments.resume and target else None
    note, digits = "resumed", sys.maxsize if arguments.full else 32
    if certificate is None:
        result = program.solve(**options)
        certificate, note = result.certificate, f"{perf_counter() - start:.2f} s"
        if certificate is None:
            reached = {"best": result.objective, "bound": result.bound}
            parts = [
                f"{k} {exact_and_decimal(v, digits)}" for k, v in reached.items() if v is not None
            ]
            return _Row("limit", "  ".join([f"{note:>9}", *parts]), limit_document(result))
        if target:
            certificate.write(target, include_model=arguments.include_model)
    text = f"{note:>9}"
    if certificate.objective is not None:
        text += f"  {exact_and_decimal(certificate.objective, digits)}"
    document = certificate.to_dict(include_model=arguments.include_model) if arguments.json else {}
    return _Row(certificate.status.name.lower(), text, document)


def _earlier_proof(model: Model, path: Path) -> Certificate | None:
    """The certificate in the file, unless it is absent, damaged or for another model."""
    try:
        return certify(model, read_certificate(path))
    except InputError:
        return None
