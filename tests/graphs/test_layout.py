import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree

from fiedler_abm.graphs.chain import build_chain
from fiedler_abm.graphs.layout import layout
from fiedler_abm.graphs.sources import load_network
from fiedler_abm.theory.spectrum import spectrum

PIECES = nx.disjoint_union_all([nx.karate_club_graph(), nx.path_graph(5), nx.empty_graph(30)])


@pytest.mark.parametrize(
    "source", ["karate", "path:2", "cycle:3", "complete:12", "star:40", "star:500", PIECES], ids=str
)
def test_nodes_lie_apart_in_a_wide_box_and_always_in_the_same_places(source):
    positions = layout(load_network(source))
    assert positions.shape == (len(load_network(source)), 2)
    assert np.array_equal(positions, layout(load_network(source)))
    width, height = np.ptp(positions, axis=0)
    assert width == pytest.approx(2) and height < width
    assert KDTree(positions).query(positions, 2)[0][:, 1].min() > 0


def test_a_single_node_and_a_chain_have_layouts():
    assert layout(load_network("path:1")).tolist() == [[0, 0]]
    rates = np.array([[-1, 1, 0], [0.25, -1, 0.75], [0, 1, -1]])
    assert np.diff(layout(load_network(rates, kernel="rates"))[:, 0]).min() > 0


@pytest.mark.parametrize("size", [30, 1000])
def test_a_path_runs_from_left_to_right(size):
    assert np.diff(layout(load_network(f"path:{size}"))[:, 0]).min() > 0


@pytest.mark.parametrize(("columns", "rows"), [(12, 7), (40, 20)])
def test_no_cell_of_a_grid_is_folded_over(columns, rows):
    x, y = layout(load_network(f"grid:{columns},{rows}")).T
    points = (x + 1j * y).reshape(rows, columns)
    turns = (np.diff(points, axis=0)[:, :-1] / np.diff(points, axis=1)[:-1]).imag
    assert abs(np.sign(turns).sum()) == turns.size


@pytest.mark.parametrize("size", [15, 150])
def test_a_node_lies_next_to_its_own_community(size):
    graph = nx.planted_partition_graph(4, size, 10 / size, 0.15 / size, seed=1)
    positions, groups = layout(load_network(graph)), np.arange(4 * size) // size
    nearest = KDTree(positions).query(positions, 2)[1][:, 1]
    assert (groups[nearest] == groups).mean() > 0.95


def test_neither_axis_is_the_fiedler_vector():
    network = load_network("les-miserables")
    exact = spectrum(build_chain(network, "combinatorial"))
    assert max(exact.cosine(axis - axis.mean()) for axis in layout(network).T) < 0.9
