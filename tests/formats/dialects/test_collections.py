"""Taillard's layouts, routes with end marks, and files of several instances."""

import random

import pytest

from fjsp_mpi.formats import ReadOptions, load_shop, open_shop, save_shop, shop_from_mapping
from tests.formats.helpers import refusal, solved, write

JOB_SHOP = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound"
FLOW_SHOP = "number of jobs, number of machines, initial seed, upper bound and lower bound :"
OPEN_SHOP = "number of jobs, number of machines, time seed, machine seed, upper bound, lower bound :"
TAILLARD = f"{JOB_SHOP}/ 2 3 111 222 0 0/Times/ 4 2 5/ 3 6 1/Machines/ 1 2 3/ 2 1 3/"
ROUTES = [[(0, 4), (1, 2), (2, 5)], [(1, 3), (0, 6), (2, 1)]]
ONE, TWO = "2 2/0 4 1 2/1 3 0 5/", "2 2/0 1 1 6/1 2 0 2/"
OR_LIBRARY = (
    "Two shops, from/1988 and later./A line for each job, with a machine and a time per step./+++++/"
    f" instance one/ /+++++/first shop (instance 1)/{ONE}+++++/"
    f" instance two/ /+++++/2x2 shop/{TWO}+++++ EOF +++++/Thank you."
)


def lines(tmp_path, text):
    return write(tmp_path, "a.txt", text.replace("/", "\n"))


def routes(shop):
    return [[operation.machines[0] for operation in job.operations] for job in shop.jobs]


def chosen(path, instance):
    return load_shop(path, options=ReadOptions(instance=instance))


@pytest.mark.parametrize(
    "text",
    [
        TAILLARD,
        "2 3/times:/4 2 5/3 6 1//machines:/1 2 3/2 1 3",
        "2\t3/TIMES\t\t/4\t2\t5/3\t6\t1/MACHINES\t\t/0\t1\t2/1\t0\t2",
        "2 3/Machines/1 2 3/2 1 3/Times/4 2 5/3 6 1",
        "2 3 111 222 0 0/Times/4 2/5 3/6/1/Machines/1 2 3 2 1 3",
        "2 3/4 2 5/3 6 1/1 2 3/2 1 3",
        "2 3 111 222 0 0/4 2 5/3 6 1//1 2 3/2 1 3",
    ],
)
def test_forms_of_taillards_job_shop(tmp_path, text):
    opened = open_shop(lines(tmp_path, text))
    assert (opened.format, routes(opened.shop), opened.notes) == ("taillard", ROUTES, ())


def test_taillards_job_shop_is_solved(tmp_path):
    assert solved(load_shop(lines(tmp_path, TAILLARD)), generations=10).objectives["makespan"] == 12


@pytest.mark.parametrize(
    ("text", "format"),
    [
        (f"{FLOW_SHOP}/3 2 87 9 9/processing times :/1 2 3/4 5 6", None),
        ("3 2 87 9 9/1 2 3/4 5 6", None),
        ("3 2/1 2 3/4 5 6", "taillard"),
    ],
)
def test_a_flow_shop_has_a_row_per_machine(tmp_path, text, format):
    opened = open_shop(lines(tmp_path, text), format)
    assert routes(opened.shop) == [[(0, 1), (1, 4)], [(0, 2), (1, 5)], [(0, 3), (1, 6)]]
    assert "jobs may overtake each other" in opened.notes[0]


def test_an_open_shop_does_not_pass_for_a_job_shop_in_silence(tmp_path):
    text = f"{OPEN_SHOP}/2 3 1 2 0 0/processing times :/4 2 5/3 6 1/machines :/1 2 3/2 1 3"
    with pytest.warns(UserWarning, match="Taillard's open shops"):
        assert routes(load_shop(lines(tmp_path, text))) == ROUTES


@pytest.mark.parametrize(
    "text",
    [
        "3 2/0 5 1 7 0 2 -1 -1/1 9 -1 -1/1 1 0 3 -1 -1",
        "3 2/1 5 2 7 1 2 -1 -1/2 9 -1 -1/2 1 1 3 -1 -1",
        "3 2/0 5 1 7/0 2 -1 -1 1 9/-1 -1/1 1 0 3 -1 -1",
        "3 2/0 5 1 7 0 2/1 9 -1 -1 -1 -1/1 1 0 3 -1 -1",
        "3 2/0 5 1 7 0 2/1 9/1 1 0 3/-1 -1",
    ],
)
@pytest.mark.parametrize("format", [None, "jobshop"])
def test_routes_with_end_marks_may_skip_and_revisit_machines(tmp_path, text, format):
    opened = open_shop(lines(tmp_path, text), format)
    assert (opened.format, opened.notes) == ("jobshop", ())
    assert routes(opened.shop) == [[(0, 5), (1, 7), (0, 2)], [(1, 9)], [(1, 1), (0, 3)]]


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (TAILLARD.replace("3 6 1", "3 6"), "a.txt:5: this row has 2 times, but the header asks for 3"),
        (TAILLARD.replace("/ 2 1 3", ""), "a.txt:7: the machines need 2 rows of 3 numbers, but there are 3"),
        (TAILLARD.replace("2 1 3", "2 1 4"), 'a.txt:8: job "J2", operation 3: unknown machine 4'),
        (TAILLARD.replace("3 6 1", "3 -6 1"), 'a.txt:5: job "J2", operation 2: the time on "M1" must be'),
        (TAILLARD.partition("Machines/")[0], 'a.txt:5: the block "Machines" is missing'),
        (TAILLARD.replace("Times/", ""), "a.txt:2: the header must be"),
        (TAILLARD + "Times/1", "a.txt:10: a second block of times"),
        ("3 2 87 9 9/processing times/1 4/2 5/3 6", "a.txt:3: the times need one row for each machine"),
        ("60000 60000/Times/1", "a.txt:1: more than 65,000 operations"),
        ("2 3/0 5 1 -1 -1/1 2 -1 -1", 'a.txt:2: job "J1": its last machine has no time'),
        ("3 3/0 5 -1 -1/1 2 -1 -1", "a.txt:3: the header claims 3 jobs, but 2 follow"),
        ("1 3/0 5 -1 -1/1 2 -1 -1", "a.txt:3: 4 more numbers after"),
        ("2 3/0 5 1 1 -1 -1/1 2", 'a.txt:3: job "J2": its route does not end in -1 -1'),
        ("2 2/0 5 1 1 -1 -1/1 2 0 1", 'a.txt:3: job "J2": its route does not end in -1 -1'),
        ("2 2/0 5 1 7/oops/1 2 0 4", 'a.txt:3: "oops" is not a number'),
    ],
)
def test_bad_files(tmp_path, text, start):
    assert refusal(lines(tmp_path, text)).startswith(start)


@pytest.mark.parametrize(
    "text",
    [
        OR_LIBRARY,
        f"Instance: one/{ONE}Instance: two/{TWO}",
        f"#+++/# instance one/#+++/# A remark/{ONE}#+++/# instance two/#+++/{TWO}",
        f"one/{ONE}/two/{TWO}",
    ],
)
def test_an_instance_is_picked_by_name_or_number(tmp_path, text):
    path = lines(tmp_path, text)
    assert refusal(path) == (
        'a.txt: the file holds 2 instances: "one", "two". '
        "Pick one with --instance NAME, or its number from 1."
    )
    assert chosen(path, "ONE") == chosen(path, 1) != chosen(path, "two") == chosen(path, "2")
    assert (chosen(path, 2).name, routes(chosen(path, 2))) == ("two", [[(0, 1), (1, 6)], [(1, 2), (0, 2)]])
    for absent in ("three", 0, 3, ""):
        assert "there is no instance" in refusal(path, chosen, instance=absent)


def test_the_picked_instances_are_solved(tmp_path):
    shops = [chosen(lines(tmp_path, OR_LIBRARY), name) for name in ("one", "two")]
    assert [solved(shop, generations=10).objectives["makespan"] for shop in shops] == [9, 8]


@pytest.mark.parametrize(
    "text",
    [
        TAILLARD.replace("4 2 5", "9 9 9") + TAILLARD,
        ONE + TAILLARD,
        "1 2 1.5/1 1 2 7/2 3/0 4 1 2 2 5/1 3 0 6 2 1",
    ],
)
def test_instances_without_names_go_by_number(tmp_path, text):
    path = lines(tmp_path, text)
    assert refusal(path) == "a.txt: the file holds 2 instances. Pick one with --instance N, from 1 to 2."
    assert (chosen(path, 2).name, routes(chosen(path, 2))) == ("a-2", ROUTES)


def test_a_fault_has_its_line_in_the_whole_file_and_spares_the_other_instances(tmp_path):
    path = lines(tmp_path, OR_LIBRARY.replace("1 2 0 2", "1 2 0 x"))
    assert refusal(path, chosen, instance="two").startswith('a.txt:19: "x" is not a number')
    assert chosen(path, "one").name == "one"


def test_a_name_that_two_instances_share_picks_neither(tmp_path):
    path = lines(tmp_path, f"instance x/{ONE}instance X/{TWO}")
    assert refusal(path, chosen, instance="x").endswith("Pick one with --instance 1 or --instance 2.")


def test_a_file_of_one_instance_keeps_its_own_name(tmp_path):
    path = lines(tmp_path, f" instance one/+++/{ONE}+++ EOF +++")
    assert load_shop(path).name == "a" and load_shop(path) == chosen(path, "one") == chosen(path, 1)
    assert "the file holds one shop" in refusal(path, chosen, instance=2)


def test_every_layout_of_a_random_job_shop_gives_that_shop(tmp_path):
    rng = random.Random(13)
    for _ in range(30):
        jobs, machines = rng.randint(2, 5), rng.randint(2, 5)
        shop = [[(m, rng.randint(6, 99)) for m in rng.sample(range(machines), machines)] for _ in range(jobs)]
        times = "/".join(" ".join(str(time) for _, time in route) for route in shop)
        order = "/".join(" ".join(str(machine + 1) for machine, _ in route) for route in shop)
        ended = "/".join(" ".join(f"{m} {time}" for m, time in route) + " -1 -1" for route in shop)
        bodies = (f"Times/{times}/Machines/{order}", f"{times}/{order}", ended)
        path = lines(tmp_path, "".join(f"instance i/{jobs} {machines}/{body}/" for body in bodies))
        assert [routes(chosen(path, number)) for number in (1, 2, 3)] == [shop] * 3


STEP = {"machines": {"M1": 1}}


@pytest.mark.parametrize("dialect", ["fjs", "fattahi", "jobshop", "graph"])
@pytest.mark.parametrize(
    ("lost", "more"),
    [
        ("operation setup_time", {"jobs": [{"operations": [STEP | {"setup_time": 2}]}]}),
        ("operation fixed_time", {"jobs": [{"operations": [STEP | {"fixed_time": 2}]}]}),
        ("job priority", {"jobs": [{"priority": 2, "operations": [STEP]}]}),
        ("products", {"products": {"P": {"operations": [STEP]}}, "jobs": [{"product": "P"}]}),
        ("products", {"products": {"Unused": {"operations": [STEP]}}}),
        ("work centres", {"machines": [{"name": "M1", "count": 2}]}),
        ("objectives", {"objectives": ["makespan"]}),
        ("goal", {"goal": "on-time"}),
        (
            "modes",
            {
                "machines": ["M1", "M2"],
                "jobs": [
                    {
                        "operations": [
                            {
                                "modes": [
                                    {"machine": "M1", "time": 1, "fixed_time": 2},
                                    {"machine": "M2", "time": 1},
                                ]
                            }
                        ]
                    }
                ],
            },
        ),
    ],
)
def test_what_a_layout_would_lose_is_refused_by_name(tmp_path, dialect, lost, more):
    shop = shop_from_mapping({"machines": ["M1"], "jobs": [{"operations": [STEP]}]} | more)
    message = refusal(tmp_path / "a.txt", lambda path: save_shop(shop, path, dialect, drop_names=True))
    assert lost in message.partition("cannot hold: ")[2].partition(". Write")[0].split(", ")
    assert not list(tmp_path.iterdir())
