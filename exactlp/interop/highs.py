"""Linear programs to and from `highspy`."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from gmpy2 import mpq
from scipy.sparse import csc_array, csr_array

from exactlp.core.display import quoted, to_float
from exactlp.core.errors import ExactLPWarning, InputError
from exactlp.lp.program import LinearProgram
from exactlp.model.model import Model, require_model


def from_highs(highs: Any, *, floats: str = "exact", relax: bool = False) -> LinearProgram:
    """The model that a `highspy.Highs` or `HighsLp` holds.

    A quadratic objective is refused, and so are integer variables unless `relax` is true.
    """
    if isinstance(highs, highspy.Highs):
        if highs.getHessianNumNz():
            raise InputError("the model has a quadratic objective; only linear ones are supported")
        highs = highs.getLp()
    if not isinstance(highs, highspy.HighsLp):
        raise InputError(f"a highspy.Highs or HighsLp is needed, not {quoted(highs)}")
    kinds = set(highs.integrality_) - {highspy.HighsVarType.kContinuous}
    if kinds - {highspy.HighsVarType.kInteger}:
        raise InputError("the model has semi-continuous variables, which are not supported")
    if kinds and not relax:
        raise InputError("the model has integer variables; relax=True takes its relaxation")
    stored, shape = highs.a_matrix_, (highs.num_row_, highs.num_col_)
    layout = csc_array if stored.format_ == highspy.MatrixFormat.kColwise else csr_array
    entries = (stored.value_, stored.index_, stored.start_)
    return LinearProgram(
        np.asarray(highs.col_cost_, dtype=float),
        layout(entries if len(stored.value_) else shape, shape=shape, dtype=float),
        highs.row_lower_,
        highs.row_upper_,
        highs.col_lower_,
        highs.col_upper_,
        maximize=highs.sense_ == highspy.ObjSense.kMaximize,
        constant=highs.offset_,
        row_names=_names(highs.row_names_, shape[0], "r"),
        column_names=_names(highs.col_names_, shape[1], "x"),
        name=highs.model_name_,
        floats=floats,
    )


def _names(names: list[str], count: int, prefix: str) -> list[str]:
    """HiGHS lets some or all go unnamed."""
    taken, filled = set(names), []
    for index, name in enumerate(names + [""] * (count - len(names))):
        default = f"{prefix}{index}"
        while not name and default in taken:
            default += "_"
        filled.append(name or default)
    return filled


def to_highs(lp: Model) -> Any:
    """A silent `highspy.Highs` that holds the program, each number rounded to the nearest float.

    A warning says so if HiGHS drops an entry or takes a finite number as infinite.
    """
    rows = require_model(lp).integer_rows
    divisors = lp.matrix.denominators[rows.row_indices].tolist()
    held = highspy.HighsLp()
    held.num_row_, held.num_col_ = lp.shape
    held.model_name_, held.offset_ = lp.name, to_float(lp.constant)
    held.row_names_, held.col_names_ = list(lp.row_names), list(lp.column_names)
    held.sense_ = highspy.ObjSense.kMaximize if lp.maximize else highspy.ObjSense.kMinimize
    held.col_cost_ = lp.objective.to_numpy()
    held.col_lower_, held.row_lower_ = _floats(lp.lower, -1), _floats(lp.row_lower, -1)
    held.col_upper_, held.row_upper_ = _floats(lp.upper, 1), _floats(lp.row_upper, 1)
    matrix = held.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.num_row_, matrix.num_col_ = lp.shape
    matrix.start_, matrix.index_ = rows.indptr, rows.indices
    matrix.value_ = _floats(list(map(mpq, rows.data.tolist(), divisors)), 1)
    highs = highspy.Highs()
    highs.silent()
    if highs.passModel(held) == highspy.HighsStatus.kError:
        raise InputError("HiGHS cannot hold this model: a number in it is too large")
    sides = (*lp.lower, *lp.upper, *lp.row_lower, *lp.row_upper, *lp.objective)
    if highs.getNumNz() < rows.nnz or any(side and abs(side) >= 10**20 for side in sides):
        message = "HiGHS dropped tiny entries or took huge numbers as infinite: its model differs"
        warnings.warn(message, ExactLPWarning, stacklevel=2)
    return highs


def _floats(values: Sequence[mpq | None], side: int) -> list[float]:
    return [side * math.inf if value is None else to_float(value) for value in values]
