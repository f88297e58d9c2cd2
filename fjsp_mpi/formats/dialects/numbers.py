"""A benchmark file as a stream of numbers that remembers its lines."""

import io
import re
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.values import to_number
from fjsp_mpi.plurals import counted

_PLAIN = re.compile(r"[0-9. \t\n]*")
_PIECE = 2**16
_LONG_PIECE = 400  # characters, from which numpy reads whole numbers faster than `float` does
_LABEL = re.compile(r"\s*((?:processing\s+)?times|machines)\s*+:?\s*+", re.IGNORECASE)


class Label(NamedTuple):
    """A line that heads a block of numbers in Taillard's files."""

    text: str
    start: int


class Numbers:
    """Lines before the first that starts with a number are a title. Comments and ruled lines are skipped."""

    def __init__(self, text: str, source: str, first_line: int = 1) -> None:
        self.source = source
        self.values = array("d")
        self.line_starts = array("I")
        """The index of the first number of each line that has any."""
        self.header: list[str] = []
        self.labels: list[Label] = []
        self._lines = array("I")
        for number, line in enumerate(io.StringIO(text), start=first_line):
            line = line.partition("#")[0]
            if self.values and (label := _LABEL.fullmatch(line)):
                self.labels.append(Label(" ".join(label[1].lower().split()), len(self.values)))
            elif not _is_ruled(line) and (self.values or re.match(r"\s*[+-]?[0-9]", line)):
                self.header = self.header or line.split(maxsplit=3)
                self.line_starts.append(len(self.values))
                self._lines.append(number)
                self._add(line, f"{source}:{number}")
        if not self.values:
            raise InputError(f"{source}:1: no line starts with a number, so this is not a benchmark file.")

    def location(self, index: int) -> str:
        return f"{self.source}:{self._lines[bisect_right(self.line_starts, index) - 1]}"

    def lines(self, start: int = 0, stop: int | None = None) -> Iterator[range]:
        """The indices of the numbers in each line that begins in this span."""
        starts, end = self.line_starts, len(self.values)
        for line in range(bisect_left(starts, start), bisect_left(starts, end if stop is None else stop)):
            yield range(starts[line], starts[line + 1] if line + 1 < len(starts) else end)

    def _add(self, line: str, location: str) -> None:
        # In pieces, so that one endless line never becomes one endless list.
        for piece in re.finditer(rf"(?s).{{1,{_PIECE}}}\S*", line):
            try:
                self.values.extend(_values(piece[0]))
            except ValueError:
                bad = next(word for word in piece[0].split() if not _is_number(word))
                raise InputError(f"{location}: {shown(bad)} is not a number. Correct or remove it.") from None
            limits.enforce(location, "values", len(self.values), limits.VALUES)


def _values(text: str) -> Iterable[float]:
    if not _PLAIN.fullmatch(text):
        return map(to_number, text.split())
    if len(text) >= _LONG_PIECE and "." not in text and not text.isspace():
        wholes = np.fromstring(text, np.int64, sep=" ")
        if wholes.max() < 2**53:  # a longer number has overflowed, or would be rounded twice
            return array("d", wholes.astype(np.float64).tobytes())
    return map(float, text.split())


def _is_ruled(line: str) -> bool:
    """The OR-Library ends a file with "+++++ EOF +++++"."""
    line = line.strip()
    return not line.strip("+-=") or (line.startswith("+++") and line.endswith("+++"))


def _is_number(word: str) -> bool:
    try:
        to_number(word)
    except ValueError:
        return False
    return True


class MisfitError(Exception):
    """The numbers do not fit a layout. The fault is at `index`, and showed once `reached` were read."""

    def __init__(self, index: int, problem: str, reached: int = 0) -> None:
        super().__init__(problem)
        self.index, self.reached = index, max(index, reached)


class Cursor:
    def __init__(self, numbers: Numbers, index: int = 0) -> None:
        self.values, self.index = numbers.values, index

    @property
    def left(self) -> int:
        return len(self.values) - self.index

    def number(self, what: str) -> float:
        if not self.left:
            raise MisfitError(self.index, f"{what} is missing: the file ends here. Is it cut short?")
        self.index += 1
        return self.values[self.index - 1]

    def whole(self, what: str) -> int:
        value = self.number(what)
        if value < 0 or not value.is_integer():
            raise self.misfit(f"{what} must be a whole number, 0 or more, not {shown(value)}.")
        return int(value)

    def machine(self, owner: str, machine_count: int) -> int:
        machine = self.whole(f"{owner}: a machine")
        if machine > machine_count:
            raise self.misfit(
                f"{owner}: unknown machine {machine:.15g}: the header declares {machine_count}."
            )
        return machine

    def count(self, what: str, limit: int, owner: str = "the header") -> int:
        """A number of things that follow. Nothing is allocated for them before they are read."""
        count = self.whole(f"{owner}: the number of {what}")
        if count == 0:
            raise self.misfit(f"{owner}: has no {what}. Give it at least one.")
        if count > limit:
            raise self.misfit(f"{owner}: claims {shown(float(count))}: {limits.excess(what, limit)}")
        return count

    def misfit(self, problem: str) -> MisfitError:
        return MisfitError(self.index - 1, problem)

    def finish(self, after: str) -> None:
        if self.left:
            problem = f"{counted(self.left, 'more number')} after {after}. Check the counts."
            raise MisfitError(self.index, problem)
