import random
from dataclasses import replace
from datetime import datetime

import h5py
import jsonschema
import pytest
import yaml

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_shop, open_shop, save_shop, shop_from_mapping, shop_to_mapping, validated
from fjsp_mpi.formats.schema import shop_schema
from tests.formats.floor_shops import with_hours, with_replan
from tests.formats.helpers import nameless, refusal, write
from tests.shops import DATA, EXAMPLES, random_shop

TARGETS = ["a.yaml", "a.json", "a.h5", "a.xlsx", "folder"]
AWKWARD = [
    *(
        "NO",
        "010",
        "10",
        "1.10",
        "1e3",
        "null",
        "~",
        "<<",
        "*",
        "all",
        "initial",
        "from",
        "to",
        "time",
        "machine",
    ),
    *(
        "=1+1",
        "'=1+1",
        "-x",
        "@a",
        '="q"',
        "a; b",
        "a, b",
        "a",
        "b",
        'say "hi"',
        '"',
        "#3",
        "x: y",
        "[1]",
        "1,250",
    ),
    *(
        "Säge",
        "铣床",
        "🔩",
        "a\\b",
        "2027-03-15",
        "#N/A",
        "TRUE",
        "job",
        "setting",
        "a  b",
        "<b>&amp;",
        "_x0041_",
    ),
]


def awkward_shop(seed):
    """A random shop with a calendar, names that look like other things, and times with all 17 digits."""
    rng, shop = random.Random(seed), random_shop(seed)
    used = [operation.family for job in shop.jobs for operation in job.operations]
    families = dict(zip(dict.fromkeys(used), rng.sample(AWKWARD, len(AWKWARD)), strict=False))

    def renamed(items):
        return [
            replace(item, name=name)
            for item, name in zip(items, rng.sample(AWKWARD, len(items)), strict=True)
        ]

    def route(job):
        return tuple(
            replace(o, family=families[o.family], lag=rng.random() * 10 ** rng.randint(-9, 9))
            for o in job.operations
        )

    return replace(
        shop,
        name=rng.choice(AWKWARD),
        start=datetime(2027, 3, 15, 6, 0, rng.choice([0, 7])),
        time_unit=rng.choice(["seconds", "minutes", "hours", "days"]),
        machines=tuple(renamed(shop.machines)),
        jobs=tuple(replace(job, operations=route(job)) for job in renamed(shop.jobs)),
        setups=tuple(t and replace(t, families=tuple(map(families.get, t.families))) for t in shop.setups),
    )


def shift_shop(seed):
    return with_hours((awkward_shop if seed % 2 else random_shop)(seed), seed)


def replanned_shop(seed):
    return with_replan(shift_shop(seed), seed)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("make", [random_shop, awkward_shop, shift_shop])
def test_round_trips_lose_nothing(tmp_path, target, make):
    for seed in range(10 if target in ("a.xlsx", "a.h5") else 40):
        shop = make(seed)
        save_shop(shop, tmp_path / target)
        opened = open_shop(tmp_path / target)
        assert (opened.shop, opened.notes) == (shop, ()), seed


@pytest.mark.parametrize("target", TARGETS[:3])
def test_an_earlier_plan_round_trips(tmp_path, target):
    for seed in range(12 if target == "a.h5" else 40):
        shop = replanned_shop(seed)
        save_shop(shop, tmp_path / target)
        assert load_shop(tmp_path / target) == shop == validated(shop), seed


@pytest.mark.parametrize("format", ["fjs", "graph", "fattahi", "csv"])
def test_a_narrow_format_round_trips_or_refuses(tmp_path, format):
    path, written = tmp_path / ("a.csv" if format == "csv" else "a.txt"), 0
    for seed in range(150):
        features = {"graph": ["assemblies"], "fattahi": ["setups"], "csv": ["sublots", "dues", "assemblies"]}
        shop = random_shop(seed, features=[*features.get(format, []), "zeros"] if seed % 5 else None)
        if format == "fattahi":
            jobs = [
                replace(j, operations=tuple(replace(o, detached=True) for o in j.operations))
                for j in shop.jobs
            ]
            tables = [
                replace(t, initial=t.initial * 0) if t and t.matrix.any() else None for t in shop.setups
            ]
            shop = replace(shop, jobs=tuple(jobs), setups=tuple(tables))
        try:
            save_shop(shop, path, format)
        except InputError as error:
            assert "cannot hold" in str(error)
            continue
        written += 1
        assert nameless(load_shop(path, format)) == nameless(shop), seed
    assert written >= 25


def test_a_refusal_names_what_would_be_lost(tmp_path):
    with pytest.raises(InputError, match=r"machine release, job quantity, operation lag, setups, detached"):
        save_shop(load_shop(DATA / "setups.yaml"), tmp_path / "a.fjs")
    assert not list(tmp_path.iterdir())


def test_other_yaml_loaders_read_what_we_write(tmp_path):
    for seed in range(20):
        save_shop(replanned_shop(seed), tmp_path / "a.yaml")
        assert yaml.safe_load((tmp_path / "a.yaml").read_bytes()) == shop_to_mapping(replanned_shop(seed))


def test_the_schema_agrees_with_the_reader():
    validator = jsonschema.Draft202012Validator(shop_schema())
    validator.check_schema(validator.schema)
    for seed in range(10):
        validator.validate(shop_to_mapping(replanned_shop(seed)))
    for operation in (
        {},
        {"machines": {"A": -1}},
        {"outsourced": 1, "lags": 2},
        {"outsourced": 1, "machines": {"A": 1}},
    ):
        data = {"machines": ["A"], "jobs": [{"operations": [operation]}]}
        assert not validator.is_valid(data)
        with pytest.raises(InputError):
            shop_from_mapping(data)


def test_hdf5_files_of_other_ages(tmp_path):
    path, shop = tmp_path / "a.h5", load_shop(DATA / "first_shop.yaml")
    save_shop(shop, path)
    with h5py.File(path, "r+") as file:
        del file["instance/jobs/release"]
    assert load_shop(path) == shop
    with h5py.File(path, "r+") as file:
        file["instance/jobs/colour"] = [1, 2, 3, 4]
    assert "unknown key 'colour'" in refusal(path)
    with h5py.File(path, "r+") as file:
        file["instance"].attrs["shop_version"] = 99
    assert "newer than this program" in refusal(path)


def test_damaged_hdf5_files(tmp_path):
    path = tmp_path / "a.h5"
    save_shop(load_shop(DATA / "setups.yaml"), path)
    data = bytearray(path.read_bytes())
    assert "not a whole HDF5 file" in refusal(write(tmp_path, "cut.h5", bytes(data[: len(data) // 2])))
    with h5py.File(path, "r+") as file:
        data[file["instance/setups/0/matrix"].id.get_chunk_info(0).byte_offset] ^= 1
        file["instance/options/time"][0] = -1
    assert "damaged" in refusal(write(tmp_path, "flipped.h5", bytes(data)))
    assert 'job "J1", operation 1: the time on "M1" must be 0 or more' in refusal(path)


def test_a_version_1_file_still_opens():
    """Never write this file again: it stands for those that users keep."""
    assert load_shop(EXAMPLES / "shop_version_1.h5") == load_shop(EXAMPLES / "shop_version_1.yaml")
