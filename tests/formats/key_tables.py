"""The manual's tables of keys. Run as a module, it writes them into their pages."""

import re
from pathlib import Path

from fjsp_mpi.formats import keys
from fjsp_mpi.formats.sheets.layout import SHOP_KEYS

COMMAND = "python -m tests.formats.key_tables"
_DOCS = Path(__file__).parents[2] / "docs"
_BEGIN, _END = f"<!-- begin generated: {COMMAND} -->", "<!-- end generated -->"
_OWNERS = {
    "shop": SHOP_KEYS,
    "machine": (*keys.MACHINE, keys.COUNT),
    "resource": keys.RESOURCE,
    "job": keys.JOB,
    "operation": keys.OPERATION,
    "need": keys.NEED,
}
_VALUES = {
    "name": "text",
    "switch": "`true`, `false`",
    "date": "date",
    "duration": "time",
    "moment": "time or date",
    "amount": "number above 0",
    "count": "whole number from 1",
    "number": "number from 0",
}


def reference_rows():
    yield "In", "Key", "Value", "Default", "Meaning"
    for owner, declared in _OWNERS.items():
        for key in declared:
            value = _listed(key.choices) if key.kind == "choice" else _VALUES[key.kind]
            yield owner if key is declared[0] else "", f"`{key.name}`", value, *_default_and_meaning(key)


def column_rows():
    yield "Keys of", "Headings"
    yield "the shop", _listed(key.column for key in SHOP_KEYS)
    for owner, words in (("machine", "a machine"), ("job", "a job"), ("operation", "an operation")):
        yield words, _listed(key.column for key in keys.without_name(_OWNERS[owner]))


TABLES = {_DOCS / "shop-format.md": reference_rows, _DOCS / "spreadsheets.md": column_rows}


def current_page(path):
    header, *rows = TABLES[path]()
    table = [_line(header), "|---" * len(header) + "|", *map(_line, rows)]
    before, rest = path.read_text("utf-8").split(_BEGIN)
    _, after = rest.split(_END)
    return "\n".join([before + _BEGIN, "", *table, "", _END + after])


def _default_and_meaning(key):
    """A default that is no fixed value is given in the text, as a sentence "Default: ..."."""
    text = f"{key.meaning} {key.remark}".strip()
    if stated := re.search(r" Default: (.*?)\.(?= |$)", text):
        return stated[1], text.replace(stated[0], "")
    if key.default is None:
        return "none", text
    if key.kind in keys.RANGES:
        return f"{key.default:g}", text
    return f"`{str(key.default).lower() if key.kind == 'switch' else key.default}`", text


def _listed(words):
    return ", ".join(f"`{word}`" for word in words)


def _line(cells):
    return "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)


if __name__ == "__main__":
    for page in TABLES:
        page.write_text(current_page(page), "utf-8")
