"""Numbers and times as people write them."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from fiedler_abm.errors import quoted
from fiedler_abm.graphs.readers.request import Request

WEIGHT_NAMES = ("weight", "value", "weights")

_PLAIN = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.I | re.A)
_COMMA = re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+),\d+(e[+-]?\d+)?", re.I | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", re.A)
_DOTTED = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+", re.A)
_SPACED = re.compile(r"[+-]?\d{1,3}([ '\u2019\xa0\u202f]\d{3})+([.,]\d+)?", re.A)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.-]\d\d?[/.-]\d{2,4}\b|\d{4}/\d\d?/\d|\d\d?:\d\d")


def _tidy(text: str) -> str:
    text = text.strip().replace("\u2212", "-")
    return re.sub(r"[^\d.,+-]", "", text) if _SPACED.fullmatch(text) else text


def is_number(text: str) -> bool:
    text = _tidy(text)
    return any(form.fullmatch(text) for form in (_PLAIN, _COMMA, _GROUPED))


def is_whole(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def rough(text: str) -> float:
    """Return a value good enough to tell a table's layout by: 0 if blank, NaN if no number."""
    text = _tidy(text).replace(",", ".") or "0"
    return float(text) if _PLAIN.fullmatch(text) else np.nan


def look_like_times(texts: Sequence[str], *, years: bool) -> bool:
    """Whether all are dates, or all are Unix times, YYYYMMDD or (if asked) years."""
    texts = [text for text in texts if text not in ("", "0", "\\N")]  # unknown times
    if not texts or all(_DATE.match(text) for text in texts):
        return bool(texts)
    values = np.array([rough(text) for text in texts])
    spans = [(1e8 * unit, 4.2e9 * unit) for unit in (1, 1e3, 1e6, 1e9)]
    if all(map(is_whole, texts)):
        spans += [(1900_01_01, 2100_12_31), (1900e10, 2100e10), *([(1800, 2100)] * years)]
    return any(((low <= values) & (values <= high)).all() for low, high in spans)


def parse_weights(
    texts: Sequence[str], line: Callable[[int], int | None], request: Request
) -> np.ndarray:
    """Return the edges' weights; a blank means 1."""
    request.tally("Gave the weight 1 to {} without one.", texts.count(""), "edge")
    return parse_numbers([text or "1" for text in texts], line, request)


def parse_numbers(
    texts: Sequence[str],
    line: Callable[[int], int | None],
    request: Request,
    *,
    comma_is_decimal: bool = False,
) -> np.ndarray:
    """Read numbers that share one convention. 1,234 is refused unless something settles it."""
    texts = [_tidy(text) for text in texts]
    commas = [text for text in texts if "," in text]
    decimal = bool(commas) and (
        (comma_is_decimal and all(map(_COMMA.fullmatch, commas)))
        or not all(map(_GROUPED.fullmatch, commas))
    )
    settled = decimal or any("." in text or text.count(",") > 1 for text in texts)
    values = np.empty(len(texts))
    for at, text in enumerate(texts):
        if decimal and _COMMA.fullmatch(text):
            text = text.replace(".", "").replace(",", ".")
        elif (_DOTTED if decimal else _GROUPED).fullmatch(text):
            if decimal or not settled:
                cause = f"{quoted(text)} may have a decimal mark or a thousands separator."
                mend = "Save the numbers with decimal points and no separators."
                raise request.refusal(f"{cause} {mend}", line(at))
            text = text.replace(",", "")
        if not _PLAIN.fullmatch(text):
            mend = "Correct it, or choose other weights with --weight."
            raise request.refusal(f"{quoted(texts[at])} is not a number. {mend}", line(at))
        values[at] = float(text)
    mark = "decimal marks" if decimal else "thousands separators"
    request.tally(f"Read the commas in {{}} as {mark}.", len(set(commas)), "distinct number")
    return values
