from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from fjsp_mpi.formats import load_shop, open_shop, save_shop
from tests.formats.helpers import refusal, write_tables
from tests.shops import DATA

TABLES = {
    "shop": "start,2027-03-15 06:00\ntime_unit,hours",
    "machines": "machine,Shift pattern\nA,early\nB,late",
    "routings": "job,operation,machine,time,interruptible\nJ,1,A,1,x\nJ,1,B,1,TRUE",
    "shifts": "Calendar;Weekdays;Start;End\nearly;Mon, Wed;6:00;14:00\nlate;Fri;2:00:00 PM;24:00:00",
}


def test_tables_as_planners_write_them(tmp_path):
    holidays = "Date,Calendar\n16.03.2027,\n17.03.2027 00:00,late"
    downtime = "machine,date,from,to\nA; B,2027-03-16,08:00,24:00\nall,2027-03-17,,2027-03-18\nB,,1,2.5"
    opened = open_shop(write_tables(tmp_path, **TABLES, holidays=holidays, downtime=downtime))
    early, late = opened.shop.calendars
    assert (early.shifts, late.shifts) == (((360, 840), (3240, 3720)), ((6600, 7200),))
    assert (early.holidays, late.holidays) == (((18, 42),), ((18, 42), (42, 66)))
    assert opened.shop.machines[1].downtime == ((26, 42), (42, 90), (1, 2.5))
    assert (opened.shop.jobs[0].operations[0].interruptible, opened.warnings()) == (True, [])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"downtime": "machine,from,to\nA,1,2\nB,5,3"}, 'downtime.csv:3: machine "B", downtime: ends at "3"'),
        ({"downtime": "machine,from,to\nC,1,2"}, 'downtime.csv:2: unknown machine "C"'),
        ({"downtime": "machine,from,to\n,1,2"}, 'Name one, or write "all"'),
        ({"downtime": "machine,from\nA,2027-03-16 08:00"}, 'needs a "from" and a "to"'),
        ({"downtime": "machine,date,from,to\nA,2027-03-16,8,10"}, "must be a clock time"),
        ({"downtime": "machine,from (min),to (min)\nA,1,2"}, "is in minutes, but time_unit says hours"),
        ({"holidays": "calendar,from\nerly,2027-03-16"}, 'unknown calendar "erly". Did you mean "early"?'),
        ({"holidays": "name,when\nEaster,2027-03-28"}, 'the header has no column "from"'),
        ({"holidays": "from\n2027-03-16", "shifts": "calendar,days,from,to"}, "a holiday needs a calendar"),
        ({"shifts": "calendar,days,from,to\nearly,mon,06:00,14:00"}, "machines.csv:3: machine"),
        ({"shifts": "calendar,days,from,to\nearly,mon,06:00,"}, 'shifts.csv:2: calendar "early": "to" must'),
    ],
)
def test_bad_rows_are_located(tmp_path, tables, message):
    assert message in refusal(write_tables(tmp_path, **TABLES | tables))


def test_a_date_that_lost_its_format_draws_a_warning(tmp_path):
    (note,) = open_shop(write_tables(tmp_path, **TABLES, holidays="from,to\n46462,46463")).notes
    assert "holidays.csv:2: from 46462 is read as a time" in note


def test_time_and_date_cells_mean_what_they_show(tmp_path):
    path = tmp_path / "a.xlsx"
    save_shop(load_shop(DATA / "week_plan.yaml"), path)
    book = openpyxl.load_workbook(path)
    for end, style in ((time(4), "h:mm"), (timedelta(days=1), "[h]:mm"), (1, "h:mm")):
        book["Shifts"].append(["extra", "mon", time(22), end])
        book["Shifts"].cell(book["Shifts"].max_row, 4).number_format = style
    for end in (date(2027, 3, 23), datetime(2027, 3, 24)):
        book["Holidays"].append(["extra", date(2027, 3, 23), end])
    book.save(path)
    extra = load_shop(path).calendars[2]
    assert (extra.shifts, extra.holidays) == (((1320, 1680), (1320, 1440), (1320, 1440)), ((1080, 2520),) * 2)
    book["Downtime"]["C2"] = datetime(2027, 3, 23, 8)
    book.save(path)
    assert refusal(path).startswith('a.xlsx:Downtime!C2: machine "Mill 2", downtime: ends at')
