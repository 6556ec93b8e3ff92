"""A written model reads back equal, here and in other solvers."""

import warnings
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactlp.core.errors import ExactLPWarning
from exactlp.formats.models import WRITE_FORMATS, read_model, write_model
from exactlp.lp.program import LinearProgram
from tests.formats.samples import assert_refused, lp, read

AWKWARD = [
    *("RHS", "BND", "ENDATA", "objective", "end", "st", "max", "free", "inf", "nan", "e1", "1"),
    *(".5", "$", "*a", "'MARKER'", "a_b", "a b", "a_b_lo", "x/2", " a", "a:b", "a\\b", "-", "é"),
    *("a\nEnd", "\x1b[2J", "\ufeff", "\u2028", "n" * 300),
    *("a", "a,a", "a;", "a(", "a)", "(a)", "a(1,2)", "a²"),
]
numbers = st.one_of(
    st.sampled_from([0, 0, 1, -1, 10**20, -(10**30), 10**400, Fraction(1, 10**400)]),
    st.fractions(max_denominator=50),
    st.floats(allow_nan=False, allow_infinity=False),
)


@st.composite
def programs(draw):
    def lists(elements, size, **options):
        return draw(st.lists(elements, min_size=size, max_size=size, **options))

    rows, columns = draw(st.integers(0, 4)), draw(st.integers(1, 4))
    names = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=4)
    bounds = st.none() | numbers
    return LinearProgram(
        lists(numbers, columns),
        [lists(numbers, columns) for _ in range(rows)],
        row_lower=lists(bounds, rows),
        row_upper=lists(bounds, rows),
        lower=lists(bounds, columns),
        upper=lists(bounds, columns),
        row_names=lists(names, rows, unique=True),
        column_names=lists(names, columns, unique=True),
        maximize=draw(st.booleans()),
        constant=draw(numbers),
        integers=lists(st.booleans(), columns),
    )


def round_trip(model, path):
    with warnings.catch_warnings(action="ignore", category=ExactLPWarning):
        write_model(model, path)
    with warnings.catch_warnings(action="error"):
        return read_model(path)


@pytest.mark.parametrize("format", WRITE_FORMATS)
@given(model=programs())
def test_any_model_survives(tmp_path, format, model):
    path = tmp_path / f"model.{format}"
    assert round_trip(model, path) == model
    assert path.read_text(encoding="utf-8").replace("\n", "").isprintable()


@pytest.mark.parametrize("format", WRITE_FORMATS)
@pytest.mark.parametrize("integers", [False, True])
def test_every_awkward_name_survives(tmp_path, format, integers):
    size = len(AWKWARD)
    matrix = [[int(row == column) for column in range(size)] for row in range(size)]
    names = {"row_names": AWKWARD, "column_names": AWKWARD}
    model = LinearProgram([0] * size, matrix, 1, 2, integers=integers, **names)
    assert round_trip(model, tmp_path / f"model.{format}") == model


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_a_model_without_columns_survives(tmp_path, format):
    model = read(lp("r: >= 1", objective="5"))
    assert round_trip(model, tmp_path / f"model.{format}") == model


@pytest.mark.filterwarnings("ignore:.*BOUNDS set")
@pytest.mark.parametrize("format", WRITE_FORMATS)
@pytest.mark.parametrize(
    "name",
    [
        *("netlib/forplan", "netlib/e226", "netlib/boeing2", "netlib/blend", "netlib/gfrd-pnc"),
        *("infeasible/pang", "infeasible/greenbea-inf", "hard/de063157"),
    ],
)
def test_public_models_survive(data, tmp_path, name, format):
    model = read_model(data / "lp" / f"{name}.mps.gz")
    assert round_trip(model, tmp_path / f"model.{format}") == model


@pytest.mark.parametrize("format", WRITE_FORMATS)
@pytest.mark.parametrize("name", ["bell5", "flugpl", "gesa3", "gt2"])
def test_public_integer_models_survive(data, tmp_path, name, format):
    model = read_model(data / "integer" / f"{name}.mps.gz")
    assert model.integers
    assert round_trip(model, tmp_path / f"model.{format}") == model


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_only_numbers_without_a_finite_decimal_become_fractions(capsys, format):
    with warnings.catch_warnings(action="error"):
        write_model(read(lp("1/8 x + 1e-40 y <= 1e25")), "-", format=format)
    assert {"0.125", "1e-40", str(10**25)} <= set(capsys.readouterr().out.split())
    with pytest.warns(ExactLPWarning, match="p/q, which few other solvers read"):
        write_model(read(lp("1/3 x <= 1")), "-", format=format)
    assert "1/3" in capsys.readouterr().out.split()


@pytest.mark.parametrize(
    ("rows", "note", "cause"),
    [
        ("a: x >= 1\nb: 2 x <= 3", 'row b is "a"', "differ in their terms"),
        ("a: x >= 1\nb: x >= 3", 'row b is "a"', "not its two sides"),
        ("x + y >= 1", 'column y is "x"', "same name"),
        ("x >= 1", 'column x is "y', "not a JSON string"),
    ],
)
def test_notes_that_no_longer_fit_are_refused(rows, note, cause):
    assert_refused(f"\\ exactlp: {note}\n{lp(rows)}", 1, cause)
