"""The rules for needs and shifts, against trying every team at every hour of the week."""

import random
from collections import Counter
from itertools import product

from fjsp_mpi.model.shop import Calendar, Machine, Need, Resource, Shop
from fjsp_mpi.model.teams import SharedShifts, can_be_met

WEEK = 168


def random_case(seed):
    rng = random.Random(seed)

    def calendar(name):
        begins = [24 * rng.choice([0, 6]) + rng.randrange(24) for _ in range(rng.randint(1, 3))]
        return Calendar(name, tuple((60 * begin, 60 * (begin + rng.randint(4, 20))) for begin in begins))

    names = [None, *"abcd"]
    resources = tuple(Resource(f"R{n}", rng.choice([1, 2]), rng.choice(names)) for n in range(4))
    timing = {"time_unit": "hours", "calendars": tuple(map(calendar, "abcd"))}
    shop = Shop(
        "shop", (Machine("M", calendar=rng.choice(names)),), (), (None,), resources=resources, **timing
    )
    needs = tuple(
        Need(tuple(rng.sample(range(4), rng.randint(1, 3))), rng.choice([1, 1, 2]), during)
        for during in rng.choices(["all", "setup", "run"], k=rng.randint(1, 3))
    )
    return shop, needs, rng.randint(0, 4), rng.randint(0, 9)


def open_hours(shop, owner):
    shifts = next((each.shifts for each in shop.calendars if each.name == owner.calendar), [(0, 60 * WEEK)])
    return {hour % WEEK for begin, end in shifts for hour in range(begin // 60, end // 60)}


def working_hours(shop, needs, team, phase):
    """None if the team is over a capacity in that phase."""
    held = Counter()
    for need, index in zip(needs, team, strict=True):
        held[index] += need.amount * (need.during in ("all", phase))
    if any(amount > shop.resources[index].capacity for index, amount in held.items()):
        return None
    owners = [shop.machines[0], *(shop.resources[index] for index in +held)]
    return set.intersection(*(open_hours(shop, owner) for owner in owners))


def teams(shop, needs):
    for team in product(*(need.one_of for need in needs)):
        yield [working_hours(shop, needs, team, phase) for phase in ("setup", "run")]


def test_what_fits_is_what_some_team_can_do():
    outcomes = Counter()
    for seed in range(400):
        shop, needs, setup, run = random_case(seed)
        phases = list(teams(shop, needs))
        assert can_be_met(needs, shop.resources) == any(None not in each for each in phases), seed
        held = tuple(need for need in needs if {"all": 1, "setup": setup, "run": run}[need.during])
        if not setup + run:
            continue
        expected = any(
            all((start - 1 - hour) % WEEK in setting for hour in range(setup))
            and all((start + hour) % WEEK in running for hour in range(run))
            for setting, running in teams(shop, held)
            if None not in (setting, running)
            for start in range(WEEK)
        )
        shared = SharedShifts(shop)
        assert shared.fits(0, needs, setup, run) == expected, seed
        can_pause = any(None not in each and all(each[bool(not setup) : 1 + bool(run)]) for each in phases)
        assert shared.meet(0, needs, setup, run) or not can_pause, seed
        outcomes[expected, can_pause] += 1
    assert min(outcomes[True, True], outcomes[False, True], outcomes[False, False]) > 20


def test_the_longest_time_together_just_fits():
    for seed in range(100):
        shop, needs, _, _ = random_case(seed)
        needs, shared = tuple(Need(need.one_of, need.amount) for need in needs), SharedShifts(shop)
        longest = min(shared.longest(0, needs), 1000)
        assert not longest or shared.fits(0, needs, 0, longest), seed
        assert longest == 1000 or not shared.fits(0, needs, 0, longest + 0.01), seed


def test_a_hopeless_search_ends_and_refuses_nothing():
    resources = [Resource(f"R{index}") for index in range(15)]
    assert can_be_met([Need(tuple(range(15)), 0.6)] * 16, resources)
    assert not can_be_met([Need(tuple(range(5)), 0.6)] * 6, resources)
    assert not can_be_met([Need(tuple(range(15)))] * 16, resources)
