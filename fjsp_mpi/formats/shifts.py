"""Weekly shifts to and from a planner's words: `mon-fri 06:00 to 14:00`. Bad words raise ValueError."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.values import trimmed
from fjsp_mpi.model.hours import MINUTES_PER_WEEK
from fjsp_mpi.model.shop import Calendar, Span

DAY = 24 * 60
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {
    **dict.fromkeys(("daily", "all", "every day"), "mon-sun"),
    "weekdays": "mon-fri",
    **dict.fromkeys(("weekend", "weekends"), "sat-sun"),
}
_TO = r" ?[-\u2013\u2014] ?| to "
_CLOCK = re.compile(r"([0-9]{1,2})(?::([0-9]{2})(?::00)?)? ?([ap]m)?")
_SHIFT = re.compile(rf"([^0-9]+?):? (?:from )?([0-9][0-9:apm ]*?)(?:{_TO})(.+)")
# A cell that holds 24:00 is one whole day after the first of its workbook's calendar.
_CELL_MIDNIGHTS = (datetime(1899, 12, 31), datetime(1900, 1, 1), datetime(1904, 1, 2))


class Minutes(NamedTuple):
    """A shift as the model and HDF5 hold it, which no text can be mistaken for."""

    begin: float
    end: float


class ShiftText(NamedTuple):
    days: str
    begin: str
    end: str

    def __str__(self) -> str:
        return f"{self.days} {self.begin} to {self.end}"


def split_shift(given: object) -> ShiftText:
    if match := _SHIFT.fullmatch(_words(given)):
        return ShiftText(*match.groups())
    raise ValueError(f"must be days and times, such as mon-fri 06:00 to 14:00, not {shown(given)}.")


def parse_days(given: object) -> list[int]:
    """Monday is 0. A range may run over the weekend, as in sun-thu."""
    parts = given if isinstance(given, list | tuple) else re.split("[,;/&+]| and ", _words(given))
    days: list[int] = []
    for part in map(_words, parts or [""]):
        for piece in re.sub(_TO, "-", _GROUPS.get(part, part)).split() or [""]:
            first, dash, last = piece.partition("-")
            begin, end = _day(first), _day(last if dash else first)
            if begin is None or end is None:
                raise ValueError(
                    f"must be such as mon-fri, sat, mon/wed or daily, not {shown(part or given)}."
                )
            days += [(begin + step) % 7 for step in range((end - begin) % 7 + 1)]
    return list(dict.fromkeys(days))


def parse_clock(given: object) -> int:
    """Minutes since midnight, up to 24:00."""
    if isinstance(given, datetime) and given in _CELL_MIDNIGHTS:
        return DAY
    if isinstance(given, time):
        given = timedelta(hours=given.hour, minutes=given.minute, seconds=given.second)
    if isinstance(given, timedelta):
        minutes, seconds = divmod(round(given.total_seconds()), 60)
        if 0 <= minutes <= DAY and not seconds:
            return minutes
    elif (match := _CLOCK.fullmatch(_words(given))) and (match[2] or match[3]):
        hour, minute, half = int(match[1]), int(match[2] or 0), match[3]
        minutes = 60 * (hour % 12 + 12 * (half == "pm") if half else hour) + minute
        if minute < 60 and minutes <= DAY and (not half or 1 <= hour <= 12):
            return minutes
    hint = ""
    if type(given) is int and 60 <= given <= DAY:
        hint = f" Some YAML loaders read {clock_text(given)} as this number, so put it in quotes."
    raise ValueError(f"must be a clock time from 00:00 to 24:00, such as 06:00, not {shown(given)}.{hint}")


def parse_end(given: object) -> tuple[int | None, int]:
    """The day, if one is named as in `sat 06:00`, and the clock time."""
    word, _, rest = _words(given).partition(" ")
    day = _day(word)
    return day, parse_clock(given if day is None else rest)


def week_spans(days: Sequence[int], begin: int, end_day: int | None, end: int) -> list[Span]:
    """A shift ends the next time that its end comes round, so 22:00 to 06:00 is a night."""
    if end_day is not None and len(days) > 1:
        raise ValueError("names the day on which it ends, so it must begin on one day only.")
    period = DAY if end_day is None else MINUTES_PER_WEEK
    length = (end - begin + (0 if end_day is None else DAY * (end_day - days[0]))) % period or period
    begins = ((DAY * day + begin) % MINUTES_PER_WEEK for day in days)
    return [(float(each), float(each + length)) for each in begins]


def shift_texts(calendar: Calendar) -> list[ShiftText]:
    """In the calendar's order, with the same hours on days that follow each other joined into a range."""
    runs: list[list[int]] = []  # first day, number of days, clock time, length
    for begin, end in calendar.shifts:
        if begin % 1 or end % 1:
            raise InputError(f'calendar "{calendar.name}": only .h5 holds shifts with parts of a minute.')
        (day, clock), length = divmod(int(begin), DAY), int(end - begin)
        follows = runs and runs[-1][1] < 7 and sum(runs[-1][:2]) % 7 == day
        if follows and runs[-1][2:] == [clock, length] and length <= DAY:
            runs[-1][1] += 1
        else:
            runs.append([day, 1, clock, length])
    return [_run_text(*run) for run in runs]


def _run_text(day: int, count: int, clock: int, length: int) -> ShiftText:
    days = _short(day) + (f"-{_short(day + count - 1)}" if count > 1 else "")
    later, last_minute = divmod(clock + length - 1, DAY)
    end_day = f"{_short(day + later)} " if length > DAY else ""
    return ShiftText(days, clock_text(clock), end_day + clock_text(last_minute + 1))


def _short(day: int) -> str:
    return DAYS[day % 7][:3]


def clock_text(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _day(word: str) -> int | None:
    word = word.removesuffix(".")
    fitting = (n for n, name in enumerate(DAYS) if len(word) >= 2 and f"{name}s".startswith(word))
    return next(fitting, None)


def _words(given: object) -> str:
    """Empty for what is not text, or is too long to be a shift."""
    return " ".join(trimmed(given).lower().split()) if isinstance(given, str) and len(given) <= 200 else ""
