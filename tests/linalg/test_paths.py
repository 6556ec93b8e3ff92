import math
import pickle
from fractions import Fraction
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import exactlp as xl

SCALES = st.sampled_from([1, Fraction(1, 6), 10**30, Fraction(1, 10**400)])


@st.composite
def graphs(draw, least=-3):
    """Weights that come from heights are often negative, and yet close no negative cycle."""
    draw_from, scale = draw(st.randoms(use_true_random=True)), draw(SCALES)
    order = draw(st.sampled_from([0, 1, 2, 5, 12, 40]))
    heights = [draw_from.randint(0, 20) for _ in range(order)]
    graph = nx.DiGraph()
    graph.add_nodes_from(range(order))
    low = draw(st.sampled_from([0, least]))
    for _ in range(order * draw(st.integers(0, 3))):
        u, v = draw_from.randrange(order), draw_from.randrange(order)
        graph.add_edge(u, v, weight=(draw_from.randint(low, 9) + heights[v] - heights[u]) * scale)
    return graph


def weights(graph, route):
    return [graph[u][v]["weight"] for u, v in pairwise(route)]


@settings(max_examples=120)
@given(graphs(), st.booleans(), st.booleans())
def test_lengths_routes_and_cycles_agree_with_networkx(graph, longest, has_sources):
    sources = list(graph)[:2] if has_sources else list(graph)
    sign, signed = -1 if longest else 1, graph.copy()
    for _, _, data in signed.edges(data=True):
        data["weight"] *= sign
    call = (signed, "longest" if longest else "shortest", sources if has_sources else None)
    try:
        true = {u: nx.single_source_bellman_ford_path_length(graph, u) for u in sources}
    except nx.NetworkXUnbounded:
        with pytest.raises(xl.CycleError) as caught:
            xl.paths(*call)
        cycle = pickle.loads(pickle.dumps(caught.value)).cycle
        assert cycle[0] == cycle[-1] and len(set(cycle)) == len(cycle) - 1
        assert sum(weights(graph, cycle)) < 0
        return
    found = xl.paths(*call)
    for u, v in product(sources, graph):
        if v not in true[u]:
            assert found[u, v] is found.route(u, v) is None
            continue
        route = found.route(u, v)
        assert (route[0], route[-1]) == (u, v)
        assert sign * found[u, v] == true[u][v] == sum(weights(graph, route))


@settings(max_examples=40)
@given(graphs())
def test_widths_and_reachability_agree_with_networkx(graph):
    widest, reachable = xl.paths(graph, "widest"), xl.paths(graph, "reachable")
    for u in list(graph)[:3]:
        true = {u: math.inf}
        for width in sorted({w for _, _, w in graph.edges(data="weight")}, reverse=True):
            wide = nx.DiGraph((a, b) for a, b, w in graph.edges(data="weight") if w >= width)
            true = dict.fromkeys(nx.descendants(wide, u) if u in wide else (), width) | true
        for v in graph:
            assert widest[u, v] == true.get(v)
            assert reachable[u, v] is (True if v in true else None)
            if v in true and v != u:
                assert min(weights(graph, widest.route(u, v))) == true[v]
                assert nx.is_path(graph, reachable.route(u, v))


def test_a_grid_of_several_levels_agrees_with_scipy():
    draw = np.random.default_rng(0)
    grid = nx.to_scipy_sparse_array(nx.grid_2d_graph(30, 30))
    grid.data = draw.integers(1, 100, grid.nnz)
    true, found = scipy.sparse.csgraph.dijkstra(grid), xl.paths(grid)
    assert all(found[u, v] == true[u, v] for u, v in draw.integers(0, 900, (2000, 2)))


def test_a_long_cycle_is_found_whole():
    ring = {(k, (k + 1) % 3000): 0 for k in range(3000)} | {(7, 8): Fraction(-1, 10**40)}
    with pytest.raises(xl.CycleError, match="negative length") as caught:
        xl.paths(ring, sources=[0])
    assert len(caught.value.cycle) == 3001


def test_each_kind_of_graph():
    stored_zero = scipy.sparse.coo_array(([0, 1, 2], ([0, 1, 1], [1, 2, 2])), shape=(4, 4))
    assert [xl.paths(stored_zero)[0, v] for v in range(4)] == [0, 0, 3, None]
    assert xl.paths(nx.path_graph("abc"))["c", "a"] == 2
    parallel = nx.MultiDiGraph([(0, 1, {"weight": 3}), (0, 1, {"weight": 5})])
    assert [xl.paths(parallel, name)[0, 1] for name in ("shortest", "longest", "widest")] == [
        3,
        5,
        5,
    ]
    assert xl.paths({((0, 0), "b"): None}, "reachable")[(0, 0), "b"] is True
    assert repr(xl.paths({})) == "<Paths: shortest, 0 sources, 0 vertices>"
    assert repr(xl.paths({(0, 1): 1}, sources=[])) == "<Paths: shortest, 0 sources, 2 vertices>"


def test_floats_are_exact():
    arcs = {(0, 1): 0.3, (1, 2): -0.1, (2, 0): -0.2}
    assert pickle.loads(pickle.dumps(xl.paths(arcs, floats="decimal")))[0, 2] == Fraction(1, 5)
    with pytest.raises(xl.CycleError):
        xl.paths(arcs)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: xl.paths([[0, 1], [1, 0]]), "arcs must be"),
        (lambda: xl.paths({"ab": 1}), "must be a pair"),
        (lambda: xl.paths({(0, 1): math.nan}), "the arc from 0 to 1"),
        (lambda: xl.paths(scipy.sparse.eye_array(2, 3)), "must be square"),
        (lambda: xl.paths({(0, 1): 1}, "cheapest"), "algebra"),
        (lambda: xl.paths({(0, 1): 1}, sources=0), "list of vertices"),
        (lambda: xl.paths({(0, 1): 1}, sources=[2]), "no vertex 2"),
        (lambda: xl.paths({(0, 1): 1}, sources=[0])[1, 0], "not among the sources"),
        (lambda: xl.paths({(0, 1): 1})[0], "two ends"),
        (lambda: xl.paths(scipy.sparse.eye_array(10**5)), "so many sources"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(xl.InputError, match=message):
        call()
