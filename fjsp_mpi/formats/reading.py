"""What a user may say about a shop's file that the file does not say itself."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats.problems import shown

# Python knows these as text encodings, but no file is saved in them.
_NO_CODE_PAGES = ("idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined", "charmap")


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    """From a heading in the user's table to the column that it stands for."""
    encoding: str | None = None
    """Of text files that have no byte order mark."""
    instance: str | int | None = None
    """In a file of several instances, the name of one or its number from 1."""

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns: must map their headings to ours, not be {shown(self.columns)}.")
        object.__setattr__(self, "columns", MappingProxyType(column_mapping(self.columns.items(), "columns")))
        if self.encoding is not None and not _is_encoding(self.encoding):
            raise InputError(
                f"unknown encoding {shown(self.encoding)}. "
                "Name a code page, such as cp1250, cp1251, latin-1, shift_jis or gbk."
            )
        if isinstance(self.instance, bool) or not isinstance(self.instance, str | int | None):
            raise InputError(f"instance: must be a name or a whole number, not {shown(self.instance)}.")


def column_mapping(pairs: Iterable[tuple[object, object]], location: str) -> dict[str, str]:
    """Refuses an empty side, and a heading with two meanings."""
    mapping: dict[str, str] = {}
    for theirs, ours in pairs:
        if not (isinstance(theirs, str) and isinstance(ours, str) and theirs.strip() and ours.strip()):
            raise InputError(
                f"{location}: cannot read {shown(theirs)} as {shown(ours)}. Give a heading and a column."
            )
        theirs, ours = theirs.strip(), ours.strip()
        if mapping.setdefault(theirs, ours) != ours:
            both = f"{shown(mapping[theirs])} and {shown(ours)}"
            raise InputError(f"{location}: {shown(theirs)} is given as both {both}. Keep one.")
    return mapping


def _is_encoding(name: str) -> bool:
    try:
        "".encode(name)  # refuses codecs such as base64
        return codecs.lookup(name).name not in _NO_CODE_PAGES
    except (LookupError, TypeError, ValueError):
        return False
