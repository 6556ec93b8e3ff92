"""Basis files: reading one of any kind, and writing one in the MPS format."""

from collections import Counter
from collections.abc import Iterable, Iterator

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError, InputError
from exactlp.core.process.files import PathLike
from exactlp.formats.solutions.reader import read_solution
from exactlp.formats.text import source_name, write_text
from exactlp.model.basis import Basis
from exactlp.model.model import Model, require_model


def read_basis(path: PathLike, lp: Model, *, encoding: str | None = None) -> Basis:
    """Read the basis of a program from a basis file, or from a solution file that has one.

    Parameters
    ----------
    path : path or open file
        An MPS or HiGHS basis file, or a solution of HiGHS, GLPK, CPLEX or Gurobi.
    lp : LinearProgram
        The program whose rows and columns the file lists.
    encoding : str, optional
        The text encoding of a file that has no byte-order mark.

    Returns
    -------
    Basis

    Raises
    ------
    FormatError
        If the file holds no basis, or names a row or column that `lp` lacks.

    See Also
    --------
    write_basis : Write a basis file.

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([1, 1], [[2, 1], [1, 3]], row_upper=[4, 5], maximize=True)
    >>> xl.write_basis(lp.solve().basis, "start.bas")
    >>> lp.solve(method="simplex", basis=xl.read_basis("start.bas", lp)).pivots
    0
    """
    require_model(lp)
    basis = read_solution(path, lp, encoding).basis
    if basis is None:
        raise FormatError("the file holds no basis", source_name(path))
    return basis


def write_basis(basis: Basis, path: PathLike) -> None:
    """Write a basis as an MPS basis file, from which most solvers can start.

    Parameters
    ----------
    basis : Basis
        Such as `result.basis`.
    path : path
        A last suffix of .gz, .bz2 or .xz compresses. "-" is standard output.

    Raises
    ------
    InputError
        If the basis has not one basic variable for each row, or the format cannot hold a name.

    See Also
    --------
    read_basis : Read a basis file.

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([1, 1], [[2, 1], [1, 3]], row_upper=[4, 5], maximize=True)
    >>> xl.write_basis(lp.solve().basis, "-")
    NAME          exactlp
     XU x0        r0
     XU x1        r1
    ENDATA
    """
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
