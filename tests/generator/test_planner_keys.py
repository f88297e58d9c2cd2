import random
from dataclasses import replace

import pytest

from fjsp_mpi.formats import shop_from_mapping, shop_to_mapping
from fjsp_mpi.generator.option_help import HELP
from fjsp_mpi.generator.random_shop import PRESETS, ShopOptions, generate
from fjsp_mpi.model.options import options_of
from tests.generator.test_random_shop import EVERYTHING, operations

TIMES = {"setup_time": (5, 50), "fixed_time": (60, 90), "fixed_time_share": 0.5}


def test_setup_and_fixed_times_meet_their_shares_and_leave_the_routes_alone():
    plain, shop = generate(EVERYTHING, 2), generate(replace(EVERYTHING, **TIMES), 2)
    inside = [operation for operation in operations(shop) if operation.machines]
    assert all(5 <= operation.setup_time <= 50 for operation in inside)
    assert sum(60 <= operation.fixed_time <= 90 for operation in inside) == (len(inside) + 1) // 2
    assert [replace(o, setup_time=0, fixed_time=0) for o in operations(shop)] == operations(plain)
    assert all(new.due > old.due for old, new in zip(plain.jobs, shop.jobs, strict=True) if old.due)


def test_the_machines_of_a_work_centre_are_identical_even_in_their_modes():
    options = ShopOptions(machines=8, work_centres=3, setups="operations", mode_share=1, **TIMES)
    shop = generate(options, 1)
    assert shop.work_centres == {"W1": (0, 1, 2), "W2": (3, 4, 5), "W3": (6, 7)}
    assert any(operation.modes for operation in operations(shop))
    for members in shop.work_centres.values():
        assert len({id(shop.setups[machine]) for machine in members}) == 1
        for o in operations(shop):
            terms = [option._replace(machine=None) for option in options_of(o) if option.machine in members]
            assert terms == terms[:1] * len(members)


def test_every_product_is_ordered_and_its_orders_share_its_route():
    shop = generate(PRESETS["orders-50x12"].updated({"shifts": 1, "interruptible_share": 0.2}), 1)
    routes = {product.name: product.operations for product in shop.products}
    assert {job.product for job in shop.jobs} == set(routes) and len(routes) == 12
    assert all(job.operations == routes[job.product] and job.due for job in shop.jobs)
    assert {job.priority for job in shop.jobs} == {1, 2, 3}


@pytest.mark.parametrize(("setup_time", "pauses"), [(280, False), (281, True)])
def test_work_may_pause_unless_an_even_sublot_fits_a_shift_with_its_setup(setup_time, pauses):
    sizes = {"jobs": 1, "operations": 1, "quantity": 40, "max_sublots": 2, "time": 10, "time_spread": 0}
    shop = generate(ShopOptions().updated(sizes | {"shifts": 1, "setup_time": setup_time}))
    assert operations(shop)[0].interruptible == pauses


def test_only_final_assemblies_get_a_priority():
    shop = generate(replace(EVERYTHING, priority=(2, 9)))
    assert [job.priority > 1 for job in shop.jobs] == [True] * 4 + [False] * 16


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_reads_back_as_the_same_shop(seed):
    rng = random.Random(seed)
    changes = TIMES | {name: rng.choice([0, 0.5, 1]) for name in HELP if name.endswith("_share")}
    changes |= {
        "jobs": 8,
        "machines": (machines := rng.randint(1, 7)),
        "work_centres": rng.randint(0, machines),
        "products": rng.choice([0, 1, 3, 8]),
        "priority": (0, 3),
        "setup_time": rng.choice([(0, 0), (0, 2), (100, 600)]),
        "setups": rng.choice(["none", "operations", "families"]),
        "shifts": rng.randint(0, 2),
    }
    shop = generate(EVERYTHING.updated(changes), seed)
    assert shop_from_mapping(shop_to_mapping(shop)) == shop
