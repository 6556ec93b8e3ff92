"""The modulus of a call: given, or brought by its arrays; and rationals as residues of it."""

import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, SupportsIndex, TypeVar

import numpy as np
from gmpy2 import gcd, iroot, is_power, mpq, mpz

from exactlp.core.arrays.integers import compact, divide
from exactlp.core.arrays.sparse import IntegerMatrix, SparseIntegers, entries
from exactlp.core.display import quoted, short_text
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.types import IntegerArray
from exactlp.core.vector import Vector, trusted_vector
from exactlp.modular.primality import is_prime, is_slow_to_test
from exactlp.modular.products import from_flint, multiply_entries
from exactlp.modular.residues import matrix_residues, residues, with_entries

Array = TypeVar("Array", Vector, Matrix)

_PLAIN = frozenset({int, float, str, np.ndarray, Vector, Matrix, type(None)})


class Modulus(NamedTuple):
    """An integer from 2 on, as a power of its least base, which is tested only when need be."""

    value: int
    base: int
    power: int

    @property
    def exponent(self) -> int:
        """The e for which the value is `prime**e`, or 0 if it has several primes."""
        return self.power if is_prime(self.base) else 0

    @property
    def prime(self) -> int:
        """The only prime that divides the value, or else the value."""
        return self.base if self.exponent else self.value

    @property
    def is_prime(self) -> bool:
        """Whether the residues form a field."""
        return self.power == 1 and is_prime(self.base)

    def is_worth_testing(self, products: int) -> bool:
        """Whether a primality test, which takes a product for each bit, is less work than this."""
        return not is_slow_to_test(self.base) or products > self.base.bit_length()

    def require_prime(self, need: str) -> int:
        """The modulus, unless it is no prime. `need` names what needs one."""
        if not self.is_prime:
            raise InputError(f"{need} needs a prime modulus, and {self} is not prime")
        return self.value

    def __str__(self) -> str:
        return short_text(mpq(self.value))


def common_modulus(modulus: SupportsIndex | None, **arrays: Any) -> tuple[Any, ...]:
    """The Modulus that the argument and the named arrays agree on, or None; then each array.

    An array of residues of galois, FLINT or SymPy comes back as one of plain integers.
    """
    value, source = None if modulus is None else _integer(modulus), "the modulus is"
    plain = []
    for name, array in arrays.items():
        found: set[int] = set()
        plain.append(_unwrapped(array, name, found.add))
        for own in sorted(found):
            if value not in (None, own):
                first, second = short_text(mpq(value)), short_text(mpq(own))
                raise InputError(f"{source} {first}, but {name} holds residues modulo {second}")
            value, source = _integer(own), f"{name} holds residues modulo"
    return None if value is None else classified(value), *plain


def _integer(modulus: SupportsIndex) -> int:
    is_integer = hasattr(type(modulus), "__index__") and not getattr(modulus, "shape", ())
    try:
        value = operator.index(modulus) if is_integer else 0
    except TypeError:
        value = 0
    if value < 2:
        raise InputError(f"modulus must be an integer, at least 2, not {quoted(modulus)}")
    return int(value)


@lru_cache(32)
def classified(value: int) -> Modulus:
    """The number as a Modulus."""
    base, exponent, degree = mpz(value), 1, 2
    while is_power(base):
        while not (root := iroot(base, degree))[1]:
            degree += 1
        base, exponent = root[0], exponent * degree
    return Modulus(value, int(base), exponent)


def _unwrapped(value: Any, what: str, note: Callable[[int], None], depth: int = 0) -> Any:
    """Other libraries' types are known by their members, so that none has to be imported."""
    kind = type(value)
    if kind in (list, tuple) or (kind is np.ndarray and value.dtype == object and value.ndim):
        if depth < 2 and _starts_with_residue(value):
            return [_unwrapped(part, what, note, depth + 1) for part in value]
    elif kind in _PLAIN:
        pass
    elif issubclass(kind, np.ndarray) and hasattr(kind, "characteristic"):  # galois
        if kind.degree > 1:  # type: ignore[attr-defined]
            raise InputError(f"{what} is over {kind.name}, but only prime fields are supported")  # type: ignore[attr-defined]
        note(int(kind.characteristic))
        return value.view(np.ndarray) if value.ndim else int(value)
    elif kind.__name__ in ("nmod_mat", "fmpz_mod_mat"):
        note(int(value.modulus()))
        return from_flint(value)
    elif kind.__name__ in ("nmod", "fmpz_mod"):
        note(int(value.modulus()) if kind.__name__ == "nmod" else int(value * 0 - 1) + 1)
        return int(value)
    elif hasattr(kind, "to_Matrix") and value.domain.characteristic():  # SymPy's DomainMatrix
        note(int(value.domain.characteristic()))
        return _from_domain_matrix(value)
    return value


def _starts_with_residue(values: Any) -> bool:
    """Only the first entry is looked at. Residues among plain numbers are refused when read."""
    for _ in range(2):
        kind = type(values)
        if (kind in (list, tuple) or (kind is np.ndarray and values.ndim)) and len(values):
            values = values[0]
    kind = type(values)
    return kind.__name__ in ("nmod", "fmpz_mod") or (
        kind not in _PLAIN and issubclass(kind, np.ndarray) and hasattr(kind, "characteristic")
    )


def _from_domain_matrix(value: Any) -> Matrix:
    stored = value.to_dok()
    rows, columns = np.array(list(stored), np.int64).reshape(-1, 2).T
    integers = [int(entry) for entry in stored.values()]
    matrix = SparseIntegers.from_triplets(value.shape, rows, columns, integers)
    return trusted_matrix(matrix if value.rep.fmt == "sparse" else matrix.to_dense())


def reduced(array: Array, modulus: Modulus | None, what: str) -> Array:
    """The residues of the entries, as integers; with no modulus, the array as it is."""
    if modulus is None:
        return array
    if isinstance(array, Vector):
        row = trusted_matrix(array.numerators[None, :], array.denominator)
        found = _row_residues(row, modulus, lambda _, column: f"{what}[{column}]")
        return trusted_vector(entries(found)[0], 1, array.names)
    return trusted_matrix(_row_residues(array, modulus, lambda *place: f"{what}{list(place)}"))


def _row_residues(
    matrix: Matrix, modulus: Modulus, name: Callable[[int, int], str]
) -> IntegerMatrix:
    numerators, denominators, value = matrix.numerators, matrix.denominators, modulus.value
    if (denominators == 1).all():
        return matrix_residues(numerators, value)
    rows = numerators.row_indices if isinstance(numerators, SparseIntegers) else np.s_[:, None]
    values = entries(numerators)
    if any(gcd(denominator, value) > 1 for denominator in set(denominators.tolist())):
        # A row's denominator need not be its least.
        common = _row_gcds(matrix)
        values, denominators = divide(values, common[rows]), divide(denominators, common)
    distinct, choices = np.unique(denominators, return_inverse=True)
    for place, denominator in enumerate(distinct.tolist()):
        if gcd(denominator, value) > 1:
            row = int(np.argmax(choices == place))
            column, entry = next(
                pair for pair in enumerate(matrix[row]) if gcd(pair[1].denominator, value) > 1
            )
            relation = "is divisible by" if modulus.is_prime else "shares a factor with"
            raise InputError(
                f"{name(row, column)} is {short_text(entry)}, "
                f"whose denominator {relation} the modulus {modulus}"
            )
    inverses = residues(compact([pow(int(d), -1, value) for d in distinct.tolist()]), value)
    values = multiply_entries(residues(values, value), inverses[choices][rows], value)
    return with_entries(numerators, values)


def _row_gcds(matrix: Matrix) -> IntegerArray:
    numerators, common = matrix.numerators, matrix.denominators.astype(object)
    if isinstance(numerators, SparseIntegers):
        np.gcd.at(common, numerators.row_indices, numerators.data.astype(object))
        return compact(common)
    return compact(np.gcd(common, np.gcd.reduce(numerators, axis=1, initial=0).astype(object)))
