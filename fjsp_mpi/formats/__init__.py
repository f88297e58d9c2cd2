"""Reading and writing shops, schedules and configs.

Every reader turns its file into the plain data of a YAML shop, with a way to find each value's location.
`builder` alone validates that data and builds the model.
"""

from fjsp_mpi.formats.advice import shop_warnings
from fjsp_mpi.formats.column_file import load_columns
from fjsp_mpi.formats.config import load_config, settings_at
from fjsp_mpi.formats.dates import to_date
from fjsp_mpi.formats.document import Document, read_document
from fjsp_mpi.formats.mapping import shop_from_mapping, shop_to_mapping, validated
from fjsp_mpi.formats.reading import ReadOptions
from fjsp_mpi.formats.schedules import SCHEDULE_SUFFIXES, load_schedule, save_schedule
from fjsp_mpi.formats.sheets.cells import write_csv, write_workbook
from fjsp_mpi.formats.shops import FORMATS, ShopFile, load_shop, open_shop, save_shop

__all__ = [
    "FORMATS",
    "SCHEDULE_SUFFIXES",
    "Document",
    "ReadOptions",
    "ShopFile",
    "load_columns",
    "load_config",
    "load_schedule",
    "load_shop",
    "open_shop",
    "read_document",
    "save_schedule",
    "save_shop",
    "settings_at",
    "shop_from_mapping",
    "shop_to_mapping",
    "shop_warnings",
    "to_date",
    "validated",
    "write_csv",
    "write_workbook",
]
