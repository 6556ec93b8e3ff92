"""What the plug-ins share: lazy imports, names, and rounding to the feasible side."""

import math
import subprocess
import sys
from fractions import Fraction

import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from exactlp.plugins._answer import rounded
from exactlp.plugins._hosts import distinct

HOSTS = ("cvxpy", "optlang", "pulp", "pyomo")


def test_no_host_is_imported_unasked():
    code = f"import sys, exactlp; exactlp.plugins; print(*set({HOSTS}) & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == ""
    assert not hasattr(xl.plugins, "gurobi")


@pytest.mark.parametrize("host", HOSTS)
def test_a_missing_host_says_what_to_install(host, monkeypatch):
    for name in [host, *(name for name in sys.modules if name.startswith(f"{host}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, f"exactlp.plugins.{host}", raising=False)
    monkeypatch.delitem(vars(xl.plugins), host, raising=False)
    with pytest.raises(ImportError, match=f"pip install --upgrade {host}"):
        getattr(xl.plugins, host)


@given(st.fractions(), st.integers(-330, 250), st.sampled_from([-1, 1]), st.booleans())
def test_rounding_gives_the_nearest_float_on_the_asked_side(fraction, power, side, is_decimal):
    def read(number):
        return Fraction(repr(number) if is_decimal else number)

    value = fraction * Fraction(10) ** power
    number = rounded(mpq(value), side, "decimal" if is_decimal else "exact")
    assert (read(number) - value) * side >= 0
    assert (read(math.nextafter(number, -side * math.inf)) - value) * side < 0


def test_repeated_names_are_told_apart():
    assert distinct(["x", "x#2", "x", ""]) == ["x", "x#2", "x#2#2", "#3"]
