"""The rows of one sheet, from its XML.

Building an element for every cell would take most of the time to load a shop. But apart from its address,
a cell's XML repeats all down a column. So the text is cut at each row and cell, and only the distinct
pieces go to the XML parser. The cuts are safe where "<" always begins a tag: see `_plain_xml`.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from fjsp_mpi.formats import limits
from fjsp_mpi.formats.sheets.sheet import SheetRow
from fjsp_mpi.formats.sheets.xlsx.cell_values import CellValues
from fjsp_mpi.formats.sheets.xlsx.package import namespace_of

_SHEET_DATA = re.compile(rb"<((?:[\w.-]{1,50}:)?)sheetData\s*>")
_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["']([^"']*)""")
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?[0-9]+")
_MERGED = re.compile(r"([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})")
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"})
# These two bound the memory that is needed beside the rows themselves.
_BATCH_BYTES = 2**18
_KNOWN_PIECES = 100_000


class _NotPlainError(ValueError):
    """The XML may be valid, but cannot be cut as text."""


class RowReader:
    """Reads the sheets of one workbook, which share its limits."""

    def __init__(self, values: CellValues, source: str) -> None:
        self._values, self._source = values, source
        self._cells_and_gaps = 0

    def rows(self, xml: bytes) -> list[SheetRow]:
        try:
            return self._rows(_CutSheet(xml, self._values))
        except (_NotPlainError, ElementTree.ParseError):
            xml = _plain_xml(xml)
        return self._rows(_CutSheet(xml, self._values)) if b"<sheetData>" in xml else []

    def _rows(self, sheet: "_CutSheet") -> list[SheetRow]:
        rows: dict[int, list[Any]] = {}
        cells: list[Any] = []
        number, column, room = 0, -1, limits.CSV_CELLS - self._cells_and_gaps
        for batch in sheet.batches():
            for letters, digits, attributes, piece, value in batch:
                if letters:
                    column = _column(letters)
                elif attributes is None:
                    column = sheet.columns.get(piece, column + 1)
                else:
                    number, column = int(digits) if digits else _row_number(attributes, number), -1
                    if number > limits.ROWS:
                        limits.enforce(self._source, "rows", number, limits.ROWS)
                    cells = rows.setdefault(number, [])
                    continue
                if value is None:
                    continue
                gap = column - len(cells)
                if gap < 0:
                    cells[column] = value
                    continue
                if (room := room - gap - 1) < 0:
                    self._count(limits.CSV_CELLS + 1)
                if gap:
                    cells += [None] * gap
                cells.append(value)
        self._cells_and_gaps = limits.CSV_CELLS - room
        rows = {number: rows[number] for number in sorted(rows) if rows[number]}
        self._fill_merged(rows, sheet.merged)
        return list(map(SheetRow._make, rows.items()))

    def _fill_merged(self, rows: dict[int, list[Any]], ranges: list[str]) -> None:
        """A cell merged down several rows holds for each of them."""
        for merged in filter(None, map(_MERGED.fullmatch, ranges)):
            column, first, last = _column(merged[1].encode()), int(merged[2]), int(merged[3])
            top = rows.get(first, [])
            if column < len(top) and top[column] is not None:
                below = range(first + 1, last + 1)
                self._count(len(below) * (column + 1))
                for cells in (rows[number] for number in below if number in rows):
                    cells += [None] * (column + 1 - len(cells))
                    cells[column] = top[column]

    def _count(self, cells: int) -> None:
        self._cells_and_gaps += cells
        limits.enforce(self._source, "cells and gaps", self._cells_and_gaps, limits.CSV_CELLS)


class _CutSheet:
    """A piece is what follows a cell's address, up to the next cell or row."""

    def __init__(self, xml: bytes, values: CellValues) -> None:
        opening = _SHEET_DATA.search(xml)
        if opening is None or b"<!" in xml or xml.find(b"<?", opening.start()) >= 0:
            raise _NotPlainError("a sheet has no cells")
        self._xml, self._values, self._prefix = xml, values, opening[1]
        self._start, self._end = opening.end(), xml.rfind(b"</%ssheetData" % self._prefix)
        self._head, self._tail = xml[: self._start], xml[self._end :]
        frame = ElementTree.fromstring(self._head + self._tail)
        self._namespace = namespace_of(frame)
        self.merged = [merged.get("ref", "") for merged in frame.iterfind("{*}mergeCells/{*}mergeCell")]
        self.columns: dict[bytes, int] = {}
        """Of the pieces that hold their own address, because it was not the cell's first attribute."""
        self._known: dict[bytes, Any] = {b"": None}

    def batches(self) -> Iterator[Iterator[tuple[bytes, bytes, bytes | None, bytes, Any]]]:
        """For a cell: its column's letters, if any, its piece and its value. For a row: its number, if that
        comes first, and its other attributes."""
        cut = re.compile(
            rb'<%s(?:c(?: r="([A-Z]{1,3})[0-9]+"|(?=[\s/>]))|row(?: r="([0-9]+)"|(?=[\s/>]))([^<]*))'
            % re.escape(self._prefix)
        )
        # The head and the tail are parsed with each batch, so they must not outweigh it.
        size, start = max(_BATCH_BYTES, len(self._head) + len(self._tail)), self._start
        while start < self._end:
            following = cut.search(self._xml, start + size, self._end)
            end = following.start() if following else self._end
            parts = cut.split(self._xml[start:end].replace(b"</%srow>" % self._prefix, b""))
            pieces = parts[4::4]
            if parts[0].strip():
                raise _NotPlainError("a sheet holds something other than rows")
            self._parse(pieces)
            values = map(self._known.__getitem__, pieces)
            yield zip(parts[1::4], parts[2::4], parts[3::4], pieces, values, strict=True)
            start = end

    def _parse(self, pieces: list[bytes]) -> None:
        if len(self._known) > _KNOWN_PIECES:
            self._known, self.columns = {b"": None}, {}
        new = [piece for piece in dict.fromkeys(pieces) if piece not in self._known]
        if not new:
            return
        opening = b"<%sc" % self._prefix
        frame = ElementTree.fromstring(self._head + opening + opening.join(new) + self._tail)
        cells = frame.findall(f"{self._namespace}sheetData/*")
        # What follows a row's tag begins with "<", and so makes no valid cell.
        if len(cells) != len(new):
            raise _NotPlainError("a row holds something other than cells")
        for piece, cell in zip(new, cells, strict=True):
            self._known[piece] = self._values.value(cell, self._namespace)
            if address := cell.get("r"):
                if not (letters := _ADDRESS.fullmatch(address)):
                    raise ValueError(f"a cell has the address {address}")
                self.columns[piece] = _column(letters[1].upper().encode())


@cache
def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _row_number(attributes: bytes, previous: int) -> int:
    given = _ROW_NUMBER.search(attributes)
    return int(float(given[1])) if given else previous + 1


def _plain_xml(xml: bytes) -> bytes:
    """The same sheet in UTF-8, with no comments, CDATA, instructions, namespaces or extensions."""
    plain = bytearray()
    skipped = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal skipped
        name = name.rpartition(":")[2]
        if skipped or name == "extLst":
            skipped += 1
            return
        kept = (key for key in ("r", "s", "t", "ref") if key in attributes)
        text = "".join(f' {key}="{attributes[key].translate(_ESCAPES)}"' for key in kept)
        add(f"<{name}{text}>")

    def end(name: str) -> None:
        nonlocal skipped
        add(f"</{name.rpartition(':')[2]}>")
        skipped = max(skipped - 1, 0)

    def add(text: str) -> None:
        if not skipped:
            plain.extend(text.encode())
        if len(plain) > 2 * limits.UNPACKED_WORKBOOK_BYTES:
            raise ValueError("a sheet's XML unfolds to more than twice the limit")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: add(text.translate(_ESCAPES))
    parser.Parse(xml, True)
    return bytes(plain)
