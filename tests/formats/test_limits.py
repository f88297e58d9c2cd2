"""Inputs past each limit, read in a process whose memory and CPU time are capped."""

import json
import os
import subprocess
import sys
import zipfile

import h5py
import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits, load_shop, save_shop, shop_from_mapping
from tests.formats.helpers import refusal, write, write_tables
from tests.shops import DATA

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_config, load_shop
for path in sys.argv[1:]:
    try:
        (load_config if "config" in path[-12:] else load_shop)(path)
        print('"accepted"')
    except InputError as error:
        print(json.dumps(str(error)))
"""
STEP = {"machines": {"M": 1}}


def laughs(merge):
    lines = ["a0: &a0 {x: 1, y: 2}"]
    for level in range(1, 30):
        aliases = f"[{', '.join([f'*a{level - 1}'] * 9)}]"
        lines.append(f"a{level}: &a{level} " + (f"{{<<: {aliases}}}" if merge else aliases))
    return "\n".join(lines)


def shop_json(jobs, machines=("M",), **more):
    return json.dumps({"machines": machines, "jobs": jobs, **more})


def padded_workbook(path, pieces):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.xml", "w") as part,
    ):
        for piece in pieces:
            part.write(piece)
    return path


def far_row_workbook(path):
    save_shop(load_shop(DATA / "first_shop.yaml"), path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(b'<row r="3"', b'<row r="2000000000"'))
    return path


def claiming_hdf5(path, name, shape):
    save_shop(load_shop(DATA / "setups.yaml"), path)
    with h5py.File(path, "r+") as file:
        del file[name]
        file.create_dataset(name, shape, "f8", chunks=True)
    return path


def oversized_inputs(folder):
    with (folder / "huge.json").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    families = [f"f{number}" for number in range(10_001)]
    changeovers = "from,to,time\n" + "".join(f"{name},{name},1\n" for name in families)
    wide = [f"M{number}" for number in range(65_000)]
    texts = {
        "jobs.fjs": ("2000000000 5\n1 1 1 1", "65,000 jobs"),
        "machines.fjs": ("1 2000000000\n1 1 1 1", "65,000 machines"),
        "operations.fjs": ("1 5 1.0\n2000000000 1 1 1", "65,000 operations"),
        "deep.json": ("[" * 100_000, "32 levels of nesting"),
        "deep.yaml": ("[" * 100_000, "32 levels of nesting"),
        "lists.json": ("[" + "[]," * 2_000_000 + "[]]", "2,000,000 lists and mappings"),
        "values.json": ("[" + "0," * 50_000_001 + "0]", "50,000,000 values"),
        "aliases.yaml": (laughs(False), "2,000,000 values repeated by YAML aliases"),
        "config.yaml": (laughs(True), "2,000,000 values repeated by YAML aliases"),
        "jobs.json": (shop_json([{}] * 65_001), "65,000 jobs"),
        "operations.json": (shop_json([{"operations": [STEP] * 65_001}]), "65,000 operations"),
        "sublots.json": (
            shop_json([{"quantity": 1e9, "max_sublots": 1e9, "operations": [STEP]}]),
            "65,000 operations over",
        ),
        "options.json": (
            shop_json(
                [{"product": "P"}] * 400,
                wide,
                products={"P": {"operations": [{"machines": dict.fromkeys(wide, 1)}]}},
            ),
            "20,000,000 eligible machines and modes",
        ),
        "modes.json": (
            shop_json(
                [{"operations": [{"modes": [{"machine": "M", "time": 1}] * 60_000}]}],
                [{"name": "M", "count": 60_000}],
            ),
            "65,000 modes",
        ),
        "setups.json": (shop_json([], setups={"M": {"families": families}}), "100,000,000 setup entries"),
        "rows.csv": ("job,operation,machine,time" + "\n" * 2_000_000 + "A", "1,048,576 rows"),
        "cells.csv": ("job,operation,machine,time\n" + "," * 30_000_000, "30,000,000 cells"),
    }
    return {write(folder, name, text): words for name, (text, words) in texts.items()} | {
        folder / "huge.json": "268,435,456 bytes in one file",
        write_tables(
            folder, routings="job,operation,machine,time\nA,1,M,1", setups=changeovers
        ): "setup entries",
        padded_workbook(folder / "bomb.xlsx", [bytes(2**20)] * 257): "268,435,456 bytes when unpacked",
        padded_workbook(folder / "cells.xlsx", [b"<c />" * 4_000_001]): "4,000,000 cells",
        far_row_workbook(folder / "row.xlsx"): "1,048,576 rows",
        claiming_hdf5(folder / "jobs.h5", "instance/jobs/due", (2 * 10**9,)): "65,000 entries in jobs/due",
        claiming_hdf5(folder / "setups.h5", "instance/setups/0/matrix", (10**5, 10**5)): "setup entries",
    }


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_each_refusal_names_its_limit_within_the_caps(tmp_path):
    cases = oversized_inputs(tmp_path)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", CAPPED, *map(str, cases)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, cwd=DATA.parent)
    assert (done.returncode, done.stderr) == (0, "")
    for (path, words), line in zip(cases.items(), done.stdout.splitlines(), strict=True):
        message = json.loads(line)
        assert message.startswith(str(path)) and words in message and "the limit" in message, message


def test_a_shared_table_is_not_charged_to_the_alias_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ALIASED_VALUES", 3)
    shop = load_shop(DATA / "pump_works.yaml")
    assert shop.setups[2] is shop.setups[3]


def test_a_flood_of_problems_is_cut_off(tmp_path):
    operations = [{"machines": {"M": -1}}] * 5000
    message = refusal(write(tmp_path, "a.json", shop_json([{"operations": operations}])))
    assert message.endswith("... and 491 more.")


@pytest.mark.parametrize(
    ("name", "limit"), [("a.json", "VALUES"), ("a.yaml", "FILE_BYTES"), ("a.xlsx", "WORKBOOK_CELLS")]
)
def test_nothing_is_written_that_could_not_be_read(tmp_path, monkeypatch, name, limit):
    shop = load_shop(DATA / "setups.yaml")
    monkeypatch.setattr(limits, limit, 300)
    with pytest.raises(InputError, match=r"Write \.h5 instead"):
        save_shop(shop, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_longest_name_has_a_default_family(tmp_path):
    shop = shop_from_mapping({"machines": ["M"], "jobs": [{"name": "é" * 200, "operations": [STEP]}]})
    save_shop(shop, tmp_path / "a.h5")
    assert load_shop(tmp_path / "a.h5") == shop
