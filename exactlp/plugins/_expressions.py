"""optlang's symbolic expressions, which are SymPy's or SymEngine's, as plain coefficients."""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import partialmethod
from typing import Self

from gmpy2 import mpq
from optlang import interface, symbolics

from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.numbers import to_rational
from exactlp.core.types import NumberLike
from exactlp.plugins._mirror import Affine, host_number

_DOUBLE_BITS = 53


class Linear(interface.OptimizationExpression):
    """What a constraint and an objective share. Within a model, its mirror has the coefficients."""

    def _affine(self) -> Affine:
        raise NotImplementedError

    def _set_terms(self, terms: Mapping[str, NumberLike]) -> None:
        raise NotImplementedError

    def _replace(self, affine: Affine) -> None:
        raise NotImplementedError

    def _canonicalize(self, expression: symbolics.Basic) -> symbolics.Basic:
        linear_parts(expression)
        # optlang multiplies an objective by 1.0, and moves a row's constant to its sides in floats.
        return expression if _is_exact(expression) else super()._canonicalize(expression)

    def _get_expression(self) -> symbolics.Basic:
        if self.problem is not None:
            self._expression = _expression_of(self._affine(), self.problem._variables)
        return self._expression

    @interface.OptimizationExpression.problem.setter
    def problem(self, model: interface.Model | None) -> None:
        """The model that this is part of. On leaving it, this keeps its latest coefficients."""
        if model is None:
            self._get_expression()
        self._problem = model

    def get_linear_coefficients(
        self, variables: Iterable[interface.Variable]
    ) -> dict[interface.Variable, NumberLike]:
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
            linear_parts(expression)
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
    if not isinstance(number, symbolics.Basic):
        return number
    if number.is_Rational:
        return mpq(int(number.p), int(number.q))
    if getattr(number, "_prec", 0) > _DOUBLE_BITS:
        return to_rational(number, "decimal")
    return float(number)


def _is_exact(expression: object) -> bool:
    """Whether an expression holds a fraction or a long integer, which a float would round."""
    if not isinstance(expression, symbolics.Basic):
        return False
    numbers = expression.atoms(symbolics.Number)
    return any(
        number.is_Rational and not isinstance(host_number(plain(number)), float)
        for number in numbers
    )


def linear_parts(expression: symbolics.Basic) -> tuple[list[interface.Variable], Affine]:
    """The variables of an expression, by name, and its coefficients. Raises if it is not linear."""
    expression = symbolics.sympify(expression)
    parts = _coefficients(expression)
    if parts is None and (parts := _coefficients(expression.expand())) is None:
        raise InputError(f"exactlp solves only linear programs, and {expression} is not linear")
    return parts


def _coefficients(expression: symbolics.Basic) -> tuple[list[interface.Variable], Affine] | None:
    if expression.is_Number:
        return [], Affine({}, plain(expression))
    variables, affine = [], Affine()
    for factor, coefficient in expression.as_coefficients_dict().items():
        if isinstance(factor, interface.Variable):
            if factor.name in affine.terms:
                raise InputError(f"two variables of {expression} are named {factor.name}")
            variables.append(factor)
            affine.update({factor.name: plain(coefficient)})
        elif factor == 1 or factor.is_Number:
            affine.constant = plain(factor * coefficient)
        else:
            return None
    return sorted(variables, key=lambda variable: variable.name), affine


def _expression_of(affine: Affine, variables: Mapping[str, interface.Variable]) -> symbolics.Basic:
    """The expression with these coefficients."""
    terms = [symbolics.mul((_symbolic(a), variables[name])) for name, a in affine.terms.items()]
    total = symbolics.add(terms)
    return total if affine.constant == 0 else total + _symbolic(affine.constant)


def _symbolic(number: NumberLike) -> symbolics.Basic:
    if isinstance(number := host_number(number), float):
        return symbolics.Real(number)
    return symbolics.Integer(number.numerator) / symbolics.Integer(number.denominator)
