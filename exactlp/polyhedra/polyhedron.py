"""The public `Polyhedron`, and the one that `minimal` returns."""

import operator
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from exactlp.core.convert import Labels
from exactlp.core.display import quoted
from exactlp.core.errors import InputError
from exactlp.core.matrix import Matrix
from exactlp.core.numbers import infinite_sign, one_number
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import deadline
from exactlp.core.process.files import PathLike
from exactlp.core.types import Floats, MatrixLike, NamedVectorLike, NumberLike, VectorLike
from exactlp.core.vector import Vector
from exactlp.formats.ine import Inequalities, read_ine, write_ine
from exactlp.formats.text import Source
from exactlp.lp.program import LinearProgram, program_from
from exactlp.model.arguments import is_maximum
from exactlp.model.model import require_model
from exactlp.polyhedra.arguments import matching_columns, system_of_arrays, system_of_program
from exactlp.polyhedra.decision import Decision
from exactlp.polyhedra.questions import Questions, closure, decide_at_point, irreducible_rows
from exactlp.polyhedra.redundancy import needed_rows
from exactlp.polyhedra.system import EQUAL, FALSE, STRICT, WEAK, Row, System


class Polyhedron:
    """The set of all x with `A x <= b` and `A_eq x = b_eq`, where some rows of A may be strict.

    No variable has a bound but those that the rows give it. A polyhedron never changes. Every
    method that solves takes `time_limit` in seconds, and raises TimeLimitReached when it passes.

    Parameters
    ----------
    A, b : matrix and vector, or None
        The inequalities, dense or sparse. A row whose side is inf or None always holds, and is
        kept as 0 <= 1.
    A_eq, b_eq : matrix and vector, optional
        The equations.
    strict : iterable of int or bool
        The rows of A that have `<`, counted from 0 or marked by a mask.
    floats : {"exact", "decimal"}
        Read a float, here and in later questions, as the binary number that it is or as its
        shortest decimal.

    Attributes
    ----------
    A, b, A_eq, b_eq, strict
        The arguments, exact. An absent part has no rows.

    Raises
    ------
    InputError
        If the shapes do not agree, or an entry is no finite rational.

    See Also
    --------
    read_polyhedron, Polyhedron.from_program : Other ways to make one.
    implies : The same question on SymPy relations.

    Examples
    --------
    >>> import exactlp as xl
    >>> triangle = xl.Polyhedron([[-1, 0], [0, -1], [1, 1], [1, 0]], [0, 0, 1, 2])
    >>> triangle.dimension(), triangle.minimal().kept
    (2, [0, 1, 2])
    >>> bool(triangle.implies([2, 1], 2))
    True
    """

    _system: System
    _floats: Floats
    _is_sparse: bool

    @quiet_floats
    def __init__(
        self,
        A: MatrixLike | None = None,
        b: VectorLike | None = None,
        A_eq: MatrixLike | None = None,
        b_eq: VectorLike | None = None,
        strict: Iterable[int] = (),
        *,
        floats: Floats = "exact",
    ) -> None:
        self._system, self._is_sparse = system_of_arrays(A, b, A_eq, b_eq, strict, floats)
        self._floats = floats

    @staticmethod
    def from_program(lp: LinearProgram) -> "Polyhedron":
        """The feasible set of a linear program, with its names.

        Parameters
        ----------
        lp : LinearProgram
            Each finite side of a row becomes a row, upper before lower, and then each bound. Equal
            sides or bounds become an equation. The costs play no part.

        Returns
        -------
        Polyhedron

        Examples
        --------
        >>> box = xl.Polyhedron.from_program(xl.LinearProgram([1], upper=3))
        >>> box.A, box.b
        (Matrix([[1], [-1]]), Vector([3, 0]))
        """
        return polyhedron_of(system_of_program(require_model(lp)))

    def to_program(
        self, objective: NamedVectorLike | None = None, *, maximize: bool = False
    ) -> LinearProgram:
        """A linear program over this set, with free columns: the rows of A, then those of A_eq.

        Parameters
        ----------
        objective : vector or mapping, optional
            The costs; zero by default.
        maximize : bool

        Returns
        -------
        LinearProgram

        Raises
        ------
        InputError
            If a row is strict, since a program has no such rows.

        Examples
        --------
        >>> xl.Polyhedron([[3]], [1]).to_program([1], maximize=True).solve().objective
        mpq(1,3)
        """
        if self.strict:
            raise InputError(
                "a linear program has no strict rows; for the closure, use "
                "Polyhedron(P.A, P.b, P.A_eq, P.b_eq)"
            )
        names = self._system.variables
        program = program_from(
            closure(self._system), column_names=names, maximize=is_maximum(maximize)
        )
        return (
            program if objective is None else program.with_objective(objective, floats=self._floats)
        )

    @property
    def A(self) -> Matrix:
        """The matrix of the inequalities."""
        return self._parts[0]

    @property
    def b(self) -> Vector:
        """The sides of the inequalities."""
        return self._parts[1]

    @property
    def A_eq(self) -> Matrix:
        """The matrix of the equations."""
        return self._parts[2]

    @property
    def b_eq(self) -> Vector:
        """The sides of the equations."""
        return self._parts[3]

    @property
    def strict(self) -> tuple[int, ...]:
        """The strict rows of A, in order."""
        return tuple(np.flatnonzero(self._system.relations == STRICT).tolist())

    @cached_property
    def _parts(self) -> tuple[Matrix, Vector, Matrix, Vector]:
        is_equation = self._system.relations == EQUAL
        loose, flat = (self._system.take(np.flatnonzero(is_equation == k)) for k in (False, True))
        return (*loose.arrays(self._is_sparse), *flat.arrays(self._is_sparse))

    @cached_property
    def _questions(self) -> Questions:
        return Questions(self._system)

    @quiet_floats
    def is_empty(self, *, time_limit: float | None = None) -> Decision:
        """Whether no point meets all the rows.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Decision
            If true, its `multipliers` add the rows up to 0 <= -1 or the like (Farkas), or with
            strict rows perhaps to 0 < 0 (Motzkin). If false, its `point` lies in the set.

        Examples
        --------
        >>> print(xl.Polyhedron([[1], [-2]], [1, -2], strict=[0]).is_empty())
        No point meets the rows:
              1 * (x0 < 1)       row 0
          + 1/2 * (-2 x0 <= -2)  row 1
          = 0 < 0
        """
        with deadline(time_limit):
            return self._questions.decide([FALSE])

    @quiet_floats
    def implies(
        self,
        a: NamedVectorLike,
        beta: NumberLike,
        strict: bool = False,
        *,
        time_limit: float | None = None,
    ) -> Decision:
        """Whether `a @ x <= beta` at every point of the set. An empty set implies everything.

        Parameters
        ----------
        a : vector or mapping
            One coefficient for each variable, or by name.
        beta : number
            It may be inf.
        strict : bool
            Ask for `<`.
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Decision
            With `multipliers` that give the inequality, or a `point` of the set that fails it.

        See Also
        --------
        contains : Many inequalities at once.

        Examples
        --------
        >>> segment = xl.Polyhedron([[1], [-1]], [1, 0])
        >>> segment.implies([2], 2).multipliers, segment.implies([2], 2, strict=True).point
        (Vector([2, 0]), Vector([1]))
        """
        terms = Labels(self._system.variables, "column").vector(a, self._floats, "a")
        if infinite_sign(beta) > 0:
            goal = Row({}, mpq(1))
        else:
            goal = Row.of(terms, one_number(beta, self._floats, "beta"), STRICT if strict else WEAK)
        with deadline(time_limit):
            return self._questions.decide([goal])

    @quiet_floats
    def contains(
        self, Q: "Polyhedron | NamedVectorLike", *, time_limit: float | None = None
    ) -> Decision:
        """Whether another polyhedron, or a point, lies within this one.

        Parameters
        ----------
        Q : Polyhedron or vector
            In the same variables: by name if both have names, and otherwise by position.
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Decision
            If true, its `multipliers` are a Matrix that combines the rows of Q: a line for each row
            of this A, and then two for each equation, as <= and as >=. If false, its `point` lies
            in Q but not here. A point counts as the polyhedron of the equations x = Q.

        Raises
        ------
        InputError
            If Q has other variables.

        Examples
        --------
        >>> wide, narrow = xl.Polyhedron([[1]], [2]), xl.Polyhedron([[3]], [3])
        >>> wide.contains(narrow).multipliers, bool(narrow.contains(wide)), bool(wide.contains([2]))
        (Matrix([[1/3]]), False, True)
        """
        system = self._system
        goals = [half for i in range(len(system)) for half in system.row(i).inequalities()]
        if not isinstance(Q, Polyhedron):
            point = Labels(system.variables, "column").vector(Q, self._floats, "the point")
            return decide_at_point(point, goals)
        if places := matching_columns(system.variables, Q._system.variables):
            goals = [g._replace(terms={places[j]: v for j, v in g.terms.items()}) for g in goals]
        with deadline(time_limit):
            return Q._questions.decide(goals, is_table=True)

    @quiet_floats
    def point(self, *, time_limit: float | None = None) -> Vector | None:
        """A point of the relative interior, where a row is tight only if it is so everywhere.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Vector or None
            None if the set is empty.

        Examples
        --------
        >>> xl.Polyhedron([[1], [-1]], [1, 0]).point()
        Vector([1/2])
        """
        return None if self.dimension(time_limit=time_limit) < 0 else self._questions.interior.point

    @quiet_floats
    def dimension(self, *, time_limit: float | None = None) -> int:
        """The dimension of the smallest affine space that holds the set; -1 if it is empty.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        int

        Examples
        --------
        >>> xl.Polyhedron([[1, 1], [-1, -1]], [1, -1]).dimension()
        1
        """
        with deadline(time_limit):
            if self._questions.decide([FALSE]):
                return -1
            return len(self._system.variables) - len(self._questions.hull[1])

    @quiet_floats
    def minimal(self, *, time_limit: float | None = None) -> "MinimalPolyhedron":
        """The same set with no row to spare, and its implied equations stated as equations.

        Of rows that say the same, the first stays. Of an empty set there stay rows that contradict
        each other. `show_progress` follows a long run.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Polyhedron
            Its rows are rows of this one, unscaled. Its `kept` lists the rows of A that stay as
            inequalities, and its `why(row)` proves for any row why it went or stayed.

        Examples
        --------
        >>> line = xl.Polyhedron([[1, 1], [-1, -1], [1, 0], [2, 0]], [1, -1, 5, 3]).minimal()
        >>> line.kept, line.A_eq
        ([3], Matrix([[1, 1]]))
        >>> print(line.why(2))
        x0 <= 5 follows:
            1/2 * (2 x0 <= 3)  row 3
          = x0 <= 3/2
        """
        questions, system = self._questions, self._system
        with deadline(time_limit):
            if questions.decide([FALSE]):
                rows = np.array(irreducible_rows(system, questions.interior.weights))
                return MinimalPolyhedron(self, system, rows)
            flat, equations = questions.hull
            candidates = np.concatenate((np.flatnonzero(flat.relations != EQUAL), equations))
            assert questions.interior.point is not None
            needed = needed_rows(flat.take(candidates), questions.interior.point)
            return MinimalPolyhedron(self, flat, np.concatenate((candidates[needed], equations)))

    def write(self, path: PathLike) -> None:
        """Write an .ine file for cddlib or lrs, compressed as the suffix says; "-" is stdout.

        The format has no strict rows. They are listed in a comment that `read_polyhedron` follows,
        and a warning says that other programs will not.

        Parameters
        ----------
        path : path-like

        See Also
        --------
        read_polyhedron

        Examples
        --------
        >>> xl.Polyhedron([[1, "1/2"]], [3], [[0, 1]], [1]).write("-")
        H-representation
        linearity 1 2
        begin
        2 3 rational
        3 -1 -1/2
        1 0 -1
        end
        """
        equations = np.flatnonzero(self._system.relations == EQUAL).tolist()
        write_ine(Inequalities(*self._system.arrays(True), equations, list(self.strict)), path)

    def __eq__(self, other: object) -> bool:
        """The same rows in the same order. For the same set, ask `contains` both ways."""
        if not isinstance(other, Polyhedron):
            return NotImplemented
        return (self.strict, self._parts) == (other.strict, other._parts)

    def __hash__(self) -> int:
        return hash((self._system.matrix.shape, self._system.sides))

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key not in _CACHED}

    def __repr__(self) -> str:
        (rows, width), strict = self._system.matrix.shape, len(self.strict)
        equations = np.count_nonzero(self._system.relations == EQUAL)
        note = f" ({strict} strict)" if strict else ""
        return (
            f"<Polyhedron: {rows - equations} inequalities{note}, {equations} equations, "
            f"{width} variables>"
        )


_CACHED = ("_parts", "_questions", "_staying")


class MinimalPolyhedron(Polyhedron):
    """What `Polyhedron.minimal` returns: a polyhedron that knows the one that it came from."""

    def __init__(self, source: Polyhedron, flat: System, rows: np.ndarray) -> None:
        self._source, self._flat, self._rows = source, flat, rows
        self._system = flat.take(rows).renumbered()
        self._floats, self._is_sparse = source._floats, source._is_sparse

    @property
    def kept(self) -> list[int]:
        """The rows of the first polyhedron's A that are the rows of this one's."""
        return self._rows[self._flat.relations[self._rows] != EQUAL].tolist()

    @cached_property
    def _staying(self) -> Questions:
        return Questions(self._flat.take(self._rows))

    @quiet_floats
    def why(self, row: int, *, time_limit: float | None = None) -> Decision:
        """Why a row went or stayed: whether the other rows that stay imply it.

        Parameters
        ----------
        row : int
            A row of the first polyhedron, counting those of A and then those of A_eq.
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Decision
            True if the row went, with `multipliers` for the first polyhedron's rows. Only rows that
            stay have any, and those that became equations count as such. False if it stayed, with
            a `point` that fails it alone. An inequality that became an equation is false too;
            `implies` on the first polyhedron proves its other half.

        Examples
        --------
        >>> smallest = xl.Polyhedron([[1], [1]], [1, 2]).minimal()
        >>> smallest.why(1).multipliers, smallest.why(0).point[0] > 1
        (Vector([1, 0]), True)
        """
        system = self._source._system
        if not (isinstance(row, (int, np.integer)) and 0 <= operator.index(row) < len(system)):
            raise InputError(f"row must be from 0 to {len(system) - 1}, not {quoted(row)}")
        goals = system.row(int(row)).inequalities()
        others = self._rows[self._rows != row]
        has_gone = len(others) == len(self._rows)
        with deadline(time_limit):
            questions = self._staying if has_gone else Questions(self._flat.take(others))
            return questions.decide(goals, is_table=len(goals) > 1)


def polyhedron_of(system: System, is_sparse: bool = True) -> Polyhedron:
    """The polyhedron of a system whose equations come last."""
    polyhedron = object.__new__(Polyhedron)
    polyhedron._system, polyhedron._is_sparse, polyhedron._floats = system, is_sparse, "exact"
    return polyhedron


@quiet_floats
def read_polyhedron(path: Source, *, encoding: str | None = None) -> Polyhedron:
    """Read an .ine file of cddlib or lrs exactly.

    Parameters
    ----------
    path : path, "-" or open file
        An H-representation, perhaps compressed. The rows under `linearity` become A_eq, and the
        others A, each in their order. Options such as an objective are passed over.
    encoding : str, optional
        By default it is found from the content.

    Returns
    -------
    Polyhedron

    Raises
    ------
    FormatError
        If the file is malformed, past a limit, or a list of vertices.

    See Also
    --------
    Polyhedron.write

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.read_polyhedron("docs/examples/roof.ine")
    <Polyhedron: 7 inequalities, 0 equations, 3 variables>
    """
    matrix, sides, equations, strict = read_ine(path, encoding)
    relations = np.full(len(sides), WEAK)
    relations[equations], relations[strict] = EQUAL, STRICT
    system = System.of(matrix, sides.tolist(), relations)
    ordered = system.take(np.argsort(relations == EQUAL, kind="stable"))
    return polyhedron_of(System.of(ordered.matrix, ordered.sides, ordered.relations), False)
