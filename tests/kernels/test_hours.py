import random
from dataclasses import replace
from datetime import datetime

import pytest

from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi.errors import InputError
from fjsp_mpi.model.hours import machine_hours
from fjsp_mpi.model.long_operations import too_long_operations
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.shop import Calendar, Job, Machine, Operation, SetupTable, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import new_island, random_chromosomes
from tests.shops import mixed_shop, with_hours

WEEKDAYS = Calendar("days", tuple((1440.0 * day + 480, 1440.0 * day + 960) for day in range(5)))  # 08 to 16


def closing_shop(seed):
    return with_hours(mixed_shop(seed), seed, downtime=seed % 3 != 0, shifts=seed % 3 != 1)


def solved(shop, algorithm="hybrid", generations=6):
    tables, island = new_island(shop, algorithm=algorithm, generations=generations, objectives=["makespan"])
    island.evolve(generations)
    schedule = schedule_of(tables, shop, island.champion())
    assert verify(shop, schedule) == []
    return schedule


def one_machine(*jobs, table=None, calendar=WEEKDAYS, **changes):
    machines = (Machine("M", calendar=calendar.name),)
    return Shop("shop", machines, jobs, (table,), time_unit="hours", calendars=(calendar,), **changes)


def step(hours, **changes):
    return Operation("a", ((0, hours),), **changes)


@pytest.mark.parametrize("greedy", [False, True])
def test_kernels_oracle_and_verifier_agree(greedy):
    paused = 0
    for seed in range(150):
        shop = closing_shop(seed)
        tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed)
        decoder.Decoder(kernel_tables).decode_all(chromosomes, greedy)
        schedule = schedule_of(tables, shop, chromosomes)
        assert verify(shop, schedule) == [], seed
        expected = oracle.decode(shop, chromosomes[0], greedy and not shop.fractional_sublots)
        ends = [sorted(row.end for row in rows) for rows in (schedule.operations, expected)]
        assert ends[0] == pytest.approx(ends[1], abs=1e-5), seed
        hours = dict(zip((machine.name for machine in shop.machines), machine_hours(shop), strict=True))
        paused += any(
            row.machine and hours[row.machine].closed(row.start, row.end) for row in schedule.operations
        )
    assert paused > 15


@pytest.mark.parametrize("algorithm", ["hybrid", "2sga", "rga"])
def test_no_search_puts_work_in_a_closed_period(algorithm):
    for seed in range(90):
        shop = closing_shop(seed)
        names = ["makespan"] if seed % 2 else random.Random(seed).sample(OBJECTIVES, 4)
        tables, island = new_island(shop, algorithm=algorithm, generations=6, population=6, objectives=names)
        island.evolve(6)
        for chromosome in [*island.champion(), *island.front()[:3]]:
            assert verify(shop, schedule_of(tables, shop, chromosome)) == [], seed


def test_every_timing_pass_respects_the_hours():
    for seed in range(200):
        shop = closing_shop(seed)
        tables, _, chromosomes = random_chromosomes(shop, 1, seed)
        chromosomes["timing"] = 1 + seed % 31
        assert verify(shop, schedule_of(tables, shop, chromosomes)) == [], seed


@pytest.mark.parametrize(
    ("operations", "release", "times"),
    [
        ([step(8)], 0, (8, 16)),
        ([step(5)], 12, (32, 37)),
        ([step(5, interruptible=True)], 12, (12, 33)),
        ([step(10, interruptible=True)], 4 * 24 + 8, (104, 7 * 24 + 10)),
        ([step(1), Operation("b", outsourced=23), step(1, lag=2)], 0, (34, 35)),
        ([step(8)], 168 * 10_000 + 1, (168 * 10_000 + 8, 168 * 10_000 + 16)),
        ([step(40 * 5_000, interruptible=True)], 0, (8, 168 * 4_999 + 112)),
    ],
)
def test_times_on_a_week_of_day_shifts(operations, release, times):
    last = solved(one_machine(Job("J", tuple(operations), release=release)), generations=0).operations[-1]
    assert (last.start, last.end) == times


def test_holidays_the_start_date_and_worked_time():
    shop = one_machine(
        Job("J", (step(6, interruptible=True),)),
        table=SetupTable(("a",), [3], [[0]]),
        calendar=replace(WEEKDAYS, holidays=((58.0, 82.0),)),  # all of Monday
        start=datetime(2027, 3, 5, 14),  # a Friday, two hours before closing
    )
    schedule = solved(shop)
    [row] = schedule.operations
    assert (row.setup_start, row.start, row.end) == (0, 91, 97)
    assert (schedule.objectives["total_workload"], schedule.objectives["total_setup"]) == (9, 3)


@pytest.mark.parametrize("algorithm", ["hybrid", "2sga", "rga"])
def test_search_finds_the_split_and_the_machine_that_fit(algorithm):
    assert (
        len(solved(one_machine(Job("J", (step(1),), quantity=22, max_sublots=3)), algorithm, 30).operations)
        == 3
    )
    shop = one_machine(Job("J", (Operation("a", ((0, 9), (1, 500))),)))
    shop = replace(shop, machines=(*shop.machines, Machine("Slow")), setups=(None, None))
    assert solved(shop, algorithm).operations[0].machine == "Slow"


def test_work_that_cannot_fit_is_named():
    assert too_long_operations(one_machine(Job("J", (step(8), step(1))))) == []
    assert too_long_operations(one_machine(Job("J", (step(1), step(3)), quantity=5, max_sublots=2))) == [
        (0, 1, 9, 8)
    ]
    # Only after itself would the setup be short enough.
    shop = one_machine(Job("J", (step(6),)), table=SetupTable(("a",), [3], [[0]]))
    with pytest.raises(InputError, match=r'job "J", sublot 1, operation 1: .* takes 9 on "M", .* at most 8'):
        solved(shop)
