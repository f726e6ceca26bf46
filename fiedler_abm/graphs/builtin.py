"""Graphs that need no file."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from fiedler_abm.errors import InputError, quoted

if TYPE_CHECKING:
    import networkx

MOST_EDGES = 5_000_000


class Builtin(NamedTuple):
    """A named graph, or a family of graphs if it takes whole numbers."""

    example: str
    about: str
    make: Callable[..., "networkx.Graph"]  # takes the networkx module, then the numbers
    least: tuple[int, ...] = ()
    edges: Callable[..., int] = int


def _karate(nx: Any) -> "networkx.Graph":
    club = nx.karate_club_graph()
    plain = nx.empty_graph(len(club))
    plain.add_edges_from(club.edges)
    return plain


def _grid(nx: Any, columns: int, rows: int) -> "networkx.Graph":
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))


BUILTINS = {
    "karate": Builtin("karate", "Zachary's karate club (1977), 34 nodes, unweighted", _karate),
    "les-miserables": Builtin(
        "les-miserables",
        "Characters who share a chapter (Knuth 1993), 77 nodes, weighted",
        lambda nx: nx.les_miserables_graph(),
    ),
    "path": Builtin("path:30", "Nodes in a line", lambda nx, n: nx.path_graph(n), (1,)),
    "cycle": Builtin("cycle:6", "Nodes in a ring", lambda nx, n: nx.cycle_graph(n), (3,)),
    "star": Builtin("star:10", "Leaves around one hub", lambda nx, n: nx.star_graph(n), (1,)),
    "complete": Builtin(
        "complete:10",
        "Every pair joined",
        lambda nx, n: nx.complete_graph(n),
        (1,),
        lambda n: n * n // 2,
    ),
    "grid": Builtin(
        "grid:20,10", "A lattice: columns, rows", _grid, (1, 1), lambda a, b: 2 * a * b
    ),
    "barbell": Builtin(
        "barbell:10,2",
        "Two cliques and a path between them: clique size, path nodes",
        lambda nx, clique, path: nx.barbell_graph(clique, path),
        (2, 0),
        lambda clique, path: clique * clique + path,
    ),
    "lollipop": Builtin(
        "lollipop:10,5",
        "A clique with a tail: clique size, tail nodes",
        lambda nx, clique, tail: nx.lollipop_graph(clique, tail),
        (2, 0),
        lambda clique, tail: clique * clique // 2 + tail,
    ),
    "cliques": Builtin(
        "cliques:3,8",
        "A ring of cliques: how many, and their size",
        lambda nx, count, size: nx.ring_of_cliques(count, size),
        (2, 2),
        lambda count, size: count * size * size // 2,
    ),
}


def builtin_graph(source: str) -> "networkx.Graph":
    """Make a graph from a name such as `karate` or `grid:20,10`."""
    import networkx

    name, _, arguments = source.partition(":")
    builtin = BUILTINS[name]
    try:
        numbers = [int(word) for word in arguments.split(",")] if arguments else []
        valid = all(n >= least for n, least in zip(numbers, builtin.least, strict=True))
    except ValueError:
        valid = False
    if not valid:
        least = ",".join(map(str, builtin.least))
        limit = f", with whole numbers no smaller than {name}:{least}" if least else ""
        raise InputError(f"Cannot make {quoted(source)}. Write it like {builtin.example}{limit}.")
    if builtin.edges(*numbers) > MOST_EDGES:
        raise InputError(
            f"{quoted(source)} would have over {MOST_EDGES:,} edges. Choose smaller numbers."
        )
    return builtin.make(networkx, *numbers)
