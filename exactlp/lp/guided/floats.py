"""The floating-point programs that HiGHS is given."""

from typing import NamedTuple

import numpy as np

from exactlp.core.arrays.sparse import SparseIntegers
from exactlp.core.types import FloatArray
from exactlp.floating.scaling import log_sizes
from exactlp.lp.simplex.form import StandardForm, Units

_SAFE_ENTRY_BITS = 30
_SAFE_SIDE_BITS = range(-10, 30)
_HUGE = 1e18  # HiGHS reads 1e20 as infinite.


class FloatPoint(NamedTuple):
    """A value and a reduced cost for each variable, of which one is at a bound or zero."""

    values: FloatArray
    reduced_costs: FloatArray


class FloatProgram(NamedTuple):
    """A standard form in floats: entries on a pattern, and a cost and bounds for each variable."""

    pattern: SparseIntegers
    entries: np.ndarray
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def combination(self, multipliers: np.ndarray) -> np.ndarray:
        """This combination of the rows, slacks included."""
        pattern = self.pattern
        terms = self.entries * multipliers[pattern.row_indices]
        return np.concatenate((np.bincount(pattern.indices, terms, pattern.shape[1]), -multipliers))

    def with_slacks(self, x: np.ndarray) -> np.ndarray:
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


class FloatView:
    """A standard form as HiGHS can hold it. Data of ordinary size is left as the user wrote it."""

    def __init__(self, form: StandardForm, exponents: np.ndarray | None = None) -> None:
        self.form = form
        is_chosen = exponents is not None
        self.scaling = Units(form, exponents if is_chosen else np.zeros(form.size, np.int64))
        self.entries = self.scaling.entries()
        sizes, safe = np.abs(self.entries), 2.0**_SAFE_ENTRY_BITS
        if not is_chosen and (sizes.max(initial=1) > safe or sizes.min(initial=1) < 1 / safe):
            self.scaling = Units(form)
            self.entries = self.scaling.entries()
        log_units = self.scaling.log_units
        bound_logs = np.concatenate([log_sizes(b) - log_units for b in (form.lower, form.upper)])
        self.value_exponent = _centring(bound_logs - log_sizes(form.bound_denominator))
        self.cost_exponent = _centring(
            log_sizes(form.cost) + log_units - log_sizes(form.cost_denominator)
        )

    def values(self, numerators: np.ndarray, denominator: int = 1, zoom: int = 0) -> np.ndarray:
        """Values of the form's variables as HiGHS sees them, magnified by `2**zoom`."""
        denominator = denominator * self.form.bound_denominator
        return self.scaling.values(numerators, denominator, self.value_exponent + zoom)

    def costs(self, numerators: np.ndarray, denominator: int = 1, zoom: int = 0) -> np.ndarray:
        """Costs of the form's variables as HiGHS sees them, magnified by `2**zoom`."""
        denominator = denominator * self.form.cost_denominator
        return self.scaling.costs(numerators, denominator, self.cost_exponent + zoom)

    def value_logs(
        self, variables: np.ndarray, numerators: np.ndarray, denominator: int
    ) -> np.ndarray:
        """The binary logarithms of what `values` would give for these variables."""
        common = self.value_exponent - log_sizes(denominator * self.form.bound_denominator)
        return self.scaling.value_logs(variables, numerators) + common

    def cost_logs(
        self, variables: np.ndarray, numerators: np.ndarray, denominator: int
    ) -> np.ndarray:
        """The binary logarithms of what `costs` would give for these variables."""
        common = self.cost_exponent - log_sizes(denominator * self.form.cost_denominator)
        return self.scaling.cost_logs(variables, numerators) + common

    def program(self) -> FloatProgram:
        """The form itself."""
        cost = self.costs(self.form.cost)
        whole = self.assemble(cost, self.values(self.form.lower), self.values(self.form.upper))
        return whole.clipped(_HUGE, _HUGE)

    def assemble(self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> FloatProgram:
        """The form's matrix with these costs, and these values for the bounds that it has."""
        lower = np.where(self.form.has_lower, lower, -np.inf)
        upper = np.where(self.form.has_upper, upper, np.inf)
        return FloatProgram(self.form.matrix, self.entries, cost, lower, upper)


def _centring(logs: np.ndarray) -> int:
    """The exponent that brings the typical nonzero number to 1, or 0 if it is fine as it is."""
    logs = np.sort(logs[np.isfinite(logs)])
    typical = round(logs[len(logs) // 2]) if len(logs) else 0
    return 0 if typical in _SAFE_SIDE_BITS else -typical
