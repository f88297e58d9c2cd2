"""Names, numbers and times as people read them."""

import re
from pathlib import Path

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats.dates import date_text, to_date
from fjsp_mpi.model.shop import Shop

# Control characters, changes of writing direction, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str, longest: int | None = None) -> str:
    """Text that cannot steer a terminal or break a file. A long one keeps both ends, where names differ."""
    text = _UNPRINTABLE.sub("?", text)
    if longest is None or len(text) <= longest:
        return text
    tail = longest // 3
    return f"{text[: longest - tail - 1]}…{text[-tail:]}"


def number(value: float) -> str:
    """Two decimals at most, but a small value never reads as zero."""
    if 1e-9 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{round(value, 2) + 0.0:,.2f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return "under 0.1%" if 1e-9 < share < 0.0005 else f"{share:.1%}"


def moment(shop: Shop, time: float) -> str:
    date = to_date(shop, time)
    return number(time) if date is None else date_text(date)


def duration(shop: Shop, length: float) -> str:
    text, unit = number(length), shop.time_unit or ""
    return f"{text} {unit[:-1] if text == '1' else unit}".rstrip()


def with_unit(shop: Shop, label: str) -> str:
    return f"{label} ({shop.time_unit})" if shop.time_unit else label


def suffix_of(path: Path, allowed: tuple[str, ...], what: str) -> str:
    """The extension, which decides the format. The check also keeps a mistyped name off a run file."""
    if (suffix := path.suffix.lower()) not in allowed:
        choices = " or ".join(filter(None, [", ".join(allowed[:-1]), allowed[-1]]))
        raise InputError(f"{path}: the name of {what} must end in {choices}.")
    return suffix
