"""Programs with known answers, and an oracle, for the simplex and the guided method."""

from fractions import Fraction
from itertools import combinations
from random import Random

from flint import fmpq, fmpq_mat
from gmpy2 import mpq

from exactlp.lp.program import LinearProgram, read
from exactlp.model.certificate import Status
from exactlp.model.check import check
from exactlp.model.statistics import Statistics

TINY, HUGE = Fraction(1, 10**400), 10**500
CLOSE = Fraction(1, 10**50)

BEALE = LinearProgram(
    ["-3/4", 150, "-1/50", 6],
    [["1/4", -60, "-1/25", 9], ["1/2", -90, "-1/50", 3], [0, 0, 1, 0]],
    row_upper=[0, 0, 1],
)

# Each case is a program and its optimum, or its status if it has none.
EDGE_CASES = {
    "no rows": (LinearProgram([1, -1], lower=[2, 0], upper=[None, 3]), -1),
    "no rows, unbounded": (LinearProgram([1, -1]), Status.UNBOUNDED),
    "no columns": (LinearProgram([], [[]], row_lower=[-1], row_upper=[1], constant=5), 5),
    "no columns, infeasible": (LinearProgram([], [[]], row_lower=[1]), Status.INFEASIBLE),
    "nothing at all": (LinearProgram([]), 0),
    "empty row": (LinearProgram([1], [[0], [1]], row_lower=[0, 2]), 2),
    "impossible empty row": (LinearProgram([1], [[0], [1]], row_lower=[1, 2]), Status.INFEASIBLE),
    "duplicate rows": (LinearProgram([1, 2], [[1, 1]] * 3, [4] * 3, [4] * 3), 4),
    "all fixed": (LinearProgram([1, 2], [[1, 1]], [3], [3], lower=[1, 2], upper=[1, 2]), 5),
    "primal and dual infeasible": (
        LinearProgram([-1, -1], [[1, -1], [-1, 1]], row_lower=[1, 1]),
        Status.INFEASIBLE,
    ),
    "Beale's cycle": (BEALE, Fraction(-1, 20)),
    "tiny entry": (LinearProgram([-1], [[TINY]], row_upper=[1]), -1 / TINY),
    "tiny stray entry": (
        LinearProgram([-1, 0], [[TINY, 1], [-1, 1]], row_upper=[1, 1]),
        -1 / TINY,
    ),
    "tiny cost": (LinearProgram([1, -TINY], [[1, 1]], row_upper=[1]), -TINY),
    "tiny gap": (LinearProgram([1], [[1], [1]], [TINY, None], [None, 0]), Status.INFEASIBLE),
    "tiny slope": (LinearProgram([1, -1 - TINY], [[1, -1]], [0], [0]), Status.UNBOUNDED),
    "huge entry": (LinearProgram([1, 1], [[HUGE, 1]], row_lower=[1]), Fraction(1, HUGE)),
    "huge side": (LinearProgram([-1, -2], [[1, 1], [0, 1]], row_upper=[HUGE, 1]), -HUGE - 1),
    "huge lower bound": (
        LinearProgram([1, 1, 1], [[1, 1, 1]], row_lower=[1], lower=[HUGE, 1, 1]),
        HUGE + 2,
    ),
    "huge cost": (
        LinearProgram([HUGE, 1, 2], [[1, 1, 1]], [2], upper=[1, 1, "1/2"]),
        HUGE // 2 + 2,
    ),
    "rows that differ in the 50th digit": (
        LinearProgram([1, 0], [[1, 1], [1, 1 + CLOSE]], [1, 2], [1, 2], lower=None),
        1 - 1 / CLOSE,
    ),
    "costs that differ in the 50th digit": (
        LinearProgram([1, 1 - CLOSE, 1 + CLOSE], [[1, 1, 1]], row_lower=[1]),
        1 - CLOSE,
    ),
    "a bound that looks like a ray": (
        LinearProgram([-1, 0], [[1, -1], [-1, 1 + CLOSE]], row_upper=[0, 1]),
        -1 / CLOSE,
    ),
}


def answer(solve, program, states=None, statistics=None):
    """The optimum or else the status, once the certificate has passed the checker."""
    certificate, _ = solve(program, states, statistics or Statistics())
    check(program, certificate)
    return certificate.objective if certificate.status == Status.OPTIMAL else certificate.status


def same(found, wanted):
    """Equality that does not take a status for the integer that codes it."""
    return isinstance(found, Status) == isinstance(wanted, Status) and found == wanted


def known_model(data, expected, name):
    """A public model and its optimum or status."""
    known = expected[name]
    wanted = mpq(known["objective"]) if known["status"] == "optimal" else Status.INFEASIBLE
    return read(data / "lp" / f"{name}.mps.gz"), wanted


def blurred_program(seed, rows=12, columns=18):
    """A degenerate program whose data is disturbed far below what a float can see."""
    random = Random(seed)

    def blur(value):
        return value + Fraction(random.randint(-3, 3), 10 ** random.choice([12, 25, 50]))

    matrix = [[random.choice([0, 0, 1, 1, -1, 2]) for _ in range(columns)] for _ in range(rows)]
    point = [random.choice([0, 0, 1]) for _ in range(columns)]
    sides = [blur(sum(a * x for a, x in zip(row, point, strict=True))) for row in matrix]
    return LinearProgram(
        [blur(random.choice([0, 0, 1, -1])) for _ in range(columns)],
        [[blur(a) if a else 0 for a in row] for row in matrix],
        row_lower=[random.choice([side, None]) for side in sides],
        row_upper=sides,
        upper=[random.choice([None, None, 1]) for _ in range(columns)],
    )


def by_enumeration(program):
    """The answer from every vertex inside a huge box; it is unbounded if the box matters."""
    near, far = (_best_vertex(program, mpq(10) ** exponent) for exponent in (30, 31))
    if near is None:
        return Status.INFEASIBLE
    return near if near == far else Status.UNBOUNDED


def _best_vertex(program, radius):
    size = program.shape[1]
    rows = [[int(i == j) for j in range(size)] for i in range(size)] + program.matrix.tolist()
    lower = [-radius if b is None else b for b in program.lower] + list(program.row_lower)
    upper = [radius if b is None else b for b in program.upper] + list(program.row_upper)
    limits = list(zip(rows, lower, upper, strict=True))
    planes = [(row, side) for row, *sides in limits for side in set(sides) if side is not None]
    values = [
        _dot(program.objective, x) + program.constant
        for chosen in combinations(planes, size)
        if (x := _intersection(chosen)) and all(_holds(x, *limit) for limit in limits)
    ]
    return (max if program.maximize else min)(values, default=None)


def _intersection(planes):
    def exact(rows):
        return fmpq_mat([[fmpq(int(v.numerator), int(v.denominator)) for v in row] for row in rows])

    try:
        x = exact([row for row, _ in planes]).solve(exact([[side] for _, side in planes]))
    except ZeroDivisionError:
        return None
    return [mpq(int(value.p), int(value.q)) for value in x.entries()]


def _holds(x, row, lower, upper):
    activity = _dot(row, x)
    return (lower is None or activity >= lower) and (upper is None or activity <= upper)


def _dot(row, x):
    return sum(a * b for a, b in zip(row, x, strict=True))
