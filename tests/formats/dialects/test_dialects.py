import textwrap

import pytest

from fjsp_mpi.formats import load_shop, open_shop, save_shop
from fjsp_mpi.model.bounds import makespan_lower_bound
from tests.formats.helpers import BENCHMARKS, nameless, needs_benchmarks, refusal, solved, write

ROUTES = [[((0, 4), (2, 6)), ((1, 3),)], [((2, 0),)]]


def lines(tmp_path, text):
    return write(tmp_path, "a.fjs", text.replace("/", "\n"))


def routes(shop):
    return [[operation.machines for operation in job.operations] for job in shop.jobs]


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("2 3 1.33/2 2 1 4 3 6 1 2 3/1 1 3 0", "fjs"),
        ("2 3 1,33/2 2 1 4 3 6 1 2 3/1 1 3 0", "fjs"),
        ("2\t3\t1\r/2\t2\t1\t4\t3\t6\t1\t2\t3\r/\r/1\t1\t3\t0\r/", "fjs"),
        ("2 3/2 2 0 4 2 6 1 1 3/1 1 2 0", "fjs"),
        ("# a remark/My instance/2 3/2 2 1 4/3 6 1 2/3 1 1 3 0 # end", "fjs"),
        ("2 3 1.33 2 2 1 4 3 6 1 2 3 1 1 3 0", "fjs"),
        ("3 1 3/0 1/2 0 4 2 6/1 1 3/1 2 0", "graph"),
        ("3 1 3/0 1 0/2 0 4 2 6/1 1 3/1 2 0", "graph"),
    ],
)
def test_forms_of_one_shop(tmp_path, text, format):
    opened = open_shop(lines(tmp_path, text))
    assert (opened.format, routes(opened.shop)) == (format, ROUTES)
    assert [machine.name for machine in opened.shop.machines] == ["M1", "M2", "M3"]


@pytest.mark.parametrize(
    "text", ["2 2/0 5 1 7/1 2 0 4", "2 2/1 5 2 7/2 2 1 4", "+++/ instance x/2 2/0 5 1/7 1 2 0 4/+++"]
)
def test_plain_job_shops(tmp_path, text):
    opened = open_shop(lines(tmp_path, text))
    assert (opened.format, routes(opened.shop)) == (
        "jobshop",
        [[((0, 5),), ((1, 7),)], [((1, 2),), ((0, 4),)]],
    )
    save_shop(opened.shop, tmp_path / "b.txt", "jobshop")
    assert (tmp_path / "b.txt").read_text() == "2 2\n0 5 1 7\n1 2 0 4\n"


def test_two_readings_are_never_chosen_between(tmp_path):
    path = lines(tmp_path, "1 2/1 1 0 5")
    assert "--format fjs or --format jobshop" in refusal(path)
    assert routes(load_shop(path, "fjs")) == [[((0, 5),)]]
    assert routes(load_shop(path, "jobshop")) == [[((1, 1),), ((0, 5),)]]


def test_an_unusual_job_shop_must_be_named(tmp_path):
    path = lines(tmp_path, "2 3/0 5 1 7 0 2/2 9")
    assert "pass --format jobshop" in refusal(path)
    assert [len(route) for route in routes(load_shop(path, "jobshop"))] == [3, 1]


def test_the_highest_machine_does_not_tell_the_numbering(tmp_path):
    assert routes(load_shop(lines(tmp_path, "1 5 1/1 1 2 9"))) == [[((1, 9),)]]
    with pytest.warns(UserWarning, match="pass --format fjs0"):
        assert routes(load_shop(path := lines(tmp_path, "1 5/1 1 2 9"))) == [[((1, 9),)]]
    assert routes(load_shop(path, "fjs0")) == [[((2, 9),)]]


def test_fattahi_setups(tmp_path):
    shop = load_shop(lines(tmp_path, "2 2 1.5/1 2 1 5 2 6/1 1 1 7//1 2/3 4/8 1000000/1000000 1000000"))
    first, second = shop.setups
    assert (first.time("J1/1", "J2/1"), first.time("J2/1", "J1/1"), first.time(None, "J1/1")) == (2, 3, 0)
    assert (second.families, second.matrix.tolist()) == (("J1/1",), [[8]])
    assert all(job.operations[0].detached for job in shop.jobs)


def test_chains_of_a_graph_become_jobs(tmp_path):
    arcs = "0 1/1 2/1 3/2 4/3 4/4 5"
    shop = load_shop(lines(tmp_path, f"6 6 1/{arcs}/" + "/".join(f"1 0 {time}" for time in range(10, 16))))
    assert [[step[0][1] for step in route] for route in routes(shop)] == [[10, 11], [12], [13], [14, 15]]
    assert [job.subassemblies for job in shop.jobs] == [(), (0,), (0,), (1, 2)]


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("1 1/0", 'a.fjs:2: job "J1": has no operations'),
        ("1 1/1 0", 'a.fjs:2: job "J1", operation 1: has no machines'),
        ("2 2 1/1 1 1 5/1 1 3 4", 'a.fjs:3: job "J2", operation 1: unknown machine 3'),
        ("2 3 1.0/1 1 0 5/1 1 3 4", "a.fjs:3: unknown machine 3: this file's 3 machines count from 0"),
        ("2 2 1.0/1 1 1 5/1 1 2 -4", 'a.fjs:3: job "J2", operation 1: the time on "M2" must be 0 or more'),
        ("2 2 1.0/1 1 1 5/1 1 2", 'a.fjs:3: job "J2", operation 1: a time is missing'),
        ("1 2 1.0/1 1 1 5/1 1 2 4", "a.fjs:3: 4 more numbers after the last of the header's 1 jobs"),
        ("1 2 1.0/1 2 1 5 1 6", 'a.fjs:2: job "J1", operation 1: machine 1 is listed twice'),
        ("2 3/0 5 1 7 2 1/1 2 2 8", 'a.fjs:3: job "J2", operation 3: a machine is missing'),
        ("2 9 2/1 2 1 5 2/1 1 3 4", 'a.fjs:3: job "J2", operation 1'),
        ("1 2 1.0/1 1 1 5x", 'a.fjs:2: "5x" is not a number'),
        ("1 2 1.0/1 1 1 nan", 'a.fjs:2: "nan" is not a number'),
        ("2 2/1 1 1 5/1 2 1 4", 'a.fjs:3: job "J2", operation 1: a machine is missing'),
        ("2 1 1.0/1 1 1 5/1 1 1 7/1 2/3", "a.fjs:5: the setups need 1 x 2 x 2 numbers"),
        ("2 1 1.0/1 1 1 5/1 1 1 7/1 2/-3 4", 'a.fjs:5: setups of "M1"'),
        ("2 2 1/0 1/1 0/1 0 5/1 0 6", "a.fjs:3: the arc from 1 to 0 is part of a cycle"),
    ],
)
def test_bad_files(tmp_path, text, start):
    assert refusal(lines(tmp_path, text)).startswith(start)


@needs_benchmarks
def test_all_forms_of_mk01_give_one_shop(tmp_path):
    source = BENCHMARKS / "fjsp/mk01.fjs"
    wrapped = write(tmp_path, "wrapped", textwrap.fill(source.read_text(), 37))
    forms = [source, wrapped, *BENCHMARKS.glob("dialects/mk01*")]
    assert len(forms) == 5
    assert len({nameless(load_shop(path)) for path in forms}) == 1


@needs_benchmarks
@pytest.mark.parametrize(
    ("name", "format", "operations", "optimum"),
    [
        ("abz5_jobshop.txt", "jobshop", 100, 1234),
        ("ta01_jobshop.txt", "jobshop", 225, 1231),
        ("dafjs01_graph.txt", "graph", 26, None),
        ("mk01_graph.txt", "graph", 55, 40),
        ("mk01_tabs.fjs", "fjs", 55, 40),
        ("mk01_zero_based.txt", "fjs", 55, 40),
        ("mk06_zero_based.txt", "fjs", 150, None),
        ("orb7_edata_zero_duration.fjs", "fjs", 100, 389),
        ("fattahi_setup_01.fjs", "fattahi", 4, None),
        ("fattahi_setup_15.fjs", "fattahi", 21, None),
    ],
)
def test_real_files(tmp_path, name, format, operations, optimum):
    opened = open_shop(BENCHMARKS / "dialects" / name)
    assert (opened.format, opened.shop.operation_count, opened.notes) == (format, operations, ())
    save_shop(opened.shop, tmp_path / name, format)
    assert load_shop(tmp_path / name) == opened.shop
    if optimum:
        assert makespan_lower_bound(opened.shop) <= optimum <= solved(opened.shop).objectives["makespan"]
