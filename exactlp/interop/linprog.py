"""SciPy's `linprog` arguments, as an exact LinearProgram and the options of its solve."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from exactlp.core.convert import as_vector
from exactlp.core.display import quoted
from exactlp.core.errors import ExactLPWarning, InputError
from exactlp.core.matrix import stack_rows
from exactlp.core.vector import Vector
from exactlp.interop.linprog_result import LinprogResult
from exactlp.lp.arguments import bound_pair, constraint_matrix, is_collection
from exactlp.lp.program import LinearProgram

# Options of SciPy's that steer floating-point work, and so cannot change an exact answer.
_WITHOUT_EFFECT = (
    "disp",
    "dual_feasibility_tolerance",
    "ipm_optimality_tolerance",
    "maxiter",
    "mip_rel_gap",
    "presolve",
    "primal_feasibility_tolerance",
    "simplex_dual_edge_weight_strategy",
    "tol",
)


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    *,
    maximize: bool = False,
    floats: str = "exact",
    **options: Any,
) -> LinprogResult:
    """Minimise `c @ x` subject to `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and bounds, exactly.

    The arguments and their defaults are those of `scipy.optimize.linprog`, so x >= 0 unless
    `bounds` says otherwise. `options` are those of `LinearProgram.solve`; SciPy's `method="highs"`
    means "auto", and its `options={"time_limit": seconds}` is honoured.
    """
    options = _solve_options(options)
    program = from_scipy(c, A_ub, b_ub, A_eq, b_eq, bounds, maximize=maximize, floats=floats)
    return LinprogResult(program.solve(**options), program)


def from_scipy(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    *,
    maximize: bool = False,
    floats: str = "exact",
) -> LinearProgram:
    """The program that `linprog` would solve, with columns x0, ... and rows ub0, ..., eq0, ...."""
    costs = _squeezed(c, floats, "c")
    blocks, sides = [], []
    for kind, matrix, side in (("ub", A_ub, b_ub), ("eq", A_eq, b_eq)):
        blocks.append(constraint_matrix(matrix, len(costs), floats, f"A_{kind}"))
        sides.append(_squeezed([] if side is None else side, floats, f"b_{kind}").tolist())
        if len(sides[-1]) != len(blocks[-1]):
            raise InputError(
                f"A_{kind} has {len(blocks[-1])} rows, but b_{kind} has {len(sides[-1])} entries"
            )
    most, equal = sides
    pairs = _bound_pairs(bounds, len(costs), floats)
    return LinearProgram(
        costs,
        stack_rows(*blocks),
        row_lower=[None] * len(most) + equal,
        row_upper=most + equal,
        lower=[lower for lower, _ in pairs],
        upper=[upper for _, upper in pairs],
        maximize=maximize,
        row_names=[f"ub{i}" for i in range(len(most))] + [f"eq{i}" for i in range(len(equal))],
    )


def _squeezed(value: Any, floats: str, what: str) -> Vector:
    """SciPy takes a scalar, or an array with any number of axes of length 1, for a vector."""
    if isinstance(value, np.ndarray) and value.size in (0, max(value.shape, default=1)):
        value = value.ravel()
    elif not (is_collection(value) or isinstance(value, (Mapping, set)) or value is None):
        value = [value]
    return as_vector(value, floats=floats, what=what)


def _bound_pairs(bounds: Any, count: int, floats: str) -> list[tuple[Any, Any]]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    if isinstance(bounds, np.matrix):
        bounds = np.asarray(bounds)
    if bounds is not None and not is_collection(bounds):
        raise InputError(f"bounds must be a pair (lower, upper) or pairs, not {quoted(bounds)}")
    entries = [] if bounds is None else [list(e) if is_collection(e) else e for e in bounds]
    lengths = [len(entry) if isinstance(entry, list) else None for entry in entries]
    if lengths in ([], [0]):
        entries = [[0, None]]
    elif lengths == [1, 1]:
        entries = [entries[0] + entries[1]]
    elif lengths == [None, None]:
        entries = [entries]
    if len(entries) not in (1, count):
        raise InputError(f"bounds has {len(entries)} pairs, but c has {count} entries")
    pairs = [bound_pair(entry, floats, f"bounds[{k}]") for k, entry in enumerate(entries)]
    return pairs * count if len(pairs) == 1 else pairs


def _solve_options(given: dict[str, Any]) -> dict[str, Any]:
    options = dict(given)
    if np.any(options.pop("integrality", None)):
        raise InputError(
            "integrality is not supported: exactlp solves continuous programs only. "
            "Leave it out to solve the relaxation."
        )
    ignored = [] if options.pop("x0", None) is None else ["x0"]
    method = options.get("method")
    if isinstance(method, str) and method.lower() in ("highs", "highs-ds", "highs-ipm"):
        options["method"] = "auto"
        if method.lower() != "highs":
            ignored.append(f"method={method!r} ('auto' runs instead)")
    nested = options.pop("options", None) or {}
    if not isinstance(nested, Mapping):
        raise InputError(f"options must be a dict, not {quoted(nested)}")
    for name, value in nested.items():
        if name == "time_limit":
            options.setdefault(name, value)
        elif name not in _WITHOUT_EFFECT:
            raise InputError(f"unknown option {quoted(name)}: only 'time_limit' has an effect")
        elif value or name != "disp":
            ignored.append(name)
    if ignored:
        message = f"without effect on an exact solve: {', '.join(ignored)}"
        warnings.warn(message, ExactLPWarning, stacklevel=3)
    return options
