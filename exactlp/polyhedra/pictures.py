"""A polyhedron of two or three variables in Matplotlib, and any polyhedron in a notebook.

Which faces and edges there are is exact. Floats only place them.
"""

from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from exactlp.core.arrays.integers import to_floats
from exactlp.core.display import plain_text
from exactlp.core.errors import ExactLPError, InputError
from exactlp.core.types import FloatArray
from exactlp.polyhedra.decision import row_text
from exactlp.polyhedra.enumeration.adjacency import unpacked
from exactlp.polyhedra.enumeration.cone import as_lists
from exactlp.polyhedra.generators import Geometry
from exactlp.polyhedra.system import STRICT, Row, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOUR = "#1f77b4"
_SHOWN_ROWS, _SHOWN_LETTERS = 12, 200
_DRAWN_ROWS = 200  # A notebook shows a value unasked, so that must take no time to speak of.
_PIXELS = 200
_VIEW = np.array([[-0.5, 0.866, 0], [-0.354, -0.204, 0.913]]).T  # From above and to the side.


class _Scene(NamedTuple):
    """The part of a set within a box. Each edge and each vertex says if the set lacks it."""

    points: FloatArray
    faces: list[list[int]]
    edges: list[tuple[int, int, bool]]
    vertices: list[tuple[int, bool]]


def _scene(geometry: Geometry) -> _Scene:
    system, count = geometry.system, len(geometry.system)
    if geometry.generators.lines or len(geometry.generators.vectors) > geometry.generators.count:
        geometry = Geometry(_in_a_box(geometry))
    vectors, _, _, words = geometry.generators
    points = to_floats(vectors[:, :-1], vectors[:, -1:])
    if not np.isfinite(points).all():
        raise InputError("a vertex is too far away to be drawn")
    tight = unpacked(words)[:, : len(geometry.system)]
    own, box, is_strict = tight[:, :count], tight[:, count:], system.relations == STRICT
    if system.width == 2:
        faces = {tuple(range(len(points)))}
    else:
        faces = {tuple(np.flatnonzero(on_row).tolist()) for on_row in own.T}
        if own.any() and np.linalg.matrix_rank(points - points[0]) == 3:
            faces.discard(tuple(range(len(points))))  # The face of a row 0 <= 0.
    edges = [
        (i, j, bool((own[i] & own[j] & is_strict).any()))
        for i, j in geometry.edges()
        if not (box[i] & box[j]).any()
    ]
    corners = np.flatnonzero(~box.any(axis=1)).tolist()
    vertices = [(i, bool((own[i] & is_strict).any())) for i in corners]
    return _Scene(
        points, [_around(points, f) for f in sorted(faces) if len(f) > 2], edges, vertices
    )


def _in_a_box(geometry: Geometry) -> System:
    """The system with bounds well beyond its vertices."""
    system, (vectors, count, _, _) = geometry.system, geometry.generators
    points = [[mpq(x, vertex[-1]) for x in vertex[:-1]] for vertex in as_lists(vectors[:count])]
    ranges = [(min(column), max(column)) for column in zip(*points, strict=True)]
    margin = max(high - low for low, high in ranges) / 2 or mpq(1)
    for j, (low, high) in enumerate(ranges):
        system = system.with_row(Row({j: mpq(1)}, high + margin))
        system = system.with_row(Row({j: mpq(-1)}, margin - low))
    return system


def _around(points: FloatArray, face: tuple[int, ...]) -> list[int]:
    """The vertices of a polygon in their order around it."""
    centred = points[list(face)] - points[list(face)].mean(axis=0)
    plane = np.linalg.svd(centred, full_matrices=False)[0]
    return [face[i] for i in np.argsort(np.arctan2(plane[:, 1], plane[:, 0]))]


def plot(geometry: Geometry, axes: "Axes | None", colour: str | None) -> "Figure":
    """Draw the set on these axes, or on those of a new figure."""
    width = geometry.system.width
    if width not in (2, 3):
        raise InputError(f"a plot needs 2 or 3 variables, not {width}: use P.project([0, 1])")
    if axes is not None and (not hasattr(axes, "fill") or (axes.name == "3d") != (width == 3)):
        raise InputError(f"ax must be Matplotlib's axes of {width} dimensions")
    try:
        from matplotlib import pyplot
        from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]
    except ImportError:
        raise ExactLPError("plots need Matplotlib: install exactlp's extra 'plot'") from None
    points, faces, edges, vertices = _scene(geometry)
    target: Any = axes
    if target is None:
        figure = pyplot.figure(layout="constrained")
        target = figure.add_subplot(projection="3d" if width == 3 else None)
    colour = colour or _COLOUR
    if faces and width == 2:
        target.fill(*points[faces[0]].T, color=colour, alpha=0.3, linewidth=0)
    elif faces:
        polygons = [points[face] for face in faces]
        target.add_collection3d(Poly3DCollection(polygons, facecolor=colour, alpha=0.15))
    gap = np.full(width, np.nan)
    for is_missing in (False, True):
        ends = [p for i, j, m in edges if m == is_missing for p in (points[i], points[j], gap)]
        if ends:
            target.plot(*np.transpose(ends), "--" if is_missing else "-", color=colour)
        if dots := [i for i, m in vertices if m == is_missing]:
            fill = "white" if is_missing else colour
            target.plot(*points[dots].T, "o", markersize=4, color=colour, markerfacecolor=fill)
    names = (plain_text(name).replace("$", r"\$") for name in geometry.system.variables)
    target.set(**dict(zip(("xlabel", "ylabel", "zlabel"), names, strict=False)))
    return target.figure


def html(geometry: Geometry, title: str) -> str:
    """The title, the first rows, and a picture if the set has 2 or 3 variables and few rows."""
    system = geometry.system
    texts = [row_text(system, system.row(i)) for i in range(min(len(system), _SHOWN_ROWS))]
    texts = [t if len(t) <= _SHOWN_LETTERS else f"{t[:120]} ... {t[-60:]}" for t in texts]
    if len(system) > _SHOWN_ROWS:
        texts.append(f"... and {len(system) - _SHOWN_ROWS} more")
    rows = "".join(f"<tr><td>{escape(text)}</td></tr>" for text in texts)
    try:
        is_drawn = system.width in (2, 3) and len(system) <= _DRAWN_ROWS
        picture = _svg(_scene(geometry)) if is_drawn else ""
    except InputError:  # Beyond the range of floats, the rows must do.
        picture = ""
    return (
        f'<div><b>{escape(title)}</b><div style="display:flex;gap:2em;align-items:center">'
        f"<table>{rows}</table>{picture}</div></div>"
    )


def _svg(scene: _Scene) -> str:
    if not len(scene.points):
        return ""
    flat = scene.points @ _VIEW if scene.points.shape[1] == 3 else scene.points
    flat = flat - (flat.min(axis=0) + flat.max(axis=0)) / 2
    pixels = _PIXELS * (0.5 + 0.45 * flat * (1, -1) / (np.abs(flat).max() or 1))
    at = [f"{x:.1f},{y:.1f}" for x, y in pixels]
    shapes = [
        f'<polygon points="{" ".join(at[i] for i in face)}" stroke="none" fill-opacity="0.2"/>'
        for face in scene.faces
    ]
    shapes += [
        f'<path d="M{at[i]} L{at[j]}" stroke-dasharray="{4 if is_missing else "none"}"/>'
        for i, j, is_missing in scene.edges
    ]
    shapes += [
        f'<circle transform="translate({at[i]})" r="3" fill="{"white" if is_open else _COLOUR}"/>'
        for i, is_open in scene.vertices
    ]
    return (
        f'<svg width="{_PIXELS}" height="{_PIXELS}" stroke="{_COLOUR}" fill="{_COLOUR}">'
        f"{''.join(shapes)}</svg>"
    )
