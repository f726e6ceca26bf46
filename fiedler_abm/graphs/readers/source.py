"""From a path, a pipe or an archive to plain bytes, and from any encoding to UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fiedler_abm.errors import listed, printable, quoted, suggestion
from fiedler_abm.graphs.readers.request import CUT_OFF, Request

_BLOCK = 2**20
_LAYERS = 4
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
# zipfile raises RuntimeError for a password or an unknown method, ValueError for a bad offset.
_DAMAGE = (
    *(OSError, EOFError, RuntimeError, ValueError, OverflowError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile),
)
_GRAPH_FILE = re.compile(
    r"(^out\.|\.(gml|graphml|gexf|net|paj|mtx|graph|metis|edges|edgelist|np[yz])$)", re.I
)
_BYSTANDER = re.compile(r"(^|/)(\.|__MACOSX/|(readme|licen[cs]e|meta\.)[^/]*$)", re.I)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def load(source: str | os.PathLike | bytes, request: Request) -> bytes:
    if isinstance(source, bytes):
        request.check("file_bytes", len(source))
        return source
    path = Path(source)
    try:
        if source == "-":
            if sys.stdin is None:
                raise request.refusal("it is closed. Pipe a file in, or give its name.")
            return _drain(sys.stdin.buffer, 0, request)
        if path.is_dir():
            raise request.refusal("this is a folder. Give the name of a graph file in it.")
        with path.open("rb") as file:
            return _drain(file, os.fstat(file.fileno()).st_size, request)
    except FileNotFoundError:
        hint = suggestion(path.name, _neighbours(path)) or " Check the name and the folder."
        raise request.refusal(f"there is no such file.{hint}") from None
    except OSError as error:
        cause = f"cannot read the file: {error.strerror or error}."
        raise request.refusal(f"{cause} Check its name and its permissions.") from None


def _neighbours(path: Path) -> list[str]:
    try:
        return [other.name for other in path.parent.iterdir()][:5000]
    except OSError:
        return []


def _drain(file: IO[bytes], size: int, request: Request) -> bytes:
    """Read to the end. A pipe has no `size`, so the limit is also checked on the way."""
    request.check("file_bytes", size)
    blocks, total = [], 0
    while block := file.read(max(size - total, _BLOCK)):
        total += len(block)
        request.check("file_bytes", total)
        blocks.append(block)
    return b"".join(blocks)


def unpack(data: bytes, request: Request) -> tuple[bytes, str]:
    """Return the innermost file and its name. Workbooks and .npz files stay zipped."""
    name = request.name
    for _ in range(_LAYERS + 1):
        opener = next((way for magic, way in _OPENERS.items() if re.match(magic, data)), None)
        if opener:
            data = _inflate(partial(_reopen, opener, data), len(data), request)
            name = re.sub(r"\.(gz|gzip|bz2|xz)$", "", name, flags=re.I)
        elif is_zip(data) and not zipped_format(archive := open_zip(data, request)):
            name = _choose(archive.namelist(), request)
            data = member(archive, name, request)
            request.name = f"{request.name} ({name})"
        elif data[257:263] in (b"ustar\0", b"ustar "):
            raise request.refusal("this is a tar archive. Unpack it and give the graph file.")
        else:
            return data, name
    raise request.refusal(f"archives are nested beyond the limit of {_LAYERS}. Unpack the file.")


def _reopen(opener: Callable[[IO[bytes]], IO[bytes]], data: bytes) -> IO[bytes]:
    return opener(io.BytesIO(data))


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def open_zip(data: bytes, request: Request) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        raise request.refusal(f"the zip archive is damaged. {CUT_OFF}") from None
    request.check("unpacked_bytes", sum(info.file_size for info in archive.infolist()))
    return archive


def zipped_format(archive: zipfile.ZipFile) -> str | None:
    names = archive.namelist()
    if "[Content_Types].xml" in names:
        return "xlsx"
    return "npz" if names and all(name.endswith(".npy") for name in names) else None


def member(archive: zipfile.ZipFile, name: str, request: Request) -> bytes:
    return _inflate(partial(archive.open, name), archive.getinfo(name).compress_size, request)


def _choose(names: list[str], request: Request) -> str:
    """Find the graph among the descriptions that archives bring along."""
    files = [name for name in names if not name.endswith("/") and not _BYSTANDER.search(name)]
    graphs = (
        [name for name in files if _GRAPH_FILE.search(PurePosixPath(name).name)]
        or [name for name in files if re.search("edge|link", PurePosixPath(name).name, re.I)]
        or files
    )
    if len(graphs) > 1:  # SuiteSparse puts x_coord.mtx and the like beside x.mtx
        stem = min(graphs, key=len).removesuffix(".mtx")
        graphs = [name for name in graphs if not name.startswith(f"{stem}_")]
    if len(graphs) != 1:
        cause = f"several files: {listed(graphs)}" if graphs else "no graph file"
        raise request.refusal(f"the archive holds {cause}. Unpack it and give the graph file.")
    others = sum(not name.endswith("/") for name in names) - 1
    request.tally(f"Skipped {{}} in the archive and read {quoted(graphs[0])}.", others, "file")
    return graphs[0]


def _inflate(opener: Callable[[], IO[bytes]], packed: int, request: Request) -> bytes:
    """Unpack. What swells unusually is measured first, so a bomb costs little memory."""
    trusted = 16 * _BLOCK + 10 * packed
    blocks, total = [], 0
    try:
        with opener() as file:
            while total <= request.limits.unpacked_bytes and (block := file.read(_BLOCK)):
                total += len(block)
                if total <= trusted:
                    blocks.append(block)
        if trusted < total <= request.limits.unpacked_bytes:
            with opener() as file:
                return file.read(total)
    except _DAMAGE as error:
        if "password" in str(error):
            raise request.refusal("the archive needs a password. Unpack it first.") from None
        raise request.refusal(f"the archive is damaged. {CUT_OFF}") from None
    request.check("unpacked_bytes", total)
    return b"".join(blocks)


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
            "this is not text, nor a known binary format (pickles and .xls are never read). "
            "Save the graph as CSV, xlsx or GraphML.",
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
        if data.startswith(codecs.BOM_UTF8) or not data[: error.start].isascii():
            cause = "the text starts as UTF-8, but this line is not."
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
        foreign = len(data.translate(None, bytes(range(128))))
        request.tally("Read {} as Windows-1252: the file is not UTF-8.", foreign, "character")
    return text
