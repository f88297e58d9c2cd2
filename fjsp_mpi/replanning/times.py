"""Moments and lengths of time as users write them, in flags and in events."""

import re
from datetime import timedelta

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import dates, limits
from fjsp_mpi.formats.checker import unit_named
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.values import in_range, to_number
from fjsp_mpi.model.shop import Shop


def latest_time(shop: Shop) -> float:
    """Shifts are walked week by week, so their shops have a nearer limit."""
    if not shop.calendars or shop.time_unit is None:
        return limits.TIME
    return timedelta(days=365.25 * limits.SHIFT_YEARS) / dates.UNITS[shop.time_unit]


def to_length(shop: Shop, given: object) -> float:
    """A number in the shop's unit, or one with a unit of its own, such as 4h. Raises ValueError."""
    if isinstance(given, timedelta):
        given = f"{given.total_seconds()}s"
    match = re.fullmatch(r"(.*[0-9]) ?([A-Za-z]+)", given.strip()[:80]) if isinstance(given, str) else None
    unit = unit_named(match[2]) if match else None
    if match is None:
        return in_range(to_number(given), 0, latest_time(shop))
    if unit is None:
        raise ValueError(f"must be a number, alone or with s, min, h or d, not {shown(given)}.")
    if shop.time_unit is None:
        raise ValueError(f"is {shown(given)}, but the shop has no time_unit. Give a plain number.")
    seconds = to_number(match[1]) * dates.UNITS[unit].total_seconds()
    return in_range(seconds / dates.UNITS[shop.time_unit].total_seconds(), 0, latest_time(shop))


def to_moment(shop: Shop, given: object, date_order: str | None = None, is_end: bool = False) -> float:
    """A time or a date. As the end of a period, a date alone takes in that whole day. Raises ValueError."""
    if not dates.looks_like_date(given):
        try:
            number = to_number(given)
        except ValueError:
            example = " or a date such as 2027-03-16 10:00" if shop.start else ""
            raise ValueError(f"must be a number{example}, not {shown(given)}.") from None
        return in_range(number, 0, latest_time(shop))
    if shop.start is None or shop.time_unit is None:
        raise ValueError(f"is the date {shown(given)}, but the shop has no start. Give a number.")
    time = dates.to_time(dates.parse_date(given, date_order), shop.start, shop.time_unit)
    if is_end and dates.is_whole_day(given):
        time += timedelta(days=1) / dates.UNITS[shop.time_unit]
    if time < 0:
        raise ValueError(f"is {shown(given)}, before the shop's start at {dates.date_text(shop.start)}.")
    return in_range(time, 0, latest_time(shop))


def flag_length(shop: Shop, flag: str, given: object) -> float | None:
    try:
        return None if given is None else to_length(shop, given)
    except ValueError as error:
        raise InputError(f"{flag} {error}") from None


def flag_moment(shop: Shop, flag: str, given: object) -> float:
    try:
        return to_moment(shop, given)
    except ValueError as error:
        raise InputError(f"{flag} {error}") from None
