"""Linear programs to and from `highspy`."""

import math
import warnings
from collections.abc import Sequence

import highspy
import numpy as np
from gmpy2 import mpq
from scipy.sparse import csc_array, csr_array

from exactlp.core.convert import as_vector
from exactlp.core.display import quoted, to_float
from exactlp.core.errors import ExactLPWarning, InputError
from exactlp.core.numbers import to_rational
from exactlp.core.process.background import quiet_floats
from exactlp.core.types import Floats
from exactlp.core.vector import Vector
from exactlp.lp.program import LinearProgram
from exactlp.model.model import Model, require_model

_INFINITE = 1e20  # HiGHS takes a bound or a cost of this size as infinite.
_INTEGER_KINDS = {"kInteger", "kImplicitInteger"}


@quiet_floats
def from_highs(
    highs: highspy.Highs | highspy.HighsModel | highspy.HighsLp,
    *,
    floats: Floats = "exact",
    relax: bool = False,
) -> LinearProgram:
    """The linear program that HiGHS holds, with HiGHS's meaning.

    Parameters
    ----------
    highs : highspy.Highs, HighsModel or HighsLp
        Bounds of 1e20 or more are infinite. Objectives from `addLinearObjective` are blended by
        their weights, and minimised.
    floats : {"exact", "decimal"}
        Read a float as the binary number that it is, or as its shortest decimal.
    relax : bool
        Take integer variables as continuous.

    Returns
    -------
    LinearProgram
        Rows and columns without a name are called r0, r1, ... and x0, x1, ....

    Raises
    ------
    InputError
        For a quadratic objective, objectives in lexicographic order, an infinite cost, and
        semi-continuous variables.

    Warns
    -----
    ExactLPWarning
        If a name is repeated; the later ones get their position added.

    See Also
    --------
    to_highs : The other way.
    verify : Audit HiGHS's answer.

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram(["0.1"], [[3]], row_lower=1)
    >>> xl.from_highs(xl.to_highs(lp), floats="decimal") == lp
    True
    """
    held, infinite = _held_lp(highs)
    kinds = [kind.name for kind in held.integrality_[: held.num_col_]]
    if set(kinds) - _INTEGER_KINDS - {"kContinuous"}:
        raise InputError("the model has semi-continuous variables, which are not supported")
    height, width = held.num_row_, held.num_col_
    costs, constant, maximize = _objective(highs, held, floats)

    def bounds(values: Sequence[float], count: int) -> np.ndarray:
        listed = np.asarray(values, dtype=float)[:count]
        return np.where(np.abs(listed) >= infinite, np.copysign(np.inf, listed), listed)

    return LinearProgram(
        costs,
        _matrix(held),
        bounds(held.row_lower_, height),
        bounds(held.row_upper_, height),
        bounds(held.col_lower_, width),
        bounds(held.col_upper_, width),
        maximize=maximize,
        constant=constant,
        integers=None if relax else [j for j, kind in enumerate(kinds) if kind in _INTEGER_KINDS],
        row_names=_names(held.row_names_, height, "r"),
        column_names=_names(held.col_names_, width, "x"),
        name=held.model_name_,
        floats=floats,
    )


def _held_lp(highs: object) -> tuple[highspy.HighsLp, float]:
    """The model, and the size from which its bounds are infinite."""
    if isinstance(highs, highspy.HighsLp):
        return highs, _INFINITE
    if isinstance(highs, highspy._core._Highs):
        # It made its huge bounds infinite on loading, by its own option.
        model, infinite = highs.getModel(), math.inf
    elif isinstance(highs, highspy.HighsModel):
        model, infinite = highs, _INFINITE
    else:
        raise InputError(f"a highspy.Highs or HighsLp is needed, not {quoted(highs)}")
    if any(model.hessian_.value_):
        raise InputError("the model has a quadratic objective; only linear ones are supported")
    return model.lp_, infinite


def _objective(highs: object, held: highspy.HighsLp, floats: str) -> tuple[Vector, mpq, bool]:
    """The costs, the constant, and whether to maximise."""

    def exact(costs: Sequence[float], offset: float) -> tuple[Vector, mpq]:
        listed = np.asarray(costs, dtype=float)[: held.num_col_]
        if not loaded and np.any(np.abs(listed) >= _INFINITE):
            raise InputError("the model has a cost of 1e20 or more, which HiGHS takes as infinite")
        return as_vector(listed, floats=floats, what="the costs"), to_rational(offset, floats)

    loaded = highs if isinstance(highs, highspy._core._Highs) else None
    if loaded is None or not (count := loaded.getNumLinearObjectives()):
        return *exact(held.col_cost_, held.offset_), held.sense_ == highspy.ObjSense.kMaximize
    parts = [loaded.getLinearObjective(k) for k in range(count)]
    if any(len(part.coefficients) != held.num_col_ for part in parts):
        raise InputError("a linear objective of the model has not one coefficient for each column")
    terms = [exact(part.coefficients, part.offset) for part in parts]
    status, blended = loaded.getOptionValue("blend_multi_objectives")
    if status != highspy.HighsStatus.kOk or (count > 1 and not blended):
        raise InputError("the model has objectives in lexicographic order; only one is supported")
    if not blended:
        return *terms[0], parts[0].weight <= 0
    weights = [to_rational(part.weight, floats) for part in parts]
    first, *others = (costs * weight for (costs, _), weight in zip(terms, weights, strict=True))
    constant = sum(offset * weight for (_, offset), weight in zip(terms, weights, strict=True))
    return sum(others, first), constant, False


def _matrix(held: highspy.HighsLp) -> csc_array | csr_array:
    stored, shape = held.a_matrix_, (held.num_row_, held.num_col_)
    by_columns = stored.format_ == highspy.MatrixFormat.kColwise
    layout, starts = csc_array if by_columns else csr_array, stored.start_[: shape[by_columns] + 1]
    if not any(starts) and not len(stored.value_):
        return layout(shape, dtype=float)
    try:
        matrix = layout((stored.value_, stored.index_, starts), shape=shape, dtype=float)
        matrix.check_format(full_check=True)
    except ValueError as error:
        raise InputError(f"the model's matrix is malformed: {error}") from None
    matrix.sort_indices()
    if not matrix.has_canonical_format:
        raise InputError("the model's matrix lists an entry twice, which HiGHS refuses too")
    return matrix


def _names(names: list[str], count: int, prefix: str) -> list[str]:
    """HiGHS lets some or all go unnamed, and lets names repeat."""
    given, repeated = set(names), []
    filled: dict[str, None] = {}
    for index, name in enumerate(names[:count] + [""] * (count - len(names))):
        if not name or name in filled:
            repeated += [name] if name else []
            name = f"{name}_{index}" if name else f"{prefix}{index}"
            while name in given or name in filled:
                name += "_"
        filled[name] = None
    if repeated:
        message = f"the name {quoted(repeated[0])} is repeated; later ones get their position added"
        warnings.warn(message, ExactLPWarning, stacklevel=4)
    return list(filled)


@quiet_floats
def to_highs(lp: Model) -> highspy.Highs:
    """Hand a program to HiGHS, each number rounded to the nearest float.

    Parameters
    ----------
    lp : LinearProgram

    Returns
    -------
    highspy.Highs
        Silent, and ready to `run`.

    Raises
    ------
    InputError
        If HiGHS refuses the model, as for a coefficient of 1e15.

    Warns
    -----
    ExactLPWarning
        If HiGHS drops a tiny entry, or takes a finite number as infinite.

    See Also
    --------
    from_highs : The other way.

    Examples
    --------
    >>> import exactlp as xl
    >>> highs = xl.to_highs(xl.LinearProgram([1], [[4]], row_lower=1))
    >>> _ = highs.run()
    >>> highs.getObjectiveValue()
    0.25
    """
    rows = require_model(lp).integer_rows
    divisors = lp.matrix.denominators[rows.row_indices].tolist()
    held = highspy.HighsLp()
    held.num_row_, held.num_col_ = lp.shape
    held.model_name_, held.offset_ = lp.name, to_float(lp.constant)
    held.row_names_, held.col_names_ = list(lp.row_names), list(lp.column_names)
    held.sense_ = highspy.ObjSense.kMaximize if lp.maximize else highspy.ObjSense.kMinimize
    held.col_cost_ = _floats(lp.objective.tolist(), 1)
    held.col_lower_, held.row_lower_ = _floats(lp.lower, -1), _floats(lp.row_lower, -1)
    held.col_upper_, held.row_upper_ = _floats(lp.upper, 1), _floats(lp.row_upper, 1)
    if integers := set(lp.integers):
        kinds = highspy.HighsVarType
        held.integrality_ = [
            kinds.kInteger if name in integers else kinds.kContinuous for name in lp.column_names
        ]
    matrix = held.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.num_row_, matrix.num_col_ = lp.shape
    matrix.start_, matrix.index_ = rows.indptr, rows.indices
    matrix.value_ = _floats(list(map(mpq, rows.data.tolist(), divisors)), 1)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.passModel(held) == highspy.HighsStatus.kError:
        raise InputError("HiGHS cannot hold this model: a number in it is too large")
    sides = (*lp.lower, *lp.upper, *lp.row_lower, *lp.row_upper, *lp.objective)
    huge = any(side and abs(to_float(side)) >= _INFINITE for side in sides)
    if huge or math.isinf(held.offset_) or highs.getNumNz() < rows.nnz:
        message = "HiGHS dropped tiny entries or took huge numbers as infinite: its model differs"
        warnings.warn(message, ExactLPWarning, stacklevel=3)
    return highs


def _floats(values: Sequence[mpq | None], side: int) -> list[float]:
    return [side * math.inf if value is None else to_float(value) for value in values]
