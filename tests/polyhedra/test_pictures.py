"""Plots, and what a notebook shows."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactlp as xl
from tests.polyhedra.systems import cube, polyhedra


@pytest.fixture
def pyplot():
    pytest.importorskip("matplotlib").use("agg")
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


def test_a_polygon_is_filled_and_its_strict_edge_dashed(pyplot):
    P = xl.Polyhedron([*cube(2).A, [1, 1]], [1] * 5, strict=[4])
    (axes,) = P.plot().axes
    x, y = axes.patches[0].get_xy().T
    assert abs(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2 == P.volume()
    (dashed,) = (line for line in axes.lines if line.get_linestyle() == "--")
    assert dashed.get_xydata()[:2].tolist() == [[0, 1], [1, 0]]


def test_an_unbounded_set_has_no_edge_where_it_is_cut_off(pyplot):
    _, axes = pyplot.subplots()
    assert xl.Polyhedron(-np.eye(2), [0, 0]).plot(axes, color="red") is axes.figure
    edges, dots = axes.lines
    assert len(edges.get_xydata()) == 2 * 3 and dots.get_xydata().tolist() == [[0, 0]]


def test_a_solid_has_a_polygon_for_each_facet(pyplot):
    figure = (cube(3) & cube(3)).plot()
    figure.canvas.draw()
    assert len(figure.axes[0].collections[0].get_paths()) == 6


def test_what_cannot_be_drawn_is_refused(pyplot):
    with pytest.raises(xl.InputError, match="project"):
        cube(4).plot()
    with pytest.raises(xl.InputError, match="3 dimensions"):
        cube(3).plot(pyplot.subplots()[1])
    far = xl.Polyhedron.from_vertices([[10**400, 0]])
    with pytest.raises(xl.InputError, match="too far"):
        far.plot()
    assert "<svg" not in far._repr_html_()


@given(st.integers(2, 3).flatmap(polyhedra))
def test_a_notebook_shows_the_rows_and_a_picture_of_any_small_set(P):
    page = ElementTree.fromstring(P._repr_html_())
    assert len(page.findall(".//tr")) == len(P.A) + len(P.A_eq)
    assert (page.find(".//svg") is None) == bool(P.is_empty())
    assert len(page.findall(".//circle")) == (0 if len(P.lines()) else len(P.vertices()))
    assert "nan" not in P._repr_html_()


def test_a_notebook_escapes_names_and_enumerates_nothing_large():
    assert "<i>" not in xl.Polyhedron(pd.DataFrame({"<i>": [1]}), [1])._repr_html_()
    assert "and 68 more" in cube(40)._repr_html_()
