"""The needs in one cell: `Fixture + Setter (setup) + 2 x Ann|Bob|Cy (run)`."""

import re
from collections.abc import Container, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from fjsp_mpi.formats import limits
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.sheets.table import DASHES, one_line
from fjsp_mpi.formats.values import tidy, to_name, to_number

_NUMBER = r"([0-9]*[.,]?[0-9]+(?:e[+-]?[0-9]+)?)"
_AMOUNT_BEFORE = re.compile(rf"{_NUMBER} ?(?:x |[*\u00d7]) *", re.I)
_AMOUNT_AFTER = re.compile(rf" +[x*\u00d7] ?{_NUMBER}", re.I)
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_NAME_END = re.compile(r"(?=$|[+&;,|/(\n]| (?:or|and|during) | [x*\u00d7] ?[0-9])", re.I)
_EITHER = re.compile(r" *([|/])\s*| +or +", re.I)
_DURING = re.compile(r" *\(([^()]*)\)| +during +([\w-]+)", re.I)
_BOTH = re.compile(r"\s*[+&]\s*| +and +", re.I)
_LIST = re.compile(r" *[;,\n]\s*")
_PHASES = {
    **dict.fromkeys(("all", "both", "setuprun", "setupandrun"), "all"),
    **dict.fromkeys(("setup", "setups", "setter", "set"), "setup"),
    **dict.fromkeys(("run", "running", "processing"), "run"),
}
_FORM = 'Write it as in "Fixture + Setter (setup) + Ann|Bob (run)".'
_LONGEST = 32_767


class NamedNeed(NamedTuple):
    one_of: tuple[str, ...]
    amount: float = 1.0
    during: str | None = None
    """None if the cell does not say."""

    def plain(self) -> dict[str, Any]:
        who = {"one_of": list(self.one_of)} if len(self.one_of) > 1 else {"resource": self.one_of[0]}
        return who | {"amount": self.amount, "during": self.during or "all"}


def phase_named(text: str) -> str | None:
    """The `during` that words such as "Set-up only" stand for."""
    return _PHASES.get(re.sub(r"[\W_]|during|only", "", text[:80].casefold()))


def is_none(text: str, known: Container[str]) -> bool:
    """Whether a cell says outright that nothing is needed."""
    return text == '""' or (text not in known and text.casefold() in ("none", "nobody", "unattended"))


def read_needs(text: str, known: Container[str], is_list: bool) -> tuple[NamedNeed, ...]:
    """With `is_list`, commas and semicolons part needs. Raises ValueError, but not for an unknown name."""
    if is_none(text, known) or (text in DASHES and text not in known):
        return ()
    if one_line(text) in known and not text.startswith('"'):
        return (NamedNeed((one_line(text),)),)
    if len(text) > _LONGEST:
        raise ValueError(f"has {limits.excess('characters', _LONGEST)}")
    needs, at = [], 0
    while True:
        need, at = _need(text, at, known)
        needs.append(need)
        if not text[at:].strip(" ;,"):
            return tuple(needs)
        if not (mark := _BOTH.match(text, at) or _LIST.match(text, at)):
            raise ValueError(f"cannot be read from {shown(text[at:].strip())} on. {_FORM}")
        if mark.re is _LIST and not is_list:
            raise ValueError(
                f'is {shown(text)}, which could mean one of them or all. Put "|" between the names for one,'
                ' or "+" for all.'
            )
        at = mark.end()


def needs_text(needs: Sequence[NamedNeed], known: Container[str]) -> str:
    """A cell that `read_needs` reads as these needs. Names get quotes only where they need them."""
    wanted = tuple(need._replace(during=None) if need.during == "all" else need for need in needs)
    plain = _text(wanted, is_quoted=False) or "none"
    with suppress(ValueError):
        if read_needs(plain, known, is_list=True) == wanted:
            return plain
    return _text(wanted, is_quoted=True) or '""'


def _text(needs: Sequence[NamedNeed], is_quoted: bool) -> str:
    return " + ".join(
        f"{tidy(need.amount)} x " * (need.amount != 1)
        + "|".join('"' + name.replace('"', '""') + '"' if is_quoted else name for name in need.one_of)
        + f" ({need.during})" * (need.during is not None)
        for need in needs
    )


def _need(text: str, at: int, known: Container[str]) -> tuple[NamedNeed, int]:
    amount = _AMOUNT_BEFORE.match(text, at) if _known_end(text, at, known) is None else None
    name, at = _name(text, amount.end() if amount else at, known)
    names = [name]
    while mark := _EITHER.match(text, at):
        name, at = _name(text, mark.end(), known)
        if mark[1] == "/" and name not in known and names[-1] not in known:
            raise ValueError(
                f'is {shown(text)}, which could be one name or a choice. Put "|" between the names of a'
                " choice, or list the name among the resources."
            )
        names.append(name)
    if amount is None and (amount := _AMOUNT_AFTER.match(text, at)):
        at = amount.end()
    during = None
    if remark := _DURING.match(text, at):
        words, at = remark[1] or remark[2] or "", remark.end()
        if (during := phase_named(words)) is None:
            raise ValueError(f"has {shown(words)} after a name, where only all, setup or run may stand.")
    return NamedNeed(tuple(names), to_number(amount[1]) if amount else 1.0, during), at


def _name(text: str, at: int, known: Container[str]) -> tuple[str, int]:
    if quoted := _QUOTED.match(text, at):
        return to_name(quoted[1].replace('""', '"')), quoted.end()
    end = _known_end(text, at, known) or next(_NAME_END.finditer(text, at)).start()
    if not text[at:end].strip():
        raise ValueError(f"lacks a name in {shown(text)}. {_FORM}")
    return to_name(text[at:end]), at + len(text[at:end].rstrip(" "))


def _known_end(text: str, at: int, known: Container[str]) -> int | None:
    """The end of the longest known name that begins here, so that a name may hold any mark."""
    ends = (mark.start() for mark in _NAME_END.finditer(text, at, at + limits.NAME_LENGTH + 20))
    return max((end for end in ends if text[at:end].rstrip(" ") in known), default=None)
