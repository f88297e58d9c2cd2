"""The cells of a workbook, however its program spelled the XML."""

import random
import re
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from fjsp_mpi.formats import limits
from fjsp_mpi.formats.sheets.sheet import Unreadable
from fjsp_mpi.formats.sheets.workbook import read_workbook
from fjsp_mpi.formats.sheets.xlsx import worksheet
from tests.formats.helpers import refusal, write
from tests.shops import EXAMPLES

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
CELLS = [
    ("a < b & c", None, "a < b & c"),
    ('</row><c r="A1">', None, '</row><c r="A1">'),
    (" two\nlinés ", None, "two\nlinés"),
    (7, None, 7),
    (7, "000", "007"),
    (7.5, "000", 7.5),
    (1e-7, "0.00%", 1e-7),
    (False, None, False),
    (datetime(2027, 3, 1), "dd.mm.yyyy", date(2027, 3, 1)),
    (datetime(2027, 3, 1), "m/d/yy h:mm", datetime(2027, 3, 1)),
    (datetime(2027, 3, 1, 8, 45), "mm-dd-yy", datetime(2027, 3, 1, 8, 45)),
    (time(8, 45), "h:mm", timedelta(minutes=525)),
    (timedelta(hours=36), "[h]:mm", timedelta(hours=36)),
    ("#N/A", None, Unreadable('the cell holds the error "#N/A". Correct its formula.')),
]
SPELLINGS = {
    "as written": lambda xml: xml,
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "two prefixes": lambda xml: re.sub(r"<(/?)c\b", r"<\1y:c", xml).replace(
        "xmlns=", f'xmlns:y="{MAIN}" xmlns='
    ),
    "indented": lambda xml: re.sub(r"(?=</?row|<c )", "\r\n  ", xml),
    "single quotes": lambda xml: re.sub(r'(<c r|<row r)="(\w+)"', r"\1 = '\2'", xml),
    "address last": lambda xml: re.sub(r'<c( r="\w+")([^>]*")', r"<c\2\1", xml),
    "commented": lambda xml: xml.replace("</row>", '<!-- <c r="A1"><v>1</v></c> --></row >'),
    "CDATA": lambda xml: xml.replace("a &lt; b &amp; c", "<![CDATA[a < b & c]]>"),
    "extended": lambda xml: xml.replace("</row>", "<extLst><ext><c/></ext></extLst></row>"),
    "runs": lambda xml: xml.replace("<t>a &lt; b", "<rPh><t>no</t></rPh><t>a &lt;</t><r><t> b").replace(
        "&amp; c</t>", "&amp; c</t></r>"
    ),
    "UTF-16": lambda xml: xml.encode("utf-16"),
}


def edited(source, target, edit, only="worksheets/sheet"):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name).decode()) if only in name else old.read(name))
    return target


def with_rows(tmp_path, rows, before=""):
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    xml = f'{before}<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>'
    return edited(tmp_path / "empty.xlsx", tmp_path / "a.xlsx", lambda _: xml)


def cells_of(path):
    return [(sheet.title, sheet.rows) for sheet in read_workbook(path)]


@pytest.mark.parametrize("seed", range(3))
def test_every_spelling_gives_the_cells_that_were_written(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(worksheet, "_BATCH_BYTES", 100)
    monkeypatch.setattr(worksheet, "_KNOWN_PIECES", 5)
    rng, book, expected = random.Random(seed), openpyxl.Workbook(), []
    if seed == 1:
        book.epoch = openpyxl.utils.datetime.MAC_EPOCH
    for number in sorted(rng.sample(range(1, 60), 25)):
        shown = {}
        for column in rng.sample(range(30), 5):
            value, code, shown[column] = rng.choice(CELLS)
            book.active.cell(number, column + 1, value).number_format = code or "General"
        expected.append((number, [shown.get(column) for column in range(max(shown) + 1)]))
    book.active.row_dimensions[expected[0][0]].hidden = True
    book.create_sheet("Hidden").sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    for name, spell in SPELLINGS.items():
        path = edited(tmp_path / "a.xlsx", tmp_path / "b.xlsx", spell)
        assert cells_of(path) == [("Sheet", expected), ("Hidden", [])], name


def test_a_strict_workbook_is_read(tmp_path):
    def strict(xml):
        xml = xml.replace(MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main")
        return xml.replace(LINKS, "http://purl.oclc.org/ooxml/officeDocument/relationships")

    source = EXAMPLES / "libreoffice.xlsx"
    assert cells_of(edited(source, tmp_path / "a.xlsx", strict, only="")) == cells_of(source)


def test_dates_as_strict_workbooks_store_them(tmp_path):
    texts = ["2027-03-01", "2027-03-01T08:44:59.9999999999974", "08:44:59.9999999999974", "PT36H"]
    row = "".join(f'<c t="d"><v>{text}</v></c>' for text in texts)
    values = [date(2027, 3, 1), datetime(2027, 3, 1, 8, 45), timedelta(minutes=525), timedelta(hours=36)]
    assert cells_of(with_rows(tmp_path, f"<row>{row}</row>")) == [("Sheet", [(1, values)])]


def test_cells_without_an_address_or_out_of_order_find_their_place(tmp_path):
    rows = (
        '<row r="5"><c r="C5"><v>3</v></c><c r="A5"><v>1</v></c><c><v>2</v></c></row>'
        '<row r="2"/><row><c/><c t="str"><f>A1</f><v>a_x000D_\nb</v></c><c t="str"><f>""</f><v/></c></row>'
    )
    assert cells_of(with_rows(tmp_path, rows)) == [("Sheet", [(3, [None, "a\nb"]), (5, [1, 2, 3])])]


def test_far_cells_cost_only_their_own_rows(tmp_path, monkeypatch):
    rows = '<row r="1"><c r="A1"><v>1</v></c></row><row r="1048576"><c r="XFD1048576"><v>2</v></c></row>'
    path = with_rows(tmp_path, rows)
    assert [(number, len(cells)) for number, cells in cells_of(path)[0][1]] == [(1, 1), (1048576, 16384)]
    monkeypatch.setattr(limits, "CSV_CELLS", 16384)
    assert "more than 16,384 cells and gaps" in refusal(path)


@pytest.mark.parametrize(
    ("rows", "before", "words"),
    [
        ('<row><c t="str"><v>&a;</v></c></row>', '<!DOCTYPE w [<!ENTITY a "b">]>', "declares XML entities"),
        ("<row><c><v>1</c></row>", "", "mismatched tag"),
        ('<row><c t="s"><v>7</v></c></row>', "", "not a whole xlsx workbook"),
        ("<row><other/></row>", "", "not a whole xlsx workbook"),
    ],
)
def test_damaged_sheets(tmp_path, rows, before, words):
    assert words in refusal(with_rows(tmp_path, rows, before))


@pytest.mark.parametrize(
    ("member", "words"),
    [
        ("content.xml", "an OpenDocument file"),
        ("xl/workbook.bin", "a binary workbook"),
        ("routings.csv", "a zip archive"),
        ("a.xml", "it lacks the part"),
    ],
)
def test_other_archives_are_named(tmp_path, member, words):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr(member, "")
    assert words in refusal(tmp_path / "a.xlsx")


def test_a_password_is_named(tmp_path):
    data = b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le")
    assert "has a password" in refusal(write(tmp_path, "a.xlsx", data))
