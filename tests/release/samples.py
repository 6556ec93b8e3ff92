"""Objects made through the public interface alone, and what a program can see of them.

This file runs unchanged under every release, so that one release can write what the next reads.
"""

import argparse
import inspect
from collections.abc import Mapping
from enum import Enum
from fractions import Fraction
from numbers import Rational

import numpy as np
import scipy.sparse

import exactlp as xl
from exactlp.cli import main
from tests.release import plugin_samples

SQUARE = [[4, 1, 0], [1, "7/2", -1], [0, -1, 5]]
_OPERATORS = """__abs__ __add__ __array__ __contains__ __eq__ __getitem__ __hash__ __iter__ __len__
    __matmul__ __mul__ __neg__ __radd__ __rmatmul__ __rmul__ __rsub__ __sub__ __truediv__""".split()  # noqa: SIM905
_OPERATORS += ["__bool__", "__call__"]
_TIMES = {"stages"}


def programs():
    """One program for each kind of certificate, with every kind of bound between them."""
    mixed = xl.LinearProgram(
        [3, "1/3", -2, Fraction(10**30 + 1, 7)],
        [[1, 2, 0, 1], [0, "1/7", 1, 0], [1, -1, 1, 0]],
        row_lower=[None, 1, -2],
        row_upper=[10, 1, "9/2"],
        lower=[0, None, -1, 2],
        upper=[4, None, None, 2],
        maximize=True,
        constant="5/4",
        row_names=["cap", "link", "range"],
        column_names=["a", "b", "c", "d"],
        name="mixed",
    )
    return {
        "optimal": mixed,
        "infeasible": xl.LinearProgram([1, 1], [[1, 1], [1, 1]], [3, None], [None, 2]),
        "unbounded": xl.LinearProgram([-1, 0], [[1, -1]], row_upper=[1]),
        "crossed": xl.LinearProgram([1], lower=2, upper=1),
    }


def _raised(call):
    try:
        call()
    except xl.ExactLPError as error:
        return error


def _grid(side):
    line = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    return scipy.sparse.kronsum(line, line).astype(int)


def _factorizations():
    dense = np.arange(1, 60 * 60 + 1).reshape(60, 60) ** 3 % 101
    hilbert = [[Fraction(1, i + j + 1) for j in range(14)] for i in range(14)]
    matrices = {"small": SQUARE, "dense": dense, "grid": _grid(9), "hilbert": hilbert}
    matrices["triangular"] = scipy.sparse.tril(_grid(9))
    made = {name: xl.factorize(matrix) for name, matrix in matrices.items()}
    for method in ("krylov", "pan-reif", "dissection"):
        made[method] = xl.factorize(SQUARE, method=method)
        made[f"{method}-grid"] = xl.factorize(_grid(5), method=method)
        made[f"{method}-unsymmetric"] = xl.factorize([[0, 2], [3, 1]], method=method)
        made[f"{method}-used"] = used = xl.factorize(_grid(7), method=method)
        assert used.solve([1] * 49) == used.solve([1] * 49, transpose=True)
        assert used.det() > len(used.levels)
        decimal = xl.factorize(SQUARE, method=method, floats="decimal")
        made[f"{method}-updated"] = decimal.update([1, 0, 2], [0, 0.1, 1])
    made["triangular-updated"] = xl.factorize(matrices["triangular"]).update([1] * 81, [1] * 81)
    return {f"factorization-{name}": value for name, value in made.items()}


def _since_ce63c39():
    import sympy

    lp = programs()["optimal"]
    solver = xl.Solver(programs()["unbounded"], floats="decimal")
    solver.add_row("cut", {"x0": 1, "x1": 1}, upper=0.7)
    wide = xl.Solver(xl.LinearProgram([1] * 25, _grid(5), row_lower=1))
    wide.solve()
    wide.set_bounds({"x3": (9, None)})
    P = xl.Polyhedron([[1, 3], [2, 1], [3, 4]], [6, 5, 12], strict=[0])
    flat = xl.Polyhedron.from_program(lp)
    x, y = sympy.symbols("x y")
    residues = xl.factorize([[4, 1], [1, 3]], modulus=49)
    return {
        "solver": solver,
        "solver-used": wide,
        "result-solver": wide.solve(),
        "sensitivity": lp.solve().sensitivity(),
        "parametric": xl.parametric(lp, {"a": 1}),
        "piece": xl.parametric(lp, sides={"cap": 1}).pieces[0],
        "polyhedron": P,
        "polyhedron-named": flat,
        "polyhedron-minimal": P.minimal(),
        "decision-yes": P.implies([3, 4], 11, strict=True),
        "decision-no": P.is_empty(),
        "decision-table": P.contains(P.minimal()),
        "decision-symbolic": xl.implies([x <= 1, y <= x], y <= 2),
        "factorization-modular": residues,
        "factorization-modular-sparse": xl.factorize(_grid(5), modulus=101, method="dissection"),
        "factorization-modular-updated": residues.update([1, 0], [0, 1]),
        "error-time": xl.TimeLimitReached("the time limit was reached"),
    }


def objects():
    """At least one object of every public class, by name."""
    lps = programs()
    lp, trace = lps["optimal"], []
    result = lp.solve()
    builder = xl.Builder("built", maximize=True)
    builder.add_column("x", cost=1, upper=3)
    builder.add_row("r", {"x": 2}, upper=5)
    return {
        **{f"program-{name}": program for name, program in lps.items()},
        **{f"result-{name}": program.solve() for name, program in lps.items()},
        **{f"certificate-{name}": program.solve().certificate for name, program in lps.items()},
        **_factorizations(),
        **(_since_ce63c39() if hasattr(xl, "Solver") else {}),
        **({"paths": xl.paths({(0, 1): "1/2"})} if hasattr(xl, "paths") else {}),
        "result-karmarkar": lp.solve("karmarkar", callback=trace.append),
        "result-limit": lp.solve(time_limit=1e-9),
        "iterate": trace[-1],
        "level": xl.factorize(_grid(5), method="pan-reif").levels[0],
        "basis": result.basis,
        "builder": builder,
        "status": xl.Status.UNBOUNDED,
        "verdict": xl.Verdict.ROUNDING_ERROR,
        "vector": xl.Vector([1, "2/3", -5]),
        "vector-long": xl.Vector([10**40, "1/3"], names=("p", "q")),
        "matrix": xl.Matrix(SQUARE),
        "matrix-long": xl.Matrix([[10**40, "1/3"]]),
        "matrix-sparse": xl.Matrix.from_triplets((3, 40), [0, 2], [39, 1], [7, -1]),
        "linprog": xl.linprog([-1, -2], [[1, 3], [2, 1]], [6, 5], [[1, -1]], [0]),
        "linprog-infeasible": xl.linprog([1], [[1]], [-1]),
        "audit-correct": xl.verify(lp, result.x, duals=result.duals, basis=result.basis),
        "audit-rounded": xl.verify(lp, result.x.to_numpy()),
        "audit-wrong": xl.verify(lp, [0, 0, 0, 0], tolerance=1e-6),
        "audit-status": xl.verify(lps["infeasible"], status="infeasible"),
        "conflict": xl.conflict(lps["infeasible"]),
        "accuracy": xl.verify_solve([[3, 0], [0, 7]], [1, 1], [0.333, 0.143]),
        "lstsq": xl.lstsq([[1, 0], [1, 1], [1, 3]], [1, 2, 2]),
        "lstsq-many": xl.lstsq([[1, 1], [1, 1], [2, 2]], [[1, 0], [2, 1], [2, 5]]),
        "approximate-inverse": xl.approximate_inverse(SQUARE, "1/1000"),
        "error-format": xl.FormatError("a bad number", "model.mps", 3),
        "error-inconsistent": _raised(lambda: xl.solve([[1], [1]], [1, 2])),
        "error-singular": _raised(lambda: xl.inverse([[1, 1], [1, 1]])),
    }


def members(value):
    """The public members of an object, but for those that a built-in base class gives it."""
    builtin = next(c for c in type(value).__mro__ if c.__module__ == "builtins")
    return sorted(name for name in set(dir(value)) - set(dir(builtin)) if name[0] != "_")


def observe(value):
    """All that a program can read from the value, as JSON data."""
    if isinstance(value, Enum):
        return value.name
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Rational | float):
        return str(value)
    if isinstance(value, xl.Vector):
        return {"entries": observe(value.tolist()), "names": observe(value.names)}
    if isinstance(value, xl.Matrix):
        return {"rows": observe(value.tolist()), "sparse": value.is_sparse}
    if isinstance(value, Mapping):
        return {str(key): observe(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | np.ndarray) and not hasattr(value, "_fields"):
        return [observe(entry) for entry in value]
    if isinstance(value, xl.Builder):
        return observe(value.build())
    if type(value).__module__.startswith("exactlp.plugins"):
        return observe(plugin_samples.readings(value))
    if type(value).__module__.startswith("sympy"):
        return str(value)
    if type(value).__name__ == "Solver":
        return observe([value.program, value.solve().objective])
    if isinstance(value, xl.Factorization):
        side = [0.1, *range(value.shape[0] - 1)]
        answers = [value.det(), value.solve(side), value.solve(side, transpose=True)]
        return observe([*answers, bool(value.levels), repr(value)])
    skipped = _TIMES | {"integer_rows"}
    seen = {name: getattr(value, name) for name in members(value) if name not in skipped}
    seen = {name: entry for name, entry in seen.items() if not callable(entry)}
    if isinstance(value, Exception):
        seen["text"] = str(value)
    if type(value).__name__.endswith("Decision"):
        seen |= {"holds": bool(value), "checked": value.check()}
    if type(value).__name__ == "MinimalPolyhedron":
        seen["why"] = value.why(2)
    return observe(seen)


def parameters(function):
    """Name, kind and default of each parameter, or None for something without a signature."""
    if not (
        inspect.isfunction(function) or inspect.ismethod(function) or inspect.isclass(function)
    ):
        return None
    if inspect.isclass(function) and issubclass(function, Enum):
        return None
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed
    ]


def interface(samples):
    """Every public name and member, with its parameters."""
    found = {name: parameters(getattr(xl, name)) for name in xl.__all__}
    for value in samples.values():
        kind = type(value)
        own = [
            name for name in _OPERATORS if getattr(kind, name, None) != getattr(object, name, None)
        ]
        for name in members(value):
            found[f"{kind.__name__}.{name}"] = parameters(getattr(value, name))
        found |= {f"{kind.__name__}.{name}": None for name in own if not isinstance(value, Enum)}
    for kind in (xl.Status, xl.Verdict):
        found |= {f"{kind.__name__}.{item.name}={item.value!r}": None for item in kind}
    return found


def plugin_interface(host, samples):
    """The same for a plug-in, without the members that its host's classes give it."""
    module = getattr(xl.plugins, host)
    found = {f"{host}.{name}": parameters(getattr(module, name)) for name in module.__all__}
    for kind in map(type, samples.values()):
        ours = [vars(c) for c in kind.__mro__ if c.__module__.startswith("exactlp")]
        for name in sorted({name for names in ours for name in names if name[0] != "_"}):
            if name == "default_assumptions":  # SymPy puts it into every subclass of its own.
                continue
            found[f"{host}.{kind.__name__}.{name}"] = parameters(getattr(kind, name))
    return found


def commands():
    """For each command, its flags with their choices, and its number of required positionals."""
    actions = main._parser()._actions
    parsers = next(a for a in actions if isinstance(a, argparse._SubParsersAction)).choices
    return {
        name: {
            "flags": {
                flag: sorted(action.choices or [])
                for action in parser._actions
                for flag in action.option_strings
            },
            "required": sum(a.required for a in parser._actions),
        }
        for name, parser in parsers.items()
    }
