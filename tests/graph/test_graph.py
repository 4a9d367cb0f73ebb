import dataclasses
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import blobs
from scipy import sparse

import extremegraph as eg


@pytest.fixture
def graph():
    data = np.random.default_rng(0).pareto(1, (60, 4))
    labels = [f"<day {i}>\x01" for i in range(60)]
    frame = pd.DataFrame(data, columns=["US$ & <b>", "radius", "id", "id"], index=labels)
    return eg.knn_graph(eg.extremal_sample(frame, n_extremes=20), 2)


def test_nothing_can_change_a_graph(graph):
    before = graph.adjacency.toarray()
    with pytest.raises(dataclasses.FrozenInstanceError):
        graph.k = 3
    arrays = graph.adjacency.data, graph.degrees, graph.components.labels, graph.spectrum(3).values
    for array in (*arrays, graph.points, graph.edges, graph.weights):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 5
    graph.adjacency.data = np.zeros(2 * graph.n_edges)
    graph.laplacian().data[:] = 0
    assert np.array_equal(graph.adjacency.toarray(), before)
    assert np.array_equal(pickle.loads(pickle.dumps(graph)).adjacency.toarray(), before)
    assert graph.spectrum(3) is graph.spectrum(3)


def test_the_callers_arrays_stay_the_callers():
    points, matrix = np.eye(3), sparse.csr_array(1 - np.eye(3))
    graph = eg.ExtremalGraph.from_adjacency(matrix, points)
    points[:], matrix.data[:] = 7, 7
    assert graph.weights.tolist() == [1, 1, 1] and graph.points.max() == 1


def test_subgraph_follows_the_order_given():
    graph = eg.knn_graph(blobs([700, 600])[0], 6)
    chosen = np.random.default_rng(0).permutation(1300)[:500]
    part = graph.subgraph(chosen)
    assert np.array_equal(part.adjacency.toarray(), graph.adjacency.toarray()[chosen][:, chosen])
    assert np.array_equal(part.points, graph.points[chosen])
    assert graph.subgraph(graph.components.labels == 1).components.sizes.tolist() == [600]
    for bad, message in [([1, 1], "more than once"), ([1300], "no vertex 1300"), ([], "at least")]:
        with pytest.raises(ValueError, match=message):
            graph.subgraph(bad)


def test_exports_keep_weights_and_attributes(graph, tmp_path):
    path = tmp_path / "graph.graphml"
    graph.write_graphml(path, cluster=np.arange(20))
    assert list(tmp_path.iterdir()) == [path]
    dense, sample = graph.adjacency.toarray(), graph.sample
    for other in (graph.to_networkx(cluster=np.arange(20)), nx.read_graphml(path, node_type=int)):
        assert np.array_equal(nx.to_numpy_array(other, nodelist=range(20)), dense)
        node = other.nodes[3]
        assert (node["cluster"], node["row"], node["radius"]) == (
            3,
            sample.rows[3],
            sample.radii[3],
        )
        assert [node[name] for name in ("US$ & <b>", "radius_", "id_", "id__")] == [
            *sample.angles[3]
        ]
        assert node["label"].startswith(f"<day {sample.rows[3]}>")
    for other in (graph.to_igraph(), igraph.Graph.Read_GraphML(str(path))):
        assert np.array_equal(other.get_adjacency_sparse("weight").toarray(), dense)
        assert other.vs["component"] == graph.components.labels.tolist()


def test_from_networkx_keeps_names_weights_and_isolated_nodes():
    source = nx.Graph([("b", "a", {"weight": 2.5}), ("a", (1, 2), {})])
    source.add_node("alone")
    graph = eg.ExtremalGraph.from_networkx(source)
    assert graph.names == ("b", "a", (1, 2), "alone")
    assert graph.degrees.tolist() == [2.5, 3.5, 1, 0]
    assert graph.components.n_isolated == 1
    with pytest.raises(ValueError, match="directed"):
        eg.ExtremalGraph.from_networkx(nx.DiGraph([(0, 1)]))


def test_a_stored_zero_is_no_edge():
    matrix = sparse.csr_array(([0.0, 0.0], ([0, 1], [1, 0])), shape=(2, 2))
    assert eg.ExtremalGraph.from_adjacency(matrix).components.count == 2


@pytest.mark.parametrize("convert", [np.array, sparse.coo_matrix])
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0, -1], [-1, 0]], "negative entry: -1 in row 0, column 1"),
        ([[0, 1], [2, 0]], "not symmetric: row 0, column 1 holds 1.0 but"),
        ([[0, 0], [1e-30, 0]], "not symmetric"),
        ([[0, np.nan], [1, 0]], "NaN or infinite entry"),
        ([[0, 1], [1, 3]], "self-loop: 3 in row 1, column 1"),
        ([[0, 1, 1], [1, 0, 1]], "square"),
    ],
)
def test_bad_adjacency(matrix, message, convert):
    with pytest.raises(ValueError, match=message):
        eg.ExtremalGraph.from_adjacency(convert(matrix))
