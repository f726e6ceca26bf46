"""From any encoding and any line ends to UTF-8 with line feeds."""

import codecs
import re

from fiedler_abm.errors import printable
from fiedler_abm.graphs.readers.request import CUT_OFF, Request

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def plain_text(data: bytes, request: Request) -> bytes:
    """Return valid UTF-8 with no byte-order mark, in which every line ends in a line feed."""
    if encoding := _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise request.refusal(f"the {encoding.upper()} text is damaged. {CUT_OFF}") from None
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.isascii():
        data = _as_utf8(data, request).replace(codecs.BOM_UTF8, b"")
    data = data.removesuffix(b"\x1a")  # the end mark of DOS
    if b"\0" in data:
        raise request.refusal(
            "a NUL byte is no text, and this is no known binary format (pickles and .xls are "
            "never read). Save the graph as CSV, xlsx or GraphML.",
            data.count(b"\n", 0, data.index(b"\0")) + 1,
        )
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(data), 400) // 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _as_utf8(data: bytes, request: Request) -> bytes:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        stray = len(data) - len(valid := data.decode(errors="ignore").encode())
        if data.startswith(codecs.BOM_UTF8) or _count_foreign(valid) > stray:
            cause = "the text is UTF-8 elsewhere, but not on this line."
            raise request.refusal(f"{cause} Save the whole file as UTF-8.", line) from None
    else:
        return data
    declared = re.match(rb"""\s*<\?xml[^>]{0,80}encoding=["'](?!utf)([\w-]+)""", data, re.I)
    encoding = declared[1].decode() if declared else "Windows-1252"
    try:
        text = data.decode(encoding).encode()
    except (ValueError, LookupError):
        cause = f"the text is neither UTF-8 nor {printable(encoding)}."
        raise request.refusal(f"{cause} Save it as UTF-8.", line) from None
    if not declared:
        sentence = "Read {} as Windows-1252; if names look wrong, save the file as UTF-8."
        request.tally(sentence, _count_foreign(data), "character")
    return text


def _count_foreign(data: bytes) -> int:
    return len(data.translate(None, bytes(range(128))))
