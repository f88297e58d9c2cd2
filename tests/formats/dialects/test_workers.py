import random
import textwrap
from dataclasses import replace

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import ReadOptions, load_shop, open_shop, save_shop, shop_from_mapping
from fjsp_mpi.formats.dialects.numbers import Numbers
from fjsp_mpi.model.shop import Machine, Resource
from tests.formats.helpers import BENCHMARKS, needs_benchmarks, refusal, write

TEXT = "2 2 3/2 2 1 2 1 4 3 5 2 1 2 6 1 2 1 3 7.5/1 1 1 1 1 0"


def lines(tmp_path, text):
    return write(tmp_path, "a.fjs", text.replace("/", "\n"))


def shop_of(routes, machines=2, workers=3, **more):
    """An operation is a list of (machine, worker, time)."""

    def operation(modes):
        return {"modes": [{"machine": f"M{m}", "time": t, "needs": [f"W{w}"]} for m, w, t in modes], **more}

    names = {"machines": ("M", machines), "resources": ("W", workers)}
    data = {key: [f"{letter}{n + 1}" for n in range(count)] for key, (letter, count) in names.items()}
    jobs = [{"operations": list(map(operation, route))} for route in routes]
    return shop_from_mapping({"name": "a", **data, "jobs": jobs})


ROUTES = [[[(1, 1, 4), (1, 3, 5), (2, 2, 6)], [(2, 3, 7.5)]], [[(1, 1, 0)]]]


@pytest.mark.parametrize(
    "text", [TEXT, TEXT.replace("/", " "), "Title/" + TEXT.replace(" ", "\t").replace("/", " # note\r//")]
)
def test_it_gives_the_shop_that_yaml_would(tmp_path, text):
    opened = open_shop(lines(tmp_path, text))
    assert (opened.format, opened.shop, opened.warnings()) == ("workers", shop_of(ROUTES), [])


def test_random_shops_are_written_and_read_back(tmp_path):
    for seed in range(40):
        rng = random.Random(seed)
        machines, workers = rng.randint(1, 6), rng.randint(1, 30)

        def some(count, rng=rng):
            return rng.sample(range(1, count + 1), rng.randint(1, count))

        routes = [
            [[(m, w, rng.randint(0, 99)) for m in some(machines) for w in some(workers)] for _ in some(3)]
            for _ in some(3)
        ]
        shop, path = shop_of(routes, machines, workers), tmp_path / "a.fjs"
        save_shop(shop, path, "workers")
        assert load_shop(path) == shop, seed
        path.write_text(textwrap.fill(path.read_text(), 30))
        assert load_shop(path, "workers") == shop, seed


def test_equal_modes_and_pairs_are_shared(tmp_path):
    first, second = (
        job.operations[0] for job in load_shop(lines(tmp_path, "2 1 1" + "/1 1 1 1 1 5" * 2)).jobs
    )
    assert first.modes[0] is second.modes[0] and first.machines[0] is second.machines[0]


def test_a_file_that_another_layout_fits_keeps_that_reading(tmp_path):
    opened = open_shop(path := lines(tmp_path, "1 2 1/1 1 1 1 1 5"))
    assert opened.format == "fattahi" and "pass --format workers" in opened.notes[0]
    assert load_shop(path, "workers") == shop_of([[[(1, 1, 5)]]], workers=1)


def test_one_of_several_instances(tmp_path):
    path = lines(tmp_path, f"instance one/2 2 1/1 1 1 5/1 1 2 4/instance two/{TEXT}")
    assert "Pick one" in refusal(path)
    assert load_shop(path, options=ReadOptions(instance="two")) == replace(shop_of(ROUTES), name="two")


@pytest.mark.parametrize(
    ("last", "problem"),
    [
        ("1 1 1 1 4 5", "machine 1: unknown worker 4: this file's workers count from 1 to 3."),
        ("1 1 1 1 0 5", "machine 1: unknown worker 0"),
        ("1 1 1 1 1.5 5", "machine 1: unknown worker 1.5"),
        ("1 1 1 2 2 5 2 6", "machine 1: worker 2 is listed twice"),
        ("1 1 1 1 2 -5", "machine 1: the time of worker 2 must be 0 or more"),
        ("1 1 1 1 2 1e13", "machine 1: the time of worker 2 must be at most"),
        ("1 1 1 0", "machine 1: has no workers"),
        ("1 1 1 4 1 1 2 2 3 3 4 4", "machine 1: claims 4 workers: the header declares 3"),
        ("1 1 1 2 1 5 2", "machine 1: a worker or a time is missing"),
        ("1 1 3 1 1 5", "unknown machine 3"),
        ("1 1 0 1 1 5", "unknown machine 0"),
        ("1 2 1 1 1 5 1 1 2 5", "machine 1 is listed twice"),
        ("1 2 1 1 9 5", "machine 1: unknown worker 9"),
    ],
)
@pytest.mark.parametrize("format", [None, "workers"])
def test_a_fault_is_located(tmp_path, last, problem, format):
    message = refusal(lines(tmp_path, f"{TEXT.rpartition('/')[0]}/{last}"), format=format)
    assert message.startswith('a.fjs:3: job "J2", operation 1') and problem in message
    assert ("Read as workers" in message) == (format is None)


def test_numbers_past_the_last_job_are_refused(tmp_path):
    assert refusal(lines(tmp_path, f"{TEXT}/7")).startswith("a.fjs:4: 1 more number after")


def test_long_lines_keep_every_digit():
    words = ["007", "1" * 30, str(2**53 + 1), "12"]
    for word in words:
        assert Numbers(f"{'5 ' * 300}{word}", "a").values[299:].tolist() == [5, float(word)]
    assert len(Numbers("1" + " " * 200_000 + "2", "a").values) == 2


def test_what_a_layout_cannot_hold_is_named(tmp_path):
    shop = shop_of(ROUTES)

    def lost(shop, format="workers"):
        with pytest.raises(InputError, match="cannot hold") as caught:
            save_shop(shop, tmp_path / "b.txt", format)
        return str(caught.value)

    for format in ("fjs", "fattahi", "jobshop", "graph"):
        assert "modes, resources" in lost(shop, format)
    assert "resource capacity" in lost(replace(shop, resources=(Resource("W1", 2), *shop.resources[1:])))
    assert "resource names" in lost(replace(shop, resources=(Resource("Ann"), *shop.resources[1:])))
    assert "machine cost_rate" in lost(replace(shop, machines=(Machine("M1", cost_rate=1), Machine("M2"))))
    assert "operation cost" in lost(shop_of(ROUTES, cost=2))
    assert "machine by machine" in lost(shop_of([[[(1, 1, 4), (2, 1, 4), (1, 2, 4)]]]))
    assert "repeat a machine and a worker" in lost(shop_of([[[(1, 1, 4), (1, 1, 5)]]]))
    assert "operations without modes" in lost(load_shop(lines(tmp_path, "1 1 1.0/1 1 1 5")))


@needs_benchmarks
def test_a_real_file(tmp_path):
    opened = open_shop(source := BENCHMARKS / "panels/workers/BrandimarteMk6.fjs")
    assert (opened.format, opened.shop.operation_count, len(opened.shop.resources)) == ("workers", 150, 15)
    save_shop(opened.shop, tmp_path / "a.fjs", "workers")
    assert (tmp_path / "a.fjs").read_text().split() == source.read_text().split()
