"""Files, workbooks and data frames to sheets of text cells."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symact.errors import ReadError, SymactError, import_extra, nearest
from symact.readers import limits
from symact.readers.limits import require_within

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A legacy code page is known by its spelling of words that life tables use.
_TELLTALES = {
    "cp932": ("年齢", "死亡率"),
    "gb18030": ("年龄", "死亡概率"),
    "cp949": ("연령", "사망확률"),
    "cp1251": ("озраст",),
    "mac_roman": ("Âge", "Età", "años", "männlich", "0–1"),
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old-style or password-protected Excel workbook (.xls)",
    b"%PDF": "a PDF document",
}
_SAVE_AS = "Save the table as .xlsx or CSV."


@dataclass(frozen=True)
class Sheet:
    """Rows of trimmed text cells, of any lengths. `typed` numbers were stored as numbers."""

    rows: list[list[str]]
    name: str = ""
    typed: bool = False


def load_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is a gzip file or a zip file of one table."""
    try:
        require_within(path.stat().st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            data = _read_within_limit(file)
    except FileNotFoundError:
        beside = (entry.name for entry in path.parent.glob("*"))
        raise ReadError(f"There is no such file.{nearest(path.name, beside)}") from None
    except OSError as error:
        raise ReadError(f"It cannot be opened: {error.strerror}.") from None
    try:
        data = _unpacked(data)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ReadError(f"It is a damaged archive or workbook ({error}).") from None
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ReadError(f"It is {kind}, which symact does not read. {_SAVE_AS}")
    return data


def is_workbook(data: bytes) -> bool:
    """Whether the result of `load_bytes` is a workbook."""
    return data.startswith(b"PK\x03\x04")


def _read_within_limit(file: Any) -> bytes:
    # In pieces, because read(limit) would reserve the whole limit at once.
    content = io.BytesIO()
    while piece := file.read(1 << 16):
        content.write(piece)
        require_within(content.tell(), limits.FILE_BYTES, "bytes")
    return content.getvalue()


def _unpacked(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        return _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    if not is_workbook(data):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return data
        if "mimetype" in names:
            raise ReadError(f"It is an OpenDocument file, which symact does not read. {_SAVE_AS}")
        tables = [name for name in names if not re.search(r"(?i)/$|metadata|__macosx", name)]
        if len(tables) != 1:
            raise ReadError(f"It is a zip archive of {len(tables)} files. Unpack it and name one.")
        require_within(archive.getinfo(tables[0]).file_size, limits.FILE_BYTES, "bytes unpacked")
        return archive.read(tables[0])


def decode(data: bytes, encoding: str | None) -> str:
    """The text of a file, in the encoding given or else the one that its bytes show."""
    chosen = encoding or _detect_encoding(data)
    try:
        text = data.decode(chosen, errors="strict" if encoding else "replace")
    except LookupError:
        raise ReadError(f"The encoding {chosen!r} is unknown. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        raise ReadError(f"It is not in encoding={chosen!r}: {error}.") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ReadError(f"It is neither text nor an .xlsx workbook. {_SAVE_AS}")
    if not text or text.isspace():
        raise ReadError("It is empty.")
    return text


def _detect_encoding(data: bytes) -> str:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    start = data[:2000]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if declared := re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", start):
            return declared[1].decode()
        for name, words in _TELLTALES.items():
            if any(word.encode(name) in data for word in words):
                return name
        return "cp1252"
    return "utf-8"


def workbook_sheets(data: bytes, wanted: str | int | None) -> list[Sheet]:
    """The sheets of an .xlsx workbook, or the one wanted by name or position."""
    try:
        _vet_workbook(data)
        openpyxl = import_extra("openpyxl", "excel")
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which carry no values.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names = [sheet.title for sheet in book.worksheets]
            chosen = names if wanted is None else [_sheet_name(names, wanted)]
            return list(_read_sheets(book, chosen))
    except SymactError:
        raise
    except Exception as error:  # openpyxl lets any error of its zip and XML layers through.
        raise ReadError(f"It is not a readable .xlsx workbook ({error}). {_SAVE_AS}") from error


def _vet_workbook(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        require_within(size, limits.WORKBOOK_BYTES, "bytes in an unpacked workbook")
        for part in parts:
            # Without its zero bytes, UTF-16 spells the declaration as ASCII does.
            content = archive.read(part).replace(b"\x00", b"")
            if b"<!DOCTYPE" in content and not part.filename.startswith("xl/media/"):
                raise doctype_error()


def doctype_error() -> ReadError:
    """The refusal of XML that declares a document type, the only place to define entities."""
    return ReadError(
        "Its XML has a document type declaration (DOCTYPE), which can define entities. "
        "symact never expands those: remove the declaration."
    )


def _sheet_name(names: list[str], wanted: str | int) -> str:
    text = str(wanted).strip()
    for name in names:
        if name.strip().casefold() == text.casefold():
            return name
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return names[int(text) - 1]
    raise ReadError(
        f"sheet={wanted!r} matches no sheet.{nearest(text, names)} "
        f"The sheets, counted from 1, are {', '.join(map(repr, names))}."
    )


def _read_sheets(book: Any, names: list[str]) -> Iterator[Sheet]:
    row_count = cell_count = 0
    for name in names:
        # The size that a sheet declares is often wrong, in either direction.
        book[name].reset_dimensions()
        rows = []
        for row in book[name].iter_rows(values_only=True):
            row_count, cell_count = row_count + 1, cell_count + len(row)
            require_within(row_count, limits.ROWS, "rows")
            require_within(cell_count, limits.CELLS, "cells")
            rows.append(_as_text(row))
        yield Sheet(rows, name, typed=True)


def frame_sheet(frame: Any) -> Sheet:
    """A pandas DataFrame or Series as a sheet. The index follows the columns."""
    frame = frame.to_frame(name=frame.name or "") if frame.ndim == 1 else frame
    require_within(len(frame), limits.ROWS, "rows")
    require_within(frame.size, limits.CELLS, "cells")
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    levels = [frame.columns.get_level_values(k) for k in range(frame.columns.nlevels)]
    header = [[""] * frame.shape[1]] if numbered else [list(level) for level in levels]
    columns = [frame.iloc[:, k].to_numpy() for k in range(frame.shape[1])]
    if not _counts_rows(frame.index) or frame.shape[1] == 1:
        header[-1] += frame.index.names
        columns += [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    return Sheet([_as_text(row) for row in [*header, *zip(*columns, strict=True)]], typed=True)


def has_row_numbers_for_ages(frame: Any) -> bool:
    """Whether a DataFrame or Series has one column, and only its row numbers to go with it."""
    return frame.size == len(frame) and _counts_rows(frame.index)


def _counts_rows(index: Any) -> bool:
    return index.names == [None] and list(index) == list(range(len(index)))


def _as_text(values: Iterable[object]) -> list[str]:
    texts = ("" if value is None else str(value).strip() for value in values)
    cells = ["" if text in ("nan", "<NA>", "NaT") else text for text in texts]
    while cells and not cells[-1]:
        cells.pop()
    return cells
