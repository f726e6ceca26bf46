"""Reading graph files as they were downloaded or saved. docs/formats.md states the rules."""

import os
from collections.abc import Sequence

from fiedler_abm.graphs.network import Network
from fiedler_abm.graphs.readers import columns as _columns
from fiedler_abm.graphs.readers.cells import SPACES, split
from fiedler_abm.graphs.readers.gml import read_gml
from fiedler_abm.graphs.readers.market import BANNER, read_market
from fiedler_abm.graphs.readers.meaning import Edges, to_network
from fiedler_abm.graphs.readers.request import Limits, Request
from fiedler_abm.graphs.readers.source import load, plain_text, unpack

__all__ = ["FORMATS", "Limits", "read_network"]

FORMATS = ("edgelist", "gml", "mtx")


def read_network(
    source: str | os.PathLike | bytes,
    *,
    name: str | None = None,
    weight: str | None = "auto",
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    chain: bool = False,
    limits: Limits = Limits(),  # noqa: B008 (frozen)
) -> Network:
    """Read a graph file."""
    request = Request(name or str(source), limits, None if weight == "none" else weight)
    request.chain = chain
    data, inner = unpack(load(source, request), request)
    data = plain_text(data, request)
    if BANNER.match(data):
        return to_network(read_market(data, request), request)
    if inner.endswith(".gml"):
        return to_network(read_gml(data, request), request)
    table = split(data, b"," if b"," in data[-50:] else SPACES, request)
    table = table.without(table.comments())
    nodes, ends = _columns.names(table.columns(0, 1), request)
    weights = None
    if request.weight and table.widths.max(initial=0) > 2:
        weights = _columns.numbers(table.columns(2), request)
    return to_network(Edges(nodes, ends[0::2], ends[1::2], weights, table.line), request)
