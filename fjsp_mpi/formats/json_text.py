"""JSON as plain data. Lines are only worked out when a message needs one, so a good file loads at C speed."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits
from fjsp_mpi.formats.problems import Diagnostics, KeyPath, shown
from fjsp_mpi.formats.text import line_at

_GAP = re.compile(r"[\s,:]*")
_BRACKET_OR_STRING = re.compile(r'[\[\]{}]|"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_DECODER = json.JSONDecoder()
_SHORT_LISTS = frozenset({"needs", "resources"})


class JsonText:
    def __init__(self, text: str, source: str, diagnostics: Diagnostics) -> None:
        self._text, self._source = text, source
        self._children: dict[int, dict[str | int, int]] = {}
        self._last = (0, 1)
        self._has_duplicates = False
        self._check_size()
        try:
            self.data = json.loads(text, object_pairs_hook=self._mapping)
        except json.JSONDecodeError as error:
            problem = f"{error.msg.removesuffix(' at').removesuffix(' starting')} at column {error.colno}"
            remedy = "Check the commas, brackets and quotes."
            raise InputError(f"{source}:{error.lineno}: not valid JSON: {problem}. {remedy}") from None
        except ValueError:
            digits = re.search("[0-9]{640}", text)
            line = line_at(text, digits.start() if digits else 0)
            raise InputError(f"{source}:{line}: this number has too many digits.") from None
        if self._has_duplicates:
            self._report_duplicates(self._skip(0), diagnostics)

    def line(self, path: KeyPath) -> int:
        """The line of the value at `path`, or of the nearest value that holds it."""
        offset = self._skip(0)
        for step in path:
            if offset not in self._children:
                self._children[offset] = dict(self._entries(offset))
            if step not in self._children[offset]:
                break
            offset = self._children[offset][step]
        return self._line_at(offset)

    def _line_at(self, offset: int) -> int:
        """Counts on from the last answer, since problems come close together."""
        known, line = self._last
        line += self._text.count("\n", known, offset) - self._text.count("\n", offset, known)
        self._last = (offset, line)
        return line

    def _check_size(self) -> None:
        text = self._text
        limits.enforce(self._source, "values", text.count(","), limits.VALUES)
        limits.enforce(
            self._source, "lists and mappings", text.count("[") + text.count("{"), limits.COLLECTIONS
        )
        depth = 0
        for match in _BRACKET_OR_STRING.finditer(text):
            depth += (match[0] in "[{") - (match[0] in "]}")
            if depth < 0:
                break
            if depth > limits.NESTING:
                location = f"{self._source}:{line_at(text, match.start())}"
                limits.enforce(location, "levels of nesting", depth, limits.NESTING)

    def _mapping(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        self._has_duplicates |= len(mapping) < len(pairs)
        return mapping

    def _skip(self, offset: int) -> int:
        gap = _GAP.match(self._text, offset)
        return gap.end() if gap else offset

    def _entries(self, offset: int) -> Iterator[tuple[str | int, int]]:
        """The key or index, and the offset, of each value in the collection at `offset`."""
        opening = self._text[offset]
        if opening not in "[{":
            return
        offset, index = self._skip(offset + 1), 0
        while self._text[offset] not in "]}":
            key: str | int = index
            if opening == "{":
                key, offset = _DECODER.raw_decode(self._text, offset)
                offset = self._skip(offset)
            yield key, offset
            offset, index = self._skip(_DECODER.raw_decode(self._text, offset)[1]), index + 1

    def _report_duplicates(self, offset: int, diagnostics: Diagnostics) -> None:
        seen = set()
        for key, start in self._entries(offset):
            if key in seen:
                location = f"{self._source}:{self._line_at(start)}"
                diagnostics.problem(location, f"duplicate key {shown(key)}. Remove one.")
            seen.add(key)
            if self._text[start] == "{" or self._holds_mappings(start):
                self._report_duplicates(start, diagnostics)

    def _holds_mappings(self, offset: int) -> bool:
        if self._text[offset] != "[":
            return False
        return self._text.find("{", offset, _DECODER.raw_decode(self._text, offset)[1]) >= 0


def json_lines(value: Any, indent: str = "", prefix: str = "", end: str = "") -> Iterator[str]:
    """Indented JSON in which an operation, a mode, a schedule row or a matrix row keeps to one line."""
    items: Iterable[Any] = (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    )
    if indent and isinstance(value, dict) and not _SHORT_LISTS.isdisjoint(value):
        items = [item for key, item in value.items() if key not in _SHORT_LISTS]
    kinds = set(map(type, items))
    if indent and list not in kinds and not (dict in kinds and (isinstance(value, list) or len(indent) < 3)):
        yield f"{indent}{prefix}{json.dumps(value, ensure_ascii=False)}{end}"
        return
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    yield f"{indent}{prefix}{opening}"
    for position, key in enumerate(value, start=1):
        label, item = (
            (f"{json.dumps(key, ensure_ascii=False)}: ", value[key]) if opening == "{" else ("", key)
        )
        yield from json_lines(item, f"{indent} ", label, "," * (position < len(value)))
    yield f"{indent}{closing}{end}"
