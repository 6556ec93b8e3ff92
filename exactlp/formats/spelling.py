"""How the model writers spell numbers and names, so that nothing is lost.

For a name that the format cannot hold they put a safe stand-in, and a comment with the true one.
A row whose two bounds do not fit in one row is written twice, under two stand-ins. Other solvers
read an equivalent model; our readers follow the comments and get the original back.
"""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from gmpy2 import mpq, mpz, remove

from exactlp.core.display import quoted
from exactlp.core.limits import current_limits
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.formats.draft import refusal
from exactlp.formats.text import line_number
from exactlp.model.model import Model

LONGEST_NAME = 255  # In bytes; CPLEX, GLPK and Gurobi read no more.

_NOTE = re.compile(r"exactlp: (?<=\n[*\\] exactlp: )(row|column) (\S+) is (\".*)")
_MOST_ZEROS = 6  # With more padding than this, a number gets an exponent.


def unused_name(wish: str, taken: set[str]) -> str:
    """The wish, lengthened if it is taken. The answer is then taken too."""
    name = wish
    while name in taken:
        name = f"{name}_{len(taken)}"
    taken.add(name)
    return name


def with_stand_ins(
    model: Model, is_safe: Callable[[str], bool], split_rows: set[int]
) -> tuple[Model, list[str]]:
    """An equivalent model with safe names and these rows split in two, and the notes to undo it."""
    notes: list[str] = []

    def rename(kind: str, names: Sequence[str], suffixes: Sequence[str]) -> tuple[str, ...]:
        taken, written = set(names), list(names)
        for at, (name, suffix) in enumerate(zip(names, suffixes, strict=True)):
            if suffix or not is_safe(name):
                written[at] = unused_name(_repair(name, is_safe) + suffix, taken)
                notes.append(f"exactlp: {kind} {written[at]} is {json.dumps(name)}")
        return tuple(written)

    parts = [
        (row, suffix)
        for row in range(model.shape[0])
        for suffix in (("_lo", "_up") if row in split_rows else ("",))
    ]
    rows = [row for row, _ in parts]
    row_names = rename("row", [model.row_names[row] for row in rows], [end for _, end in parts])
    column_names = rename("column", model.column_names, [""] * model.shape[1])
    written = Model(
        objective=model.objective,
        matrix=_take_rows(model, rows),
        row_lower=tuple(None if end == "_up" else model.row_lower[row] for row, end in parts),
        row_upper=tuple(None if end == "_lo" else model.row_upper[row] for row, end in parts),
        lower=model.lower,
        upper=model.upper,
        row_names=row_names,
        column_names=column_names,
        maximize=model.maximize,
        constant=model.constant,
        name=model.name,
        objective_name=unused_name(_repair(model.objective_name, is_safe), set(row_names)),
        integers=tuple([column_names[j] for j in model.integer_indices]),
    )
    return written, notes


def _repair(name: str, is_safe: Callable[[str], bool]) -> str:
    plain = name[:200] if is_safe(name) else re.sub(r"[^A-Za-z0-9_.]", "_", name[:200])
    return plain if is_safe(plain) and len(plain.encode()) <= 200 else f"_{plain[:50]}"


def _take_rows(model: Model, rows: list[int]) -> Matrix:
    return trusted_matrix(model.integer_rows.take(rows), model.matrix.denominators[rows])


def restore_names(model: Model, text: str) -> Model:
    """Follow the notes that `with_stand_ins` left in the file's comments."""
    true_names: dict[str, dict[str, str]] = {"row": {}, "column": {}}
    notes = list(_NOTE.finditer(text := "\n" + text)) if '"' in text else []
    if not notes:
        return model
    for note in notes:
        try:
            true_names[note[1]][note[2]] = json.loads(note[3])
        except ValueError:
            line = line_number(text, note.start()) - 1
            raise refusal("the true name in this comment is not a JSON string", line) from None
    rows = tuple(true_names["row"].get(name, name) for name in model.row_names)
    columns = tuple(true_names["column"].get(name, name) for name in model.column_names)
    line = line_number(text, notes[0].start()) - 1
    if len(set(columns)) < len(columns):
        raise refusal("the 'exactlp:' comments give two columns the same name", line)
    integers = tuple([columns[j] for j in model.integer_indices])
    return _join_rows(replace(model, row_names=rows, column_names=columns, integers=integers), line)


def _join_rows(model: Model, line: int) -> Model:
    """Make one row of each two that share a name."""
    firsts: dict[str, int] = {}
    upper = list(model.row_upper)
    seconds = []
    for row, name in enumerate(model.row_names):
        if (first := firsts.setdefault(name, row)) != row:
            if upper[first] is not None or model.row_lower[row] is not None:
                raise refusal(f"the rows noted as {quoted(name)} are not its two sides", line)
            upper[first] = upper[row]
            seconds.append(row)
    partners = [firsts[model.row_names[row]] for row in seconds]
    if _take_rows(model, partners) != _take_rows(model, seconds):
        raise refusal("two rows that the 'exactlp:' comments join differ in their terms", line)
    kept = list(firsts.values())
    return replace(
        model,
        matrix=_take_rows(model, kept),
        row_lower=tuple(model.row_lower[row] for row in kept),
        row_upper=tuple(upper[row] for row in kept),
        row_names=tuple(firsts),
    )


class Speller:
    """Spells numbers as decimals, or as p/q where no finite decimal exists, and counts those."""

    def __init__(self) -> None:
        self.fractions = 0

    def number(self, value: mpq, full_digits: bool = False) -> str:
        """A coefficient."""
        rest, twos = remove(value.denominator, 2)
        rest, fives = remove(rest, 5)
        if rest != 1:
            self.fractions += 1
            return str(value)
        places = max(twos, fives)
        digits = str(abs(value.numerator) * mpz(10) ** places // value.denominator)
        return "-" * (value < 0) + _place_point(digits, places, full_digits)

    def bound(self, value: mpq) -> str:
        """A bound or right-hand side. A large one has no exponent, which could mean infinity."""
        return self.number(value, full_digits=abs(value) >= 1)

    def entries(self, model: Model) -> list[str]:
        """The stored entries of the model's matrix, row after row."""
        rows = model.integer_rows
        denominators = model.matrix.denominators[rows.row_indices]
        pairs = list(zip(rows.data.tolist(), denominators.tolist(), strict=True))
        texts = {pair: self.number(mpq(*pair)) for pair in set(pairs)}
        return [texts[pair] for pair in pairs]


def _place_point(digits: str, places: int, full_digits: bool) -> str:
    significant = digits.rstrip("0")
    exponent = len(digits) - 1 - places
    padding = max(len(digits) - len(significant), -exponent)
    if padding > _MOST_ZEROS and abs(exponent) <= current_limits().exponent and not full_digits:
        return f"{significant[0]}.{significant[1:]}".rstrip(".") + f"e{exponent}"
    digits = digits.rjust(places + 1, "0")
    return f"{digits[:-places]}.{digits[-places:]}" if places else digits
