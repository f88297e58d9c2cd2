"""Config files: search settings in YAML or JSON."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fjsp_mpi.formats.document import Document, read_document
from fjsp_mpi.formats.problems import Diagnostics, KeyPath
from fjsp_mpi.formats.wrong_file_kind import CONFIG, refuse_mixup
from fjsp_mpi.model.setting_fields import Section, SettingError
from fjsp_mpi.model.settings import RANK_KEYS, Settings

_SWITCH_WORDS = {"yes": True, "on": True, "no": False, "off": False}


def load_config(path: str | Path, base: Settings | None = None) -> Settings:
    """`base`, or else the defaults, with the changes in the file."""
    document = read_document(path)
    refuse_mixup(document, CONFIG)
    return settings_at(document, (), base or Settings())


def settings_at(document: Document, path: KeyPath, base: Settings) -> Settings:
    """`base` with the changes that `document` holds at `path`. The error lists every bad setting."""
    changes = document.data
    for step in path:
        changes = changes[step]
    diagnostics = Diagnostics()
    for change in _single_changes(base, changes):
        try:
            base = base.updated(change)
        except SettingError as error:
            text = "".join(c if c.isprintable() else "?" for c in str(error)[:600])
            diagnostics.problem(document.locate((*path, *error.path)), text)
    diagnostics.raise_problems()
    return base


def _single_changes(section: Section, changes: Any) -> Iterator[Any]:
    """One mapping per setting, so that a bad one does not hide the next. An empty section changes nothing."""
    if not isinstance(changes, dict):
        yield from () if changes is None else [changes]
        return
    ranks = {key: changes[key] for key in RANK_KEYS if key in changes and isinstance(section, Settings)}
    for key, value in changes.items():
        current = vars(section).get(key)
        if key in ranks:
            # They mean something only together, in whatever order they are written.
            yield from [ranks] if key == next(iter(ranks)) else ()
        elif isinstance(current, Section):
            yield from ({key: change} for change in _single_changes(current, value))
        elif isinstance(current, bool) and isinstance(value, str):
            yield {key: _SWITCH_WORDS.get(value.lower(), value)}
        else:
            yield {key: value}
