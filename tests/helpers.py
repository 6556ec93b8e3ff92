"""Models and strategies that several test folders share."""

from hypothesis import strategies as st

from exactlp.lp.program import LinearProgram

small_numbers = st.one_of(st.integers(-3, 3), st.fractions(-4, 4, max_denominator=5))


@st.composite
def bound_pairs(draw):
    """Bounds of every kind that do not cross: free, one-sided, boxed and fixed."""
    low, high = sorted([draw(small_numbers), draw(small_numbers)])
    kinds = [(0, None), (None, None), (low, None), (None, high), (low, high), (low, low)]
    return draw(st.sampled_from(kinds))


@st.composite
def small_programs(draw, max_rows=4, max_columns=4):
    """Programs of all three statuses, often degenerate."""
    rows, columns = draw(st.integers(0, max_rows)), draw(st.integers(1, max_columns))
    line = st.lists(small_numbers, min_size=columns, max_size=columns)
    sides = [draw(bound_pairs()) for _ in range(rows)]
    bounds = [draw(bound_pairs()) for _ in range(columns)]
    return LinearProgram(
        draw(line),
        [draw(line) for _ in range(rows)],
        row_lower=[low for low, _ in sides],
        row_upper=[high for _, high in sides],
        lower=[low for low, _ in bounds],
        upper=[high for _, high in bounds],
        maximize=draw(st.booleans()),
        constant=draw(small_numbers),
    )
