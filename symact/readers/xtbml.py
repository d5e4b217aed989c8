"""The Society of Actuaries' XTbML, and its CSV export, to plain records."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from symact.errors import ReadError
from symact.readers import limits
from symact.readers.age_columns import Rows, cell_at
from symact.readers.figures import decimal_marks, is_missing, parse_figures
from symact.readers.sources import doctype_error
from symact.readers.vocabulary import fold

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


@dataclass
class Part:
    """One table of a document: values by (row, column), the column None if there is one axis."""

    description: str = ""
    axes: list[str] = field(default_factory=list)
    scaling: str = "0"
    values: dict[tuple[int, int | None], float] = field(default_factory=dict)

    def put(self, row: str, column: str | None, text: str) -> None:
        """Record a cell, unless it is empty."""
        if is_missing(text):
            return
        key = (_whole(row), None if column is None else _whole(column))
        place = f"row {row}" + (f", column {column}" if column else "")
        value = _number(text)
        if not math.isfinite(value):
            raise ReadError(f"The value at {place} is {text!r}, which is not a number.")
        if self.values.setdefault(key, value) != value:
            raise ReadError(f"There are two different values at {place}. Keep one of them.")


@dataclass
class Document:
    """A named set of tables, and what kind of rates they are said to be."""

    name: str = ""
    content_type: str = ""
    parts: list[Part] = field(default_factory=list)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        # A spreadsheet may have saved the file again, with separators in its numbers.
        return float(parse_figures([text], max(decimal_marks(text), default=".")).values[0])


def _whole(text: str) -> int:
    if not re.fullmatch(r"\d{1,4}([.,]0*)?", text.strip()):
        raise ReadError(f"{text!r} stands where a whole age, duration or year should be.")
    return int(re.split("[.,]", text)[0])


def is_markup(text: str) -> bool:
    """Whether text opens as XML or HTML does, and not as a row for the age "<1"."""
    return re.match(r"\s*<[?!A-Za-z]", text) is not None


def parse_xml(text: str) -> Document:
    """Read XTbML. A document type declaration is refused before the parser sees it."""
    from xml.etree import ElementTree

    limits.require_within(len(text), limits.XML_BYTES, "characters of XML")
    if re.match(r"(?i)\s*(<!doctype html|<html|<table)", text):
        raise ReadError("It is a web page, not a table's file. Download the table as CSV or .xlsx.")
    if "<!DOCTYPE" in text:
        raise doctype_error()
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ReadError(f"It is not well-formed XML ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    if root.tag != "xtbml":
        raise ReadError(f"It is XML, but its root is <{root.tag}> and not <XTbML>.")
    parts = [_xml_part(table) for table in root.iter("table")]
    return Document(_text(root, "tablename"), _text(root, "contenttype"), parts)


def _text(element: Element, tag: str) -> str:
    found = element.find(f".//{tag}")
    return "" if found is None else " ".join((found.text or "").split())


def _xml_part(table: Element) -> Part:
    axes = [_text(axis, "axisname") or axis.get("id", "") for axis in table.iter("axisdef")]
    part = Part(_text(table, "tabledescription"), axes, _text(table, "scalingfactor") or "0")
    for axis in table.iterfind("values/axis"):
        outer = axis.get("t")
        if axis.find("axis/axis") is not None:
            raise ReadError(f"It has the axes {', '.join(axes)}; symact reads at most two.")
        for cell in axis.iter("y"):
            inner, value = cell.get("t", ""), (cell.text or "").strip()
            if outer is None:
                part.put(inner, None, value)
            else:
                part.put(outer, inner, value)
    return part


def is_csv_export(rows: Rows) -> bool:
    """Whether rows are the CSV form of XTbML, whose values follow a cell "Row\\Column"."""
    return any("row\\column" in map(str.lower, row[:3]) for row in rows[:200])


def parse_csv_export(rows: Rows) -> Document:
    """Read the CSV form: "key:, value" rows, then for each table its own and a grid."""
    document, columns = Document(), None
    margin = min(
        next(k for k, cell in enumerate(row) if cell)
        for row in rows
        if len(row) > 1 and any(row[1:])
    )
    for row in (row[margin:] for row in rows if any(row[margin:])):
        key, value = fold(row[0]).rstrip(": "), cell_at(row, 1)
        if key == "table name":
            document.name = value
        elif key == "content type":
            document.content_type = value
        elif key == "table #" or (key == "row\\column" and not document.parts):
            document.parts.append(Part())
            columns = None
        if not document.parts:
            continue
        part = document.parts[-1]
        if key == "table description":
            part.description = value
        elif key == "scaling factor":
            part.scaling = value or "0"
        elif key.endswith("axisname"):
            part.axes = [cell for cell in row[1:] if cell]
        elif key == "row\\column":
            columns = [cell for cell in row[1:] if cell]
        elif columns and key[:1].isdecimal():
            if any(row[len(columns) + 1 :]):
                raise ReadError(f"The row for {row[0]} has more cells than its header.")
            for column, cell in zip(columns, row[1:], strict=False):
                part.put(row[0], column if len(columns) > 1 else None, cell)
    return document
