"""Which columns of an edge list hold the two nodes, and which the weight."""

import re
from collections.abc import Callable

import numpy as np

from fiedler_abm.errors import listed, quoted, suggestion
from fiedler_abm.graphs.readers import headers
from fiedler_abm.graphs.readers.headers import Row, all_numbers, column
from fiedler_abm.graphs.readers.numbers import is_number, is_whole, look_like_times, rough
from fiedler_abm.graphs.readers.request import Request

_ARROW = re.compile(r"<?[-=]+>?|[\u2190\u2192\u2194\u2013\u2014]")


def describe(at: int, header: Row) -> str:
    name = header[at] if at < len(header) else ""
    return f"column {at + 1}" + (f" ({quoted(name)})" if name else "")


def _locate(name: str, header: Row, width: int, request: Request) -> int:
    if is_whole(name):
        if 1 <= int(name) <= width:
            return int(name) - 1
        raise request.refusal(f"there is no column {name}. Give a position from 1 to {width}.")
    forms: tuple[Callable[[str], str], ...] = (str, str.lower)
    for form in forms:
        if form(name) in (names := list(map(form, header))):
            return names.index(form(name))
    hint = f" The header has {listed(header, 10)}." if header else " Give its position, from 1."
    raise request.refusal(f"no column is called {quoted(name)}.{suggestion(name, header) or hint}")


def end_columns(header: Row, rows: list[Row], width: int, request: Request) -> tuple[int, int]:
    """`rows` is a sample from all over the file, in order."""
    if request.columns:
        source, target = (_locate(name, header, width, request) for name in request.columns[:2])
        if source == target:
            raise request.refusal("--columns names one column twice. Give two different ones.")
        return source, target
    if found := headers.named_ends(header, rows) or headers.paired_ends(header, rows):
        return found
    if [name.lower() for name in header[:2] or rows[0][:2]] == ["id", "label"]:
        raise request.refusal("this is a table of nodes. Give the table of edges, or --columns.")
    if width == 2 and "weight" in map(str.lower, header):
        raise request.refusal("a column of nodes is missing beside the weights. Add it.")
    used = [at for at in range(min(width, 100)) if column(rows, at)]
    if header:
        weight = headers.weight_column(header)
        free = [
            at
            for at in used
            if at < len(header) and at != weight
            if not (headers.is_key_name(header[at]) or headers.is_time_name(header[at]))
        ]
        used = free if free[1:] else used
    leading = [column(rows, at) for at in used[:4]]
    if used[2:] and _has_relation(leading, request):
        request.note(
            f"Took the nodes from columns {used[0] + 1} and {used[2] + 1}, as "
            f"{describe(used[1], header)} names their relation; --columns chooses others."
        )
        return used[0], used[2]
    if used[2:] and _starts_with_times(leading[:3], request):
        request.note(
            f"Took the nodes from columns {used[1] + 1} and {used[2] + 1}, as "
            f"{describe(used[0], header)} looks like timestamps; --columns chooses others."
        )
        return used[1], used[2]
    return (used[0], used[1]) if used[1:] else (0, 1)


def _has_relation(columns: list[Row], request: Request) -> bool:
    """Whether the rows read "a -> b" or "a knows b". Refuse where that is only likely."""
    first, second, third = columns[:3]
    is_sif = request.name.lower().endswith(".sif")
    if is_sif and columns[3:]:
        raise request.refusal("a row lists several targets. Give each edge a row of its own.")
    if is_sif or all(map(_ARROW.fullmatch, second)):
        return True
    apart = set(second).isdisjoint(first + third) and not any(map(is_number, second))
    if apart and len(set(second)) < len(set(third)) and _overlap(first, third) > 0.1:
        raise request.refusal(
            "the second column may name a relation instead of nodes. "
            "Say which columns hold the nodes: --columns 1,3 or --columns 1,2."
        )
    return False


def _starts_with_times(columns: list[Row], request: Request) -> bool:
    """Refuse where the first column may well hold no nodes, yet that is not certain."""
    first, second, third = columns
    linked = _overlap(second, third)
    if _overlap(first, second) > linked / 2:
        return False
    words = not any(map(is_number, second + third))
    timed = look_like_times(first, years=False) and not look_like_times(second, years=False)
    if timed and (words or linked > 0.25):
        return True
    counting = len(set(first)) > 1 if words else len(set(first)) > 10 and _ascends(first)
    if not timed and not (counting and linked > 0.25 and all_numbers(first)):
        return False
    raise request.refusal(
        "the first column may hold times or row numbers instead of nodes. "
        "Say which columns hold the nodes: --columns 2,3 or --columns 1,2."
    )


def _overlap(one: Row, other: Row) -> float:
    return len(set(one) & set(other)) / len({*one, *other})


def _ascends(texts: Row) -> bool:
    values = np.array([rough(text) for text in texts])
    return bool((values[1:] >= values[:-1]).all())


def weight_column(
    header: Row, rows: list[Row], ends: tuple[int, int], width: int, request: Request
) -> int | None:
    if request.weight is None:
        return None
    if chosen := request.named_weight:
        at = _locate(chosen, header, width, request)
        if at in ends:
            raise request.refusal(f"{describe(at, header)} holds nodes. Choose other weights.")
        return at
    named = headers.weight_column([name if i not in ends else "" for i, name in enumerate(header)])
    if named is not None:
        if look_like_times(column(rows, named), years=False):
            request.note(f"The weights in {describe(named, header)} look like timestamps.")
        return named
    at = next((i for i in range(max(ends) + 1, min(width, 100)) if column(rows, i)), max(ends) + 1)
    texts, name = column(rows, at), header[at] if at < len(header) else None
    if look_like_times(texts, years=True) or headers.is_time_name(name or "") or _is_log(rows, at):
        request.note(
            f"Took no weights from {describe(at, header)}, which looks like timestamps; "
            f"--weight {at + 1} takes them."
        )
        return None
    numeric = at < width and 2 * sum(map(is_number, texts)) >= len(texts)
    return at if numeric and not (name and headers.is_key_name(name)) else None


def _is_log(rows: list[Row], at: int) -> bool:
    """Whether pairs recur while the column only grows, as a clock that starts at 0 does."""
    texts = column(rows, at)
    recurring = len({tuple(row[:at]) for row in rows}) < 0.9 * len(rows)
    return recurring and len(set(texts)) > 10 and _ascends(texts)
