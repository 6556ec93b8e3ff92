"""Let pickles find their classes in modules that have moved or gone since a release wrote them.

A pickle names the module of each class in it. The finder here is asked only after Python has
failed to find a module of that name. A class whose fields changed mends them in `__setstate__`.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# A released module, and the one that now holds its classes. None is for the working parts of a
# factorization, which is computed again from its matrix when it is loaded.
_MOVED: dict[str, str | None] = {
    "exactlp.core.sparse": "exactlp.core.arrays.sparse",
    "exactlp.core.threads": "exactlp.core.process.threads",
    "exactlp.model.result": "exactlp.lp.result",
    "exactlp.audit.sides": "exactlp.audit.measures",
    "exactlp.lp.karmarkar.iterate": "exactlp.lp.interior.iteration",
    "exactlp.lifting.modular": "exactlp.modular.products",
    "exactlp.linalg.auto": None,
    "exactlp.linalg.functions": "exactlp",
    "exactlp.linalg.rings": "exactlp.linalg.dissection.rings",
    "exactlp.linalg.substitution": None,
    "exactlp.linalg.triangular": None,
    "exactlp.linalg.woodbury": "exactlp.linalg.dissection.woodbury",
    "exactlp.interop.batch": "exactlp.batch.solving",
    "exactlp.interop.ranges": "exactlp.batch.ranges",
    "exactlp.interop.plots": "exactlp.display.plots",
    "exactlp.interop.progress": "exactlp.display.progress",
    "exactlp.linalg.residues": "exactlp.linalg.congruences.reconstruct",
    "exactlp.linalg.dissection.tree": "exactlp.graphs.tree",
    "exactlp.linalg.dissection.fronts": "exactlp.graphs.fronts",
    "exactlp.linalg.modulo.modulus": "exactlp.linalg.congruences.modulus",
    "exactlp.linalg.modulo.dissection": "exactlp.linalg.dissection.rings",
    "exactlp.lp.resolve.solver": "exactlp.lp.solver",
    "exactlp.lp.postoptimal.parametric": "exactlp.lp.parametric",
}
# A released class that another has replaced, by its module and name.
_REPLACED = {("exactlp.linalg.modulo.dissection", "_Field"): "ModularRing"}


class Discarded:
    """Takes the place of a class whose stored state is not needed."""

    def __new__(cls, *_: object) -> "Discarded":
        """Take the fields of any named tuple."""
        return super().__new__(cls)

    def __setstate__(self, _: object) -> None:
        pass

    def __getattr__(self, name: str) -> object:  # A stored bound method is fetched by name.
        if name.startswith("__"):
            raise AttributeError(name)
        return Discarded


class _Finder:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_package = any(moved.startswith(f"{name}.") for moved in _MOVED)
        if name.startswith("exactlp.") and (is_package or name in _MOVED):
            return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        target = _MOVED.get(module.__name__)

        def find(name: str) -> object:
            if name.startswith("__") or module.__name__ not in _MOVED:
                raise AttributeError(name)
            name = _REPLACED.get((module.__name__, name), name)
            return Discarded if target is None else getattr(import_module(target), name)

        vars(module)["__getattr__"] = find


def install() -> None:
    """Add the finder, behind all others."""
    sys.meta_path.append(_Finder())
