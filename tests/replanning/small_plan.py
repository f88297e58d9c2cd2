"""A shop and a plan small enough to read."""

from fjsp_mpi.formats import shop_from_mapping, validated
from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.replanning.events_file import load_events
from fjsp_mpi.replanning.rescheduling import rescheduled


def step(machine, family="x", **more):
    return {"machines": {machine: 10}, "family": family, **more}


SHOP = shop_from_mapping(
    {
        "start": "2027-03-22 06:00",
        "time_unit": "minutes",
        "machines": ["Saw", "Mill"],
        "jobs": [
            {"name": "A", "operations": [step("Saw"), step("Mill", interruptible=True)]},
            {"name": "B", "operations": [step("Saw"), step("Mill", "y")]},
            {"name": "Part", "operations": [step("Saw")]},
            {"name": "Whole", "subassemblies": ["Part"], "operations": [step("Mill", "y")], "due": 50},
        ],
        "setups": {"Mill": {"families": ["x", "y"], "initial": [0, 1], "matrix": [[0, 2], [5, 0]]}},
    }
)
TIMES = {
    "A1": ("Saw", 0, 0, 10),
    "A2": ("Mill", 10, 10, 20),
    "B1": ("Saw", 10, 10, 20),
    "B2": ("Mill", 20, 22, 32),
    "Part1": ("Saw", 20, 20, 30),
    "Whole1": ("Mill", 32, 32, 42),
}
PLAN = Schedule(tuple(ScheduledOperation(key[:-1], 1, int(key[-1]), 1.0, *row) for key, row in TIMES.items()))


def after(at, freeze=0, shop=SHOP, **events):
    prepared = rescheduled(shop, PLAN, at, load_events(events, shop, PLAN, at), freeze)
    assert validated(prepared.shop) == prepared.shop
    return prepared
