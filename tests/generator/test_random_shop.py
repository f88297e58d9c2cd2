import dataclasses
import hashlib
import random
from dataclasses import replace

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits, shop_from_mapping, shop_to_mapping
from fjsp_mpi.generator.option_help import HELP
from fjsp_mpi.generator.random_shop import PRESETS, ShopOptions, generate, generate_preset

EVERYTHING = ShopOptions(
    jobs=20,
    quantity=(5, 20),
    max_sublots=(1, 3),
    min_sublot=2,
    setups="operations",
    detached_share=0.3,
    lag_share=0.3,
    machine_release_share=0.4,
    job_release_share=0.25,
    outsourced_share=0.2,
    final_assemblies=4,
    levels=4,
    shared_part_share=0.25,
    due_share=0.5,
    tardiness_weight=(1, 5),
)


def operations(shop):
    return [operation for job in shop.jobs for operation in job.operations]


def depth(shop, job):
    return 1 + max((depth(shop, part) for part in shop.jobs[job].subassemblies), default=0)


def test_a_seed_gives_the_same_shop_in_every_release():
    shop = generate(EVERYTHING, 7)
    jobs = [
        (j.quantity, j.max_sublots, j.release, j.due, j.tardiness_weight, j.subassemblies) for j in shop.jobs
    ]
    routes = [(o.machines, o.outsourced, o.lag, o.detached) for o in operations(shop)]
    tables = [(table.initial.tolist(), table.matrix.tolist()) for table in shop.setups]
    text = repr((jobs, routes, tables, [machine.release for machine in shop.machines]))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "bf7b044b64040e57"
    assert shop == generate(EVERYTHING, 7) != generate(EVERYTHING, 8)


def test_shares_are_met_exactly():
    shop = generate(EVERYTHING, 1)
    assert sum(o.outsourced is not None for o in operations(shop)) == round(0.2 * shop.operation_count)
    assert sum(machine.release > 0 for machine in shop.machines) == 2
    assert sum(job.release > 0 for job in shop.jobs) == 5
    assert sum(job.due is not None for job in shop.jobs) == 2
    assert len(shop.subassemblies) == 16
    assert sum(len(job.subassemblies) for job in shop.jobs) == 16 + 4


def test_a_feature_leaves_the_rest_of_the_shop_alone():
    plain = generate(ShopOptions(), 3)
    richer = generate(ShopOptions(setups="families", lag_share=0.5, due_share=1, levels=2), 3)
    assert [o.machines for o in operations(plain)] == [o.machines for o in operations(richer)]


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_features_gives_a_shop_that_the_reader_accepts(seed):
    rng = random.Random(seed)
    changes = {name: rng.choice([0, 0.5, 1]) for name in HELP if name.endswith("_share")}
    changes |= {
        "jobs": rng.randint(7, 12),
        "machines": rng.randint(1, 9),
        "setups": rng.choice(["none", "operations", "families"]),
        "sublot_sizes": rng.choice(["whole", "fractional"]),
        "min_sublot": rng.choice([1, 3, 50]),
        "time_step": rng.choice([0.1, 1, 500]),
    }
    shop = generate(EVERYTHING.updated(changes), seed)
    assert shop_from_mapping(shop_to_mapping(shop)).jobs == shop.jobs
    assert max(depth(shop, job) for job in range(4)) == 4


@pytest.mark.parametrize("name", PRESETS)
def test_presets_keep_to_their_sizes(name):
    options, shop = PRESETS[name], generate_preset(name)
    assert (len(shop.jobs), len(shop.machines)) == (options.jobs, options.machines)
    assert "x" not in name or name.endswith(f"-{len(shop.jobs)}x{len(shop.machines)}")
    assert all(options.operations[0] <= len(job.operations) <= options.operations[1] for job in shop.jobs)
    centres = [machine.member_of or machine.name for machine in shop.machines]
    counts = {len({centres[m] for m, _ in operation.machines}) for operation in operations(shop)} - {0}
    assert options.alternatives[0] <= min(counts) <= max(counts) <= options.alternatives[1]


def test_assembly_presets_have_the_published_shape():
    shop = generate_preset("delays-7")
    assert sum(job.due is not None for job in shop.jobs) == 7
    assert sum(map(shop.is_asap, range(50))) == 8
    deep = generate_preset("assembly-100x50")
    assert max(depth(deep, job) for job in range(100)) == 10


def test_setups_follow_the_relation_of_their_operations():
    table = generate_preset("setups-20x10").setups[0]
    for before in table.families:
        for family in table.families:
            same_job = before.split("/")[0] == family.split("/")[0]
            low, high = (10, 20) if before == family else (40, 60) if same_job else (90, 120)
            assert low <= table.time(before, family) <= high


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"operations": [5, 2]}, "operations: needs 1 <= low <= high"),
        ({"operations": 2.5}, "operations: must be a whole number or a range"),
        ({"alternatives": 6}, "alternatives: at least 6 .* 5 machines"),
        ({"work_centres": 6}, "work_centres: must be at most the 5 machines"),
        ({"work_centres": 2, "alternatives": 3}, "alternatives: at least 3 .* 2 work centres"),
        ({"work_centres": 1, "machines": 60_000, "jobs": 30}, "more than 5,000,000 eligible machines"),
        ({"machines": 60_000, "alternatives": 60_000, "jobs": 100}, "about 27,000,000 eligible machines"),
        ({"products": 11}, "products: must be at most the 10 jobs"),
        ({"levels": 11}, "levels: 11 levels need 10 subassemblies"),
        ({"levels": 1, "final_assemblies": 3}, "levels: must be at least 2"),
        ({"final_assemblies": 11}, "final_assemblies: must be at most the 10 jobs"),
        ({"jobs": 100_000, "operations": 1000}, "operations over all sublots"),
        ({"time": 10**9, "quantity": 10**9}, "would pass the limit"),
        ({"shifts": 4}, "shifts: must be"),
        ({"downtime_share": 1, "downtime_windows": 100_001}, "100,000 downtime windows"),
        ({"downtime_share": 1, "shifts": 1, "time": 10**8}, "downtime could end after"),
        ({"shifts": 1, "time": 10**8}, "over 100 years of shifts"),
        ({"jobs": 10_000, "setups": "operations"}, 'Choose setups by "families"'),
    ],
)
def test_impossible_options_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        generate(replace(ShopOptions(), **changes))


HOURS = {"shifts": 1, "shift_share": 0.8, "downtime_share": 0.4, "interruptible_share": 0.25}


@pytest.mark.parametrize("seed", range(4))
def test_hours_give_a_valid_shop_with_the_same_routes(seed):
    plain, shop = generate(EVERYTHING, seed), generate(replace(EVERYTHING, **HOURS), seed)
    assert shop_from_mapping(shop_to_mapping(shop)) == shop
    assert shop_to_mapping(shop)["calendars"] == {"shifts": {"shifts": ["mon-fri 06:00 to 14:00"]}}
    assert sum(bool(m.calendar) for m in shop.machines) == 4
    assert sum(bool(m.downtime) for m in shop.machines) == 2
    operations = [o for job in shop.jobs for o in job.operations]
    assert [replace(o, interruptible=False) for o in operations] == [
        o for j in plain.jobs for o in j.operations
    ]
    assert sum(o.interruptible for o in operations) >= 0.25 * sum(bool(o.machines) for o in operations) - 0.5
    assert all(new.due > old.due for old, new in zip(plain.jobs, shop.jobs, strict=True) if old.due)


def test_the_limit_on_setup_entries_is_that_of_the_readers(monkeypatch):
    options = ShopOptions(setups="operations")
    shop = generate(options)
    entries = sum(table.matrix.size + table.initial.size for table in shop.setups)
    monkeypatch.setattr(limits, "SETUP_ENTRIES", entries)
    assert shop_from_mapping(shop_to_mapping(generate(options))) == shop
    monkeypatch.setattr(limits, "SETUP_ENTRIES", entries - 1)
    for make in (lambda: generate(options), lambda: shop_from_mapping(shop_to_mapping(shop))):
        with pytest.raises(InputError, match="entries"):
            make()


def test_every_option_has_its_help():
    assert list(HELP) == [field.name for field in dataclasses.fields(ShopOptions)]
