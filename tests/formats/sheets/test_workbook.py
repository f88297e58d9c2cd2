import shutil
import subprocess
import zipfile
from datetime import datetime, time

import openpyxl
import pytest

from fjsp_mpi.formats import load_shop, open_shop, save_shop, write_workbook
from fjsp_mpi.formats.sheets.template import example_shop
from tests.formats.helpers import refusal, write
from tests.shops import EXAMPLES

HEADER = ["Job", "Operation", "Machine", "Time"]


def workbook(tmp_path, edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def test_a_workbook_saved_by_libreoffice():
    """The template, with three formulas (one gives empty text) typed in, as LibreOffice 7.4 saved it."""
    opened = open_shop(EXAMPLES / "libreoffice.xlsx")
    assert (opened.shop, opened.notes) == (load_shop(EXAMPLES / "shop_version_1.yaml"), ())


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_the_installed_libreoffice_keeps_the_shop(tmp_path):
    save_shop(example_shop(), tmp_path / "a.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again", "a.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    assert load_shop(tmp_path / "again/a.xlsx") == example_shop()


def test_cells_as_excel_keeps_them(tmp_path):
    def edit(book):
        book["Sheet1"]["B4"].number_format = "000"
        book["Sheet1"].merge_cells("B4:B5")
        book["Jobs"].merge_cells("B2:B3")

    rows = [
        ["Routings of week 11"],
        [],
        [None, *HEADER],
        [None, 7, 1, 1.1, " 1,5 "],
        [None, None, 2, "M", time(0, 30)],
    ]
    jobs = [["Job", "Due date"], ["007", datetime(2027, 3, 16)], ["B"]]
    settings = [["Start", datetime(2027, 3, 15)], ["Time unit", "Minutes"]]
    opened = open_shop(
        workbook(tmp_path, edit, Sheet1=[*rows, [None, "B", 1, "M", "4"]], Jobs=jobs, Shop=settings)
    )
    assert [(job.name, job.due) for job in opened.shop.jobs] == [("007", 1440), ("B", 1440)]
    assert [machine.name for machine in opened.shop.machines] == ["1.1", "M"]
    assert [operation.machines for operation in opened.shop.jobs[0].operations] == [((0, 1.5),), ((1, 30),)]
    assert opened.notes == ()


@pytest.mark.parametrize(
    ("cells", "start"),
    [
        (["A", 1, "M", -2], 'a.xlsx:Routings!D2: job "A", operation 1: the time on "M" must be 0 or more'),
        (["A", 1, "M", 2, "=1+1"], "a.xlsx:Routings!E2: its formula has no saved value"),
        (["A", 1, "M", 2, "#DIV/0!"], 'a.xlsx:Routings!E2: the cell holds the error "#DIV/0!"'),
        (["A", 1, "M", 2, True], 'a.xlsx:Routings!E2: job "A", operation 1: lag must be a number'),
        (
            ["A", 1, "M", datetime(2027, 5, 1)],
            'a.xlsx:Routings!D2: job "A", operation 1: the time on "M" must be',
        ),
        (
            ["A", 1, "M", time(1)],
            'a.xlsx:Routings!D2: job "A", operation 1: the time on "M" is the span 1:00:00',
        ),
        ([datetime(2027, 3, 1), 1, "M", 2], "a.xlsx:Routings!A2: job must be text, not the date"),
    ],
)
def test_bad_cells(tmp_path, cells, start):
    assert refusal(workbook(tmp_path, Routings=[[*HEADER, "Lag"], cells])).startswith(start)


def test_a_placeholder_zero_is_no_saved_value(tmp_path):
    path = workbook(tmp_path, Routings=[HEADER, ["A", 1, "M", "=2*3"]])
    assert "no saved value" in refusal(rewritten(path, b"</f><v />", b"</f><v>0</v>"))


def test_rows_past_the_declared_size_are_read(tmp_path):
    path = workbook(tmp_path, Routings=[HEADER, ["A", 1, "M", 1], ["B", 1, "M", 1]])
    assert len(load_shop(rewritten(path, b'ref="A1:D3"', b'ref="A1:D2"')).jobs) == 2


def test_what_is_no_workbook(tmp_path):
    whole = workbook(tmp_path, Routings=[HEADER, ["A", 1, "M", 1]]).read_bytes()
    for data in (whole[:900], b"\xd0\xcf\x11\xe0 an old .xls", b""):
        assert "Save it as an Excel workbook" in refusal(write(tmp_path, "b.xlsx", data))


def test_text_is_never_written_as_a_formula(tmp_path):
    write_workbook(tmp_path / "a.xlsx", {"Sheet": [["=1+1", "#N/A", 0.1 + 0.2]]})
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active[1]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        ("=1+1", "s"),
        ("#N/A", "s"),
        (0.1 + 0.2, "n"),
    ]
