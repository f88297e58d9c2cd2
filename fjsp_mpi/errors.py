"""The errors that fjsp-mpi raises on purpose."""

import difflib
import importlib
import re
from collections.abc import Iterable
from typing import Any

_LISTED = 20
# Words that give a name its direction, each with its synonyms. A hint keeps those of the unknown name.
_DIRECTIONS = {
    "max": "maximum maximal maximize maximise most longest latest upper",
    "min": "minimum minimal minimize minimise least shortest earliest lower",
    "early": "earliness",
    "late": "lateness tardy tardiness",
    "start": "begin",
    "end": "finish",
    "not": "no non never without",
    "add": "new",
    "remove": "drop delete",
    **dict.fromkeys(("first", "last", "before", "after", "earlier", "later", "attached", "detached"), ""),
    **dict.fromkeys(("uptime", "workdays", "insourced", "assembly", "assemblies", "parent"), ""),
}
_DIRECTION_OF = {word: key for key, words in _DIRECTIONS.items() for word in (key, *words.split())}
_TURNING_PREFIXES = ("max", "min", "no", "non", "not", "un")


class FjspError(Exception):
    """The root of every error that fjsp-mpi raises on purpose."""


class InputError(FjspError):
    """Bad input or usage. The message says where, what and how to fix it."""


def suggestion(name: str, known: Iterable[str], taken: Iterable[str] = ()) -> str:
    """The sentence that follows "unknown NAME.": the nearest known name, or else the choices.

    It offers none of `taken`, the known names that would be refused here.
    """
    names, refused = list(known), set(taken)
    if (near := nearest(name, names)) is not None and near not in refused:
        return f'Did you mean "{near}"?'
    if not (choices := [each for each in names if each not in refused]):
        return "Remove it." if names else "None is defined."
    return f"Choose from: {', '.join(choices[:_LISTED])}{', ...' if len(choices) > _LISTED else '.'}"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for. A name that means something else is none."""
    folded = {each.casefold(): each for each in known}
    close = difflib.get_close_matches(name.casefold(), folded, n=_LISTED)
    return next((folded[each] for each in close if not _differs_in_meaning(name, folded[each])), None)


def _differs_in_meaning(name: str, other: str) -> bool:
    given, offered = _words(name), _words(other)
    whole, other_whole = "".join(given), "".join(offered)
    if whole == other_whole:
        return False
    if _directions(given) - _directions(offered):  # max_lag is no lag
        return True
    for prefix in _TURNING_PREFIXES:  # nor is maxlag, and uninterruptible is not interruptible
        rest = whole.removeprefix(prefix)
        if not other_whole.startswith(prefix) and _likeness(rest, other_whole) > _likeness(
            whole, other_whole
        ):
            return True
    # run_time and setup_time are close only by the word that they share.
    return len(given) > 1 and _has_own_word(given, offered) and _has_own_word(offered, given)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _directions(words: list[str]) -> set[str]:
    return {_DIRECTION_OF[word] for word in words if word in _DIRECTION_OF}


def _has_own_word(words: list[str], others: list[str]) -> bool:
    """Whether a word resembles none of the others. Numbers and single letters only tell like things apart."""
    return any(
        word not in "".join(others) and all(_likeness(word, other) < 0.6 for other in others)
        for word in words
        if len(word) > 1 and not word.isdigit() and _DIRECTION_OF.get(word) not in _directions(others)
    )


def _likeness(first: str, second: str) -> float:
    return difflib.SequenceMatcher(None, first, second).ratio()


def require(module: str, extra: str, purpose: str) -> Any:
    """Imports an optional library, or says which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        command = f'pip install ".[{extra}]"'
        raise InputError(
            f"{purpose} needs {module} ({error}). In the fjsp-mpi source folder, run: {command}"
        ) from None
