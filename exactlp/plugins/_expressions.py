"""optlang's symbolic expressions, which are SymPy's or SymEngine's, as plain coefficients."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import partialmethod
from itertools import pairwise
from typing import Any, Self

import sympy
from gmpy2 import mpq
from optlang import interface, symbolics

from exactlp.core.display import quoted, to_float
from exactlp.core.errors import InputError
from exactlp.core.numbers import FLOAT_READINGS, to_rational
from exactlp.core.types import NumberLike
from exactlp.plugins._mirror import Affine, host_number

_DOUBLE_BITS = 53
_INFINITIES = (-math.inf, math.inf)

Json = dict[str, Any]
Coefficients = dict[interface.Variable, NumberLike]


class Linear(interface.OptimizationExpression):
    """What a constraint and an objective share. Within a model, its mirror has the coefficients."""

    def _affine(self) -> Affine:
        raise NotImplementedError

    def _set_terms(self, terms: Mapping[str, NumberLike]) -> None:
        raise NotImplementedError

    def _replace(self, affine: Affine) -> None:
        raise NotImplementedError

    def _canonicalize(self, expression: symbolics.Basic) -> symbolics.Basic:
        _, constant = _coefficients(expression)
        if _is_exact(expression) and self._canonical_form_rounds(constant):
            return expression
        return super()._canonicalize(expression)

    def _canonical_form_rounds(self, constant: NumberLike) -> bool:
        return True  # optlang multiplies an objective by 1.0.

    def _expression_json(self, with_constant: bool = True) -> Json:
        affine = linear_parts(self._expression)[1] if self.problem is None else self._affine()
        terms = [
            {"type": "Mul", "args": [_number_json(a), {"type": "Symbol", "name": name}]}
            for name, a in affine.terms.items()
        ]
        if with_constant and affine.constant != 0:
            terms.insert(0, _number_json(affine.constant))
        return {"type": "Add", "args": terms} if len(terms) > 1 else (*terms, _number_json(0))[0]

    def _get_expression(self) -> symbolics.Basic:
        if self.problem is not None:
            self._expression = _expression_of(self._affine(), self.problem._variables)
        return self._expression

    @classmethod
    def from_json(
        cls, json_obj: Json, variables: Mapping[str, interface.Variable] | None = None
    ) -> Self:
        """What `to_json` of any interface gave, over these variables by name."""
        return super().from_json(with_fractions(json_obj), variables)

    @interface.OptimizationExpression.problem.setter
    def problem(self, model: interface.Model | None) -> None:
        """The model that this is part of. On leaving it, this keeps its latest coefficients."""
        if model is None:
            self._get_expression()
        self._problem = model

    def get_linear_coefficients(self, variables: Iterable[interface.Variable]) -> Coefficients:
        """The coefficient of each of these variables."""
        self._update_model()
        terms = self._affine().terms
        return {variable: host_number(terms.get(variable.name, 0.0)) for variable in variables}

    def set_linear_coefficients(
        self, coefficients: Mapping[interface.Variable, NumberLike]
    ) -> None:
        """Set the coefficients of some of the model's variables; the others stay."""
        self._update_model()
        terms = {variable.name: plain(value) for variable, value in coefficients.items()}
        for name in terms:
            if name not in self.problem._mirror.bounds:
                raise InputError(f"the model has no variable {quoted(name)}")
        self._set_terms(terms)

    def _update_model(self) -> None:
        if self.problem is not None:
            self.problem.update()
        if self.problem is None:
            raise InputError(f"{quoted(self.name)} is in no model: add it, then call update()")

    def _combine(self, operation: Callable[..., symbolics.Basic], other: object) -> Self:
        if self.problem is not None:
            self.problem.update()
        expression = operation(self.expression, other)
        if self.problem is None:
            _coefficients(expression)
            self._expression = expression
        else:
            self._replace(self.problem._read(expression))
        return self

    __iadd__ = partialmethod(_combine, operator.add)
    __isub__ = partialmethod(_combine, operator.sub)
    __imul__ = partialmethod(_combine, operator.mul)
    __itruediv__ = partialmethod(_combine, operator.truediv)


def plain(number: NumberLike) -> NumberLike:
    """A symbolic number as a float, or as a rational if it is exact or longer than a float."""
    if not isinstance(number, symbolics.Basic | sympy.Basic):
        return number
    if number.is_Rational:
        return mpq(int(number.p), int(number.q))
    if getattr(number, "_prec", 0) > _DOUBLE_BITS:
        return to_rational(number, "decimal")
    try:
        return float(number)
    except (TypeError, RuntimeError):  # SymPy's and SymEngine's.
        raise InputError(f"{number} is not a real number") from None


def _is_exact(expression: object) -> bool:
    """Whether an expression holds a fraction or a long integer, which a float would round."""
    if not isinstance(expression, symbolics.Basic):
        return False
    numbers = expression.atoms(symbolics.Number)
    return any(
        number.is_Rational and not isinstance(host_number(plain(number)), float)
        for number in numbers
    )


def subtracts_exactly(side: NumberLike, constant: NumberLike) -> bool:
    """Whether floats give `side - constant` without error, however they are read."""
    if side in _INFINITIES:
        return True
    difference = to_float(host_number(side)) - to_float(host_number(constant))
    return math.isfinite(difference) and all(
        to_rational(difference, floats) == to_rational(side, floats) - to_rational(constant, floats)
        for floats in FLOAT_READINGS
    )


def linear_parts(expression: symbolics.Basic) -> tuple[list[interface.Variable], Affine]:
    """The variables of an expression, and its coefficients by name. Raises if it is not linear."""
    terms, constant = _coefficients(expression)
    variables = sorted(terms, key=lambda variable: variable.name)
    for first, second in pairwise(variables):
        if first.name == second.name:
            raise InputError(f"two variables of {expression} are named {first.name}")
    affine = Affine({}, constant)
    affine.update({variable.name: a for variable, a in terms.items()})
    return variables, affine


def _coefficients(expression: symbolics.Basic) -> tuple[Coefficients, NumberLike]:
    """The coefficients and the constant. Outside a model, two variables may share a name."""
    expression = symbolics.sympify(expression)
    sums = _collect(expression)
    if sums is None and (sums := _collect(expression.expand())) is None:
        raise InputError(f"exactlp solves only linear programs, and {expression} is not linear")
    constant = plain(sums.pop(None, 0))
    return {variable: plain(a) for variable, a in sums.items()}, constant


def _collect(expression: symbolics.Basic) -> dict[interface.Variable | None, Any] | None:
    """The symbolic coefficient of each variable, and the constant under None."""
    if expression.is_Number:
        return {None: expression}
    sums: dict[interface.Variable | None, Any] = {}
    for factor, coefficient in expression.as_coefficients_dict().items():
        variable = factor
        if not isinstance(factor, interface.Variable):
            # An irrational number, such as sqrt(2), counts as a part of the factor.
            factor = symbolics.sympify(factor)
            variable = next(iter(factor.atoms(interface.Variable)), None)
            coefficient *= factor if variable is None else factor / variable
            if coefficient.free_symbols:
                return None
        sums[variable] = sums[variable] + coefficient if variable in sums else coefficient
    return sums


def _expression_of(affine: Affine, variables: Mapping[str, interface.Variable]) -> symbolics.Basic:
    """The expression with these coefficients."""
    terms = [symbolics.mul((_symbolic(a), variables[name])) for name, a in affine.terms.items()]
    total = symbolics.add(terms)
    return total if affine.constant == 0 else total + _symbolic(affine.constant)


def _symbolic(number: NumberLike) -> symbolics.Basic:
    if isinstance(number := host_number(number), float):
        return symbolics.Real(number)
    return symbolics.Integer(number.numerator) / symbolics.Integer(number.denominator)


def _number_json(number: NumberLike) -> Json:
    return with_floats({"type": "Number", "value": number}, "value")


def with_floats(record: Json, *keys: str) -> Json:
    """The record with floats under these keys, for any interface, and the fractions beside them."""
    record = record.copy()
    for key in keys:
        if record[key] is not None and not isinstance(record[key], int | float):
            number = plain(record[key])
            number = float(record[key]) if number in _INFINITIES else host_number(number)
            record[key] = to_float(number)
            if isinstance(number, Fraction):
                record.setdefault("exact", {})[key] = str(mpq(number))
    return record


def with_fractions(record: Json) -> Json:
    """Undo `with_floats`, in an expression too. A float that was edited since stays."""
    record = record.copy()
    if "expression" in record:
        record["expression"] = with_fractions(record["expression"])
    if "args" in record:
        record["args"] = list(map(with_fractions, record["args"]))
    for key, text in record.pop("exact", {}).items():
        if to_float(number := to_rational(text)) == record[key]:
            record[key] = _symbolic(number) if key == "value" else host_number(number)
    return record
