"""Other solvers, each made to write every kind of solution and basis file that it has."""

import gzip
import shutil
import subprocess
from pathlib import Path

import highspy
import pytest

STORED = Path(__file__).parent / "files"
BLEND = STORED / "blend.mps"

_HIGHS_STYLES = ("raw", "pretty", "glpk-raw", "glpk-printed", "sparse")
_EXACT_SOPLEX = "--readmode=1 --solvemode=2 --int:syncmode=1 --int:checkmode=2 -f0 -o0"


def run(command, folder):
    """What the command prints. The test is skipped if the program is absent."""
    program, *arguments = command.split()
    if not shutil.which(program):
        pytest.skip(f"{program} is not on PATH")
    done = subprocess.run([program, *arguments], cwd=folder, capture_output=True, timeout=120)
    return done.stdout.decode(errors="replace")


def files_written(solver, model, folder):
    """The files that the solver writes for the model's file, in a folder of their own."""
    folder /= solver.__name__
    folder.mkdir()
    copy = folder / model.name.removesuffix(".gz")
    content = model.read_bytes()
    copy.write_bytes(gzip.decompress(content) if model.suffix == ".gz" else content)
    solver(copy.name, folder)
    copy.unlink()
    return sorted(folder.iterdir())


def highs(model, folder):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(folder / model))
    solver.run()
    for style, name in enumerate(_HIGHS_STYLES):
        solver.writeSolution(str(folder / f"highs-{name}.sol"), style)
    solver.writeBasis(str(folder / "highs.bas"))


def glpk(model, folder):
    source = f"--lp {model}" if model.endswith(".lp") else f"--mps {model}"
    run(f"glpsol {source} --nopresol -w glpk-raw.sol -o glpk-printed.sol", folder)


def cbc(model, folder):
    run(
        f"cbc {model} solve solu cbc.sol basisO cbc.bas printingOptions all solu cbc-all.sol "
        "printingOptions csv solu cbc.csv",
        folder,
    )


def soplex(model, folder):
    (folder / "soplex.log").write_text(run(f"soplex {model} -x -y --writebas=soplex.bas", folder))
    run(f"soplex {model} -x=soplex.sol", folder)
    run(f"soplex {model} {_EXACT_SOPLEX} -X=soplex-exact.sol", folder)


SOLVERS = [highs, glpk, cbc, soplex]
