import pytest

from fjsp_mpi.formats import load_shop, open_shop, shop_to_mapping
from tests.formats.helpers import refusal, write, write_tables

HEADER = "job,operation,machine,time"
CLEAN = f"{HEADER}\nÖl,1,Saw,1.5\nÖl,1,Mill,1250\nÖl,2,Mill,2.125\nCap,1,Saw,3\n"
JOBS = [
    {"name": "Öl", "operations": [{"machines": {"Saw": 1.5, "Mill": 1250}}, {"machines": {"Mill": 2.125}}]},
    {"name": "Cap", "operations": [{"machines": {"Saw": 3}}]},
]
ROUTINGS = f"{HEADER},family\nA,1,Saw,1,x\nA,1,Mill,1,x\nB,1,Saw,1,y\nB,2,Drill,1,y\n"
TABLE = {"families": ["x", "y"], "initial": [5, 6], "matrix": [[0, 10], [20, 0]]}


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("Saw", ' "Saw" ').replace("3\n", '"3" \n'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", " , ").replace("\n", " \n,,,\n\n"),
        CLEAN.replace("1.5", '"1,5"').replace("2.125", '"2,125"').replace("1250", '"1.250,0"'),
        CLEAN.replace("1250", '"1,250.00"').replace("Cap", '="Cap"'),
        "Routings, week 11; draft\n\n"
        + CLEAN.replace(HEADER, " JOB ,Op. No.,Work Center,Time per unit (min)"),
        CLEAN.replace("Cap,", f"{HEADER}\nCap,"),
        "time,machine,job,operation\n2.125,Mill,Öl,100\n3,Saw,Cap,10\n1.5,Saw,Öl,20\n1250,Mill,Öl,020\n",
        CLEAN.replace(",1,", ",OP9,").replace(",2,", ",OP10,"),
    ],
)
def test_untidy_tables_give_the_clean_result(tmp_path, text):
    opened = open_shop(write(tmp_path, "A.CSV", text))
    assert (shop_to_mapping(opened.shop)["jobs"], opened.notes) == (JOBS, ())


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (
            CLEAN.replace("time", "time,quantty"),
            'a.csv:1: column "quantty" is ignored. Did you mean "quantity"?',
        ),
        (
            CLEAN.replace("Öl,1,Mill", ",,Mill").replace("Öl,2", ",2"),
            "a.csv:3: an empty job is read as the one",
        ),
        (CLEAN.replace(",1,", ",cut,").replace(",2,", ",bore,"), "so they run in row order"),
        (CLEAN.replace(",1,", ",1.1,").replace(",2,", ",1.10,"), "so they run in row order"),
        (CLEAN.replace("1250", '"1,250"'), 'a.csv:3: "1,250" is read as 1250'),
    ],
)
def test_a_doubtful_reading_is_noted(tmp_path, text, note):
    with pytest.warns(UserWarning) as caught:
        assert shop_to_mapping(load_shop(write(tmp_path, "a.csv", text)))["jobs"] == JOBS
    assert [note in str(warning.message) for warning in caught] == [True]


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (f'{HEADER}\nA,1,M,"1,250"', 'a.csv:2: a number is "1,250", which could mean 1250 or 1.250'),
        ("job;operation;machine;time\nA;1;M;1.250", 'a.csv:2: a number is "1.250"'),
        (f"{HEADER}\nA,1,M,1,5", 'a.csv:2: "5" has no heading'),
        (f"{HEADER},lag,\nA,1,M,1,5,0", 'a.csv:2: "0" has no heading'),
        (f"{HEADER}\nA,1,M,", 'a.csv:2: job "A", operation 1: the time on "M" must be a number'),
        (f"{HEADER}\nA,1,,4", 'a.csv:2: job "A", operation 1: the machine is empty'),
        (f"{HEADER}\nA,,M,4", 'a.csv:2: the column "operation" is empty'),
        (
            f"{HEADER}\nA,1,M,4\nA,1,M,5",
            'a.csv:3: job "A", operation 1: machine "M" is already listed at a.csv:2',
        ),
        (
            f"{HEADER},lag\nA,1,M,4,1\nA,1,N,5,2",
            'a.csv:3: job "A", operation 1: lag is "2" here, but "1" at a.csv:2',
        ),
        (f'{HEADER}\nA,1,"M,4\nB,1,M,4', "a.csv:2: not valid CSV"),
        ("job,operation,machine\nA,1,M", 'a.csv:1: the header has no column "time"'),
        (f"{HEADER},time\nA,1,M,1,2", 'a.csv:1: columns "time" and "time" both give the time'),
        (
            f"{HEADER} (min),lag (h)\nA,1,M,1,2",
            'a.csv:1: "lag (h)" is in hours, but "time (min)" says minutes',
        ),
        (HEADER, "a.csv: the shop has no jobs"),
    ],
)
def test_bad_tables(tmp_path, text, start):
    assert refusal(write(tmp_path, "a.csv", text)).startswith(start)


def test_a_single_table_may_carry_the_jobs_columns(tmp_path):
    text = f"{HEADER},qty,due,subassemblies\nA,1,M10,1,5,,\nA,2,M2,1,5.0,,\nB,1,M2,1,,90,A\n"
    shop = load_shop(write(tmp_path, "a.csv", text))
    assert [(job.quantity, job.due, job.subassemblies) for job in shop.jobs] == [(5, None, ()), (1, 90, (0,))]
    assert [machine.name for machine in shop.machines] == ["M2", "M10"]


@pytest.mark.parametrize(
    "tables",
    [
        {"setups": "machine,from,x,y\nSaw; Mill,initial,5,6\n,x,0,10\n,y,20,0"},
        {"setups": "X,Y,FROM,MACHINE\n5,6,initial,Saw; Mill\n0,10,x,Saw; Mill\n20,0,y,Saw; Mill"},
        {
            "setups": (
                'machine,from,to,time\n"Saw, Mill",x,y,10\nSaw;Mill,y,x,20\n'
                "Saw;Mill,,x,5\nSaw;Mill,initial,y,6"
            )
        },
        {
            "setups": (
                "machine,from,to,time\nSaw;Mill,x,y,10\nSaw;Mill,y,x,20\n"
                "Saw,,x,5\nSaw,,y,6\nMill,,x,5\nMill,,y,6"
            )
        },
        {
            "setups_saw": ",x,y\ny,20,-\nx,,10\ninitial,5,6",
            "Setups Mill": "From \\ To,initial,x,y\nx,5,0,10\ny,6,20,0",
        },
        {
            "setups": (
                "Changeovers\n\nSaw,x,y\ninitial,5,6\nx,0,10\ny,20,0\n\nMill,x,y\nx,0,10\ny,20,0\ninitial,5,6"
            )
        },
    ],
)
def test_ways_to_give_setups(tmp_path, tables):
    opened = open_shop(write_tables(tmp_path, routings=ROUTINGS, **tables))
    assert (shop_to_mapping(opened.shop)["setups"], opened.notes) == ({"Saw": TABLE, "Mill": TABLE}, ())


def test_setups_for_all_machines_with_a_gap(tmp_path):
    opened = open_shop(write_tables(tmp_path, routings=ROUTINGS, setups="from,to,time\nx,y,10"))
    assert [table.matrix.tolist() for table in opened.shop.setups] == [[[0, 10], [0, 0]]] * 3
    assert "hold for all machines" in opened.notes[0]
    assert 'read as 0: 1, the first from "y" to "x"' in opened.notes[1]


@pytest.mark.parametrize(
    ("tables", "start"),
    [
        ({"setups": "machine,from,x,y\nSew,x,0,1\nSew,y,1,0"}, 'setups.csv:2: setups: unknown machine "Sew"'),
        (
            {"setups": "machine,from,x,y\nSaw,x,0,1\nSaw,y,-1,0"},
            "setups.csv:3: a setup time must be 0 or more",
        ),
        ({"setups": "machine,from,x,y\nSaw,x,0,1\nSaw,z,1,0"}, 'setups.csv:3: unknown family "z"'),
        (
            {"setups": "machine,from,to,time\nSaw,x,y,1\nSaw,x,y,2"},
            'setups.csv:3: the setup from "x" to "y" is given twice',
        ),
        (
            {"setups": "machine,from,to,time\nSaw,x,x,1"},
            'routings.csv:4: job "B", operation 1: unknown family "y"',
        ),
        ({"setups": "to \\ from,x,y\nx,0,1\ny,2,0"}, "setups.csv:1: rows must be the family before"),
        ({"setups": "machine,minutes\nSaw,5"}, "setups.csv:1: no setups found"),
        ({"machines": "machine\nSaw\nMill"}, 'routings.csv:5: job "B", operation 2: unknown machine "Drill"'),
        ({"jobs": ""}, "jobs.csv: the file is empty"),
        ({"jobs": "job\nA"}, 'routings.csv:4: unknown job "B"'),
        ({"jobs": "job\nA\nB\nC"}, 'jobs.csv:4: job "C": has no operations'),
        ({"shop": "setting,value\ntime_units,hours"}, 'shop.csv:2: unknown setting "time_units"'),
    ],
)
def test_bad_folders(tmp_path, tables, start):
    assert refusal(write_tables(tmp_path, routings=ROUTINGS, **tables)).startswith(f"shop/{start}")


def test_files_exported_under_the_workbooks_name(tmp_path):
    tables = {"my-plan - Routings": ROUTINGS, "my-plan - Jobs": "job,quantity\nA,4\nB,5"}
    assert [job.quantity for job in load_shop(write_tables(tmp_path, **tables)).jobs] == [4, 5]


def test_tables_that_are_not_read_are_noted(tmp_path):
    folder = write_tables(tmp_path, routings=ROUTINGS, jobs="job\nA\nB", machnes="machine\nSaw")
    assert 'Did you mean "Machines"?' in open_shop(folder).notes[0]
    assert "To read jobs.csv too, name the folder" in open_shop(folder / "routings.csv").notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Time unit,hours\nstart,2027-03-15",
        "start,time_unit\n2027-03-15,h",
        "value,setting\nhrs,time_unit\n2027-03-15,start",
    ],
)
def test_settings_down_or_across(tmp_path, text):
    shop = load_shop(write_tables(tmp_path, routings=ROUTINGS, shop=text))
    assert (shop.start.day, shop.time_unit) == (15, "hours")


def test_a_date_that_lost_its_format_is_noted(tmp_path):
    settings = "start,2027-03-15\ntime_unit,minutes"
    folder = write_tables(tmp_path, routings=ROUTINGS, shop=settings, jobs="job,due\nA,900\nB,46461.5")
    (note,) = open_shop(folder).notes
    assert "jobs.csv:3: due 46461.5 is read as a time. If it is a date" in note
