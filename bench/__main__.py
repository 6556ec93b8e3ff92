"""Run named suites, and write each one's results as JSON and as Markdown."""

import argparse
import importlib
import json
import os
import pkgutil
import platform
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from bench import suites
from bench.harness import Options

_ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("exactlp", "gmpy2", "python-flint", "numpy", "scipy", "highspy", "pymetis", "sympy")


def main() -> None:
    """Read the command line and run the suites."""
    names = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("suites", nargs="+", choices=[*names, "all"])
    parser.add_argument("--only", nargs="+", default=[], metavar="CASE", help="run these cases")
    parser.add_argument("--data", type=Path, default=_ROOT.parent / "shared" / "data")
    parser.add_argument("--output", type=Path, default=_ROOT / "bench" / "results")
    parser.add_argument("--peer-cap", type=float, default=30, help="seconds a peer gets on a case")
    arguments = parser.parse_args()
    if not arguments.data.is_dir():
        parser.error(f"the public data is not in {arguments.data}; name its folder with --data")
    arguments.output.mkdir(parents=True, exist_ok=True)
    options = Options(arguments.data, tuple(arguments.only), arguments.output, arguments.peer_cap)
    for name in names if "all" in arguments.suites else arguments.suites:
        _run_suite(name, options)


def _run_suite(name: str, options: Options) -> None:
    suite = importlib.import_module(f"{suites.__name__}.{name}")
    report, setting = suite.run(options), _setting()
    results = {"suite": name, "only": options.only, "setting": setting, **asdict(report)}
    (options.output / f"{name}.json").write_text(json.dumps(results, indent=1))
    described = "; ".join(f"{key} {value}" for key, value in setting.items())
    page = (
        f"# {name}\n\n{(suite.__doc__ or '').strip()}\n\n{described}.\n\n{report.to_markdown()}\n"
    )
    (options.output / f"{name}.md").write_text(page)
    print(page)


def _setting() -> dict[str, str]:
    from threadpoolctl import threadpool_info

    importlib.import_module("numpy")
    kernels = {library.get("architecture", "") for library in threadpool_info()}
    return {
        "Machine": f"{platform.machine()} {platform.system()}, {os.cpu_count()} cores",
        "BLAS kernel": " ".join(sorted(kernels)),
        "Python": platform.python_version(),
        **{package: _version(package) for package in _PACKAGES},
    }


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


if __name__ == "__main__":
    main()
