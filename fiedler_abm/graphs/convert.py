"""Between a Network and the graphs and matrices of networkx, SciPy and NumPy."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from fiedler_abm.errors import InputError, counted, quoted
from fiedler_abm.graphs.network import Network


def from_networkx(graph: nx.Graph, weight: str | None = "weight", chain: bool = False) -> Network:
    """Read a networkx graph. Parallel edges add up, and a missing weight is 1."""
    nodes = list(graph)
    index = {node: i for i, node in enumerate(nodes)}
    rows, columns, values = [], [], []
    for u, v, data in graph.edges(data=True):
        given = 1 if weight is None else data.get(weight, 1)
        try:
            value = float(given)
        except (TypeError, ValueError):
            raise InputError(
                f"The edge {quoted(u)} - {quoted(v)} has the weight {quoted(given)}. "
                "Weights must be numbers."
            ) from None
        rows.append(index[u])
        columns.append(index[v])
        values.append(value)
    entries = sparse.coo_array((values, (rows, columns)), shape=(len(nodes),) * 2, dtype=float)
    _check_entries(nodes, entries, chain)
    matrix = entries.tocsr()
    if not graph.is_directed():
        matrix = matrix + matrix.T - sparse.diags_array(matrix.diagonal())
    return _network(nodes, matrix, chain, weighted=weight is not None)


def from_matrix(given: Any, weighted: bool = True, chain: bool = False) -> Network:
    """Read a square matrix. Its nodes are 0, 1, ..., or the labels of a DataFrame."""
    if isinstance(given, list | tuple) and any(isinstance(row, tuple) for row in given):
        raise InputError(
            "A list of tuples could be edges or a matrix. Pass networkx.Graph(edges), "
            "or numpy.array(rows)."
        )
    labels = None
    if hasattr(given, "columns") and hasattr(given, "index"):
        labels = list(given.index)
        if len(set(labels)) < len(labels) or set(labels) != set(given.columns):
            raise InputError(
                "A DataFrame must have the same labels on its rows and columns, each once. "
                "For a table of edges, use networkx.from_pandas_edgelist."
            )
        given = given.loc[:, labels]
    try:
        matrix = given if sparse.issparse(given) else np.asarray(given)
        square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    except ValueError:
        square = False
    if not square or matrix.dtype.kind not in "biuf":
        raise InputError(
            "The graph must be a networkx graph, a square matrix of real numbers, "
            f"a file or a built-in name. This {type(given).__name__} is none of them."
        )
    entries = sparse.coo_array(matrix if weighted else matrix != 0, dtype=float, copy=True)
    nodes: list[Hashable] = labels or list(range(matrix.shape[0]))
    _check_entries(nodes, entries, chain)
    return _network(nodes, entries.tocsr(), chain, weighted)


def to_networkx(network: Network) -> nx.Graph:
    """Return a new graph; for a given transition or rate matrix, a directed one."""
    graph = nx.DiGraph() if network.is_chain else nx.Graph()
    graph.add_nodes_from(nodes := network.nodes)
    entries = network.matrix.tocoo() if network.is_chain else network.edges
    triples = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    if network.weighted:
        graph.add_weighted_edges_from((nodes[i], nodes[j], w) for i, j, w in triples)
    else:
        graph.add_edges_from((nodes[i], nodes[j]) for i, j, _ in triples)
    return graph


def _check_entries(nodes: list[Hashable], entries: sparse.coo_array, chain: bool) -> None:
    bad = ~np.isfinite(entries.data) | ((entries.data < 0) & (not chain))
    if bad.any():
        k = bad.argmax()
        raise InputError(
            f"The weight between {quoted(nodes[entries.row[k]])} and "
            f"{quoted(nodes[entries.col[k]])} is {entries.data[k]:g}. Weights must be finite "
            "and not negative; for a rate matrix, choose the kernel 'rates'."
        )


def _network(nodes: list[Hashable], matrix: Any, chain: bool, weighted: bool) -> Network:
    notes = []
    if not chain:
        if (matrix.data != 1).any() and np.allclose(matrix.sum(axis=1), 1, atol=1e-3):
            notes.append("Each row sums to 1: for a Markov chain, choose the kernel 'transitions'.")
        if loops := int(np.count_nonzero(matrix.diagonal())):
            notes.append(f"Dropped {counted(loops, 'self-loop')}.")
            matrix = matrix - sparse.diags_array(matrix.diagonal())
        if (abs(matrix - matrix.T) > 1e-12 * matrix.maximum(matrix.T)).nnz:
            notes.append("Ignored direction: the two directions of a pair were merged.")
            matrix = matrix + matrix.T if weighted else matrix.maximum(matrix.T)
        else:
            matrix = matrix.maximum(matrix.T)
    matrix = sparse.csr_array(matrix)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return Network(nodes, matrix, chain, tuple(notes))
