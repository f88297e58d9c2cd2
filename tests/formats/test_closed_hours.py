import pytest
import yaml

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits, load_shop, open_shop, save_shop, shop_from_mapping
from tests.formats.helpers import refusal, write

MON, TUE, WED, THU, FRI, SAT, SUN = range(0, 7 * 1440, 1440)
SHOP = """\
start: 2027-03-15 06:00
time_unit: hours
calendars:
  c:
    shifts: [{shift}]
    holidays: [{holiday}]
machines:
  - {{name: A, calendar: {calendar}, downtime: [{downtime}]}}
  - B
jobs:
  - name: J
    quantity: 4
    operations: [{operation}]
"""
USUAL = {"shift": "mon-fri 06:00 to 14:00", "holiday": "", "downtime": "", "calendar": "c"}


def shop_file(folder, operation="{machines: {A: 0.1, B: 1}}", **parts):
    return write(folder, "a.yaml", SHOP.format(operation=operation, **USUAL | parts))


@pytest.mark.parametrize(
    ("shift", "spans"),
    [
        ("mon-tue 06:00 to 14:00", [(360, 840), (TUE + 360, TUE + 840)]),
        ("{days: Wednesday, from: 12:00, to: 24:00}", [(WED + 720, THU)]),
        ("{days: [Tues, thu], from: 6am, to: 2:30 PM}", [(TUE + 360, TUE + 870), (THU + 360, THU + 870)]),
        ("Sun - Mon 22:00-06:00", [(SUN + 1320, SUN + 1800), (1320, 1800)]),
        ("mon/fri 12am to 12pm", [(0, 720), (FRI, FRI + 720)]),
        ("weekend 06:00 to 06:00", [(SAT + 360, SUN + 360), (SUN + 360, SUN + 1800)]),
        ("fri to sat from 18:00 to 00:00", [(FRI + 1080, SAT), (SAT + 1080, SUN)]),
        ("mon 06:00 to sat 06:00", [(360, SAT + 360)]),
        ("fri 22:00 to mon 24:00", [(FRI + 1320, SUN + 2880)]),
        ("sun 24:00 to 08:00", [(0, 480)]),
    ],
)
def test_shifts_as_planners_write_them(tmp_path, shift, spans):
    assert list(load_shop(shop_file(tmp_path, shift=shift)).calendars[0].shifts) == spans


@pytest.mark.parametrize(
    ("window", "spans"),
    [
        ("2027-03-16", [(18, 42)]),
        ("[2027-03-16, 2027-03-17]", [(18, 66)]),
        ("16.03.2027 to 17 Mar 2027", [(18, 66)]),
        ("[2027-03-16, 2027-03-17 00:00]", [(18, 42)]),
        ("{from: 2027-03-16 12:00, to: 2027-03-16 24:00}", [(30, 42)]),
        ("[9, 10.5], [1, 9.5]", [(9, 10.5), (1, 9.5)]),
        ("2027-01-01, 2027-03-15", [(0, 18)]),
    ],
)
def test_windows(tmp_path, window, spans):
    shop = load_shop(shop_file(tmp_path, holiday=window, downtime=window))
    assert list(shop.calendars[0].holidays) == list(shop.machines[0].downtime) == spans


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"downtime": "[5, 3]"}, 'a.yaml:8: machine "A", downtime: ends at "3", before it starts at "5"'),
        ({"holiday": "[2027-03-17, 2027-03-16]"}, 'a.yaml:6: calendar "c", a holiday: ends at "2027-03-16"'),
        ({"holiday": "[2026-03-17, 2026-03-10]"}, "before it starts"),
        ({"holiday": "01/02/2028"}, "could be 2028-02-01 or 2028-01-02"),
        ({"holiday": "9999-12-31"}, "before the year 9999"),
        ({"downtime": "3, 5"}, "Write the list as [[from, to], [from, to]]"),
        ({"downtime": "[-1, 5]"}, '"from" must be 0 or more'),
        ({"downtime": "[1, 876601]"}, "more than 100 years after time 0"),
        ({"holiday": "2128-01-01"}, "more than 100 years after time 0"),
        ({"shift": ""}, 'a.yaml:4: calendar "c": is never open'),
        ({"shift": "mon-fry 06:00 to 14:00"}, 'a.yaml:5: calendar "c": "days" must be such as mon-fri'),
        ({"shift": "mon 06:00 to 24:30"}, '"to" must be a clock time'),
        ({"shift": "{days: mon, from: 6, to: 14}"}, '"from" must be a clock time'),
        ({"shift": "06:00 to 14:00"}, "a shift must be days and times"),
        ({"shift": "mon-tue 06:00 to sat 06:00"}, "must begin on one day only"),
        ({"operation": "{machines: {A: 52200}, interruptible: yes}"}, 'than 100 years of shifts on "A"'),
        ({"calendar": "cc"}, 'a.yaml:8: machine "A": unknown calendar "cc". Did you mean "c"?'),
        ({"operation": "{machines: {A: 1}, interruptible: maybe}"}, "interruptible must be true or false"),
    ],
)
def test_bad_hours_are_located(tmp_path, parts, message):
    assert message in refusal(shop_file(tmp_path, **parts))


def test_an_operation_must_fit_some_open_period(tmp_path):
    path = shop_file(tmp_path, "{machines: {A: 2.5}}")
    assert refusal(path) == (
        'a.yaml:13: job "J", operation 1: fits no open period on any of its machines: it needs 10 hours'
        " without a break, setup included, where the longest is 8. Mark it interruptible, allow smaller"
        " sublots (max_sublots, min_sublot), or lengthen the shifts."
    )
    text = path.read_text()
    for old, new in (
        ("5}", "5}, interruptible: yes"),
        (": 4", ": 4\n    max_sublots: 2"),
        ("14:00", "16:00"),
    ):
        assert load_shop(write(tmp_path, "a.yaml", text.replace(old, new))).operation_count == 1


def test_calendars_need_a_time_unit_but_no_start(tmp_path):
    lines = shop_file(tmp_path).read_text().splitlines(keepends=True)
    assert load_shop(write(tmp_path, "a.yaml", "".join(lines[1:]))).start is None
    assert "a.yaml:1: calendars need a time_unit" in refusal(write(tmp_path, "a.yaml", "".join(lines[2:])))


def test_a_clock_time_that_another_loader_made_a_number(tmp_path):
    text = shop_file(tmp_path, shift="{days: mon, from: 06:00, to: 12:00}").read_text()
    with pytest.raises(InputError, match="read 12:00 as this number, so put it in quotes"):
        shop_from_mapping(yaml.safe_load(text))


def test_the_limits_on_hours(tmp_path, monkeypatch):
    assert load_shop(shop_file(tmp_path, "{machines: {A: 52100, B: 1e12}, interruptible: yes}")).calendars
    for parts in ({"calendar": "null"}, {"shift": "daily 00:00 to 24:00"}):
        assert load_shop(shop_file(tmp_path, downtime="[1, 1e12]", **parts)).machines[0].downtime == (
            (1, 1e12),
        )
    monkeypatch.setattr(limits, "WINDOWS", 2)
    assert load_shop(shop_file(tmp_path, downtime="[1, 2]", holiday="[1, 876600]")).calendars[0].holidays
    assert "more than 2 downtime" in refusal(shop_file(tmp_path, downtime="[1, 2]", holiday="[1, 2], [3, 4]"))


@pytest.mark.parametrize(
    ("parts", "warning"),
    [
        ({"calendar": "null"}, 'a.yaml:4: calendar "c": no machine works it'),
        ({"shift": "mon-fri 08:00 to 05:00"}, "08:00 to 05:00 runs over midnight and lasts 21 hours"),
        ({"downtime": "[3, 3]"}, 'a.yaml:8: machine "A": some downtime ends as it starts'),
        (
            {"operation": "{machines: {A: 3, B: 3}}"},
            'a.yaml:13: job "J", operation 1: fits no open period of "A"',
        ),
    ],
)
def test_likely_mistakes(tmp_path, parts, warning):
    (only,) = open_shop(shop_file(tmp_path, **parts)).warnings()
    assert warning in only


@pytest.mark.parametrize("name", ["a.fjs", "a.csv"])
def test_a_narrow_format_names_the_hours_that_it_cannot_hold(tmp_path, name):
    with pytest.raises(InputError, match=r"cannot hold: .*calendars, downtime"):
        save_shop(load_shop(shop_file(tmp_path, downtime="[1, 2]")), tmp_path / name)
