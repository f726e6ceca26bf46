"""Writing one graph in every format, through other people's writers wherever there is one."""

import csv
import io
import json
from functools import partial

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.io import mmwrite

from tests.graphs.readers.support import saved, workbook


def edge_rows(graph):
    return [[u, v, *data.values()] for u, v, data in graph.edges(data=True)]


def header(graph):
    return ["Source", "Target", "Weight"][: 2 + nx.is_weighted(graph)]


def matrix_rows(graph):
    rows = nx.to_numpy_array(graph).tolist()
    return [["", *graph], *([node, *row] for node, row in zip(graph, rows, strict=True))]


def as_csv(rows, separator=",", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    return text.getvalue()


def metis(graph):
    number = {node: str(i) for i, node in enumerate(graph, 1)}
    lines = [f"{len(graph)} {graph.number_of_edges()} {int(nx.is_weighted(graph))}"]
    for neighbours in graph.adj.values():
        entries = ([number[node], *map(str, data.values())] for node, data in neighbours.items())
        lines.append(" ".join(word for entry in entries for word in entry))
    return "\n".join(lines) + "\n"


def generated(generate, graph):
    return "\n".join(generate(graph)) + "\n"


def pajek(graph):
    number = {node: i for i, node in enumerate(graph, 1)}
    vertices = as_csv(([i, node] for node, i in number.items()), " ", csv.QUOTE_NONNUMERIC)
    edges = as_csv(([number[u], number[v], *rest] for u, v, *rest in edge_rows(graph)), " ")
    return f"*Vertices {len(graph)}\n{vertices}*Edges\n{edges}"


def adjacency(graph):
    return nx.to_scipy_sparse_array(graph, dtype=float)


# file name: (writer, the first node's number, or None where the file has the names)
WRITERS = {
    "g.csv": (lambda g: as_csv([header(g), *edge_rows(g)]), None),
    "matrix.csv": (lambda g: as_csv(matrix_rows(g), quoting=csv.QUOTE_NONNUMERIC), None),
    "g.xlsx": (lambda g: workbook(edges=[header(g), *edge_rows(g)]), None),
    "matrix.xlsx": (lambda g: workbook(matrix=matrix_rows(g)), None),
    "g.gml": (partial(generated, nx.generate_gml), None),
    "g.graphml": (partial(generated, nx.generate_graphml), None),
    "g.gexf": (partial(generated, nx.generate_gexf), None),
    "g.json": (lambda g: json.dumps(nx.node_link_data(g, edges="links"), indent=1), None),
    "g.net": (pajek, None),
    "g.graph": (metis, 1),
    "g.mtx": (lambda g: saved(mmwrite, adjacency(g)).decode(), 1),
    "general.mtx": (lambda g: saved(mmwrite, adjacency(g), symmetry="general").decode(), 1),
    "dense.mtx": (lambda g: saved(mmwrite, adjacency(g).toarray()).decode(), 1),
    "g.npy": (lambda g: saved(np.save, adjacency(g).toarray()), 0),
    "g.npz": (lambda g: saved(sparse.save_npz, adjacency(g)), 0),
    "coo.npz": (lambda g: saved(sparse.save_npz, adjacency(g).tocoo(), compressed=False), 0),
}
