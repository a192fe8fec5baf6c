"""networkx graphs and adjacency matrices."""

import networkx
import numpy as np
import pandas
import pytest
import scipy.sparse

import gradtrack

EDGES = [[3, 1], [1, 0], [1, 2], [2, 3], [4, 3]]
GRAPH = networkx.Graph(EDGES)
IN_ORDER = networkx.compose(networkx.empty_graph(5), GRAPH)
MATRIX = networkx.to_numpy_array(IN_ORDER)


@pytest.fixture
def on(small):
    return lambda graph, **keys: {**small, "network": {"kind": "graph", "graph": graph, **keys}}


def numbers(results):
    whole = results if isinstance(results, dict) else results.to_dict()
    return whole["network"], whole["runs"]


def test_every_form_of_a_graph_gives_the_numbers_of_its_edges(small, on, by_command):
    expected = numbers(by_command({**small, "network": {"kind": "edges", "edges": EDGES}}))
    names = [("a", 1), "1", 1, frozenset([2]), "two words,\n<b>"]
    letters = list("abcde")
    forms = {
        "numbered out of order": GRAPH,
        "numbered from 1": networkx.relabel_nodes(GRAPH, lambda node: np.int64(node + 1)),
        "any names": networkx.relabel_nodes(IN_ORDER, dict(enumerate(names))),
        "repeats and loops": networkx.MultiGraph([*EDGES, [1, 3], [2, 2]]),
        "array": MATRIX,
        "bools": np.asfortranarray(MATRIX > 0),
        "lists": MATRIX.tolist(),
        "sparse": scipy.sparse.coo_array(MATRIX),
        "frame": pandas.DataFrame(MATRIX, letters, letters)[letters[::-1]],
    }
    for name, graph in forms.items():
        assert numbers(gradtrack.run(on(graph))) == expected, name
    listed = {**small, "network": {"kind": "edges", "edges": GRAPH.edges}}
    assert numbers(gradtrack.run(listed)) == expected


def test_a_directed_graph_sends_along_its_edges(small, on, by_command):
    edges = [[0, 1], [1, 2], [2, 0], [2, 3], [3, 0]]
    small["algorithm"] = [{"kind": "push-pull", "step": 0.02}]
    network = {"kind": "edges", "edges": edges, "directed": True}
    expected = numbers(by_command({**small, "network": network}))
    graph = networkx.DiGraph(edges)
    assert numbers(gradtrack.run(on(graph))) == expected
    assert numbers(gradtrack.run(on(networkx.to_numpy_array(graph), directed=True))) == expected


def test_given_weights_have_the_sigma_that_numpy_finds(on):
    graph = networkx.Graph()
    graph.add_weighted_edges_from([("a", "b", 0.2), ("b", "c", np.float64(0.3)), ("c", "d", 0.4)])
    weights = np.eye(4) - networkx.laplacian_matrix(graph).toarray()
    sigma = np.abs(np.linalg.eigvalsh(weights - 0.25)).max()
    for form in (graph, weights):
        assert gradtrack.run(on(form, weights="given")).network.sigma == pytest.approx(sigma, 1e-12)


def test_the_graphs_of_a_sequence_match_their_nodes_by_name(small):
    def in_turn(graphs):
        return numbers(gradtrack.run({**small, "network": {"kind": "sequence", "graphs": graphs}}))

    named = [networkx.Graph(["ab", "cd"]), networkx.Graph(["cb"])]
    numbered = [[[0, 1], [2, 3]], [[2, 1]]]
    expected = in_turn([{"kind": "edges", "edges": edges} for edges in numbered])
    assert in_turn([{"kind": "graph", "graph": graph} for graph in named]) == expected


def test_graphs_can_be_swept_under_their_names(on):
    graphs = (networkx.petersen_graph(), networkx.path_graph(3))
    study = gradtrack.run(
        {**on(networkx.petersen_graph()), "sweep": {"network": {"graph": graphs}}}
    )
    found = [(cell.values["network.graph"], cell.results.network.edges) for cell in study.cells]
    assert found == [("Petersen Graph", 15), ("3 nodes, 2 edges", 2)]


def test_a_disconnected_graph_is_refused_by_its_nodes_or_cut(on):
    graph = networkx.Graph([("Bonn", "Köln"), ("Köln", "Essen"), ("Ulm", "Aalen")])
    with pytest.raises(ValueError, match="Ulm.*largest_component"):
        gradtrack.run(on(graph))
    assert gradtrack.run(on(graph, largest_component=True)).network.agents == 3


@pytest.mark.parametrize(
    ("graph", "keys", "error", "words"),
    [
        (networkx.Graph(), {}, ValueError, "no nodes"),
        (networkx.empty_graph(100_001), {}, ValueError, "limit of 100,000 agents"),
        (GRAPH, {"weights": "given"}, ValueError, "edge 0, this edge has no usable weight"),
        (np.array(EDGES), {}, ValueError, 'must be square.*"edges"'),
        ("graph.gml", {}, TypeError, '"file"'),
        ({0: [1]}, {}, TypeError, "dict"),
    ],
)
def test_a_bad_graph_is_named(on, graph, keys, error, words):
    with pytest.raises(error, match=words):
        gradtrack.run(on(graph, **keys))


def test_a_file_cannot_name_a_graph(small, save):
    with pytest.raises(ValueError, match='Python dict; here, use `kind = "file"`'):
        gradtrack.run(save({**small, "network": {"kind": "graph", "graph": "ring.gml"}}))
