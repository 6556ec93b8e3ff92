"""Pictures of the paper's methods at work, and of a parametric optimum.

Matplotlib is the optional extra `plot`.
"""

from collections.abc import Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.sparse import SparseIntegers, as_sparse
from exactlp.core.convert import as_matrix
from exactlp.core.display import quoted, to_float
from exactlp.core.errors import ExactLPError, InputError
from exactlp.core.process.background import quiet_floats
from exactlp.core.types import IndexArray, MatrixLike
from exactlp.graphs.ordering import dissect
from exactlp.lp.interior.iteration import Iterate
from exactlp.lp.postoptimal.piecewise import ParametricOptimum
from exactlp.model.certificate import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection
    from matplotlib.figure import Figure

_PANEL_POINTS = 280


@quiet_floats
def plot_trace(trace: Sequence[Iterate]) -> "Figure":
    """Plot an interior-point method's potential, and the length of its iterates, step by step.

    Parameters
    ----------
    trace : sequence of Iterate
        Collected with `lp.solve(method="karmarkar", callback=trace.append)`.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If the trace is empty.
    ExactLPError
        If Matplotlib, the extra `plot`, is not installed.

    See Also
    --------
    karmarkar, plot_dissection

    Examples
    --------
    >>> import exactlp as xl
    >>> trace = []
    >>> _ = xl.read("docs/examples/bakery.mps").solve(method="karmarkar", callback=trace.append)
    >>> xl.plot_trace(trace).savefig("trace.png")
    """
    if not trace:
        raise InputError("the trace is empty: it needs an interior-point method, as 'karmarkar'")
    figure, (above, below) = _pyplot().subplots(2, 1, sharex=True, layout="constrained")
    steps = [iterate.iteration for iterate in trace]
    above.plot(steps, [iterate.potential for iterate in trace], marker=".")
    above.set(ylabel="Karmarkar's potential")
    below.plot(steps, [iterate.bits for iterate in trace], marker=".", color="tab:orange")
    below.set(xlabel="iteration", ylabel="length of the iterate, bits", ylim=(0, None))
    below.xaxis.get_major_locator().set_params(integer=True)
    return figure


@quiet_floats
def plot_dissection(A: MatrixLike) -> "Figure":
    """Plot a square matrix's nonzeros, as given and as nested dissection orders them.

    Each is coloured by the level of the factorization (6) that eliminates it.

    Parameters
    ----------
    A : matrix
        Square; only its pattern counts.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If `A` is not square.
    ExactLPError
        If Matplotlib, the extra `plot`, is not installed.

    See Also
    --------
    factorize, plot_trace

    Examples
    --------
    >>> import exactlp as xl
    >>> import scipy.sparse
    >>> path = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(20, 20))
    >>> xl.plot_dissection(scipy.sparse.kronsum(path, path)).savefig("dissection.png")
    """
    pattern = as_sparse(as_matrix(A, what="A").numerators)
    tree = dissect(pattern).tree
    place = np.argsort(tree.permutation)
    rows, columns = place[pattern.row_indices], place[pattern.indices]
    levels = np.searchsorted(tree.starts[tree.level_starts], np.minimum(rows, columns), "right") - 1
    pyplot = _pyplot()
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 4.6), layout="constrained")
    _spy(left, pattern, pattern.row_indices, pattern.indices, "as given", c="black")
    depth = max(tree.depth, 1)
    colours = {"cmap": pyplot.get_cmap("turbo", depth), "vmin": -0.5, "vmax": depth - 0.5}
    dots = _spy(right, pattern, rows, columns, "in nested dissection order", c=levels, **colours)
    figure.colorbar(dots, label="level", ticks=range(0, depth, 1 + depth // 16))
    return figure


@quiet_floats
def plot_parametric(optimum: ParametricOptimum) -> "Figure":
    """Plot the optimum against the parameter, with its breakpoints, and shade where there is none.

    Parameters
    ----------
    optimum : ParametricOptimum
        What `parametric` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    InputError
        If `optimum` is something else.
    ExactLPError
        If Matplotlib, the extra `plot`, is not installed.

    See Also
    --------
    parametric

    Examples
    --------
    >>> import exactlp as xl
    >>> lp = xl.LinearProgram([3, 1], [[1, 1]], row_upper=[4], upper=[2, 5], maximize=True)
    >>> xl.plot_parametric(xl.parametric(lp, sides=[1])).savefig("profit.png")
    """
    if not isinstance(optimum, ParametricOptimum):
        raise InputError(f"the result of parametric is needed, not {quoted(optimum)}")
    points = optimum.breakpoints or [mpq(0)]
    margin = (points[-1] - points[0]) / 5 or max(1, abs(points[0]) / 5)
    left, right = points[0] - margin, points[-1] + margin
    figure, axes = _pyplot().subplots(layout="constrained")
    known = [(t, value) for t in (left, *points, right) if (value := optimum(t)) is not None]
    ts, values = ([to_float(pair[k]) for pair in known] for k in (0, 1))
    corners = [place for place, (t, _) in enumerate(known) if t in optimum.breakpoints]
    axes.plot(ts, values, marker="o", markersize=4, markevery=corners, label="optimum")
    for status, colour in ((Status.INFEASIBLE, "tab:red"), (Status.UNBOUNDED, "tab:orange")):
        for place, piece in enumerate(p for p in optimum.pieces if p.status == status):
            ends = (
                left if piece.low is None else piece.low,
                right if piece.high is None else piece.high,
            )
            label = None if place else status.name.lower()
            axes.axvspan(*map(to_float, ends), color=colour, alpha=0.15, label=label)
    axes.set(xlabel="t", ylabel="optimum", xlim=(to_float(left), to_float(right)))
    axes.legend()
    return figure


def _spy(
    axes: "Axes",
    pattern: SparseIntegers,
    rows: IndexArray,
    columns: IndexArray,
    title: str,
    **style: Any,
) -> "PathCollection":
    order = max(pattern.shape[0], 1)
    axes.set(title=title, xlim=(-0.5, order - 0.5), ylim=(order - 0.5, -0.5), aspect="equal")
    size = max(1.5, (_PANEL_POINTS / order) ** 2)
    return axes.scatter(columns, rows, s=size, marker="s", linewidths=0, **style)


def _pyplot() -> ModuleType:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ExactLPError("plots need Matplotlib: install exactlp's extra 'plot'") from None
    return pyplot
