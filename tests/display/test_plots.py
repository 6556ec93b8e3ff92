import numpy as np
import pytest
import scipy.sparse

import exactlp as xl

pytest.importorskip("matplotlib").use("agg")


def test_a_trace_shows_each_iterate():
    trace = []
    xl.linprog([-1, -2], [[1, 3], [2, 1]], [6, 5], method="karmarkar", callback=trace.append)
    potential, bits = (axes.lines[0].get_ydata() for axes in xl.plot_trace(trace).axes)
    assert list(potential) == [iterate.potential for iterate in trace]
    assert list(bits) == [iterate.bits for iterate in trace]


def test_a_dissection_shows_each_nonzero_with_its_level():
    path = scipy.sparse.diags_array([1.0, 2.0, 1.0], offsets=[-1, 0, 1], shape=(200, 200))
    given, ordered = (axes.collections[0] for axes in xl.plot_dissection(path).axes[:2])
    assert len(given.get_offsets()) == len(ordered.get_offsets()) == 598
    assert len(np.unique(ordered.get_array())) > 1


def test_an_empty_trace_is_explained():
    with pytest.raises(xl.InputError, match="karmarkar"):
        xl.plot_trace([])
