"""Solvers for modelling libraries: `optlang` (and so COBRApy), `pulp`, `pyomo` and `cvxpy`.

Each module, and its host with it, is imported when it is first used.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from exactlp.plugins import cvxpy as cvxpy
    from exactlp.plugins import optlang as optlang
    from exactlp.plugins import pulp as pulp
    from exactlp.plugins import pyomo as pyomo


def __getattr__(name: str) -> ModuleType:
    if name not in ("cvxpy", "optlang", "pulp", "pyomo"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
