"""Resources, skills, needs, modes and costs in tables."""

import random
import re
from dataclasses import replace

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_shop, open_shop, save_shop, shop_from_mapping, shop_to_mapping, validated
from fjsp_mpi.formats.reading import ReadOptions
from fjsp_mpi.formats.sheets.cells import write_workbook
from fjsp_mpi.formats.sheets.need_cells import NamedNeed, needs_text, read_needs
from fjsp_mpi.formats.sheets.template import example_shop, save_template
from fjsp_mpi.model.options import options_of
from tests.formats.helpers import nameless, refusal, write, write_tables
from tests.formats.test_round_trips import AWKWARD
from tests.shops import DATA, mixed_shop, staffed_shop, with_resources

HEAD = "job,operation,machine,time"
ROUTINGS = f"{HEAD}\nA,1,Saw,2\nA,2,Mill,3\nA,3,Oven,4"
MACHINES = "machine\nSaw\nMill\nOven"
PEOPLE = "resource,capacity\nAnn\nBen\nSam\nJig,2"
GRID = "operator,Saw,Mill\nAnn,x,x\nBen,,x"
ODD_NAMES = [*AWKWARD, "none", '""', "a + b", "a|b", "2 x a", "a (run)", "a or b", "a/b", "a x2", "(", "-"]


def opened(tmp_path, columns=None, **tables):
    return open_shop(write_tables(tmp_path, **tables), options=ReadOptions(columns or {}))


def staffed(tmp_path, routings, **tables):
    return opened(tmp_path, routings=routings, **{"machines": MACHINES, "resources": PEOPLE} | tables)


def refused(tmp_path, routings, **tables):
    tables = {"machines": MACHINES, "resources": PEOPLE} | tables
    return refusal(write_tables(tmp_path, routings=routings, **tables))


def needs(shop):
    """Those of each option of the first job, as a cell gives them."""
    names = [resource.name for resource in shop.resources]
    return [
        needs_text([NamedNeed(tuple(names[i] for i in n.one_of), n.amount, n.during) for n in o.needs], names)
        for operation in shop.jobs[0].operations
        for o in options_of(operation)
    ]


def with_centre_modes(shop):
    """Modes that name a whole work centre, between others, and on a product's route."""
    data, centre = shop_to_mapping(shop), next(iter(shop.work_centres), shop.machines[0].name)
    modes = [{"outsourced": 5}, {"machine": centre, "time": 0}, {"machine": centre, "time": 0, "cost": 0}]
    bought = {"modes": [{"outsourced": 1}, {"outsourced": 1}], "setup_time": 2}
    bought["needs"] = [each.name for each in shop.resources[:1] if not each.calendar]
    data["products"] = {"P": {"operations": [{"modes": modes, "cost": 2}, {"machines": {centre: 0}}, bought]}}
    return shop_from_mapping(data)


@pytest.mark.parametrize("target", ["a.xlsx", "folder"])
def test_round_trips(tmp_path, target):
    for seed in range(9 if target == "a.xlsx" else 30):
        shop = with_centre_modes(staffed_shop(seed)) if seed % 3 == 0 else staffed_shop(seed)
        if seed % 2:
            taken = {machine.name for machine in shop.machines}
            names = random.Random(seed).sample([name for name in ODD_NAMES if name not in taken], 4)
            renamed = (replace(each, name=name) for each, name in zip(shop.resources, names, strict=False))
            shop = replace(shop, resources=tuple(renamed))
        save_shop(shop, tmp_path / target)
        found = open_shop(tmp_path / target)
        assert (found.shop, found.notes) == (shop, ()), seed


@pytest.mark.parametrize(("name", "capacity"), [("a; b", 1), ("a|b", 1), ("Total", 2), ("resource", 1)])
def test_a_lone_resource_keeps_its_name(tmp_path, name, capacity):
    jobs = [{"operations": [{"machines": {"Saw": 1}, "needs": [name]}]}]
    shop = shop_from_mapping(
        {"machines": ["Saw"], "resources": [{"name": name, "capacity": capacity}], "jobs": jobs}
    )
    save_shop(shop, tmp_path / "folder")
    assert load_shop(tmp_path / "folder") == shop


def test_a_single_table_holds_modes_and_costs_but_no_resources(tmp_path):
    written = 0
    for seed in range(40):
        shop = with_resources(
            mixed_shop(seed, features=["outsourcing"]), seed, ["modes", "suppliers", "costs"]
        )
        shop = validated(replace(shop, machines=tuple(replace(m, cost_rate=0.0) for m in shop.machines)))
        try:
            save_shop(shop, tmp_path / "a.csv")
        except InputError as error:
            assert "machine" in str(error)
            continue
        written += 1
        assert nameless(load_shop(tmp_path / "a.csv")) == nameless(shop), seed
    assert written > 10
    with pytest.raises(InputError, match=r"cannot hold: .*resources"):
        save_shop(example_shop(), tmp_path / "a.csv")


def test_any_needs_survive_a_cell():
    rng = random.Random(0)
    for _ in range(1500):
        known = rng.sample(ODD_NAMES, rng.choice([3, 30]))
        given = tuple(
            NamedNeed(
                tuple(rng.sample(known, rng.randint(1, 3))),
                rng.choice([1.0, 1.0, 2.0, 1e-5, 1.125, 0.1 + 0.2]),
                rng.choice([None, "setup", "run"]),
            )
            for _ in range(rng.randint(0, 3))
        )
        assert read_needs(needs_text(given, known), known, is_list=True) == given


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        ("Jig; Ann or Ben", "Jig + Ann|Ben"),
        ("Jig and Ann / Ben (Run)", "Jig + Ann|Ben (run)"),
        ("Sam during set-up\nJig x2;", "Sam (setup) + 2 x Jig"),
        ("1,5 x Jig, Ann (setup only)", "1.5 x Jig + Ann (setup)"),
        ("2*Jig&Ann", "2 x Jig + Ann"),
        ("-", "none"),
    ],
)
def test_ways_to_write_needs(tmp_path, cell, meant):
    found = staffed(tmp_path, f'{HEAD},needs\nA,1,Saw,2,"{cell}"')
    assert (needs(found.shop), found.notes) == ([meant], ())


@pytest.mark.parametrize(
    ("heading", "cell", "fault"),
    [
        ("needs", "Anne", 'unknown resource "Anne". Did you mean "Ann"?'),
        ("needs", "Mill", '"Mill" is a machine'),
        ("needs", "3 x Jig", "needs 3 of"),
        ("needs", "Ann (mostly)", "only all, setup or run"),
        ("needs", "Ann (run)|Ben", 'cannot be read from "|Ben" on'),
        ("needs", "Ann + + Ben", "lacks a name"),
        ("Operator", "Ann, Ben", "could mean one of them or all"),
        ("Operator", "Ann; Ben", "could mean one of them or all"),
    ],
)
def test_a_bad_need_gets_one_error_at_its_cell(tmp_path, heading, cell, fault):
    sheets = {
        "Routings": [[*HEAD.split(","), heading], ["A", 1, "Saw", 2, "Ann"], ["A", 2, "Saw", 2, cell]],
        "Machines": [["machine"], ["Saw"], ["Mill"]],
        "Resources": [["resource", "capacity"], ["Ann"], ["Ben"], ["Jig", 2]],
    }
    write_workbook(tmp_path / "a.xlsx", sheets)
    (line,) = refusal(tmp_path / "a.xlsx").splitlines()
    assert line.startswith("a.xlsx:Routings!E3: ")
    assert fault in line


@pytest.mark.parametrize(
    "tables",
    [
        {"skills": GRID},
        {"Skills matrix": "Who runs what\n\n;SAW;MILL\nAnn;\u2713;1\nBen;0;yes"},
        {"skills": "machine,Ann,Ben\nSaw,x,-\nMill,x,x"},
        {"qualifications": "Employee,Work centre\nAnn,Saw; Mill\nBen,Mill"},
        {"skills": "Resource,Workers\nSaw,Ann\nMill,Ann|Ben"},
        {"skills": "name,machine,qualified\nAnn,Saw,yes\nAnn,Mill,yes\nBen,Mill,yes\nBen,Saw,no"},
        {"operators": 'Name,Can run\nAnn,"Saw, Mill"\nBen,Mill'},
        {"skills": GRID, "staff": "Employee ID,Employee name\n7,Ann\n8,Ben"},
        {"skills": GRID, "resources": "name\nAnn\nBen"},
        {"skills": GRID, "resources": MACHINES.replace("machine", "resource")},
    ],
)
def test_forms_of_skills(tmp_path, tables):
    found = opened(tmp_path, routings=ROUTINGS, **tables)
    assert (needs(found.shop), found.notes) == (["Ann", "Ann|Ben", "none"], ())
    assert [len(found.shop.machines), len(found.shop.resources)] == [3, 2]


@pytest.mark.parametrize("skills", ["operator,Saw\nAnn,x", "machine,Ann\nSaw,x", ",Saw\nAnn,x"])
def test_a_grid_of_one_cell(tmp_path, skills):
    assert needs(opened(tmp_path, routings=ROUTINGS, skills=skills).shop) == ["Ann", "none", "none"]


def test_the_manual_s_examples(tmp_path):
    page = (DATA.parent / "docs/spreadsheets.md").read_text("utf-8")
    both, resources, modes = re.findall(r"```text\n(.*?)```", page, re.DOTALL)[:3]
    lines = both.splitlines()[1:]
    shifts = "calendar,days,from,to\ndays,daily,06:00,18:00\nnights,daily,18:00,06:00"
    others = {"machines": "machine\nSaw\nMill 1\nLathe\nMill", "shifts": shifts, "shop": "time_unit,minutes"}
    for skills in ([line[:40] for line in lines], [line[40:] for line in lines]):
        routings = f"{HEAD}\nA,1,Saw|Mill 1|Lathe,2"
        found = staffed(tmp_path, routings, skills="\n".join(skills), resources=resources, **others)
        assert (needs(found.shop), found.notes) == (["Ann", "Ann|Ben", "Sam (setup) + Ben (run)"], ())
    found = staffed(tmp_path, modes, skills="operator,machine", resources=resources, **others)
    options = options_of(found.shop.jobs[0].operations[0])
    assert [(o.mode, o.time, o.fixed_time, o.cost) for o in options] == [
        (1, 3, 0, 0),
        (2, 4, 0, 0),
        (3, 0, 480, 2.5),
    ]
    assert (needs(found.shop), found.notes) == (["Ann", "Ben", "none"], ())


def test_skills_and_work_centres(tmp_path):
    tables = {"routings": f"{HEAD}\nA,1,Lathe,2\nA,1,Saw,3", "machines": "machine,count\nLathe,2\nSaw"}
    for marks, numbers, meant in (("", [1, 1, 2], "Ann"), ("x", [1, 2, 3], "Ann|Ben")):
        shop = opened(tmp_path, skills=f"operator,Lathe,Lathe 2\nAnn,x,x\nBen,,{marks}", **tables).shop
        assert needs(shop) == ["Ann", meant, "none"]
        assert [option.mode for option in options_of(shop.jobs[0].operations[0])] == numbers


@pytest.mark.parametrize(
    ("cells", "meant", "note"),
    [
        (",,", "Ann|Ben", None),
        ("Jig,,", "Jig + Ann|Ben", None),
        (",Ben,", "Ben", None),
        (",none,", "none", None),
        (",,Sam", "Sam (setup) + Ann|Ben (run)", None),
        (",Ann,Ann", "Ann (run) + Ann (setup)", None),
        ("Ann,,", "Ann", "in place of the skills' choice"),
    ],
)
def test_a_row_s_own_needs_beside_skills(tmp_path, cells, meant, note):
    found = staffed(tmp_path, f"{HEAD},needs,Operator,Setter\nA,1,Mill,2,{cells}", skills=GRID)
    assert needs(found.shop) == [meant]
    assert [note in text for text in found.notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("routings", "skills", "note"),
    [
        (
            ROUTINGS,
            "operator,Saw,Mil\nAnn,x,x",
            'skills.csv:1: "Mil" is no machine of this shop, so it is ignored. Did',
        ),
        (ROUTINGS, "operator,Saw,Mill\nAnn,x,", 'no one is marked for "Mill"'),
        (ROUTINGS, "operator,Saw\nAnn,3", 'skills.csv:2: "3" is read as a mark'),
        (ROUTINGS, "operator,Saw\nAnn,1\nTotal,1", '"Total" is not read as an operator'),
        (f"{HEAD},operator\nA,1,Saw,2,Ben", GRID, "though the skills do not allow it"),
        (f"{HEAD},tool\nA,1,Saw,2,Jig\nA,1,Mill,2,", GRID, '"Jig" holds for its own row'),
        (f"{HEAD},cost\nA,1,Saw,2,5\nA,1,Mill,2,", GRID, '"5" holds for its own row'),
        (f"{HEAD},tool\nA,1,Saw,2,\n,,,,Jig", GRID, 'routings.csv:3: "Jig" is ignored'),
        (f"{HEAD},Tool\nA,1,Saw,2,T17", GRID, 'column "Tool" is ignored'),
        (f"{HEAD},Operator\nA,1,Mill,2,Ann\nA,1,Mill,3,Ben", GRID, "rows 2 and 3 differ in their needs"),
    ],
)
def test_a_doubt_gets_one_warning(tmp_path, routings, skills, note):
    (text,) = staffed(tmp_path, routings, skills=skills).notes
    assert note in text


@pytest.mark.parametrize(
    ("routings", "tables", "fault"),
    [
        (ROUTINGS, {"skills": "operator,Saw\nAnn,maybe"}, 'skills.csv:2: "maybe" is no mark'),
        (ROUTINGS, {"skills": "operator,Saw\nAnn,x\nBenn,x"}, 'skills.csv:3: unknown resource "Benn"'),
        (ROUTINGS, {"skills": "operator,Saw\nAnn,x\n,x"}, "skills.csv:3: these marks have no operator"),
        (ROUTINGS, {"skills": "operator,machine,during\nAnn,Saw,x"}, "skills.csv:2: during must be"),
        (ROUTINGS, {"skills": 'operator,Saw\n"Ann,x'}, "skills.csv:2: not valid CSV"),
        (ROUTINGS, {"resources": "resource,capacity\nAnn,0"}, 'resources.csv:2: resource "Ann": capacity'),
        (ROUTINGS, {"resources": "resource,calendar\nAnn,days"}, 'resources.csv:2: resource "Ann"'),
        (ROUTINGS, {"resources": "resource,cost_rate\nAnn,low"}, "resources.csv:2: cost_rate must be"),
        (ROUTINGS, {"resources": "resource\nSaw"}, "a machine has the same name"),
        (ROUTINGS, {"tools": "tool\nJig"}, 'tools.csv:2: resource 5: the name "Jig" is already used'),
        (ROUTINGS, {"absences": "operator,from,to\nAnne,1,2"}, 'absences.csv:2: unknown resource "Anne"'),
        (
            f"{HEAD},needs\nA,1,Saw,2,Ann\nA,1,Saw,3,Ann",
            {},
            'routings.csv:3: job "A", operation 1: machine "Saw" is',
        ),
        (f"{HEAD},mode,needs\nA,1,Saw,2,1,Ann\nA,1,Saw,2,1,Jig", {}, "is already listed"),
        (f"{HEAD},mode\nA,1,Saw,2,1\nA,1,Saw,2,", {}, "is already listed"),
        (f"{HEAD},cost\nA,1,Saw,2,1\nA,1,Saw,2,2", {}, "is already listed"),
        (f"{HEAD},outsourced\nA,1,Saw,2\nA,1,,,9", {}, 'routings.csv:3: job "A", operation 1: is both'),
        (f"{HEAD},outsourced\nA,1,,,8\nA,1,,,9", {}, "Make them agree"),
        (
            f"{HEAD},setup_time\nA,1,Saw,2,1\nA,1,Saw 1,2,2",
            {"machines": "machine,count\nSaw,2"},
            'machine "Saw 1" is named both alone and through its work centre "Saw"',
        ),
    ],
)
def test_a_fault_gets_one_error(tmp_path, routings, tables, fault):
    (line,) = refused(tmp_path, routings, **tables).splitlines()
    assert fault in line


def test_a_name_with_a_comma_is_not_split_in_silence(tmp_path):
    found = opened(tmp_path, routings=ROUTINGS, skills='operator,machine\n"Lee, Kim",Saw')
    assert [resource.name for resource in found.shop.resources] == ["Lee, Kim"]
    assert ["is read as one person" in note for note in found.notes] == [True]


def test_the_machines_that_a_tool_fits_are_no_skills(tmp_path):
    assert opened(tmp_path, routings=ROUTINGS, tools="Tool,Machines\nJig,Saw").shop.resources == ()
    found = opened(tmp_path, staff="Name,Machines\nAnn,Saw")
    assert needs(found.shop) == ["Ann", "none", "none"]
    assert ['the heading "can_run" confirms' in note for note in found.notes] == [True, False]


def test_modes_go_by_their_numbers(tmp_path):
    shop = opened(tmp_path, routings=f"{HEAD},mode\nA,1,Saw,5,2\nA,1,Saw,7,1").shop
    assert [(option.mode, option.time) for option in options_of(shop.jobs[0].operations[0])] == [
        (1, 7),
        (2, 5),
    ]


def test_hours_and_rates_of_resources(tmp_path):
    found = opened(
        tmp_path,
        shop="time_unit,minutes",
        routings=f"{HEAD},Unit cost,Resource\nA,1,Saw,2,\u20ac1.50,Jig",
        machines="machine,count,Cost per hour\nSaw,2,90",
        operators="Operator,Shift,Hourly rate\nAnn,days,$30\nBen,,",
        tools="Tool,Qty\nJig,2",
        skills="operator,Saw\nAnn,x\nBen,x",
        shifts="calendar,days,from,to\ndays,mon-fri,06:00,14:00",
        downtime="machine,from,to\nJig,1,2\nall,5,6",
        absences="Employee,Start,End\nAnn; Ben,3,4",
    )
    shop = found.shop
    assert [(r.name, r.capacity, r.calendar, r.cost_rate, r.downtime) for r in shop.resources] == [
        ("Ann", 1, "days", 0.5, ((3, 4),)),
        ("Ben", 1, None, 0, ((3, 4),)),
        ("Jig", 2, None, 0, ((1, 2),)),
    ]
    assert [machine.cost_rate for machine in shop.machines] == [1.5, 1.5]
    assert (shop.jobs[0].operations[0].cost, needs(shop)) == (1.5, ["Jig + Ann|Ben"] * 2)
    shown = {table.role: dict(table.columns) for table in found.tables}
    assert shown["Machines"]['"Cost per hour"'] == "cost_rate: per hour, converted to minutes"
    assert shown["Skills"] == {'"operator"': "operator", '"Saw"': "machine: 2 operators"}


REMARKS = ["Ann", "Ben", "Saw", "Ann, Ben", "12", "1,250", "2.5", "-3", "n/a", "(", '"', "", ""]
HEADINGS = [
    "Operator",
    "operator",
    "Worker",
    "Tool",
    "Setter",
    "Cost",
    "Cost (EUR)",
    "Unit cost",
    "Mode",
    "Resources",
]


def test_columns_and_tables_for_the_record_change_nothing(tmp_path):
    rows = [["A", 1, "Saw", "2"], ["A", 1, "Mill", "1.500"], ["A", 2, "Mill", "3"], ["", "", "", ""]]
    rng = random.Random(0)

    def table(header, rows, headings):
        headings = rng.sample(headings, rng.randint(1, 3)) if headings else []
        lines = [header + headings] + [row + [rng.choice(REMARKS) for _ in headings] for row in rows]
        return "\n".join(",".join('"' + str(c).replace('"', '""') + '"' for c in line) for line in lines)

    machines = [["Saw"], ["Mill"]]
    plain = opened(
        tmp_path, routings=table(HEAD.split(","), rows, []), machines=table(["machine"], machines, [])
    )
    for _ in range(40):
        found = opened(
            tmp_path,
            routings=table(HEAD.split(","), rows, HEADINGS),
            machines=table(["machine"], machines, ["Cost rate", "Hourly rate", "Operator"]),
            operators=table(["Name"], [["Ann"], ["Ann"], ["Saw"]], ["Capacity", "Shift", "Rate", "Name"]),
            skills="Employee,Skill\nAnn,First aid",
            absences='"',
        )
        assert found.shop == plain.shop


def test_an_ignored_column_says_how_to_have_it_read(tmp_path):
    routings = f"{HEAD},Operator,Cost\nA,1,Saw,2,Ann|Ben,4"
    flags = [
        re.search(r'--column "(.*)=(.*?)"', note).groups()
        for note in opened(tmp_path, routings=routings).notes
    ]
    assert flags == [("routings:Operator", "operator"), ("routings:Cost", "cost")]
    found = opened(tmp_path, dict(flags), routings=routings)
    assert (needs(found.shop), found.shop.jobs[0].operations[0].cost, found.notes) == (["Ann|Ben"], 4, ())


@pytest.mark.parametrize("heading", ["cost", "needs"])
def test_our_own_heading_over_remarks_is_ignored(tmp_path, heading):
    found = opened(tmp_path, routings=f"{HEAD},{heading}\nA,1,Saw,2,ask first")
    assert found.shop == opened(tmp_path, routings=f"{HEAD}\nA,1,Saw,2").shop
    assert [f'column "{heading}" is ignored' in note for note in found.notes] == [True]


def test_resources_that_are_machines_stay_machines(tmp_path):
    tables = {"routings": f"{HEAD},Operator\nA,1,Saw 1,2,Ann", "resources": "resource,count\nSaw,2"}
    shop = opened(tmp_path, **tables).shop
    assert (len(shop.machines), shop.resources) == (2, ())
    assert "unknown machine" in refusal(write_tables(tmp_path, resources="resource\nSAW"))


def test_the_template_works_without_its_people(tmp_path):
    for target, format in (("a.xlsx", "xlsx"), ("shop", "csv")):
        save_template(tmp_path / target, format)
        found = open_shop(tmp_path / target)
        assert (found.shop, found.warnings()) == (example_shop(), [])
    with pytest.raises(InputError, match=r"skills\.csv: it would be read as part of the new shop"):
        save_shop(mixed_shop(0), tmp_path / "shop")
    for name in ("skills", "resources"):
        (tmp_path / f"shop/{name}.csv").unlink()
    found = open_shop(tmp_path / "shop")
    assert (found.shop.numbers_modes, found.warnings()) == (False, [])
    write(tmp_path, "shop/operators.csv", "name,skills\nAnn,M1")
    with pytest.raises(InputError, match=r"operators\.csv: it would be read"):
        save_shop(mixed_shop(0), tmp_path / "shop")
