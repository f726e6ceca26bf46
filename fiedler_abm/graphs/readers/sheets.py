"""From text to the rows of a table: its separator, its comments and its title."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from fiedler_abm.errors import quoted
from fiedler_abm.graphs.readers.cells import SPACES, Table, split
from fiedler_abm.graphs.readers.headers import Row, count_titles, named_ends
from fiedler_abm.graphs.readers.numbers import is_number, is_whole
from fiedler_abm.graphs.readers.request import Request

_HEAD, _WIDE, _TITLES = 200, 100, 30  # how many rows, columns and title rows are looked at
_EXCEL_HINT = re.compile(rb'"?sep=([,;|\t])"?\n', re.I)
_NETWORKX_ROW = re.compile(rb"\S+ \S+ \{('.*)?\}")
_REMARK = re.compile(rb"[ \t]#(?:[ \t].*)?$", re.M)
_REMARK_AFTER_NUMBERS = re.compile(rb"^([\d.,; \t]+)[ \t]#[ \t].*", re.M)


@dataclass(frozen=True)
class Sheet:
    """A table from its header or first row on."""

    table: Table
    separator: bytes
    preamble: str  # the comments and titles above

    @cached_property
    def head(self) -> list[Row]:
        return sample(self.table[:_HEAD])


def sample(table: Table) -> list[Row]:
    """Return rows as text, without blanks at their ends."""
    rows = [table.row(at, _WIDE) for at in range(len(table))]
    for row in rows:
        while row[1:] and not row[-1]:
            row.pop()
    return rows


def wanted_names(request: Request) -> list[str]:
    names = (*request.columns, request.named_weight)
    return [name for name in names if name and not is_whole(name)]


def sheet_from_rows(rows: Iterable[Iterable[object]], request: Request) -> Sheet:
    """Give rows of values the treatment that text gets."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, r) for r in rows)
    data = text.getvalue().replace("\0", "\\x00").encode(errors="backslashreplace")
    return _sheet(data, b"\t", request)


def _cell(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def sheet_from_text(data: bytes, request: Request) -> Sheet:
    if hint := _EXCEL_HINT.match(data):
        return _sheet(data[hint.end() - 1 :], hint[1], request)
    lines = _first_lines(data, rb"[^\s#%]") or _first_lines(data, rb"[#%]\w")
    if lines and all(map(_NETWORKX_ROW.fullmatch, lines[:5])):
        return _sheet(_from_networkx(data, request), SPACES, request)
    separator = b"\t" if request.format == "tsv" else _separator(lines)
    if data.find(b"#", data.find(lines[0]) if lines else 0) >= 0:
        if separator != SPACES:
            data = _REMARK_AFTER_NUMBERS.sub(rb"\1", data)
        elif b'"' not in data:
            data = _REMARK.sub(b"", data)
        else:
            data = re.sub(rb'(?m)("[^"\n]*")|' + _REMARK.pattern, rb"\1", data)
    return _sheet(data, separator, request)


def _first_lines(data: bytes, start: bytes) -> list[bytes]:
    found = re.finditer(rb"(?m)^(?![ \t]*+//\s)[ \t]*+%b.{0,2000}" % start, data[: 2**22])
    return [match[0] for match in islice(found, 60)]


def _from_networkx(data: bytes, request: Request) -> bytes:
    """Rewrite `a b {'weight': 2}`, as networkx writes by default, to a column of weights."""
    key = request.named_weight or ("weight" if b"'weight':" in data else "value")
    entry = rb"(?:.*?'%b': (?:np\.\w+\()?'?([^,')}\n]*))?" % re.escape(key).encode()
    data = re.sub(rb"(?m)^(\S+ \S+) \{(?=.*\}$)%b.*" % entry, rb"\1 \2", data)
    if request.named_weight:
        if not re.search(rb"(?m)^[^\s#]\S* \S+ \S", data):
            raise request.refusal(f"no edge has the attribute {quoted(key)}. Check --weight.")
        request.weight = "3"
    return data


def _separator(lines: list[bytes]) -> bytes:
    texts = [re.sub(r'"[^"]*"', _blunt, line.decode(errors="replace")) for line in lines]
    texts = [re.sub(r"\s#\s.*", "", text) for text in texts]
    body = texts[len(texts) // 3 :]  # past any title
    bare = [re.sub(r"\s*+([,;|])\s*", r"\1", text.strip()) for text in body]
    counts = {mark: sum(mark in text for text in bare) for mark in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    words = [text.split() for text in body]
    above = [text.strip() for text in texts[:_TITLES]]
    headed = [
        mark
        for mark in (best, *counts)
        if counts[mark] and any(named_ends(text.split(mark)) for text in above)
    ]
    if headed:
        best = headed[0]
    elif counts[best] < max(1, sum(" " in text and best not in text for text in bare)):
        return SPACES
    elif any(len(row) == len(words[-1]) and named_ends(row) for row in map(str.split, above)):
        return SPACES if best != "\t" else b"\t"
    if best == "," and all(map(_has_decimal_commas, words)):
        return SPACES
    if best == "\t":
        aligned = len({text.count("\t") for text in body}) > 1 and len(set(map(len, words))) == 1
        ends = [cell.split() for text in body for cell in text.split("\t")[:2]]
        if aligned or any(cell[1:] and all(map(is_number, cell)) for cell in ends):
            return SPACES
    return best.encode()


def _blunt(match: re.Match[str]) -> str:
    return "_" + re.sub(r"\W", "", match[0])


def _has_decimal_commas(words: list[str]) -> bool:
    return len(words) > 2 and all(is_number(word) for word in words if "," in word)


def _sheet(data: bytes, separator: bytes, request: Request) -> Sheet:
    table = _without_comments(split(data, separator, request), separator, request)
    if not len(table):
        raise request.refusal("the file has no edges. List one pair of nodes on each line.")
    rows = sample(table[:_HEAD])
    lines = [table.line(at) for at in range(min(len(table), _TITLES + 1))]
    gaps = (np.diff(lines) > 1).tolist()
    margin = min(next((i for i, cell in enumerate(row) if cell), 0) for row in rows)
    rows = [row[margin:] or [""] for row in rows]
    titles = count_titles(rows, gaps, separator == SPACES, wanted_names(request))
    title = quoted(" ".join(filter(None, rows[0])))
    request.tally(f"Skipped {{}} above the table, starting with {title}.", titles, "title line")
    above = data[: min(table.cells.start[table.first[titles]], 2**16)].rpartition(b"\n")[0]
    return Sheet(table[titles:], separator, above.decode(errors="replace"))


def _without_comments(table: Table, separator: bytes, request: Request) -> Table:
    """Drop the comment lines, but keep the rows whose first name is a hashtag."""
    comments = table.comments()
    if b"/" in table.cells.data:
        slashes = np.flatnonzero(table.comments(b"/"))
        comments[slashes] = [text == "//" or text[:3] == "// " for text in _firsts(table, slashes)]
    if not comments.any():
        return table
    plain = np.flatnonzero(~comments[: 100 * _HEAD])
    marked = np.flatnonzero(comments & (table.widths > 1))
    marked = marked[[bool(re.match(r"#\w", text)) for text in _firsts(table, marked)]]
    if len(plain):
        marked = marked[table.widths[marked] == table.widths[plain[-1]]]
    if len(marked) and named_ends(table.row(marked[0], _WIDE)):
        marked = marked[1:]
    if len(marked):
        comments[marked] = False
        targets = table[~comments].column(1)
        tagged = ((targets.initials() == ord("#")) & (targets.size > 1)).any()
        headed = len(plain) and plain[0] < marked[0] and named_ends(table.row(plain[0], _WIDE))
        if tagged or (headed and separator != SPACES):
            request.tally("Read the # that starts {} as part of a name.", len(marked), "row")
        else:
            comments[marked] = True
            sentence = "Skipped {} that could be edges: put a name that starts with # in quotes."
            request.tally(sentence, len(marked), "comment line")
    return table.without(comments)


def _firsts(table: Table, rows: np.ndarray) -> list[str]:
    return table.cells[table.first[rows]].texts()
