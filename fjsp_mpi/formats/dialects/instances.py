"""Finds the instances in a benchmark file that holds several, and the one that the user chose."""

import io
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats.problems import shown

_NAME = r"instance(?:[ \t]*[:=][ \t]*|[ \t]+)(\S{1,60})[ \t]*$"
_HEADING = re.compile(rf"^[ \t]*(?:{_NAME}|(?:nb|no|number)\.? of jobs\b)", re.IGNORECASE | re.MULTILINE)
"""As in the OR-Library, and as in Taillard's files."""
_TITLE = re.compile(rf"[# \t]*(?:{_NAME}|([^\W\d][\w.-]{{0,59}})[ \t]*$)", re.IGNORECASE)
_HEADER = re.compile(r"^[ \t]*[0-9]+[ \t]+[0-9]+(?!\S)", re.MULTILINE)
_NUMBERS = re.compile(r"^[ \t]*[+-]?[0-9].*", re.MULTILINE)
_TWO_ROWS = re.compile(r"^(?:[ \t]*+[0-9][0-9. \t-]*+\n){2}", re.MULTILINE)
_LISTED = 12


class Instance(NamedTuple):
    name: str | None
    text: str
    first_line: int = 1


def headed_instances(text: str) -> list[Instance]:
    """Those that begin with a heading. Prose before, between and after their numbers is left out."""
    found: list[Instance] = []
    name, line, counted_to = None, 1, 0
    headings = [(heading[1], heading.start()) for heading in _HEADING.finditer(text)]
    if headings and _TWO_ROWS.search(text, 0, headings[0][1]):
        headings.insert(0, (None, 0))  # the first instance has no heading
    for (title, start), (_, end) in pairwise([*headings, (None, len(text))]):
        name = title or name
        if header := _HEADER.search(text, start, end):
            line, counted_to = line + text.count("\n", counted_to, header.start()), header.start()
            last = max(numbers.end() for numbers in _NUMBERS.finditer(text, header.start(), end))
            found.append(Instance(name, text[header.start() : last], line))
            name = None
    return found


def joined_instances(text: str) -> list[Instance]:
    """Files put end to end, each with a header and then one line per job. Empty for any other text."""
    found: list[Instance] = []
    name, lines, first_line, jobs_left = None, [""], 0, 0
    for number, line in enumerate(io.StringIO(text), start=1):
        if jobs_left:
            lines.append(line)
            jobs_left -= bool(_NUMBERS.match(line))
            if not jobs_left:
                found.append(Instance(name, "".join(lines), first_line))
                name = None
        elif _NUMBERS.match(line):
            words = line.partition("#")[0].split(maxsplit=3)
            if len(words) > 3 or not _HEADER.match(line) or not re.fullmatch("[1-9][0-9]{0,4}", words[0]):
                return []
            lines, first_line, jobs_left = [line], number, int(words[0])
        elif title := _TITLE.match(line[:200]):
            name = title[1] or name or title[2]
    return [] if jobs_left else found


def choose(instances: Sequence[Instance], wanted: str | int | None, source: str) -> int:
    """The index of the wanted one. A name counts before a number."""
    if wanted is None:
        raise InputError(f"{source}: {_offer(instances)}")
    word = str(wanted).strip().casefold()
    named = [n for n, instance in enumerate(instances) if instance.name and instance.name.casefold() == word]
    if len(named) > 1:
        flags = " or ".join(f"--instance {n + 1}" for n in named[:_LISTED])
        raise InputError(
            f"{source}: {len(named)} instances are named {shown(wanted)}. Pick one with {flags}."
        )
    if named:
        return named[0]
    if re.fullmatch("[0-9]{1,9}", word) and 1 <= int(word) <= len(instances):
        return int(word) - 1
    raise InputError(f"{source}: there is no instance {shown(wanted)}: {_offer(instances)}")


def refuse_other_instance(wanted: str | int, names: Sequence[str], source: str) -> None:
    """For a file of one shop, which goes by any of `names`."""
    if str(wanted).strip().casefold() not in ("1", *(name.casefold() for name in names if name)):
        raise InputError(
            f"{source}: there is no instance {shown(wanted)}: the file holds one shop. Leave out --instance."
        )


def _offer(instances: Sequence[Instance]) -> str:
    count, names = len(instances), [shown(instance.name) for instance in instances if instance.name]
    if not names:
        return f"the file holds {count} instances. Pick one with --instance N, from 1 to {count}."
    listed = ", ".join(names if len(names) <= _LISTED else [*names[: _LISTED - 1], "...", names[-1]])
    return f"the file holds {count} instances: {listed}. Pick one with --instance NAME, or its number from 1."
