"""Reads the sheets of an xlsx workbook as the values that its cells show.

openpyxl's own reader is too slow for a large shop. python-calamine gives an error cell as an empty one,
and hides the number formats that make 7 the part number 007.
"""

from pathlib import Path

from fjsp_mpi.errors import FjspError, InputError
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.sheets.sheet import Sheet
from fjsp_mpi.formats.sheets.xlsx.cell_values import CellValues
from fjsp_mpi.formats.sheets.xlsx.package import SAVE_AS, Package
from fjsp_mpi.formats.sheets.xlsx.worksheet import RowReader
from fjsp_mpi.formats.text import read_bytes

_OLD_CONTAINER = b"\xd0\xcf\x11\xe0"


def read_workbook(path: Path) -> list[Sheet]:
    data, source = read_bytes(path), str(path)
    if data.startswith(_OLD_CONTAINER):
        locked = "EncryptedPackage".encode("utf-16-le") in data
        cause = "the workbook has a password" if locked else "this is an old .xls file, not an xlsx workbook"
        raise InputError(f"{path}: {cause}. {SAVE_AS}")
    if not data.startswith(b"PK"):
        raise InputError(f"{path}: this is not an xlsx workbook. {SAVE_AS}")
    try:
        package = Package(data, source)
        reader = RowReader(CellValues(package), source)
        sheets = [Sheet(source, title, reader.rows(xml)) for title, xml in package.worksheets()]
    except (FjspError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib and the XML parsers each have their own for a damaged part
        raise InputError(f"{path}: not a whole xlsx workbook: {shown(str(error))}. {SAVE_AS}") from None
    if not sheets:
        raise InputError(f"{path}: the workbook has no sheet of cells. {SAVE_AS}")
    return sheets
