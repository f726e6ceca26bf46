"""Splitting text into cells with array operations.

A cell is a span of the file's bytes, so a name stays as written, a row may have any length,
every fault has its line, and millions of rows need no Python object each.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fiedler_abm.graphs.readers.request import CUT_OFF, Request

SPACES = b" "  # as a separator: any run of spaces and tabs

_CHUNK = 2**18  # small enough for the processor's cache
_NEWLINE, _QUOTE = ord("\n"), ord('"')
# UTF-8 never uses these bytes, so they can stand in for separators within quotes.
_SEPARATORS, _STAND_INS = b"\n\t ,;|", b"\xf8\xf9\xfa\xfb\xfc\xfd"
_RESTORE = bytes.maketrans(_STAND_INS, _SEPARATORS)


@dataclass(frozen=True)
class Cells:
    """Spans of `data`."""

    data: bytes
    start: np.ndarray
    size: np.ndarray

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, which: slice | np.ndarray) -> "Cells":
        return Cells(self.data, self.start[which], self.size[which])

    def texts(self) -> list[str]:
        spans = zip(self.start.tolist(), self.size.tolist(), strict=True)
        return [decode(self.data[start : start + size]) for start, size in spans]

    def line(self, cell: int) -> int:
        end = self.start[cell]
        return 1 + self.data.count(b"\n", 0, end) + self.data.count(_STAND_INS[:1], 0, end)

    def initials(self) -> np.ndarray:
        """The first byte of each cell."""
        return np.frombuffer(self.data, np.uint8)[self.start]


@dataclass(frozen=True)
class Table:
    """Rows of cells, without the empty rows."""

    cells: Cells
    first: np.ndarray  # each row's first cell
    widths: np.ndarray

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, rows: slice | np.ndarray) -> "Table":
        return replace(self, first=self.first[rows], widths=self.widths[rows])

    def row(self, row: int, most: int | None = None) -> list[str]:
        first, width = int(self.first[row]), int(self.widths[row])
        return self.cells[first : first + min(width, most or width)].texts()

    def line(self, row: int) -> int:
        return self.cells.line(self.first[row])

    def columns(self, *columns: int) -> Cells:
        """Return these columns' cells, row after row. A row that is too short gets blanks."""
        if columns == tuple(range(self._stride)):
            return self.cells[self.first[0] : self.first[-1] + self._stride]
        shape = (len(self), len(columns))
        start, size = np.empty(shape, self.first.dtype), np.empty(shape, self.first.dtype)
        for i, column in enumerate(columns):
            cells = self.column(column)
            start[:, i], size[:, i] = cells.start, cells.size
        return Cells(self.cells.data, start.ravel(), size.ravel())

    def column(self, column: int) -> Cells:
        if column < self._stride:
            return self.cells[self.first[0] + column : self.first[-1] + column + 1 : self._stride]
        there = self.widths > column
        cells = self.cells[self.first + there * column]
        return replace(cells, size=cells.size * there)

    @cached_property
    def _stride(self) -> int:
        """The rows' width if they all have the same and lie side by side, else 0."""
        width = int(self.widths[0]) if len(self) else 0
        even = width and self.first[-1] - self.first[0] == width * (len(self) - 1)
        return width if even and (self.widths == width).all() else 0

    def everything(self) -> Cells:
        """Return the cells of all rows in turn."""
        shift = self.first - (np.cumsum(self.widths) - self.widths)
        return self.cells[np.repeat(shift, self.widths) + np.arange(self.widths.sum())]

    def comments(self, marks: bytes = b"#%") -> np.ndarray:
        """Which rows start with a comment mark that is not in quotes."""
        found = np.zeros(len(self), bool)
        if present := [mark for mark in marks if mark in self.cells.data]:
            text, start = np.frombuffer(self.cells.data, np.uint8), self.cells.start[self.first]
            found = np.isin(text[start], present, kind="sort")
            found[found] = text[start[found] - 1] != _QUOTE
        return found

    def without(self, rows: np.ndarray) -> "Table":
        return self[~rows] if rows.any() else self


def decode(raw: bytes) -> str:
    return raw.translate(_RESTORE).decode()


def decode_lines(raw: bytes) -> list[str]:
    """Decode many cells at once, each ended by a line feed."""
    return decode(raw[:-1].replace(b"\n", b"\0")).split("\0")


def split(data: bytes, separator: bytes, request: Request) -> Table:
    """Split plain text at a separator, trimming padding and quotes."""
    if not data.endswith(b"\n"):
        data += b"\n"
    table = _split(data, separator, request)
    if b'"' not in data:
        return table
    if 2 * np.count_nonzero(quoted := _in_quotes(table.cells)) != data.count(b'"'):
        del table
        table = _split(_hide_separators(data, separator), separator, request)
        quoted = _in_quotes(table.cells)
        _check_last_quote(table, quoted, request)
    table.cells.start[quoted] += 1
    table.cells.size[quoted] -= 2
    return _drop_empty(table)


def _in_quotes(cells: Cells) -> np.ndarray:
    last = np.frombuffer(cells.data, np.uint8)[cells.start + cells.size - 1]
    return (cells.initials() == _QUOTE) & (last == _QUOTE) & (cells.size > 1)


def _hide_separators(data: bytes, separator: bytes) -> bytes:
    active = b"\n\t " if separator == SPACES else b"\n" + separator
    hide = bytes.maketrans(active, active.translate(bytes.maketrans(_SEPARATORS, _STAND_INS)))
    edge = re.escape(active)
    padding = b"" if separator == SPACES else rb" *+" if separator == b"\t" else rb"[ \t]*+"
    cell = rb'(?<![^%b])%b"((?:[^"]++|"")*+)"(?=%b[%b])' % (edge, padding, padding, edge)

    def hidden(match: re.Match[bytes]) -> bytes:
        inner = match[1]
        return match[0] if inner is None else b'"%b"' % inner.replace(b'""', b'"').translate(hide)

    return re.sub(rb"(?m)^[#%](?!\w).*|" + cell, hidden, data)


def _check_last_quote(table: Table, quoted: np.ndarray, request: Request) -> None:
    """Refuse a quote that opens a cell and that nothing on its row closes."""
    opened = np.flatnonzero((table.cells.initials() == _QUOTE) & ~quoted)
    rows = np.searchsorted(table.first, opened, side="right") - 1
    data = table.cells.data
    for cell in opened[~table.comments()[rows]].tolist():
        start = table.cells.start[cell]
        closing = data.find(b'"', start + 1)
        if closing < 0 or data.find(b"\n", start, closing) >= 0:
            cause = "a quote opens here and does not close."
            raise request.refusal(f"{cause} Close it. {CUT_OFF}", table.cells.line(cell))


def _split(data: bytes, separator: bytes, request: Request) -> Table:
    text = np.frombuffer(data, np.uint8)
    index = np.int32 if len(data) < 2**31 else np.int64
    marks = b"\n\t " if separator == SPACES else b"\n" + separator
    padding = b"" if separator == SPACES else b"\t ".replace(separator, b"")
    marks, padding = (bytes(byte for byte in some if byte in data) for some in (marks, padding))
    most_rows = most_cells = 0
    for at in range(0, len(text), _CHUNK):
        most_rows += int(np.count_nonzero(text[at : at + _CHUNK] == _NEWLINE))
        most_cells += int(np.count_nonzero(_is_any(text[at : at + _CHUNK], marks)))
    # Headers, node lists, padding and a matrix's zeros are no edges: the exact check comes later.
    request.check("edges", most_rows - request.limits.nodes - 10**6)
    request.check("edges", (most_cells - 10**7) // 8)
    starts, sizes = np.empty(most_cells, index), np.empty(most_cells, index)
    firsts, widths = np.empty(most_rows, index), np.empty(most_rows, index)
    begin = rows = cells = 0
    while begin < len(data):
        end = data.index(b"\n", min(begin + _CHUNK, len(data) - 1)) + 1
        if end - begin > 2**25:
            line = data.count(b"\n", 0, end)
            raise request.refusal("the line passes the limit of 32 MiB. Check the file.", line)
        start, size, width = _split_chunk(text[begin:end], marks, padding, separator == SPACES)
        new_cells, new_rows = slice(cells, cells + len(start)), slice(rows, rows + len(width))
        starts[new_cells], sizes[new_cells] = start + index(begin), size
        firsts[new_rows], widths[new_rows] = np.cumsum(width, dtype=index) - width + cells, width
        begin, rows, cells = end, new_rows.stop, new_cells.stop
    return Table(Cells(data, starts[:cells], sizes[:cells]), firsts[:rows], widths[:rows])


def _split_chunk(
    text: np.ndarray, marks: bytes, padding: bytes, runs: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the cells' starts and sizes, and the rows' widths."""
    end = np.flatnonzero(_is_any(text, marks))
    row_ends = np.flatnonzero(text.take(end) == _NEWLINE).astype(np.int32) + 1
    end = end.astype(np.int32)
    start = np.zeros_like(end)
    np.add(end[:-1], 1, out=start[1:])
    if padding and (pads := _is_any(text, padding))[np.append(start, end - 1)].any():
        solid, before = np.flatnonzero(~pads), np.cumsum(~pads) - 1
        start = solid[before[start] + pads[start]]
        end = np.maximum(solid[before[end] - 1] + 1, start).clip(max=end)
    size = end - start
    width = np.diff(row_ends, prepend=np.int32(0))
    if not size.all():
        filled = np.diff(np.cumsum(size > 0)[row_ends - 1], prepend=0)
        keep = size > 0 if runs else np.repeat(filled > 0, width)
        start, size, width = start[keep], size[keep], (filled if runs else width)[filled > 0]
    return start, size, width


def _is_any(text: np.ndarray, choices: bytes) -> np.ndarray:
    found = text == choices[0]
    for choice in choices[1:]:
        found |= text == choice
    return found


def _drop_empty(table: Table) -> Table:
    if table.cells.size.all():
        return table
    return table.without(np.maximum.reduceat(table.cells.size, table.first) == 0)
