"""A benchmark file as a stream of numbers that remembers its lines."""

import io
import re
from array import array
from bisect import bisect_right

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.values import to_number
from fjsp_mpi.plurals import counted

_PLAIN = re.compile(r"[0-9. \t\n]*")
_PIECE = 2**16


class Numbers:
    """Lines before the first that starts with a number are a title. Comments and ruled lines are skipped."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.values = array("d")
        self.line_starts = array("I")
        """The index of the first number of each line that has any."""
        self.header: list[str] = []
        self._lines = array("I")
        limits.enforce(source, "rows", text.count("\n"), limits.ROWS)
        for number, line in enumerate(io.StringIO(text), start=1):
            line = line.partition("#")[0]
            if line.strip().strip("+-=") and (self.values or re.match(r"\s*[+-]?[0-9]", line)):
                self.header = self.header or line.split(maxsplit=3)
                self.line_starts.append(len(self.values))
                self._lines.append(number)
                self._add(line, f"{source}:{number}")
        if not self.values:
            raise InputError(f"{source}:1: no line starts with a number, so this is not a benchmark file.")

    def location(self, index: int) -> str:
        return f"{self.source}:{self._lines[bisect_right(self.line_starts, index) - 1]}"

    def _add(self, line: str, location: str) -> None:
        # In pieces, so that one endless line never becomes one endless list.
        for piece in re.finditer(rf"(?s).{{1,{_PIECE}}}\S*", line):
            words = piece[0].split()
            try:
                self.values.extend(map(float if _PLAIN.fullmatch(piece[0]) else to_number, words))
            except ValueError:
                bad = next(word for word in words if not _is_number(word))
                raise InputError(f"{location}: {shown(bad)} is not a number. Correct or remove it.") from None
            limits.enforce(location, "values", len(self.values), limits.VALUES)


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
