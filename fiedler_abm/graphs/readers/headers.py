"""Telling a table's title and header from its data, and what the columns' names mean."""

import re
from collections import Counter
from collections.abc import Sequence

from fiedler_abm.graphs.readers.numbers import WEIGHT_NAMES, is_number, look_like_times

Row = list[str]

_AFFIX = "(?:node|vertex|id|name|label)"
_ENDS = [
    ("source", "target"),
    ("source|src|from|origin|sender", "target|tgt|trg|dst|dest|destination|to|receiver|recipient"),
    ("start", "end"),
    ("parent", "child"),
]
_WEAK_ENDS = [("u", "v"), ("i", "j"), ("row", "col"), ("row", "column"), ("head", "tail")]
_TIME = re.compile(r"t|ts|.*(time(stamp)?|date|year)s?|(time|date|year).*|day|month|start|end|when")
_NO_QUANTITY = re.compile(r"|(edge)?(id|key|index|label|type|kind)|unnamed\d+")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:100].lower())


def is_time_name(name: str) -> bool:
    return bool(_TIME.fullmatch(_plain(name)))


def is_key_name(name: str) -> bool:
    return bool(_NO_QUANTITY.fullmatch(_plain(name)))


def weight_column(header: Row) -> int | None:
    """Find "Weight", "edge_weight", "weight (kg)" and the like."""
    names = [_plain(re.sub(r"[(\[].*", "", name)).removeprefix("edge") for name in header]
    return next((names.index(name) for name in WEIGHT_NAMES if name in names), None)


def column(rows: Sequence[Row], at: int) -> list[str]:
    return [row[at] for row in rows if at < len(row) and row[at]]


def all_numbers(texts: Sequence[str]) -> bool:
    return bool(texts) and all(map(is_number, texts))


def named_ends(header: Row, body: Sequence[Row] = ()) -> tuple[int, int] | None:
    """Find the columns called source and target, or the like."""
    names = [_plain(name) for name in header]
    for pair in _ENDS:
        for affix in ("", f"{_AFFIX}{{0,2}}"):
            source, target = (
                [i for i, name in enumerate(names) if re.fullmatch(f"{affix}({end}){affix}", name)]
                for end in pair
            )
            if source and target:
                spans = pair != _ENDS[0] and len(header) > 3
                if not (spans and look_like_times(column(body, source[0]), years=True)):
                    return source[0], target[0]
    return None


def paired_ends(header: Row, body: Sequence[Row]) -> tuple[int, int] | None:
    """Find node1 and node2, or u and v, unless the nodes below are named in the same way."""
    names = [_plain(name) for name in header]
    pairs = _WEAK_ENDS + [
        (name, name[:-1] + {"1": "2", "a": "b"}[name[-1]])
        for name in names
        if re.fullmatch(r"[^\W\d]{2,}[1a]", name)
    ]
    for one, other in pairs:
        if one in names and other in names:
            ends = names.index(one), names.index(other)
            below = [_plain(name) for end in ends for name in column(body, end)]
            alike = re.compile(rf"{re.escape(one[:-1])}(\d+|\D)" if one[1:] else r"\D")
            if not any(map(alike.fullmatch, below)):
                return ends
    return None


def _recurs(row: Row, body: Sequence[Row]) -> bool:
    return not {cell for other in body for cell in other}.isdisjoint(filter(None, row[:2]))


def is_header(row: Row, body: Sequence[Row], wanted: Sequence[str]) -> bool:
    """`wanted` holds the column names that the user gave."""
    if named_ends(row) or (wanted and _has(row, wanted)):
        return True
    if not body:
        return False
    if not row[0] and len(column(body, 0)) == len(body) and len(row) > 2:  # above an index
        return True
    if any(map(is_number, row)):
        return False
    if weight_column(row[2:]) is not None:
        return True
    if _recurs(row, body):
        return False
    over_numbers = [at for at, name in enumerate(row) if name and all_numbers(column(body, at))]
    one_end_is_enough = bool(over_numbers and body[3:])
    above_numbers = over_numbers not in ([], [0], [1]) or one_end_is_enough
    return above_numbers or bool(paired_ends(row, body))


def _has(row: Row, names: Sequence[str]) -> bool:
    return {name.lower() for name in names} <= {cell.lower() for cell in row}


def count_titles(rows: list[Row], gaps: list[bool], spaced: bool, wanted: Sequence[str]) -> int:
    """Count the rows above the table. `gaps` says which rows have an empty line below them."""
    usual = Counter(len(row) for row in rows[len(rows) // 2 :]).most_common(1)[0][0]
    for at, row in enumerate(rows[: len(gaps)]):
        is_sentence = spaced and len(row) > usual + 1
        if not is_sentence and (named_ends(row) or (wanted[1:] and _has(row, wanted))):
            apart = at == 0 or gaps[at - 1] or len(rows[at - 1]) != len(row)
            if (apart and not _recurs(rows[0], rows[at + 1 :])) or _has(row, _ENDS[0]):
                return at
    titles = 0
    while titles < len(gaps) and _is_title(rows[titles], rows[titles + 1 :], usual, spaced):
        titles += 1
    return titles


def _is_title(row: Row, body: list[Row], usual: int, spaced: bool) -> bool:
    filled = list(filter(None, row))
    if len(filled) == 1:
        return bool(row[0]) or not is_number(filled[0])
    if not row[0] or is_number(row[0]) or _recurs(row, body):
        return False
    if all(all_numbers(column(body[1:] or body, at)) for at in (0, 1)):
        above_header = not any(map(is_number, body[0])) and not _recurs(body[0], body[1:])
        return above_header or (len(row) != usual and (spaced or len(row) < usual))
    weighted = len(row) == 3 and is_number(row[2])
    if spaced and len(row) > usual and not weighted and not all_numbers(row[2:]):
        return True
    # A sentence with a comma in it, above a table that is wider or has a header.
    return len(row) < usual and len(body[0]) == usual and is_header(body[0], body[1:], ())
