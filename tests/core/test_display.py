from decimal import Context, Decimal

import pytest
from gmpy2 import mpq, mpz
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.display import decimal_text, exact_and_decimal, plain_text, quoted, short_text


@given(st.fractions(), st.integers(-500, 500), st.integers(1, 20))
def test_decimals_are_rounded_as_the_decimal_module_rounds(fraction, power, digits):
    value = mpq(fraction) * mpq(10) ** power
    wanted = Context(prec=digits).divide(int(value.numerator), int(value.denominator))
    assert Decimal(decimal_text(value, digits)) == wanted


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("0", "0"),
        ("-70", "-70"),
        ("-406659/875", "-406659/875 ~ -464.753142857143"),
        ("1/100000000", "1/100000000 ~ 1e-08"),
        ("99999999999999999/100000000000000000", "99999999999999999/100000000000000000 ~ 1"),
    ],
)
def test_a_fraction_has_its_decimal_beside_it(value, text):
    assert exact_and_decimal(mpq(value)) == text


def test_long_numbers_are_shortened():
    assert short_text(mpq(1, mpz(10) ** 5000)) == "1/10000000...(5001 digits)...00000000"
    assert quoted([10**5000]) == "a list"


def test_names_cannot_drive_a_terminal():
    assert plain_text("a\x1b[2J\nb \u00e9") == "a\\x1b[2J\\nb \u00e9"
