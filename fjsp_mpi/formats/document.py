"""A YAML or JSON file whose values can be traced to their lines."""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats.json_text import JsonText
from fjsp_mpi.formats.problems import Diagnostics, KeyPath
from fjsp_mpi.formats.text import read_text
from fjsp_mpi.formats.values import Null, to_number, trimmed
from fjsp_mpi.formats.yaml_text import YamlText


class Document:
    """`raw` has YAML scalars as typed, which is right for names. `data` has numbers, booleans and None."""

    def __init__(self, text: str, source: str, diagnostics: Diagnostics, is_json: bool) -> None:
        self.source = source
        self._text = (JsonText if is_json else YamlText)(text, source, diagnostics)
        self.raw: Any = self._text.data

    @cached_property
    def data(self) -> Any:
        return _typed(self.raw)

    def locate(self, path: KeyPath) -> str:
        """`file:line` for the value at `path`, or for the nearest value that holds it."""
        return f"{self.source}:{self._text.line(path)}"

    def error(self, path: KeyPath, problem: str) -> InputError:
        return InputError(f"{self.locate(path)}: {problem}")


def read_document(path: str | Path) -> Document:
    """Reads JSON if the name ends in .json, and else YAML. A duplicate key is an error."""
    path, diagnostics = Path(path), Diagnostics()
    document = Document(read_text(path, diagnostics), str(path), diagnostics, path.suffix.lower() == ".json")
    diagnostics.raise_problems()
    return document


def _typed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if not isinstance(value, str) or isinstance(value, Null):
        return None if isinstance(value, Null) else value
    text = trimmed(value)
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch("[+-]?[0-9]{1,30}", text):  # a seed has more digits than a float keeps
        return int(text)
    try:
        return to_number(text)
    except ValueError:
        return value
