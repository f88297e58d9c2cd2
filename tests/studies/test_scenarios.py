from dataclasses import replace

import pytest

from fjsp_mpi.formats import load_shop, shop_from_mapping, shop_to_mapping
from fjsp_mpi.model.hours import machine_hours
from fjsp_mpi.model.options import options_of, options_on
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.setting_fields import SettingError
from fjsp_mpi.model.shop import Replan
from fjsp_mpi.studies.scenarios import apply_changes
from tests.shops import DATA, mixed_shop, staffed_shop


@pytest.fixture(scope="module")
def shop():
    return load_shop(DATA / "assembly.yaml")


def changed(shop, **changes):
    result = apply_changes(shop, changes)
    assert shop_from_mapping(shop_to_mapping(result)).jobs == result.jobs
    return result


def lead_times(shop):
    return {o.family: o.outsourced for job in shop.jobs for o in job.operations if o.outsourced is not None}


def test_named_operations_are_outsourced(shop):
    fixed = changed(shop, outsource={"operations": ["J1/4"], "lead_time": 50})
    assert lead_times(fixed) == lead_times(shop) | {"J1/4": 50}
    relative = changed(shop, outsource={"operations": "J1/1", "lead_time_factor": 3})
    assert lead_times(relative)["J1/1"] == 3 * (60 + 60 + 90) / 3


def test_a_share_counts_all_operations_and_repeats(shop):
    details = {"share": 0.3, "lead_time_factor": 3}
    assert len(lead_times(changed(shop, outsource=details))) == 6 + 6
    assert changed(shop, outsource=details) == changed(shop, outsource=details)
    assert changed(shop, outsource=details) != changed(shop, outsource=details | {"seed": 1})


def test_changes_apply_in_the_order_given(shop):
    details = {"operations": ["J1/1"], "lead_time": 100}
    assert lead_times(changed(shop, outsource=details, scale_lead_times=0.5))["J1/1"] == 50
    halved_first = lead_times(changed(shop, scale_lead_times=0.5, outsource=details))
    assert (halved_first["J1/1"], halved_first["J1/3"]) == (100, 31.5)


def test_a_machine_is_replaced_by_a_faster_one(shop):
    new = changed(shop, add_machine={"name": "N", "like": "M1", "time_factor": 0.5}, remove_machine="M1")
    assert [machine.name for machine in new.machines] == ["M2", "M3", "M4", "N"]
    assert new.jobs[0].operations[0].machines == ((1, 60), (2, 90), (3, 30))
    assert new.setups == (*shop.setups[1:], shop.setups[0])


@pytest.mark.parametrize(
    ("details", "due"), [({"by": -100}, 700), ({"by": -900}, 0), ({"jobs": ["J1"], "to": 5}, 5)]
)
def test_due_dates_move(shop, details, due):
    assert [job.due for job in changed(shop, move_due_dates=details).jobs] == [due] + [None] * 5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outsorce": {}}, 'outsorce: unknown change. Did you mean "outsource"'),
        ({"outsource": {"share": 0.2}}, "one of `lead_time` and `lead_time_factor`"),
        ({"outsource": {"share": 0.9, "lead_time": 1}}, "outsource.share: asks for 17 .* only 13"),
        ({"outsource": {"operations": ["J1/3"], "lead_time": 1}}, "outsourced already"),
        ({"outsource": {"operations": ["J1/9"], "lead_time": 1}}, '"J1/9" is no operation'),
        ({"scale_lead_times": -1}, "at least 0"),
        ({"add_machine": {"like": "M1", "name": "M2"}}, "no machine has yet"),
        ({"remove_machine": ["M1", "M4"]}, 'only "M4" can run "J2/4"'),
        ({"move_due_dates": {"jobs": ["J2"], "by": 1}}, '"J2" is no job with a due date'),
    ],
)
def test_impossible_changes_are_refused(shop, changes, message):
    with pytest.raises(SettingError, match=message):
        apply_changes(shop, changes)


def test_changes_keep_the_hours():
    week = load_shop(DATA / "week_plan.yaml")
    result = changed(week, add_machine={"name": "Mill 3", "like": "Mill 2"}, remove_machine="Lathe 2")
    assert (result.machines[-1].calendar, result.machines[-1].downtime) == ("two shifts", ())
    assert (result.calendars, result.machines[3]) == (week.calendars, week.machines[4])
    with pytest.raises(SettingError, match=r"operation 1: fits no open period"):
        changed(week, add_machine={"like": "Saw", "time_factor": 100}, remove_machine="Saw")


def test_changes_leave_fixed_work_alone():
    row = ScheduledOperation("Housings", 1, 1, 40.0, "Mill 1", 0.0, 30.0, 1590.0)
    shop = replace(load_shop(DATA / "week_plan.yaml"), replan=Replan((row,), (row,)))
    assert changed(shop, outsource={"share": 0.9, "lead_time": 5}).jobs[1].operations[0].machines
    for change in ({"remove_machine": "Mill 1"}, {"outsource": {"operations": "Housings/1", "lead_time": 5}}):
        with pytest.raises(SettingError, match="has fixed work"):
            changed(shop, **change)


TURN = {
    "modes": [{"machine": "Lathe", "time": 2, "fixed_time": 6}, {"machine": "Mill", "time": 3}],
    "setup_time": 9,
}
ORDERS = shop_from_mapping(
    {
        "time_unit": "hours",
        "calendars": {"days": {"shifts": "mon-fri 00:00 to 24:00"}},
        "machines": [
            {"name": "Lathe", "count": 2, "calendar": "days"},
            {"name": "Mill", "calendar": "days"},
            "Oven",
        ],
        "products": {
            "Shaft": {"operations": [TURN, {"outsourced": 8}]},
            "Spare": {"operations": [{"machines": {"Lathe 1": 1}}]},
        },
        "jobs": [{"name": "A", "product": "Shaft", "quantity": 2}, {"name": "B", "product": "Shaft"}],
    }
)


def turning(shop):
    """By machine: the time per unit, the fixed time and the setup time. Both jobs keep their product."""
    assert [job.product for job in shop.jobs] == ["Shaft", "Shaft"]
    step = shop.products[0].operations[0]
    return {
        shop.machines[each.machine].name: (each.time, each.fixed_time, each.setup_time)
        for each in options_of(step)
    }


def test_a_machine_like_a_work_centre_joins_it():
    shop = changed(
        ORDERS, add_machine=[{"like": "Lathe"}, {"like": "Lathe", "name": "Fast", "time_factor": 0.5}]
    )
    assert shop.work_centres == {"Lathe": (0, 1, 4, 5)}
    assert turning(shop) == turning(ORDERS) | {"Lathe 3": (2, 6, 9), "Fast": (1, 3, 9)}
    assert shop.products[1] == ORDERS.products[1]


def test_a_machine_like_one_member_stands_alone_and_outlasts_the_centre():
    shop = changed(ORDERS, add_machine={"like": "Lathe 1", "name": "New"}, remove_machine="Lathe")
    assert (shop.work_centres, turning(shop)) == ({}, {"Mill": (3, 0, 9), "New": (2, 6, 9)})
    assert shop.products[1].operations[0].machines == ((2, 1),)


def test_a_product_without_jobs_goes_with_its_only_machine():
    shop = changed(ORDERS, remove_machine="Lathe 1")
    assert (turning(shop), len(shop.products)) == ({"Lathe 2": (2, 6, 9), "Mill": (3, 0, 9)}, 1)


def test_only_a_job_whose_route_departs_from_its_product_drops_it():
    assert [job.product for job in changed(ORDERS, scale_lead_times=2).jobs] == ["Shaft", "Shaft"]
    one = changed(ORDERS, outsource={"operations": "A/1", "lead_time": 5})
    assert [job.product for job in one.jobs] == [None, "Shaft"]
    both = changed(ORDERS, outsource={"operations": "Shaft/1", "lead_time_factor": 3})
    assert [job.operations[0].outsourced for job in both.jobs] == [10 + 10 + 6, 8 + 8 + 3]


@pytest.mark.parametrize(
    ("named", "hours"),
    [
        ({}, [128, 128, 128]),
        ({"machines": "Lathe"}, [128, 128, 120]),
        ({"machines": ["Lathe 2"]}, [120, 128, 120]),
    ],
)
def test_an_extra_shift_opens_only_the_named_machines(named, hours):
    shop = changed(ORDERS, add_shift={"shift": "sat 06:00 to 14:00", **named})
    assert [each.worked(0, 168) for each in machine_hours(shop)] == [*hours, 168]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"add_shift": {}}, "needs `shift`"),
        ({"add_shift": {"shift": "saturday"}}, "add_shift.shift: must be days and times"),
        ({"add_shift": {"shift": "sat 06:00 to 14:00", "machines": "Oven"}}, '"Oven" has no calendar'),
        ({"add_machine": {"like": "Mill", "name": "Lathe"}}, "no machine has yet"),
        ({"remove_machine": ["Mill", "Lathe"]}, 'only "Lathe" can run "A/1"'),
    ],
)
def test_impossible_changes_to_centres_and_shifts_are_refused(changes, message):
    with pytest.raises(SettingError, match=message):
        apply_changes(ORDERS, changes)


@pytest.mark.parametrize("seed", range(20))
def test_a_copy_that_replaces_a_machine_runs_its_work_alike(seed):
    def runs_on(shop, at):
        options = (each for job in shop.jobs for step in job.operations for each in options_on(step, at))
        return [shop.machines[at].cost_rate, *(each._replace(mode=0, machine=0) for each in options)]

    shop = staffed_shop(seed) if seed % 2 else mixed_shop(seed)
    name, last = shop.machines[0].name, len(shop.machines) - 1
    new = changed(shop, add_machine={"like": name}, remove_machine=name)
    assert [runs_on(new, at) for at in range(last + 1)] == [
        runs_on(shop, at) for at in (*range(1, last + 1), 0)
    ]
