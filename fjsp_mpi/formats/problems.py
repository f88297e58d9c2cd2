"""Collects everything that is wrong with an input, so that one pass shows it all."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

from fjsp_mpi.errors import InputError, suggestion
from fjsp_mpi.formats import limits
from fjsp_mpi.model.shop import Need, Resource

KeyPath = tuple[str | int, ...]
"""The keys and list indices that lead to a value, such as ("jobs", 0, "due")."""
Locate = Callable[[KeyPath], str]
"""Gives the location of a value in its file: `shop.yaml:14` or `shop.xlsx:Jobs!C4`."""

_SHOWN = 10


class InvalidInputError(InputError):
    """One or more located problems. The message holds the first few, and `problems` all."""

    def __init__(self, problems: Sequence[str]) -> None:
        self.problems = tuple(problems)
        hidden = len(problems) - _SHOWN
        super().__init__(
            "\n".join([*problems[:_SHOWN], *([f"... and {hidden} more."] if hidden > 0 else [])])
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems,)


class Diagnostics:
    """The problems and notes from reading one input. A problem refuses it; a note says how a doubtful
    part was read."""

    def __init__(self) -> None:
        self.problems: dict[str, None] = {}
        self.notes: list[str] = []

    def problem(self, location: str, text: str) -> None:
        if len(self.problems) >= limits.PROBLEMS:
            raise InvalidInputError(
                [*self.problems, f"{location}: stopped after {limits.PROBLEMS} problems."]
            )
        self.problems[f"{location}: {text}" if location else text] = None

    def reword(self, location: str, text: str, new_text: str) -> None:
        """Changes a problem that is recorded already, and keeps its place."""
        old, new = (f"{location}: {each}" if location else each for each in (text, new_text))
        self.problems = {new if problem == old else problem: None for problem in self.problems}

    def note(self, location: str, text: str) -> None:
        if len(self.notes) < limits.PROBLEMS:
            self.notes.append(f"{location}: {text}" if location else text)

    def raise_problems(self) -> None:
        if self.problems:
            raise InvalidInputError(list(self.problems))


def shown(value: object) -> str:
    """A value as a message quotes it: short, on one line, and with no terminal control codes."""
    if value is None:
        return "an empty value"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 1e30:
        return "a number of over 30 digits"
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:80]) + "..." * (len(text) > 80)
    return f'"{text}"' if isinstance(value, str) else text


def unknown(what: str, name: object, known: Iterable[str], taken: Iterable[str] = ()) -> str:
    """`taken` are the known names that would be refused here, such as those given already."""
    # Looking for the nearest name is slow, so a huge shop offers only its first ones.
    return f"unknown {what} {shown(name)}. {suggestion(str(name)[:80], islice(known, 1000), taken)}"


def need_text(resources: Sequence[Resource], need: Need) -> str:
    """`"Setter"`, or `one of "Ann", "Ben"`."""
    names = [shown(resources[index].name) for index in need.one_of[:5]] + ["..."] * (len(need.one_of) > 5)
    return f"one of {', '.join(names)}" if len(names) > 1 else names[0]
