import json
import random
import re
import shutil
from pathlib import Path

import h5py
import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_config, load_shop, shop_from_mapping
from fjsp_mpi.results.reader import open_run
from fjsp_mpi.results.run import FORMAT_VERSION
from fjsp_mpi.solver.solve import solve
from tests.ranks import ASSEMBLY, assert_same_run


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "setups.run.h5"
    return solve(load_shop(ASSEMBLY), {"algorithm": "2sga", "generations": 8, "population": 20}, output=path)


@pytest.fixture
def copy(written, tmp_path):
    return Path(shutil.copy(written.path, tmp_path))


def test_a_run_comes_back_as_it_was_written(written):
    run = open_run(written.path)
    assert_same_run(run, written)
    assert len(run.archive) > 0
    for name in (
        "shop",
        "settings",
        "provenance",
        "scales",
        "fitness",
        "lower_bound",
        "stop_reason",
        "islands",
    ):
        assert getattr(run, name) == getattr(written, name), name


def test_the_documented_example_reads_the_curve(written, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs" / "run-file.md").read_text()
    monkeypatch.chdir(written.path.parent)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert list(map(float, capsys.readouterr().out.split())) == [written.seconds, written.fitness]


def test_the_stored_settings_are_a_config(written, tmp_path):
    with h5py.File(written.path) as file:
        (tmp_path / "again.yaml").write_bytes(file["settings"][()])
        assert json.loads(file["provenance"][()])["islands"] == 1
        assert open_run(written.path).fitness == written.fitness  # also while h5py has it open
    assert load_config(tmp_path / "again.yaml") == written.settings


def test_names_in_any_script_survive(tmp_path):
    route = [{"machines": {"旋盤 №1": 2}}, {"outsourced": 3}]
    shop = shop_from_mapping({"machines": ["旋盤 №1"], "jobs": [{"name": "=Gehäuse/1", "operations": route}]})
    solve(shop, {"generations": 1}, output=tmp_path / "run.h5")
    rows = open_run(tmp_path / "run.h5").best.operations
    assert [(row.job, row.machine) for row in rows] == [("=Gehäuse/1", "旋盤 №1"), ("=Gehäuse/1", None)]


@pytest.mark.parametrize("share", [0, 0.00001, 0.5, 0.999])
def test_a_file_that_is_cut_short(copy, share):
    copy.write_bytes(copy.read_bytes()[: int(share * copy.stat().st_size)])
    with pytest.raises(InputError, match="cut short"):
        open_run(copy)


def test_foreign_missing_and_newer_files(copy, tmp_path):
    h5py.File(tmp_path / "other.h5", "w").close()
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    cases = {
        ASSEMBLY: "not an HDF5",
        tmp_path / "other.h5": "not a run file",
        tmp_path / "no.h5": "No such file",
    }
    for path, problem in {
        **cases,
        copy: f"format {FORMAT_VERSION + 1}.*newer",
        tmp_path: "directory",
    }.items():
        with pytest.raises(InputError, match=problem):
            open_run(path)


def test_damage_is_refused_or_leaves_the_schedule_intact(written, copy):
    whole, rng, refused = copy.read_bytes(), random.Random(1), 0
    for _ in range(25):
        at = rng.randrange(len(whole) - 64)
        copy.write_bytes(whole[:at] + rng.randbytes(64) + whole[at + 64 :])
        try:
            assert_same_run(open_run(copy), written)
        except InputError:
            refused += 1
    assert refused > 0
