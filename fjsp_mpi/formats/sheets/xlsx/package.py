"""The zip archive of a workbook: its size, its list of sheets, and the texts and formats that they share."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import NoReturn
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits
from fjsp_mpi.formats.problems import shown

SAVE_AS = "Save it as an Excel workbook (.xlsx) with no password."
_OTHER_KINDS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a file of Apple Numbers",
}


class Package:
    def __init__(self, data: bytes, source: str) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._names = set(self._archive.namelist())
        self._check_size(source)
        self._refuse_other_kinds(source)
        self._types = {
            entry.get("ContentType", ""): entry.get("PartName", "").lstrip("/")
            for entry in self._tree("[Content_Types].xml").iterfind("{*}Override")
        }
        self._book_name = self._part_of_type(".main+xml", "xl/workbook.xml")
        self._book = self._tree(self._book_name)
        self.counts_from_1904 = self._is_set("workbookPr", "date1904")
        self.never_calculated = self._is_set("calcPr", "fullCalcOnLoad")

    def worksheets(self) -> Iterator[tuple[str, bytes]]:
        """The title and the XML of each sheet of cells, hidden or not."""
        folder, name = posixpath.split(self._book_name)
        links = {link.get("Id"): link for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))}
        for sheet in self._book.iterfind("{*}sheets/{*}sheet"):
            # Old workbooks with macros list their modules as sheets that link to nothing.
            key = next((value for attribute, value in sheet.items() if attribute.endswith("}id")), None)
            if key and "chartsheet" not in links[key].get("Type", ""):
                target = posixpath.normpath(posixpath.join(folder, links[key].attrib["Target"]))
                yield sheet.attrib["name"], self._xml(target.lstrip("/"))

    def shared_texts(self) -> list[str]:
        name = self._part_of_type(".sharedStrings+xml", "xl/sharedStrings.xml")
        texts = []
        for _, element in ElementTree.iterparse(io.BytesIO(self._xml(name))) if name in self._names else ():
            if element.tag.endswith("}si"):
                texts.append(text_of(element, namespace_of(element)).replace("x005F_", ""))
                element.clear()
        return texts

    def number_formats(self) -> list[str | int]:
        """For each cell style, its format's code, or the number of a built-in format."""
        name = self._part_of_type(".styles+xml", "xl/styles.xml")
        if name not in self._names:
            return []
        styles = self._tree(name)
        codes = {
            int(entry.attrib["numFmtId"]): entry.get("formatCode", "")
            for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        numbers = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return [codes.get(number, number) for number in numbers]

    def _check_size(self, source: str) -> None:
        """Before any XML is parsed. zipfile never unpacks more than a member declares."""
        members = self._archive.infolist()
        size = sum(member.file_size for member in members)
        limits.enforce(source, "bytes when unpacked", size, limits.UNPACKED_WORKBOOK_BYTES)
        if size <= min(3 * limits.WORKBOOK_CELLS, limits.WORKBOOK_TAGS):  # too few bytes to pass either
            return
        cells = tags = 0
        for member in members:
            part = self._archive.read(member)
            cells, tags = cells + part.count(b"<c ") + part.count(b"<c>"), tags + part.count(b"<")
            limits.enforce(source, "cells", cells, limits.WORKBOOK_CELLS)
            limits.enforce(source, "XML tags", tags, limits.WORKBOOK_TAGS)

    def _refuse_other_kinds(self, source: str) -> None:
        for name, kind in _OTHER_KINDS.items():
            if name in self._names and "xl/workbook.xml" not in self._names:
                raise InputError(f"{source}: this is {kind}, not an xlsx workbook. {SAVE_AS}")
        if self._names and not any(name.endswith((".xml", ".rels")) for name in self._names):
            raise InputError(f"{source}: this is a zip archive, not an xlsx workbook. Unpack it first.")

    def _part_of_type(self, ending: str, usual_name: str) -> str:
        return next((name for kind, name in self._types.items() if kind.endswith(ending)), usual_name)

    def _is_set(self, element: str, attribute: str) -> bool:
        return any(found.get(attribute) in ("1", "true") for found in self._book.iterfind(f"{{*}}{element}"))

    def _tree(self, name: str) -> Element:
        return ElementTree.fromstring(self._xml(name))

    def _xml(self, name: str) -> bytes:
        if name not in self._names:
            raise ValueError(f"it lacks the part {shown(name)[1:-1]}")
        xml = self._archive.read(name)
        _refuse_entities(xml)
        return xml


def namespace_of(element: Element) -> str:
    """With its braces, ready to go before a tag."""
    return element.tag[: element.tag.find("}") + 1]


def text_of(element: Element, namespace: str) -> str:
    """Plain text and runs of formatted text, without the guides to pronunciation."""
    tag = f"{namespace}t"
    runs = [run.findtext(tag, "") for run in element.findall(f"{namespace}r")]
    return element.findtext(tag, "") + "".join(runs)


def _refuse_entities(xml: bytes) -> None:
    """They could unfold past every limit. They are declared before the first element, so this stops there."""

    def refuse(*_: object) -> NoReturn:
        raise ValueError("it declares XML entities")

    def stop(*_: object) -> NoReturn:
        raise StopIteration

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.StartElementHandler = refuse, stop
    with suppress(StopIteration):
        parser.Parse(xml, True)
