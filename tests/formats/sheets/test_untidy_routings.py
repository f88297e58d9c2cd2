"""Tables that can be misread: lists of machines, names beside numbers, rows that are no data."""

import random

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import open_shop
from fjsp_mpi.formats.reading import ReadOptions
from fjsp_mpi.model.options import options_of
from tests.formats.helpers import refusal, solved, write, write_tables

HEADER = "Job,Operation,Machine,Time"


@pytest.fixture
def read(tmp_path):
    return lambda text, **columns: open_shop(write(tmp_path, "a.csv", text), options=ReadOptions(columns))


def route(opened, job=0):
    shop = opened.shop
    return [{shop.machines[m].name: time for m, time in step.machines} for step in shop.jobs[job].operations]


@pytest.mark.parametrize(
    ("text", "makespan", "notes"),
    [
        (f"{HEADER}\nHub,1,L1|L2,10\nRim,1,L1|L2,10", 10, ['the alternatives "L1", "L2". If it is the name']),
        (
            "Job,Seq,Operation,Machine,Time\nAxle,10,Turn,Lathe A,10\nAxle,20,Harden,Furnace,30\n"
            "Axle,30,Turn,Lathe B,5",
            45,
            [],
        ),
        (
            "Job,Task,Sequence,Machine,Time\nCard,1,1,Print,10\nCard,2,2,Punch,6\nCard,3,2,Foil,8",
            24,
            ["rows 3 and 4 have one sequence number"],
        ),
        ("Job,Operation,Machine,Duration,Batch Size\nRolls,1,Oven,30,12", 360, ["the units that one run"]),
        (f"{HEADER},Deadline\nA,1,Press,10,30\nB,1,Press,10,30\nC,1,Press,10,30", 30, []),
        ("Job,Operation,Machine,Setup Time,Run Time,Qty\nA,1,Press,45,2,10\nB,1,Press,30,1,20", 115, []),
        (
            f"{HEADER}\n,,,min\nHub,1,Saw,10\nRim,1,Saw,5\nTotal,,,15",
            15,
            [":2: this row gives", ":5: this row"],
        ),
        (f'{HEADER}\nHub,1,"Band\nsaw",10\nRim,1,Band saw,5', 15, []),
    ],
)
def test_the_makespan_and_the_warnings(read, text, makespan, notes):
    opened = read(text)
    assert max(row.end for row in solved(opened.shop, generations=3).operations) == makespan
    assert [part in note for part, note in zip(notes, opened.notes, strict=True)] == [True] * len(notes)


@pytest.mark.parametrize(
    "cell", ["L1|L2", "L1; L2", "L1,L2", "L1 / L2", "L1 or L2", "L1\nL2", "L1 L2", "['L1', 'L2']", "L1|L2|"]
)
def test_a_list_of_machines(read, tmp_path, cell):
    text = f'{HEADER}\nA,1,"{cell}",4'
    listed = open_shop(write_tables(tmp_path, routings=text, machines="machine\nL1\nL2"))
    assert route(read(text)) == route(listed) == [{"L1": 4, "L2": 4}]
    assert (len(read(text).notes), listed.notes) == (1, ())


def test_a_list_is_known_by_its_machines_elsewhere_and_may_have_a_list_of_times(read):
    opened = read(f"{HEADER}\nA,1,Saw/Laser,4/6\nA,2,Saw,1\nA,3,Laser,1")
    assert route(opened)[0] == {"Saw": 4, "Laser": 6}


@pytest.mark.parametrize("name", ["Cut/Fold", "Saw, large", "Press 3/4", "L1+L2", "Wash & Dry", "A/C"])
def test_a_name_that_may_be_a_list_stays_whole_with_a_warning(read, tmp_path, name):
    text = f'{HEADER}\nA,1,"{name}",4'
    assert route(read(text)) == [{name: 4}]
    assert "is read as one machine. If it lists alternatives" in read(text).notes[0]
    assert open_shop(write_tables(tmp_path, routings=text, machines=f'machine\n"{name}"')).notes == ()


@pytest.mark.parametrize(
    ("text", "steps", "note"),
    [
        ("Seq,Operation\n20,Turn\n10,Saw\n20,Turn", ["B", "AC"], None),
        ("Operation,Op No\nTurn,30\nHarden,20\nTurn,10", ["C", "B", "A"], None),
        ("Seq,Operation\n10,Turn\n20,Turn\n30,Mill", ["A", "B", "C"], "rows 2 and 3 have one name"),
        ("Seq,Operation\n10,200\n20,300\n30,200", ["A", "B", "C"], None),
        ("Seq,Operation\n3,10\n1,20\n2,30", ["B", "C", "A"], '"Seq" gives the order'),
        ("Seq,Operation\n1,10\n2,10\n1,20", ["AB", "C"], "rows 2 and 3 are alternatives. If they are two"),
        ("Seq,Operation\n1,Turn\n2,Turn\n1,Mill", ["AB", "C"], "rows 2 and 3 are alternatives"),
        ("Seq,Operation\n1,10\n2,20\n2,30", ["A", "B", "C"], None),
        ("Seq,Operation\n100,Cut\n100,Bend\n100,Weld", ["A", "B", "C"], "rows 2 and 3 have one sequence"),
        ("Op No,Operation Name\n10,Print\n20,Punch\n20,Foil", ["A", "B", "C"], "rows 3 and 4 have one"),
        ("Op No,Operation Name\n10,Print\n10,\n10,PRINT", ["ABC"], None),
        ("Operation,Description\n10,Print\n20,Punch\n20,Foil", ["A", "BC"], "If both must be done"),
        ("Operation,Task ID\n10,1\n10,2\n20,3", ["AB", "C"], "rows 2 and 3 are read as alternatives"),
        ("Operation\nTurn\nHarden\nTurn", ["AC", "B"], 'rows 2 and 4 are both "Turn", and are read as alt'),
        ("Step,Task\n1.1,Cut\n1.10,Cut\n1.10,Cut", ["A", "BC"], "row order"),
        ("Task\nTurn\nHarden\nTurn", ["A", "B", "C"], 'rows 2 and 4 are both "Turn", and are read as two'),
    ],
)
def test_which_rows_are_one_operation(read, text, steps, note):
    header, *rows = text.split("\n")
    lines = [f"J,{row},{machine},1" for row, machine in zip(rows, "ABC", strict=True)]
    opened = read("\n".join([f"Job,{header},Machine,Time", *lines]))
    assert ["".join(step) for step in route(opened)] == steps
    assert note in " ".join(opened.notes) if note else opened.notes == ()


def test_a_second_visit_to_a_machine_under_one_name(read):
    opened = read(f"{HEADER}\nA,Turn,Lathe,1\nA,Harden,Oven,2\nA,Turn,Lathe,3")
    assert route(opened) == [{"Lathe": 1}, {"Oven": 2}, {"Lathe": 3}]


@pytest.mark.parametrize("seed", range(20))
def test_numbered_rows_in_any_order_give_their_route(read, seed):
    rng = random.Random(seed)
    steps = [{m: rng.randint(1, 9) for m in rng.sample("ABCD", rng.randint(1, 3))} for _ in range(5)]
    names = [rng.choice(["Turn", "Mill"]) for _ in steps]
    rows = [["J", 10 * n, names[n], *pair] for n, step in enumerate(steps) for pair in step.items()]
    rng.shuffle(rows)
    rows.insert(0, ["Job", rng.choice(["Seq", "Op No", "Step"]), rng.choice(["Operation", "Task"])])
    rows[0] += ["Machine", "Time"]
    order = rng.sample(range(5), 5)
    assert route(read("\n".join(",".join(str(row[c]) for c in order) for row in rows))) == steps


@pytest.mark.parametrize(
    "total",
    ["Total,,,15", "GRAND TOTAL:,,,15", ",,Total,15", ",Sum,,15", ",,,15", "A total,,,15", "Total,2,-,15"],
)
@pytest.mark.parametrize("units", [",,,[min]", ",-,,-", "-,no.,name,min/pc"])
def test_units_and_totals(read, units, total):
    opened = read(f"{HEADER}\n{units}\nA,1,Saw,10\nA,2,Mill,5\n{total}")
    assert (route(opened), len(opened.shop.jobs)) == ([{"Saw": 10}, {"Mill": 5}], 1)
    assert [note.split(":")[-2] for note in opened.notes] == ["2", "5"]


def test_what_only_looks_like_a_total(read, tmp_path):
    opened = read(f"{HEADER}\nTotal,1,Sum,10\n,,Total station,5\nTotal,2,Saw,15")
    assert route(opened) == [{"Sum": 10, "Total station": 5}, {"Saw": 15}]
    assert "the machine is empty" in refusal(write(tmp_path, "b.csv", f"{HEADER}\nA,1,Saw,10\n,,,11"))


@pytest.mark.parametrize("row", ["Hub.,2,Saw", "HUB,2,Saw", "\uff28ub,2,Saw", "Hub,2,Saw.", "Hub,2,SAW"])
def test_a_slip_that_makes_a_new_name_gets_one_warning(read, row):
    (warning,) = read(f"{HEADER}\nHub,1,Saw,1\n{row},1").warnings()
    assert "and counts as another" in warning


def test_line_breaks_in_headings_and_names(read):
    opened = read('Job;Operation;"Work\ncenter";"Time\n(min)"\n"Big \r\n hub";1;"Band\nsaw";4')
    assert (opened.shop.jobs[0].name, route(opened)) == ("Big hub", [{"Band saw": 4}])


@pytest.mark.parametrize(
    "heading", ["Setup", "Set-up time", "Setup (min)", "SetupMinutes", "Changeover time"]
)
def test_setup_headings(read, heading):
    opened = read(f"{HEADER},{heading}\nA,1,Saw,2,45")
    assert (opened.shop.jobs[0].operations[0].setup_time, opened.notes) == (45, ())


def test_a_setup_in_hours_beside_a_time_in_minutes(read):
    for text in (f"{HEADER} (min),Setup Hours\nA,1,Saw,2,0.75", f"{HEADER},Setup\n,,,min,h\nA,1,Saw,2,0.75"):
        assert read(text).shop.jobs[0].operations[0].setup_time == 45


def test_setup_and_fixed_times_per_machine(read):
    opened = read(f"{HEADER},setup_time,fixed_time\nA,1,Saw,2,5,7\nA,1,Mill,,6,7\nA,1,Laser,3,,")
    (step,) = opened.shop.jobs[0].operations
    assert [(each.setup_time, each.fixed_time, each.time) for each in options_of(step)] == [
        (5, 7, 2),
        (6, 7, 0),
        (0, 7, 3),
    ]
    assert "this fixed_time holds for all its machines" in opened.notes[0]


def test_only_a_deadline_makes_earliness_free(read):
    jobs = read(f"{HEADER},Deadline,earliness_weight\nA,1,M,1,9,\nB,1,M,1,9,2\nC,1,M,1,,").shop.jobs
    assert [job.earliness_weight for job in jobs] == [0, 2, 1]
    assert read(f"{HEADER},Due date\nA,1,M,1,9").shop.jobs[0].earliness_weight == 1


@pytest.mark.parametrize(
    "extra",
    [
        {"Product": "Hinge", "Item": "7", "Order No": "SO-1", "Status": "Done", "Workstation": "East"},
        {"Priority": "High", "Delivery Date": "2027-03-15", "Description": "Deburr", "Qty ordered": "5"},
        {"Job name": "Big hub", "Work Center": "Cutting", "Task": "Cut", "Seq": "1", "Minutes": "8"},
        {"Changeover": "colour", "Alternatives": "yes", "Fixed time": "no", "Process": "Cut"},
    ],
)
def test_remarks_beside_our_own_headings_leave_the_shop_alone(read, extra):
    rows = [HEADER, "A,1,Saw,2", "A,1,Mill,3"]
    wide = [",".join([row, *(extra if row == HEADER else extra.values())]) for row in rows]
    assert read("\n".join(wide)).shop == read("\n".join(rows)).shop


def test_other_files_beside_our_own_tables_leave_the_shop_alone(tmp_path):
    text = f"{HEADER}\nA,1,Saw,2"
    plain = open_shop(write_tables(tmp_path, routings=text)).shop
    others = {"products": "product,price\nHinge,2", "work orders": "job,qty\nA,5", "workstations": ""}
    opened = open_shop(write_tables(tmp_path, **others))
    assert (opened.shop, len(opened.notes)) == (plain, 3)


@pytest.mark.parametrize(
    ("heading", "cell", "hint"),
    [
        ("Quantty", "5", "quantity"),
        ("Delivery date", "90", "due"),
        ("Setup tme", "5", "setup_time"),
        ("Quantty", "many", None),
        ("Max lag", "5", None),
        ("Max sublot size", "5", None),
        ("Uninterruptible", "yes", None),
        ("Load time", "5", None),
        ("Setup cost", "5", None),
        ("Released", "yes", None),
        ("Times", "5", None),
    ],
)
def test_a_hint_can_be_followed(read, heading, cell, hint):
    text = f"{HEADER},{heading}\nA,1,Saw,2,{cell}"
    (note,) = read(text).notes
    assert ("Did you mean" in note, "--column" in note) == (hint is not None, True)
    if hint:
        assert f'--column "{heading}={hint}"' in note
        assert read(text, **{heading: hint}).notes == ()


@pytest.mark.parametrize(
    "tables",
    [
        {"routings": f"{HEADER}\nA,1,Sa\x07w,2"},
        {"routings": f"{HEADER}\nA,1,Sa\x07w,2", "machines": "machine\nSaw"},
        {"routings": f"{HEADER}\nA\x07,1,Saw,2\n,2,Saw,2", "jobs": "job\nA"},
        {"routings": f"{HEADER}\nA,1,,2"},
        {"routings": f"{HEADER}\nA,,Saw,2"},
        {"routings": f"{HEADER}\nA,1,Saw,2,5", "jobs": "job\nA"},
        {"routings": f"{HEADER}\nHbu,1,Saw,2", "jobs": "job\nHub"},
        {"routings": f"{HEADER}\nA,1,L1|L9,2", "machines": "machine\nL1\nL2"},
        {"routings": f"{HEADER},due\nA,1,Saw,2,2027-03-15\nB,1,Saw,2,2027-03-16"},
        {
            "routings": f"{HEADER}\nA,1,Saw,2",
            "shop": "time_unit,h",
            "shifts": "machine,days,from,to\nSaw,mon,6:00,9:00",
        },
    ],
)
def test_one_fault_gives_one_message(tmp_path, tables):
    assert len(refusal(write_tables(tmp_path, **tables)).splitlines()) == 1


def test_columns_as_the_user_maps_them(read):
    text = "Auftrag;AVO;Platz;Zeit (min);Time;Job\nA;1;Saw;2;9;x"
    opened = read(text, auftrag="job", AVO="Op No", Platz="machine", Zeit="time", Time="ignore", Job="ignore")
    assert (opened.shop.jobs[0].name, route(opened), opened.notes) == ("A", [{"Saw": 2}], ())
    opened = read(f"{HEADER},Qty,Batch Size\nA,1,Oven,30,24,12", **{"Batch Size": "units_per_run"})
    assert (route(opened), opened.shop.jobs[0].quantity, opened.notes) == ([{"Oven": 2.5}], 24, ())


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({}, 'no column "time". If it is among "Zeit", say which with --column "Zeit=time"'),
        ({"Zeit": "tme"}, 'unknown column "tme". Did you mean "time"'),
        ({"Zeitt": "time"}, 'no table has the heading "Zeitt". Did you mean "Zeit"'),
        ({"time": "Zeit"}, "Their heading comes first"),
        ({"Zeit": "calendar"}, 'can have no column "calendar"'),
    ],
)
def test_bad_mappings(read, columns, words):
    with pytest.raises(InputError, match=words):
        read("Job,Operation,Machine,Zeit\nA,1,Saw,2", **columns)
