import random
from dataclasses import replace

import pytest

from fjsp_mpi.formats import shop_from_mapping, validated
from fjsp_mpi.model.hours import machine_hours, resource_hours
from fjsp_mpi.model.options import options_of
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.setting_fields import SettingError
from fjsp_mpi.model.shop import Replan, Resource
from fjsp_mpi.studies.scenarios import apply_changes
from tests.shops import staffed_shop

MODES = [
    {"machine": "Lathe", "time": 2, "needs": ["Ann"]},
    {"outsourced": 8, "cost": 5},
    {"machine": "Lathe", "time": 4, "needs": ["Bob"]},
    {"machine": "Mill", "time": 3},
]
SHOP = shop_from_mapping(
    {
        "time_unit": "hours",
        "calendars": {"days": {"shifts": "mon-fri 00:00 to 24:00"}},
        "machines": [{"name": "Lathe", "count": 2, "cost_rate": 3}, {"name": "Mill", "calendar": "days"}],
        "resources": [
            {"name": "Ann", "calendar": "days", "cost_rate": 2, "downtime": [[200, 210]]},
            {"name": "Bob", "calendar": "days"},
            "Fixture",
        ],
        "products": {
            "P": {"operations": [{"modes": MODES, "needs": ["Fixture", {"one_of": ["Ann", "Bob"]}]}]}
        },
        "jobs": [{"name": "A", "product": "P"}],
    }
)


def changed(shop=SHOP, **changes):
    return apply_changes(shop, changes)


def ways(shop):
    """Each as "number machine time needs"."""

    def text(option):
        machine = "supplier" if option.machine is None else shop.machines[option.machine].name
        needs = ("|".join(shop.resources[at].name for at in need.one_of) for need in option.needs)
        return " ".join([str(option.mode), machine, f"{option.time + option.fixed_time:g}", *needs])

    return sorted(map(text, options_of(shop.jobs[0].operations[0])))


def new_ways(shop):
    return [way for way in ways(shop) if way not in ways(SHOP)]


def test_a_copy_of_an_operator_has_the_same_skills_and_times():
    shop = changed(add_resource={"like": "Ann", "name": "Cy"})
    assert (shop.resources[3], shop.jobs[0].product) == (Resource("Cy", 1, "days", (), 2), "P")
    assert new_ways(shop) == ["1 Lathe 1 2 Ann|Cy", "1 Lathe 2 2 Ann|Cy", "4 Mill 3 Fixture Ann|Bob|Cy"]
    twice = changed(add_resource=[{"like": "Ann"}] * 2)
    assert [each.name for each in twice.resources[3:]] == ["Ann (new)", "Ann (new) 2"]


def test_a_new_operator_runs_the_named_machines_at_the_slowest_time():
    shop = changed(add_resource={"name": "Cy", "machines": "Lathe"})
    assert new_ways(shop) == ["3 Lathe 1 4 Bob|Cy", "3 Lathe 2 4 Bob|Cy"]
    shop = changed(add_resource={"name": "Cy", "machines": ["Mill"], "instead_of": "Bob"})
    assert new_ways(shop) == ["4 Mill 3 Fixture Ann|Bob|Cy"]


def test_an_operator_leaves_with_the_modes_that_need_no_other_and_fixed_rows_are_renumbered():
    row = ScheduledOperation("A", 1, 1, 1, "Lathe 2", 0, 0, 4, ("Bob",), 3)
    shop = changed(replace(SHOP, replan=Replan((row,), (row,), 1)), remove_resource="Ann")
    assert ways(shop) == ["1 supplier 8", "2 Lathe 1 4 Bob", "2 Lathe 2 4 Bob", "3 Mill 3 Fixture Bob"]
    assert shop.replan.fixed == shop.replan.earlier == (replace(row, mode=2),)
    with pytest.raises(SettingError, match='"Bob" has fixed work'):
        changed(shop, remove_resource="Bob")


def test_a_supplier_alone_remains_as_outsourced_work():
    for changes in (
        {"remove_resource": ["Ann", "Bob"]},
        {"remove_machine": "Lathe", "remove_resource": "Fixture"},
    ):
        step = changed(**changes).jobs[0].operations[0]
        assert (step.outsourced, step.cost, step.needs, step.machines) == (8, 5, (), ())


def test_a_new_machine_gets_every_mode_and_the_rate_of_its_model():
    shop = changed(add_machine={"like": "Lathe"})
    assert (new_ways(shop), shop.machines[3].cost_rate) == (["1 Lathe 3 2 Ann", "3 Lathe 3 4 Bob"], 3)
    shop = changed(add_machine={"like": "Lathe 1", "name": "Fast", "time_factor": 0.5, "cost_rate": 9})
    assert (new_ways(shop), shop.machines[3].cost_rate) == (["5 Fast 1 Ann", "6 Fast 2 Bob"], 9)


def test_suppliers_are_added_priced_and_sped_up():
    details = {"operations": "A/1", "lead_time": 20, "cost": 7}
    assert new_ways(changed(outsource=details | {"optional": True}, scale_lead_times=0.5)) == [
        "2 supplier 4",
        "5 supplier 10",
    ]
    assert [
        (each.cost, each.needs) for each in options_of(changed(outsource=details).jobs[0].operations[0])
    ] == [(7, ())]


def test_capacities_and_rates_change():
    shop = changed(
        change_capacity={"resource": "Fixture", "by": 1},
        change_cost_rate=[
            {"machines": "Lathe", "resources": "Ann", "factor": 1.1},
            {"resources": "Bob", "to": 4},
        ],
    )
    assert [each.capacity for each in shop.resources] == [1, 1, 2]
    assert [each.cost_rate for each in (*shop.machines, *shop.resources)] == [3.3, 3.3, 0, 2.2, 4, 0]


@pytest.mark.parametrize(
    ("named", "hours"),
    [({}, [128, 128, 128]), ({"resources": "Ann"}, [120, 128, 120]), ({"machines": "Mill"}, [128, 120, 120])],
)
def test_an_extra_shift_is_for_those_named(named, hours):
    shop = changed(add_shift={"shift": "sat 06:00 to 14:00", **named})
    assert [each.worked(0, 168) for each in (machine_hours(shop)[2], *resource_hours(shop)[:2])] == hours


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"add_resource": {}}, "needs `like`"),
        ({"add_resource": {"like": "Anne"}}, 'add_resource.like: "Anne" is no resource.*"Ann"'),
        ({"add_resource": {"like": "Ann", "name": "Lathe"}}, "no machine or resource has yet"),
        ({"add_resource": {"like": "Ann", "calendar": "nights"}}, '"nights" is no calendar'),
        ({"add_resource": {"machines": "Mill"}}, 'work on "Mill" has several needs'),
        ({"add_resource": {"like": "Fixture", "machines": "Lathe"}}, "no job has a need on those machines"),
        ({"add_machine": {"like": "Mill", "name": "Ann"}}, "no machine or resource has yet"),
        ({"remove_resource": "Fixtur"}, 'unknown resource "Fixtur". Did you mean'),
        ({"change_capacity": {"resource": "Fixture", "by": -1}}, "use remove_resource"),
        ({"change_capacity": {"resource": "Fixture", "to": 0.5}}, "not valid: .*capacity"),
        ({"change_cost_rate": {"to": 1}}, "needs the `machines` or the `resources`"),
        ({"change_cost_rate": {"resources": "Bob", "factor": 2}}, "changes nothing"),
        ({"add_shift": {"shift": "sat 06:00 to 14:00", "resources": "Fixture"}}, '"Fixture" has no calendar'),
        ({"outsource": {"share": 1, "lead_time": 1, "optional": "maybe"}}, "true or false"),
    ],
)
def test_impossible_changes_are_refused(changes, message):
    with pytest.raises(SettingError, match=message):
        apply_changes(SHOP, changes)


@pytest.mark.parametrize("seed", range(30))
def test_a_copy_that_is_removed_again_changes_nothing(seed):
    shop, rng = validated(staffed_shop(seed)), random.Random(seed)

    def options(shop):
        return [options_of(step) for job in shop.jobs for step in job.operations]

    machine = rng.choice([*(each.name for each in shop.machines), *shop.work_centres])
    assert options(changed(shop, add_machine={"like": machine, "name": "X"}, remove_machine="X")) == options(
        shop
    )
    if needed := [
        at for own in options(shop) for each in own for need in each.needs for at in need.one_of[:1]
    ]:
        like = shop.resources[rng.choice(needed)].name
        again = changed(shop, add_resource={"like": like, "name": "X"}, remove_resource="X")
        assert (options(again), again.resources) == (options(shop), shop.resources)
