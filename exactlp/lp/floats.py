"""A program's copy in floating point, the scaling that makes it, and guesses about it.

Variable j of the standard form is measured in a unit u_j, a power of two times its row's
denominator. The copy then has the entries a_ij u_j / u_i, the costs c_j u_j and the bounds
l_j / u_j, and the same bases as the exact program.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.integers import to_floats
from exactlp.core.arrays.sparse import ScipyMatrix, SparseIntegers
from exactlp.core.display import to_float
from exactlp.core.types import FloatArray, IndexArray, Integer, IntegerArray
from exactlp.floating.scaling import balancing_exponents, log_sizes, scaled_floats, split_floats
from exactlp.lp.standard_form import StandardForm
from exactlp.model.certificate import Status
from exactlp.model.model import Model

HUGE = 1e18
"""Bounds beyond this are left out, and costs are cut down to it. HiGHS reads 1e20 as infinite."""
SAFE_EXPONENTS = range(-10, 30)
"""Typical costs and bounds between these powers of two suit HiGHS's absolute tolerances."""
_SAFE_ENTRY = 2.0**30  # Entries between this and its reciprocal are left to HiGHS's own scaling.


class Guess(NamedTuple):
    """What a floating-point method believes. Any part may be missing, and any part may be wrong.

    The `witness` is the basic variable whose tableau row is a Farkas row, or the nonbasic variable
    whose tableau column is a primal ray.
    """

    status: Status | None = None
    states: np.ndarray | None = None
    witness: int | None = None


class FloatPoint(NamedTuple):
    """A value and a reduced cost for each variable, of which one is at a bound or zero."""

    values: FloatArray
    reduced_costs: FloatArray


class FloatProgram(NamedTuple):
    """Minimize `cost @ z` within the bounds, where z is the columns x followed by the rows A x.

    A is `entries` on the `pattern`, which spares HiGHS's callers the import of SciPy.
    """

    pattern: SparseIntegers
    entries: FloatArray
    cost: FloatArray
    lower: FloatArray
    upper: FloatArray

    @classmethod
    def of(cls, model: Model) -> "FloatProgram":
        """A well-scaled model that is to be minimized, with each number rounded."""
        rows, denominators = model.integer_rows, model.matrix.denominators
        cost = np.concatenate((model.objective.to_numpy(), np.zeros(model.shape[0])))
        entries = to_floats(rows.data, denominators[rows.row_indices])
        return cls(rows, entries, cost, *float_bounds(model))

    @classmethod
    def of_dense(cls, matrix: FloatArray, *cost_and_bounds: FloatArray) -> "FloatProgram":
        """The program with this dense matrix."""
        pattern = SparseIntegers.from_dense((matrix != 0).astype(np.int64))
        return cls(pattern, matrix[pattern.row_indices, pattern.indices], *cost_and_bounds)

    def matrix(self) -> ScipyMatrix:
        """A as a SciPy array."""
        return self.pattern.to_scipy(self.entries)

    def with_slacks(self, x: FloatArray) -> FloatArray:
        """Values of the columns, followed by the row activities."""
        pattern = self.pattern
        terms = self.entries * x[pattern.indices]
        return np.concatenate((x, np.bincount(pattern.row_indices, terms, pattern.shape[0])))

    def clipped(self, largest_cost: float, largest_bound: float) -> "FloatProgram":
        """The program with huge costs cut down, and bounds that are far away left out."""
        lower = np.where(self.lower < -largest_bound, -np.inf, self.lower.clip(max=largest_bound))
        upper = np.where(self.upper > largest_bound, np.inf, self.upper.clip(min=-largest_bound))
        cost = self.cost.clip(-largest_cost, largest_cost)
        return self._replace(cost=cost, lower=lower, upper=upper)


def float_bounds(model: Model) -> tuple[FloatArray, FloatArray]:
    """The lower and the upper bounds of a model's columns and rows."""
    lower = [-np.inf if low is None else to_float(low) for low in model.lower + model.row_lower]
    upper = [np.inf if high is None else to_float(high) for high in model.upper + model.row_upper]
    return np.array(lower), np.array(upper)


class Scaling:
    """Carries exact numbers of a standard form into floats.

    Variable j is measured in `form.denominators[j] * 2**exponents[j]`. By default the exponents
    balance the matrix; with zeros, the floats are the model's own numbers. On top of that, all
    values share the factor `2**value_exponent`, and all costs `2**cost_exponent`.
    """

    def __init__(self, form: StandardForm, exponents: IndexArray | None = None) -> None:
        self.form, matrix = form, form.matrix
        self._mantissas, twos = split_floats(form.denominators)
        logs = np.log2(self._mantissas) + twos
        if exponents is None:
            entry_logs = log_sizes(matrix.data) - logs[form.columns + matrix.row_indices]
            exponents = np.concatenate(balancing_exponents(matrix, entry_logs)[::-1])
        self.exponents, self._twos, self._logs = exponents, twos + exponents, logs + exponents

    @classmethod
    def where_needed(cls, form: StandardForm) -> "Scaling":
        """The model's own numbers, unless some entry is too large or too small for HiGHS."""
        plain = cls(form, np.zeros(form.size, np.int64))
        sizes = np.abs(plain.entries)
        is_safe = sizes.max(initial=1) <= _SAFE_ENTRY and sizes.min(initial=1) >= 1 / _SAFE_ENTRY
        return plain if is_safe else cls(form)

    @cached_property
    def entries(self) -> FloatArray:
        """The stored entries of the matrix."""
        form = self.form
        slacks = form.columns + form.matrix.row_indices
        exponents = self.exponents[form.matrix.indices] - self.exponents[slacks]
        return scaled_floats(form.matrix.data, form.denominators[slacks], 1.0, exponents)

    @cached_property
    def value_exponent(self) -> int:
        """It brings the typical bound into the safe range."""
        form = self.form
        logs = np.concatenate([log_sizes(b) - self._logs for b in (form.lower, form.upper)])
        return _centring(logs - log_sizes(form.bound_denominator))

    @cached_property
    def cost_exponent(self) -> int:
        """It does the same for the typical cost."""
        form = self.form
        return _centring(log_sizes(form.cost) + self._logs - log_sizes(form.cost_denominator))

    def values(
        self, numerators: IntegerArray, denominator: Integer = 1, zoom: int = 0
    ) -> FloatArray:
        """Values or bounds of all variables, magnified by `2**zoom`."""
        denominator = denominator * self.form.bound_denominator
        exponents = self.value_exponent + zoom - self._twos
        return scaled_floats(numerators, denominator, 1 / self._mantissas, exponents)

    def costs(
        self, numerators: IntegerArray, denominator: Integer = 1, zoom: int = 0
    ) -> FloatArray:
        """Costs or reduced costs of all variables, magnified by `2**zoom`."""
        denominator = denominator * self.form.cost_denominator
        exponents = self.cost_exponent + zoom + self._twos
        return scaled_floats(numerators, denominator, self._mantissas, exponents)

    def value_logs(
        self, variables: IndexArray, numerators: IntegerArray, denominator: Integer | None = None
    ) -> FloatArray:
        """log2 of the sizes of some `values`. Without a denominator, up to a common term."""
        logs = log_sizes(numerators) - self._logs[variables]
        if denominator is not None:
            logs += self.value_exponent - log_sizes(denominator * self.form.bound_denominator)
        return logs

    def cost_logs(
        self, variables: IndexArray, numerators: IntegerArray, denominator: Integer | None = None
    ) -> FloatArray:
        """The same for some `costs`."""
        logs = log_sizes(numerators) + self._logs[variables]
        if denominator is not None:
            logs += self.cost_exponent - log_sizes(denominator * self.form.cost_denominator)
        return logs

    def program(self) -> FloatProgram:
        """The standard form itself."""
        form = self.form
        bounds = self.values(form.lower), self.values(form.upper)
        return self.assemble(self.costs(form.cost), *bounds).clipped(HUGE, HUGE)

    def assemble(self, cost: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatProgram:
        """The form's matrix with these costs, and these values for the bounds that it has."""
        lower = np.where(self.form.has_lower, lower, -np.inf)
        upper = np.where(self.form.has_upper, upper, np.inf)
        return FloatProgram(self.form.matrix, self.entries, cost, lower, upper)


def _centring(logs: FloatArray) -> int:
    """The exponent that brings the median nonzero number to 1, or 0 if it is fine as it is."""
    logs = np.sort(logs[np.isfinite(logs)])
    typical = round(logs[len(logs) // 2]) if len(logs) else 0
    return 0 if typical in SAFE_EXPONENTS else -typical
