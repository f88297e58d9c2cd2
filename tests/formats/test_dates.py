from datetime import datetime

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import shop_from_mapping, to_date


def shop_due(due, **head):
    head = {"start": "2027-03-01 06:00", "time_unit": "hours"} | head
    return shop_from_mapping(
        head | {"machines": [], "jobs": [{"due": due, "operations": [{"outsourced": 1}]}]}
    )


@pytest.mark.parametrize(
    "due",
    [
        "2027-03-15 14:30",
        "2027-03-15T14:30:00",
        "2027/3/15 14:30",
        "15.03.2027 14:30",
        "15/03/2027 14:30:00",
        "3/15/2027 2:30 PM",
        "15 Mar 2027 14:30",
        "Monday, March 15, 2027 2:30pm",
        datetime(2027, 3, 15, 14, 30),
        344.5,
    ],
)
def test_ways_to_write_one_moment(due):
    shop = shop_due(due)
    assert shop.jobs[0].due == 344.5
    assert to_date(shop, 344.5) == datetime(2027, 3, 15, 14, 30)


def test_an_ambiguous_date_is_never_guessed():
    with pytest.raises(InputError, match="could be 2027-04-03 or 2027-03-04"):
        shop_due("03/04/2027")
    assert shop_due("03/04/2027", date_order="month_first").jobs[0].due == 66
    assert shop_due("03/04/2027", date_order="day first").jobs[0].due == 33 * 24 - 6
    assert shop_due("03/03/2027").jobs[0].due == 42


@pytest.mark.parametrize(
    ("due", "head", "words"),
    [
        ("15/03/27", {}, "no four-digit year"),
        ("2027-02-30", {}, "not a date"),
        ("03/15/2027", {"date_order": "day_first"}, "not a date with date_order day_first"),
        ("2027-03-15T08:00Z", {}, "has a time zone, but start has none"),
        (5, {"time_unit": None}, "start needs a time_unit"),
        (5, {"time_unit": "ms"}, "must be seconds, minutes, hours or days"),
        (5, {"start": 0}, "start must be a date"),
    ],
)
def test_bad_calendars(due, head, words):
    with pytest.raises(InputError, match=words):
        shop_due(due, **head)


def test_zones_are_converted_to_that_of_the_start():
    shop = shop_due("2027-03-01T08:00Z", start="2027-03-01T06:00+01:00")
    assert (shop.start, shop.jobs[0].due) == (datetime(2027, 3, 1, 6), 3)


def test_an_overdue_job_is_due_at_the_start():
    with pytest.warns(UserWarning, match="due before the shop's start"):
        assert shop_due("2027-02-20").jobs[0].due == 0


def test_times_without_a_date():
    assert to_date(shop_due(1, start=None), 5) is None
    with pytest.raises(InputError, match="past the year 9999"):
        to_date(shop_due(1), 1e11)
