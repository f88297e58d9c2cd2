"""Reads a file that maps the headings of a user's tables to our columns."""

import csv
import re
from pathlib import Path

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats.document import Document
from fjsp_mpi.formats.problems import Diagnostics, shown
from fjsp_mpi.formats.reading import column_mapping
from fjsp_mpi.formats.text import read_text
from fjsp_mpi.formats.values import Null

# Our names hold none of these marks, so the last one in a line divides it.
_PAIR = re.compile(r"(.*)[=:,;\t](.*)")


def load_columns(path: str | Path, encoding: str | None = None) -> dict[str, str]:
    """A YAML or JSON mapping, or one `THEIRS=OURS` to a line, which a CSV file of two columns is too.

    `encoding` is that of the shop, and is used only if the file is not UTF-8.
    """
    path, diagnostics = Path(path), Diagnostics()
    try:
        text = read_text(path, diagnostics, "utf-8")
    except InputError:
        text = read_text(path, diagnostics, encoding)
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        document = Document(text, str(path), diagnostics, path.suffix.lower() == ".json")
        diagnostics.raise_problems()
        if not isinstance(document.raw, dict):
            raise document.error((), 'must map their headings to ours, as in "Work Order: job".')
        pairs = [
            (document.locate((theirs,)), theirs, None if isinstance(ours, Null) else ours)
            for theirs, ours in document.raw.items()
        ]
    else:
        lines = enumerate(text.split("\n"), start=1)
        pairs = [_pair(line, f"{path}:{number}") for number, line in lines if not _is_blank(line)]
    columns: dict[str, str] = {}
    for location, theirs, ours in pairs:
        if (theirs.casefold(), str(ours).casefold()) != ("theirs", "ours"):
            earlier = [(theirs, columns[theirs])] if theirs in columns else []
            columns |= column_mapping([*earlier, (theirs, ours)], location)
    return columns


def _is_blank(line: str) -> bool:
    """A heading may begin with "#", so a comment is such a line that holds no pair."""
    return not line.strip(" ,;\t") or (line.startswith("#") and not re.search(r"[=:,;\t]\s*\w+\s*$", line))


def _pair(line: str, location: str) -> tuple[str, str, str]:
    if not (pair := _PAIR.fullmatch(line.strip(" ,;\t"))):
        raise InputError(f'{location}: {shown(line)} is not THEIRS=OURS, as in "Work Order=job".')
    return location, _unquoted(pair[1]), _unquoted(pair[2])


def _unquoted(text: str) -> str:
    text = text.strip()
    return next(csv.reader([text]))[0] if re.fullmatch(r'"(?:[^"]|""){0,1000}"', text) else text
