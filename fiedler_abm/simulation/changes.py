"""Changes to the graph, or to kappa, at a given model time."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from fiedler_abm import checks
from fiedler_abm.errors import InputError, quoted
from fiedler_abm.graphs import edits
from fiedler_abm.graphs.chain import check_range
from fiedler_abm.graphs.network import Network


@dataclass(frozen=True, kw_only=True)
class Change:
    """One `[[change]]` of a scenario. Its parts take effect together, in the order listed."""

    at: float
    remove_edges: Sequence[tuple] = ()  # (u, v)
    remove_nodes: Sequence[Hashable] = ()
    add_nodes: Sequence[Hashable] = ()
    add_edges: Sequence[tuple] = ()  # (u, v) or (u, v, weight); a new name adds a node
    reweight_edges: Sequence[tuple] = ()  # (u, v, weight)
    remove_random_nodes: int = 0
    kappa: float | None = None

    def __post_init__(self) -> None:
        checked = {
            "at": checks.number("at", self.at, zero=True),
            "remove_edges": edge_list("remove_edges", self.remove_edges, (2,)),
            "remove_nodes": node_list("remove_nodes", self.remove_nodes),
            "add_nodes": node_list("add_nodes", self.add_nodes),
            "add_edges": edge_list("add_edges", self.add_edges, (2, 3)),
            "reweight_edges": edge_list("reweight_edges", self.reweight_edges, (3,)),
            "remove_random_nodes": checks.whole("remove_random_nodes", self.remove_random_nodes, 0),
            "kappa": None if self.kappa is None else checks.number("kappa", self.kappa, zero=True),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def parts(self) -> dict[str, Any]:
        """Return the fields that are set, as a scenario spells them."""
        values = {field: getattr(self, field.name) for field in fields(self)}
        return {field.name: value for field, value in values.items() if value != field.default}

    @property
    def edits_graph(self) -> bool:
        return bool(self.parts().keys() - {"at", "kappa"})

    @property
    def names(self) -> list[Hashable]:
        """The nodes that this change relies on."""
        edges = (*self.remove_edges, *self.add_edges, *self.reweight_edges)
        return [*self.remove_nodes, *(name for edge in edges for name in edge[:2])]

    def applied_to(self, network: Network) -> Network:
        """Return the network after the named edits; `plan` names the random ones."""
        if network.is_chain and self.edits_graph:
            raise InputError(
                "A chain given as a matrix cannot be edited: it might not stay reversible. "
                "Change only kappa, or use a graph."
            )
        cut = [(u, v, 0.0) for u, v in self.remove_edges]
        network = edits.set_edges(network, cut, existing=True)
        network = edits.remove_nodes(network, self.remove_nodes)
        ends = [name for edge in self.add_edges for name in edge[:2] if network.find(name) is None]
        network = edits.add_nodes(network, [*self.add_nodes, *ends])
        joined = [(*edge, 1.0)[:3] for edge in self.add_edges]
        network = edits.set_edges(network, joined, existing=False)
        network = edits.set_edges(network, self.reweight_edges, existing=True)
        check_range(network)
        if len(network) - self.remove_random_nodes < 2:
            raise InputError("That would leave fewer than two nodes. Remove fewer.")
        return network


def plan(network: Network, changes: Iterable[Change], seed: int | Sequence[int]) -> list[Change]:
    """Check changes in the order of time, and give random removals their names."""
    ordered = sorted(changes, key=lambda change: change.at)
    rng = np.random.default_rng(seed)
    planned = []
    for k, change in enumerate(ordered):
        try:
            network = change.applied_to(network)
            drawn = []
            if change.remove_random_nodes:
                named = {network.find(name) for later in ordered[k:] for name in later.names}
                named |= {network.find(name) for name in change.add_nodes}
                spared = [i for i in named if i is not None]
                drawn = edits.removable_nodes(network, change.remove_random_nodes, spared, rng)
                network = edits.remove_nodes(network, drawn)
        except InputError as error:
            raise InputError(f"The change at t = {change.at:g}: {error}") from None
        removed = (*change.remove_nodes, *drawn)
        planned.append(replace(change, remove_nodes=removed, remove_random_nodes=0))
    return planned


def node_list(key: str, given: Any) -> tuple[Hashable, ...]:
    """Return a list of node names, checked for its shape alone."""
    names = tuple(_items(key, given, '["a", "b"]'))
    for name in names:
        if name is None or not isinstance(name, Hashable):
            raise InputError(f"{key} must list names of nodes, not {quoted(name)}.")
    return names


def edge_list(key: str, given: Any, lengths: tuple[int, ...]) -> tuple[tuple, ...]:
    """Return a list of edges, each of one of these `lengths`, checked for its shape alone."""
    example = '[["a", "b"]]' if 2 in lengths else '[["a", "b", 2.5]]'
    edges = []
    for edge in _items(key, given, example):
        if not isinstance(edge, list | tuple) or len(edge) not in lengths:
            raise InputError(f"{key} must list edges, like {example}; {quoted(edge)} is not one.")
        weight = [checks.number(f"A weight in {key}", value) for value in edge[2:]]
        edges.append((*node_list(key, edge[:2]), *weight))
    return tuple(edges)


def _items(key: str, given: Any, example: str) -> Iterable[Any]:
    if isinstance(given, str | bytes | dict) or not isinstance(given, Iterable):
        raise InputError(f"{key} must be a list, like {example}, not {quoted(given)}.")
    return given.tolist() if isinstance(given, np.ndarray) else given
