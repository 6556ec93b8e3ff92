"""The public `Polyhedron`, and the one that `minimal` returns."""

import operator
import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import compact
from exactlp.core.convert import Labels
from exactlp.core.display import quoted
from exactlp.core.errors import InputError, require_choice
from exactlp.core.matrix import Matrix, trusted_matrix
from exactlp.core.numbers import infinite_sign, one_number
from exactlp.core.process.background import quiet_floats
from exactlp.core.process.deadline import deadline, time_limited
from exactlp.core.process.files import PathLike
from exactlp.core.types import (
    Floats,
    MatrixLike,
    NamedVectorLike,
    NumberLike,
    Selection,
    VectorLike,
)
from exactlp.core.vector import Vector
from exactlp.formats.ine import (
    GeneratorRows,
    Inequalities,
    read_representation,
    write_ext,
    write_ine,
)
from exactlp.formats.text import Source, plain_suffix, reading, source_name, warn
from exactlp.lp.program import LinearProgram, program_from
from exactlp.model.arguments import is_maximum, numbered_names
from exactlp.model.model import require_model
from exactlp.polyhedra import pictures
from exactlp.polyhedra.arguments import (
    common_names,
    equations_last,
    generator_matrices,
    homogeneous_rows,
    in_columns_of,
    intersection,
    kept_columns,
    matching_columns,
    system_of_arrays,
    system_of_program,
)
from exactlp.polyhedra.decision import Decision
from exactlp.polyhedra.enumeration.cone import as_array, as_lists
from exactlp.polyhedra.generators import Geometry, Span, hull
from exactlp.polyhedra.projection import minkowski_sum, projection
from exactlp.polyhedra.questions import Questions, closure, decide_at_point
from exactlp.polyhedra.redundancy import minimal_rows
from exactlp.polyhedra.system import EQUAL, FALSE, STRICT, WEAK, Row, System
from exactlp.polyhedra.volume import volume

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Polyhedron:
    """The set of all x with `A x <= b` and `A_eq x = b_eq`, where some rows of A may be strict.

    No variable has a bound but those that the rows give it. A polyhedron never changes. Every
    method that solves takes `time_limit` in seconds, and raises TimeLimitReached when it passes.
    `P & Q` is the intersection, with the rows of both, and `P + Q` the Minkowski sum, with no
    spare row. Both match variables as `contains` does.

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
    read_polyhedron, Polyhedron.from_program, Polyhedron.from_vertices : Other ways to make one.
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
    _span: Span | None = None  # The generators that it was made from.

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

    @staticmethod
    @quiet_floats
    @time_limited
    def from_vertices(
        points: MatrixLike,
        rays: MatrixLike | None = (),
        lines: MatrixLike | None = (),
        *,
        floats: Floats = "exact",
        time_limit: float | None = None,
    ) -> "Polyhedron":
        """The convex hull of points, plus the cone of rays and the span of lines.

        Parameters
        ----------
        points, rays, lines : matrix
            One generator in each row. They may repeat, or lie inside. With none the set is empty.
        floats : {"exact", "decimal"}
            Read a float as the binary number that it is, or as its shortest decimal.
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Polyhedron
            Its A and b are the facets, sorted and in primitive integers, and its A_eq and b_eq
            are independent equations for the affine hull. An empty set has the row 0 <= -1.

        Raises
        ------
        InputError
            If the widths differ, if there are rays or lines but no point, or if the facets would
            pass the limit `total_bytes` of `limits`.

        Examples
        --------
        >>> triangle = xl.Polyhedron.from_vertices([[0, 0], [2, 0], [0, 1], [1, "1/4"]])
        >>> triangle.A, triangle.b
        (Matrix([[-1, 0], [0, -1], [1, 2]]), Vector([0, 0, 2]))
        """
        parts = {"points": points, "rays": rays, "lines": lines}
        matrices, width, names = generator_matrices(parts, floats)
        tips, arrows, spanning = map(homogeneous_rows, matrices, (True, False, False))
        if (arrows or spanning) and not tips:
            raise InputError("rays and lines need a point to start from; for a cone, the origin")
        span = Span(tips + arrows, spanning)
        return polyhedron_of(hull(span, width, names), False, floats, span)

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

    @cached_property
    def _geometry(self) -> Geometry:
        return Geometry(self._system, self._span)

    @quiet_floats
    @time_limited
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
            return self._system.width - len(self._questions.hull[1])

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
        with deadline(time_limit):
            if self._span and self._span.vectors:  # A hull has no row to spare.
                return MinimalPolyhedron(self, self._system, np.arange(len(self._system)))
            return MinimalPolyhedron(self, *minimal_rows(self._questions))

    @quiet_floats
    @time_limited
    def vertices(self, *, time_limit: float | None = None) -> Matrix:
        """The vertices of the closure; if the set holds a line, one point on each minimal face.

        The closure is their convex hull, plus the cone of the `rays` and the span of the `lines`.
        One enumeration finds all three, and is kept. `show_progress` follows a long one.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Matrix
            One point in each row, in lexicographic order. An empty set has none.

        Raises
        ------
        InputError
            If the generators would pass the limit `total_bytes` of `limits`.

        Examples
        --------
        >>> xl.Polyhedron([[-1, 0], [0, -1], [2, 3]], [0, 0, 1]).vertices()
        Matrix([[0, 0], [0, 1/3], [1/2, 0]])
        """
        vectors, count, _, _ = self._geometry.generators
        return trusted_matrix(compact(vectors[:count, :-1]), vectors[:count, -1])

    @quiet_floats
    @time_limited
    def rays(self, *, time_limit: float | None = None) -> Matrix:
        """The extreme directions in which the set is unbounded, apart from its `lines`.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Matrix
            One ray in each row, in primitive integers and in lexicographic order.

        Examples
        --------
        >>> xl.Polyhedron([[0, -1], [-2, 4]], [0, 1]).rays()
        Matrix([[1, 0], [2, 1]])
        """
        vectors, count, _, _ = self._geometry.generators
        return trusted_matrix(compact(vectors[count:, :-1]))

    @quiet_floats
    @time_limited
    def lines(self, *, time_limit: float | None = None) -> Matrix:
        """A basis of the directions in which the set holds whole lines.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Matrix
            One line in each row, in primitive integers and in lexicographic order. Each starts with
            a positive entry, in a column where every other generator is zero.

        Examples
        --------
        >>> xl.Polyhedron([[1, 2]], [4]).lines()
        Matrix([[2, -1]])
        """
        lines = self._geometry.generators.lines
        return trusted_matrix(as_array(lines, self._system.width + 1)[:, :-1])

    @quiet_floats
    @time_limited
    def incidence(self, *, time_limit: float | None = None) -> list[list[int]]:
        """For each of the `vertices`, the rows of A that are tight there.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        list of list of int

        Examples
        --------
        >>> xl.Polyhedron([[1], [-1], [2]], [1, 0, 2]).incidence()
        [[1], [0, 2]]
        """
        return self._geometry.incidence()

    @quiet_floats
    @time_limited
    def edges(self, *, time_limit: float | None = None) -> list[tuple[int, int]]:
        """The bounded edges of the closure.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        list of (int, int)
            Sorted pairs i < j of rows of `vertices`.

        Examples
        --------
        >>> xl.Polyhedron.from_vertices([[0, 0], [0, 1], [1, 0], [1, 1]]).edges()
        [(0, 1), (0, 2), (1, 3), (2, 3)]
        """
        return self._geometry.edges()

    @quiet_floats
    @time_limited
    def volume(self, *, time_limit: float | None = None) -> mpq | float:
        """The exact volume, in the space of all the variables.

        Parameters
        ----------
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        mpq or float
            0 if the set is empty or flat, and otherwise `math.inf` if it is unbounded.

        Examples
        --------
        >>> xl.Polyhedron([[-1, 0], [0, -1], [2, 3]], [0, 0, 1]).volume()
        mpq(1,12)
        """
        return volume(self._geometry)

    @quiet_floats
    @time_limited
    def project(
        self, columns: Selection | Sequence[str], *, time_limit: float | None = None
    ) -> "Polyhedron":
        """The set of the values that some of the variables take.

        Parameters
        ----------
        columns : list of int, str or bool
            The variables that stay, in the order that they are to have: by index, name or mask.
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        Polyhedron
            With no spare row. A row is strict where the image lacks that part of its boundary.

        Examples
        --------
        >>> shadow = xl.Polyhedron([[-1, 0], [0, -1], [2, 3]], [0, 0, 1], strict=[2]).project([1])
        >>> shadow.A, shadow.b, shadow.strict
        (Matrix([[-1], [3]]), Vector([0, 1]), (1,))
        """
        kept, names = kept_columns(columns, self._system), self._system.names
        if names == numbered_names("x", len(names or ())):
            names = None
        image = projection(self._geometry, kept, names and tuple(names[j] for j in kept))
        return polyhedron_of(image, False, self._floats)

    def __and__(self, other: "Polyhedron") -> "Polyhedron":
        if not isinstance(other, Polyhedron):
            return NotImplemented
        both = intersection(self._system, other._system)
        return polyhedron_of(both, self._is_sparse or other._is_sparse, self._floats)

    @quiet_floats
    def __add__(self, other: "Polyhedron") -> "Polyhedron":
        if not isinstance(other, Polyhedron):
            return NotImplemented
        theirs = in_columns_of(self._system, other._system)
        second = other._geometry if theirs is other._system else Geometry(theirs)
        total = minkowski_sum(self._geometry, second, common_names(self._system, other._system))
        return polyhedron_of(total, False, self._floats)

    @quiet_floats
    @time_limited
    def plot(
        self, ax: "Axes | None" = None, *, color: str | None = None, time_limit: float | None = None
    ) -> "Figure":
        """Draw a set of two or three variables. An unbounded one is cut off beyond its vertices.

        Edges that strict rows leave out are dashed, and such vertices are hollow.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, with `projection="3d"` for three variables. By default, a new figure.
        color : str, optional
            Any that Matplotlib knows.
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        InputError
            If there are more variables or fewer.
        ExactLPError
            If Matplotlib, the extra `plot`, is not installed.

        Examples
        --------
        >>> xl.read_polyhedron("docs/examples/roof.ine").plot().savefig("roof.png")
        """
        return pictures.plot(self._geometry, ax, color)

    @quiet_floats
    @time_limited
    def write(
        self,
        path: PathLike,
        *,
        format: Literal["ine", "ext"] | None = None,
        time_limit: float | None = None,
    ) -> None:
        """Write a file for cddlib or lrs, compressed as the suffix says; "-" is stdout.

        An .ine file has the rows. It lists strict ones in a comment that `read_polyhedron` follows,
        and a warning says that other programs will not. An .ext file has the generators of the
        closure, with a warning if a row is strict.

        Parameters
        ----------
        path : path-like
        format : {"ine", "ext"}, optional
            By default "ext" if that is the suffix, and otherwise "ine".
        time_limit : float, optional
            Seconds, after which `TimeLimitReached` is raised.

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
        if format is None:
            format = "ext" if plain_suffix(os.fsdecode(path)) == ".ext" else "ine"
        require_choice("format", format, ("ine", "ext"))
        system = self._system
        if format == "ine":
            equations = np.flatnonzero(system.relations == EQUAL).tolist()
            return write_ine(Inequalities(*system.arrays(True), equations, list(self.strict)), path)
        vectors, _, lines, _ = self._geometry.generators
        if not system.is_closed:
            warn("generators cannot show strict rows: these are the closure's", str(path))
        return write_ext(GeneratorRows(as_lists(vectors), lines, system.width), path)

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

    @quiet_floats
    def _repr_html_(self) -> str:
        return pictures.html(self._geometry, repr(self)[1:-1])


_CACHED = ("_parts", "_questions", "_geometry", "_staying")


class MinimalPolyhedron(Polyhedron):
    """What `Polyhedron.minimal` returns: a polyhedron that knows the one that it came from."""

    def __init__(self, source: Polyhedron, flat: System, rows: np.ndarray) -> None:
        self._source, self._flat, self._rows = source, flat, rows
        self._system = flat.take(rows).renumbered()
        self._floats, self._is_sparse = source._floats, source._is_sparse
        self._span = source._span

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


def polyhedron_of(
    system: System, is_sparse: bool = True, floats: Floats = "exact", span: Span | None = None
) -> Polyhedron:
    """The polyhedron of a system whose equations come last."""
    polyhedron = object.__new__(Polyhedron)
    polyhedron._system, polyhedron._is_sparse, polyhedron._floats = system, is_sparse, floats
    polyhedron._span = span
    return polyhedron


@quiet_floats
@time_limited
def read_polyhedron(
    path: Source, *, encoding: str | None = None, time_limit: float | None = None
) -> Polyhedron:
    """Read an .ine or .ext file of cddlib or lrs exactly.

    Parameters
    ----------
    path : path, "-" or open file
        Perhaps compressed. Of an H-representation, the rows under `linearity` become A_eq, and the
        others A, each in their order. Of a V-representation the facets are found, as by
        `Polyhedron.from_vertices`. Options such as an objective are passed over.
    encoding : str, optional
        By default it is found from the content.
    time_limit : float, optional
        Seconds, after which `TimeLimitReached` is raised.

    Returns
    -------
    Polyhedron

    Raises
    ------
    FormatError
        If the file is malformed, or past a limit.

    See Also
    --------
    Polyhedron.write

    Examples
    --------
    >>> import exactlp as xl
    >>> xl.read_polyhedron("docs/examples/roof.ine")
    <Polyhedron: 7 inequalities, 0 equations, 3 variables>
    """
    stated = read_representation(path, encoding)
    if isinstance(stated, GeneratorRows):
        span = Span(stated.vectors, stated.lines)
        with reading(source_name(path)):
            return polyhedron_of(hull(span, stated.width), False, span=span)
    matrix, sides, equations, strict = stated
    relations = np.full(len(sides), WEAK)
    relations[equations], relations[strict] = EQUAL, STRICT
    return polyhedron_of(equations_last(System(matrix, sides.tolist(), relations)), False)
