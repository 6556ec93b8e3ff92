"""Pictures of the paper's methods at work. Matplotlib is the optional extra `plot`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactlp.core.convert import as_matrix
from exactlp.core.errors import ExactLPError, InputError
from exactlp.core.sparse import SparseIntegers, as_sparse
from exactlp.linalg.dissection.ordering import dissect
from exactlp.lp.interior.iteration import Iterate

_PANEL_POINTS = 280


def plot_trace(trace: Sequence[Iterate]) -> Any:
    """A Matplotlib figure of Karmarkar's potential and the iterates' length, step by step.

    Collect the trace with `lp.solve(method="karmarkar", callback=trace.append)`.
    """
    if not trace:
        raise InputError("the trace is empty: only method='karmarkar' calls the callback")
    figure, (above, below) = _pyplot().subplots(2, 1, sharex=True, layout="constrained")
    steps = [iterate.iteration for iterate in trace]
    above.plot(steps, [iterate.potential for iterate in trace], marker=".")
    above.set(ylabel="Karmarkar's potential")
    below.plot(steps, [iterate.bits for iterate in trace], marker=".", color="tab:orange")
    below.set(xlabel="iteration", ylabel="length of the iterate, bits", ylim=(0, None))
    below.xaxis.get_major_locator().set_params(integer=True)
    return figure


def plot_dissection(A: Any) -> Any:
    """A Matplotlib figure of a square matrix's nonzeros, as given and as nested dissection
    orders them, coloured by the level of the factorization (6) that eliminates them.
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


def _spy(
    axes: Any, pattern: SparseIntegers, rows: Any, columns: Any, title: str, **style: Any
) -> Any:
    order = max(pattern.shape[0], 1)
    axes.set(title=title, xlim=(-0.5, order - 0.5), ylim=(order - 0.5, -0.5), aspect="equal")
    size = max(1.5, (_PANEL_POINTS / order) ** 2)
    return axes.scatter(columns, rows, s=size, marker="s", linewidths=0, **style)


def _pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ExactLPError("plots need Matplotlib: install exactlp's extra 'plot'") from None
    return pyplot
