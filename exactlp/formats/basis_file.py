"""Basis files: reading one of any kind, and writing one in the MPS format."""

from collections import Counter
from collections.abc import Iterable, Iterator

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError, InputError
from exactlp.core.files import PathLike
from exactlp.formats.solutions.reader import read_solution
from exactlp.formats.text import source_name, write_text
from exactlp.model.basis import Basis
from exactlp.model.model import Model, require_model


def read_basis(path: PathLike, lp: Model, *, encoding: str | None = None) -> Basis:
    """The basis of `lp` in an MPS or HiGHS basis file, or in a solution file that has one."""
    require_model(lp)
    basis = read_solution(path, lp, encoding).basis
    if basis is None:
        raise FormatError("the file holds no basis", source_name(path))
    return basis


def write_basis(basis: Basis, path: PathLike) -> None:
    """Write a basis, such as `result.basis`, as an MPS basis file."""
    if not isinstance(basis, Basis):
        raise InputError(f"a basis such as result.basis is needed, not {quoted(basis)}")
    lines = ["NAME          exactlp", *_basis_cards(basis), "ENDATA", ""]
    write_text(path, "\n".join(lines))


def _basis_cards(basis: Basis) -> Iterator[str]:
    columns, rows = basis.columns.items(), basis.rows.items()
    basic_columns = [name for name, state in columns if state == "basic"]
    nonbasic_rows = [(name, state) for name, state in rows if state != "basic"]
    if len(basic_columns) != len(nonbasic_rows):
        raise InputError("a basis needs as many basic columns as it has nonbasic rows")
    spellings = _spellings(basis.columns), _spellings(basis.rows)
    for column, (row, state) in zip(basic_columns, nonbasic_rows, strict=True):
        yield _card("XU" if state == "upper" else "XL", (column, row), spellings)
    # The format ignores the second name of this card, but CBC and Clp skip a card without one.
    yield from (
        _card("UL", (name, "_dummy_"), spellings) for name, state in columns if state == "upper"
    )


def _spellings(names: Iterable[str]) -> Counter[str]:
    return Counter(name.replace(" ", "_") for name in names)


def _card(code: str, names: tuple[str, str], spellings: tuple[Counter[str], Counter[str]]) -> str:
    fixed = all(len(name) <= 8 and name == name.strip() for name in names)
    fields = []
    for name, counts in zip(names, spellings, strict=True):
        field = name if fixed else name.replace(" ", "_")  # Only fixed fields can hold blanks.
        if not (name and name.isprintable()) or (field != name and counts[field] > 1):
            raise InputError(f"the name {quoted(name)} cannot stand in a basis file")
        fields.append(field.ljust(8))
    return f" {code} {'  '.join(fields)}".rstrip()
