"""Work centres, products, modes and a shop's own objectives, in YAML, JSON, HDF5 and `ShopBuilder`."""

import random
from dataclasses import replace

import h5py
import jsonschema
import numpy as np
import pytest
import yaml

from fjsp_mpi import InputError, ShopBuilder
from fjsp_mpi.formats import (
    limits,
    load_shop,
    open_shop,
    save_shop,
    shop_from_mapping,
    shop_to_mapping,
    validated,
)
from fjsp_mpi.formats.schema import shop_schema
from fjsp_mpi.model.shop import Job, Machine, Mode, Operation, Product, SetupTable, Shop
from tests.formats.helpers import refusal, write
from tests.shops import EXAMPLES, random_shop, with_extras

TEXT = (EXAMPLES / "shop_version_2.yaml").read_text("utf-8")
ROUTE = (
    Operation("Shaft/1", ((0, 7), (1, 7), (2, 7)), setup_time=30, mode_numbers=(1, 1, 1)),
    Operation("Shaft/2", ((3, 3.5), (4, 2)), setup_time=5, modes=(Mode(setup_time=0), Mode())),
    Operation("Shaft/3", ((5, 0),), fixed_time=120),
    Operation("Shaft/4", outsourced=480),
)
SHOP = Shop(
    "shafts",
    (
        *(Machine(f"Lathe {number}", downtime=((5, 10),), member_of="Lathe") for number in (1, 2, 3)),
        Machine("Old mill", member_of="Mill"),
        Machine("New mill", member_of="Mill"),
        Machine("Oven"),
    ),
    (
        Job("Order 17", ROUTE, 40, due=2400, priority=3, product="Shaft"),
        Job("Order 18", ROUTE, 5, subassemblies=(2,), product="Shaft"),
        Job("Repair", (Operation("odd", ((3, 20), (4, 20), (1, 25)), mode_numbers=(1, 1, 2)),)),
    ),
    (SetupTable(("Shaft/1", "odd"), np.zeros(2), np.array([[0, 4], [6, 0]])),) * 3 + (None,) * 3,
    products=(Product("Shaft", ROUTE),),
    objectives=((("total_tardiness", 1),), (("makespan", 2), ("total_setup", 1))),
)
TARGETS = ["a.yaml", "a.json", "a.h5"]


def changed(folder, old, new):
    assert old in TEXT
    return write(folder, "a.yaml", TEXT.replace(old, new, 1))


def ordered_shop(seed):
    """A random shop with all the extras, in which some routes are products with further orders."""
    rng, shop = random.Random(seed), with_extras(random_shop(seed), seed)
    products = [Product(f"P{n}", job.operations) for n, job in enumerate(shop.jobs) if rng.random() < 0.6]
    orders = [
        Job(f"Order {n}", product.operations, rng.randint(1, 9), product=product.name)
        for n, product in enumerate(rng.choices(products, k=3) if products else ())
    ]
    machines = list(shop.machines)
    if rng.random() < 0.4:
        index = rng.randrange(len(machines))
        machines[index] = replace(machines[index], **rng.choice([{"release": 77.0}, {"member_of": "Cell"}]))
    ranks = (
        (("late_jobs", 0.1 + 0.2), ("makespan", 0.0)),
        (("total_setup", 1.0),),
        (("max_tardiness", 2.0),),
    )
    aim = rng.choice([{"goal": "on-time"}, {"objectives": ranks[: rng.randint(0, 3)]}])
    return replace(
        shop, machines=tuple(machines), jobs=(*shop.jobs, *orders), products=tuple(products), **aim
    )


def test_every_key_reaches_the_model():
    assert load_shop(EXAMPLES / "shop_version_2.yaml") == SHOP


def test_a_written_shop_is_as_short_as_a_typed_one(tmp_path):
    save_shop(SHOP, tmp_path / "a.yaml")
    assert (tmp_path / "a.yaml").read_text("utf-8") == TEXT


def test_a_version_2_file_still_opens():
    """Never write this file again: it stands for those that users keep. It lists each machine as a mode."""
    singly = TEXT.replace("Lathe: 7", "Lathe 1: 7, Lathe 2: 7, Lathe 3: 7")
    singly = singly.replace("Mill: 20", "Old mill: 20, New mill: 20")
    assert load_shop(EXAMPLES / "shop_version_2.h5") == shop_from_mapping(yaml.safe_load(singly))


def test_hdf5_version_2_is_written_only_for_what_version_1_lacks(tmp_path):
    def version(shop):
        save_shop(shop, tmp_path / "a.h5")
        with h5py.File(tmp_path / "a.h5") as file:
            return file["instance"].attrs["shop_version"]

    plain = Shop("a", (Machine("Saw"),), (Job("J", (Operation("x", ((0, 1),)),)),), (None,))
    with_mode = Job("J", (Operation("x", ((0, 1),), modes=(Mode(fixed_time=2),)),))
    assert version(plain) == 1
    for change in (
        {"jobs": (with_mode,)},
        {"goal": "on-time"},
        {"objectives": SHOP.objectives},
        {"products": (Product("P", plain.jobs[0].operations),)},
    ):
        assert version(replace(plain, **change)) == 2


@pytest.mark.parametrize("target", TARGETS)
def test_round_trips_lose_nothing(tmp_path, target):
    for seed in range(10 if target == "a.h5" else 30):
        shop = ordered_shop(seed)
        save_shop(shop, tmp_path / target)
        assert load_shop(tmp_path / target) == shop == validated(shop), seed


@pytest.mark.parametrize("target", TARGETS)
def test_a_changed_route_outlives_its_product(tmp_path, target):
    job = replace(SHOP.jobs[0], operations=(replace(ROUTE[0], setup_time=99), *ROUTE[1:]))
    save_shop(replace(SHOP, jobs=(job, *SHOP.jobs[1:])), tmp_path / target)
    assert load_shop(tmp_path / target).jobs == (replace(job, product=None), *SHOP.jobs[1:])


def test_the_schema_agrees_with_the_reader():
    validator = jsonschema.Draft202012Validator(shop_schema())
    for shop in (SHOP, *map(ordered_shop, range(6))):
        validator.validate(shop_to_mapping(shop))
    for old, new in (
        ("count: 3", "count: 0"),
        ("name: shafts", "goal: on-time"),
        ("total_setup", "total_upset"),
        ("priority: 3", "operations: [{outsourced: 1}]"),
        ("product: Shaft, ", ""),
        ("machine: New mill", "outsourced: 2"),
        (", time: 2", ""),
        ("setup_time: 5", "machines: {Oven: 1}"),
    ):
        data = yaml.safe_load(TEXT.replace(old, new, 1))
        assert not validator.is_valid(data), new
        with pytest.raises(InputError):
            shop_from_mapping(data)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("{outsourced: 480}", "{modes: [{outsourced: 480}]}"),
        ("machines: {Lathe: 7}", "modes: [{machine: Lathe, time: 7}]"),
        ("  - Oven", "  - {name: Oven, count: 1}"),
        (
            "[total_tardiness, {then: [{makespan: 2}, total_setup]}]",
            "{total_tardiness: 1, then: {makespan: 2.0, total_setup: 1}}",
        ),
    ],
)
def test_other_spellings_give_the_same_shop(tmp_path, old, new):
    assert load_shop(changed(tmp_path, old, new)) == SHOP


def test_a_mode_with_a_fixed_time_needs_no_time_per_unit(tmp_path):
    path = changed(
        tmp_path, "{machines: {Oven: 0}, fixed_time: 120}", "{modes: [{machine: Oven, fixed_time: 120}]}"
    )
    step = load_shop(path).jobs[0].operations[2]
    assert (step.machines, step.modes[0].fixed_time) == (((5, 0),), 120)


def test_a_machine_can_join_a_counted_work_centre(tmp_path):
    shop = load_shop(changed(tmp_path, "  - Oven\n", "  - Oven\n  - {name: Spare, member_of: Lathe}\n"))
    assert [machine for machine, _ in shop.jobs[0].operations[0].machines] == [0, 1, 2, 6]
    assert shop.setups[6] is shop.setups[0]
    assert validated(shop) == shop


def test_a_product_without_orders_needs_no_row_in_the_setup_tables(tmp_path):
    path = changed(tmp_path, "products:\n", "products:\n  Pin: {operations: [{machines: {Lathe: 1}}]}\n")
    assert load_shop(path).products[0].operations[0].family == "Pin/1"


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("count: 3", "count: 0", 4, "count must be at least 1"),
        ("count: 3", "count: 2.5", 4, "count must be a whole number"),
        ("count: 3", "count: 1000000000", 4, "more than 65,000 machines"),
        ("3, downtime: [[5, 10]]", "60000, downtime: [[5, 6], [7, 8]]", 4, "more than 100,000 downtime"),
        ("count: 3", "count: 3, member_of: Mill", 4, 'cannot be a member of "Mill"'),
        ("  - Oven", "  - Oven\n  - Lathe", 8, 'the name "Lathe" is already used at a.yaml:4'),
        ("  - Oven", "  - Oven\n  - {name: Lathe, count: 2}", 8, "is already used at a.yaml:4"),
        ("  - Oven", "  - Oven\n  - Lathe 2", 8, 'the count of "Lathe" at a.yaml:4 makes a machine'),
        ("  - Oven", "  - Oven\n  - Mill", 8, "a work centre has the same name, at a.yaml:5"),
        ("  - Oven", "  - Oven\n  - {name: " + "x" * 199 + ", count: 2}", 8, "over 200 characters"),
        ("{Lathe: 7}", "{Lathe: 7, Lathe 2: 9}", 11, 'both alone and through its work centre "Lathe"'),
        (
            "  Lathe:\n",
            "  Lathe 1: &t {families: [Shaft/1, odd], matrix: [[0, 1], [1, 0]]}\n  Lathe:\n",
            23,
            "both alone",
        ),
        ("[Shaft/1,", "[Shaft/2,", 11, 'setups of "Lathe" do not list its default, "Shaft/1"'),
        ("product: Shaft", "product: Shaf", 16, 'unknown product "Shaf". Did you mean "Shaft"?'),
        ("  Shaft:", "  Axle: {operations: []}\n  Shaft:", 9, 'product "Axle": has no operations'),
        ("    operations:\n", "", 9, 'Put its route under "operations"'),
        ("priority: 3", "operations: [{outsourced: 1}]", 16, "has both a product and operations"),
        ("priority: 3", "priority: -1", 16, "priority must be 0 or more"),
        ("[Repair]", "[Shaft]", 17, 'subassembly "Shaft" is a product'),
        ("setup_time: 5", "machines: {Oven: 1}", 12, "has both modes and machines"),
        ("{outsourced: 480}", "{modes: [{outsourced: 1, time: 2}]}", 14, "is outsourced, so it has no time"),
        ("machine: New mill, ", "", 12, "mode 2: has no machine"),
        (", time: 2", "", 12, "mode 2: has no time"),
        ("setup_time: 0", "setup_time: -1", 12, "mode 1: setup_time must be 0 or more"),
        ("name: shafts", "goal: on-time", 2, "both objectives and a goal"),
        ("makespan: 2", "makespan: much", 2, 'that of "makespan" must be a number'),
        ("total_setup", "total_tardiness", 2, "is in two ranks"),
        ("[total_tardiness, {", "\n  - total_tardiness\n  - makspan\n# {", 4, 'Did you mean "makespan"?'),
        ("[total_tardiness, {", "[[total_tardiness], {", 2, "Begin a new rank with then"),
    ],
)
def test_one_fault_gets_one_located_error(tmp_path, old, new, line, words):
    (message,) = refusal(changed(tmp_path, old, new)).splitlines()
    assert message.startswith(f"a.yaml:{line}: ")
    assert words in message


def test_products_and_work_centres_count_towards_the_limits(monkeypatch):
    data = {
        "machines": [{"name": "M", "count": 10}],
        "products": {"P": {"operations": [{"machines": {"M": 1}}] * 300}},
    }
    with pytest.raises(InputError, match=r"^jobs: more than 65,000 operations, which is the limit\.$"):
        shop_from_mapping(data | {"jobs": [{"product": "P"}] * 300})
    monkeypatch.setattr(limits, "OPTIONS_WITH_MODES", 2999)
    with pytest.raises(InputError, match="more than 2,999 eligible machines and modes over all operations"):
        shop_from_mapping(data | {"jobs": [{"product": "P"}]})


def shifts_shop(operation):
    return {
        "time_unit": "hours",
        "calendars": {"days": {"shifts": "daily 08:00 to 16:00"}},
        "machines": [{"name": "Oven", "calendar": "days"}, "Kiln"],
        "products": {"Pot": {"operations": [operation]}},
        "jobs": [{"product": "Pot", "quantity": 2}, {"product": "Pot", "quantity": 2}],
    }


@pytest.mark.parametrize("key", ["setup_time", "fixed_time"])
def test_the_new_times_must_fit_a_shift(tmp_path, key):
    assert shop_from_mapping(shifts_shop({"machines": {"Oven": 1}, key: 6})).operation_count == 2
    for time, can_split in ((7, True), (8, False)):
        with pytest.raises(
            InputError, match=rf"^products.Pot.operations\[0\]: .* needs {time + 2} hours"
        ) as caught:
            shop_from_mapping(shifts_shop({"machines": {"Oven": 1}, key: time}))
        (problem,) = caught.value.problems
        assert ("smaller sublots" in problem) == can_split
    path = write(
        tmp_path, "a.yaml", yaml.safe_dump(shifts_shop({"machines": {"Oven": 1, "Kiln": 1}, key: 7}))
    )
    (warning,) = open_shop(path).warnings()
    assert 'fits no open period of "Oven"' in warning


def test_a_fixed_time_cannot_pause_for_ever():
    with pytest.raises(InputError, match="more than 100 years of shifts"):
        shop_from_mapping(shifts_shop({"machines": {"Oven": 1}, "fixed_time": 1e9, "interruptible": True}))


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (
            "  - Oven",
            "  - {name: Saw, count: 4}\n  - Oven",
            ':7: work centre "Saw": no operation can run on it.',
        ),
        (
            "outsourced: 480",
            "outsourced: 480, fixed_time: 5",
            ':14: job "Order 17", operation 4: is outsourced',
        ),
        ("[[5, 10]]", "[[5, 5]]", ':4: machine "Lathe": some downtime ends as it starts'),
        (
            "jobs:",
            "  shaft: {operations: [{outsourced: 1}]}\njobs:",
            ':15: product "shaft": differs from "Shaft"',
        ),
    ],
)
def test_one_likely_mistake_gets_one_located_warning(tmp_path, old, new, warning):
    (given,) = open_shop(changed(tmp_path, old, new)).warnings()
    assert warning in given


def test_the_shop_builder():
    builder = ShopBuilder(
        "shafts", objectives=["total_tardiness", {"then": {"makespan": 2, "total_setup": 1}}]
    )
    builder.add_machine("Lathe", count=3, downtime=[(5, 10)])
    builder.add_machine("Old mill", member_of="Mill")
    builder.add_machine("New mill", member_of="Mill")
    builder.add_machine("Oven")
    builder.add_job("Order 17", product="Shaft", quantity=40, due=2400, priority=3)
    builder.add_product("Shaft")
    builder.add_operation("Shaft", {"Lathe": 7}, setup_time=30)
    modes = [{"machine": "Old mill", "time": 3.5, "setup_time": 0}, {"machine": "New mill", "time": 2}]
    builder.add_operation("Shaft", modes=modes, setup_time=5)
    modes[0]["time"] = 99
    builder.add_operation("Shaft", {"Oven": 0}, fixed_time=120)
    builder.add_outsourced("Shaft", 480)
    builder.add_job("Order 18", product="Shaft", quantity=5, subassemblies=["Repair"])
    builder.add_job("Repair")
    builder.add_operation("Repair", {"Mill": 20, "Lathe 2": 25}, family="odd")
    builder.add_setups("Lathe", ["Shaft/1", "odd"], [[0, 4], [6, 0]])
    assert builder.build() == SHOP
    with pytest.raises(InputError, match='takes the route of "Shaft"'):
        builder.add_outsourced("Order 17", 1)
    with pytest.raises(InputError, match="has been added already"):
        builder.add_product("Shaft")
    builder.add_product("Repair")
    with pytest.raises(InputError, match="both a product and a job"):
        builder.add_outsourced("Repair", 1)
