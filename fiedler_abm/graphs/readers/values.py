"""Turning many cells into names or numbers at once, eight bytes at a time."""

import io
from collections.abc import Iterator

import numpy as np

from fiedler_abm.errors import quoted
from fiedler_abm.graphs.readers.cells import Cells, decode_lines
from fiedler_abm.graphs.readers.numbers import parse_numbers, rough
from fiedler_abm.graphs.readers.request import Request

_FEW = 20_000  # below this, a dict is faster than importing pandas
_BATCH = 2**15  # small enough for the processor's cache
_LONG = 256
_MASKS = np.array([256**size - 1 for size in range(9)], np.uint64)
_ZEROS = np.uint64(0x3030303030303030)


def _batches(count: int) -> Iterator[slice]:
    return (slice(at, at + _BATCH) for at in range(0, count, _BATCH))


def _eight_bytes(cells: Cells, offset: int = 0) -> np.ndarray:
    """Return, as one integer each, the bytes that start `offset` into each cell."""
    data = cells.data.ljust(8)
    words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    start = np.add(cells.start, offset, dtype=np.intp)
    if start.max(initial=0) < len(words):
        return words[start]
    within = np.minimum(start, len(words) - 1)
    return words[within] >> (8 * (start - within)).astype(np.uint64)


def _word(cells: Cells, offset: int) -> np.ndarray:
    """The same, with zeros past each cell's end."""
    return _eight_bytes(cells, offset) & _MASKS.take(cells.size - offset, mode="clip")


def _fixed_width(cells: Cells) -> np.ndarray:
    offsets = range(0, int(cells.size.max(initial=1)), 8)
    words = np.stack([_word(cells, offset) for offset in offsets], axis=1)
    return words.astype("<u8", copy=False).view(f"S{8 * len(offsets)}").ravel()


def _digits(cells: Cells, *, padded: bool) -> np.ndarray | None:
    """Return the values if all cells are one to eight digits, with leading zeros if `padded`."""
    if not len(cells) or cells.size.min() < 1 or cells.size.max() > 8:
        return None
    values = np.empty(len(cells), np.int32)
    for batch in _batches(len(cells)):
        part = cells[batch]
        word = _eight_bytes(part)
        word ^= _ZEROS
        if not padded and ((word.astype(np.uint8) == 0) & (part.size > 1)).any():
            return None
        word <<= (64 - 8 * part.size).astype(np.uint64)
        bits = np.bitwise_or.reduce(word) | np.bitwise_or.reduce(word + 0x0606060606060606)
        if bits & 0xF0F0F0F0F0F0F0F0:
            return None
        # Join neighbouring digits into twos, fours and eights, as fast_float does.
        for digits, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
            word *= 10**digits << 8 * digits | 1
            word >>= 8 * digits
            word &= mask
        values[batch] = word
    return values


def _distinct(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """Number equal cells alike, in order of appearance. Also return each one's first cell."""
    if len(cells) >= _FEW and cells.size.max() <= _LONG:
        values = _digits(cells, padded=False)
        if values is not None and values.max() < 4 * len(cells):
            return _distinct_integers(values)
        codes, first = _distinct_hashes(cells)
        if cells.size.max() <= 8 or _agree(cells, codes, cells[first]):
            return codes, first
    seen: dict[str, int] = {}
    texts = (text for batch in _batches(len(cells)) for text in cells[batch].texts())
    codes = np.fromiter((seen.setdefault(text, len(seen)) for text in texts), np.int32)
    return codes, _firsts(codes)


def _firsts(codes: np.ndarray) -> np.ndarray:
    highest = np.maximum.accumulate(codes)
    return np.flatnonzero(np.concatenate(([True], highest[1:] > highest[:-1]))[: len(codes)])


def _distinct_integers(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    table = np.full(values.max() + 1, len(values), np.int32)
    for batch in _batches(len(values)):
        part = values[batch]
        np.minimum.at(table, part, np.arange(batch.start, batch.start + len(part), dtype=np.int32))
    is_first = np.zeros(len(values) + 1, bool)
    is_first[table] = True
    first = np.flatnonzero(is_first[:-1])
    table[values[first]] = np.arange(len(first))
    for batch in _batches(len(values)):
        values[batch] = table.take(values[batch])
    return values, first


def _distinct_hashes(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """Cells of up to eight bytes get hashes that differ; longer ones may collide."""
    import pandas as pd

    hashes = np.zeros(len(cells), np.uint64)
    offsets = range(0, cells.size.max(), 8)
    for batch in _batches(len(cells)):
        part = hashes[batch]
        for offset in offsets:
            part ^= _word(cells[batch], offset)
            part *= 0x9E3779B97F4A7C15
            part ^= part >> 32
    codes = pd.factorize(hashes, size_hint=len(cells) // 16)[0].astype(np.int32)
    return codes, _firsts(codes)


def _agree(cells: Cells, codes: np.ndarray, distinct: Cells) -> bool:
    texts = _fixed_width(distinct)
    return all(
        (_fixed_width(cells[batch]) == texts.take(codes[batch])).all()
        for batch in _batches(len(cells))
    )


def _lines(cells: Cells, end: bytes = b"\n") -> bytes:
    """Return the cells one after another, each followed by `end`, of up to eight bytes."""
    offsets = range(0, int(cells.size.max(initial=1)), 8)
    words = np.full((len(cells), len(offsets) + 1), int.from_bytes(end, "little"), "<u8")
    for at, offset in enumerate(offsets):
        words[:, at] = _word(cells, offset)
    return words.tobytes().translate(None, b"\0")


def _texts(cells: Cells) -> list[str]:
    if len(cells) < _FEW or cells.size.max() > _LONG:
        return cells.texts()
    return decode_lines(b"".join(_lines(cells[batch]) for batch in _batches(len(cells))))


def names(cells: Cells, request: Request) -> tuple[list[str], np.ndarray]:
    """Return the distinct names in order of appearance, and each cell's position among them."""
    codes, first = _distinct(cells)
    request.check("nodes", len(first))
    return _texts(cells[first]), codes


def numbers(
    cells: Cells, request: Request, *, blank: float = 1, comma_is_decimal: bool = False
) -> np.ndarray:
    if not cells.size.all():
        filled = cells.size > 0
        values = np.full(len(cells), float(blank))
        values[filled] = numbers(cells[filled], request, comma_is_decimal=comma_is_decimal)
        return values
    if (whole := _digits(cells, padded=True)) is not None:
        return whole.astype(float)
    if not _repetitive(cells) and (plain := _plain_floats(cells)) is not None:
        return plain
    codes, first = _distinct(cells)
    distinct = cells[first]
    if (plain := _plain_floats(distinct)) is None:
        texts = _texts(distinct)
        plain = parse_numbers(texts, distinct.line, request, comma_is_decimal=comma_is_decimal)
    return plain.take(codes)


def _repetitive(cells: Cells) -> bool:
    """Whether it pays to parse each distinct number once."""
    sample = cells[:: 1 + len(cells) // 4000].texts()
    return len(set(sample)) < 0.98 * len(sample)


def _plain_floats(cells: Cells) -> np.ndarray | None:
    """Parse with SciPy's Matrix Market reader: exact, and several times as fast as `float`.

    It stops quietly at junk such as the tail of 1.2.3. So each number is given the imaginary
    part "nan", which arrives only if the whole number before it was read.
    """
    if len(cells) < 2000 or cells.size.max() > _LONG:
        return None
    from scipy.io import mmread

    values = np.empty(len(cells))
    for at in range(0, len(cells), 8 * _BATCH):
        part = cells[at : at + 8 * _BATCH]
        lines = b"".join(_lines(part[batch], b" nan\n") for batch in _batches(len(part)))
        if len(lines.translate(None, b"0123456789.eE+-")) != len(b" nan\n") * len(part):
            return None
        banner = b"%%%%MatrixMarket matrix array complex general\n%d 1\n" % len(part)
        try:
            parsed = mmread(io.BytesIO(banner + lines)).ravel()
        except (ValueError, OverflowError):
            return None
        if not np.isnan(parsed.imag).all():
            return None
        values[at : at + len(part)] = parsed.real
    return values


def positions(cells: Cells, count: int, request: Request) -> np.ndarray:
    """Read node numbers from 1 to `count`, and return them from 0."""
    values = _digits(cells, padded=True)
    if values is None:
        codes, first = _distinct(cells)
        values = np.array([rough(text) for text in _texts(cells[first])])[codes]
    good = (values >= 1) & (values <= count) & (values == values.round())
    if not good.all():
        at = int(good.argmin())
        text = cells[at : at + 1].texts()[0]
        cause = f"{quoted(text)} is not" if text else "the line lacks"
        mend = "Correct the line, or the count in the header."
        raise request.refusal(f"{cause} a node number from 1 to {count:,}. {mend}", cells.line(at))
    return values.astype(np.int32) - 1
