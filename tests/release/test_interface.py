"""Programs, scripts and config files that were written for a release keep working."""

import json
import re
from functools import reduce
from pathlib import Path

import pytest

import fjsp_mpi
from tests.ranks import fjsp
from tests.release import interface
from tests.release.comparison import breaks
from tests.release.frozen import FIXTURES, FULLEST_RUN, RELEASES, recorded, unpacked
from tests.shops import DATA

pytestmark = pytest.mark.parametrize("release", RELEASES)


@pytest.fixture(autouse=True)
def source_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").symlink_to(DATA)


def examples(release, mpi):
    blocks = (FIXTURES / release / "python_examples.txt").read_text().split("# %%\n")
    return [block for block in blocks if ("mpi=True" in block) == mpi]


def test_public_names_and_signatures(release):
    assert list(breaks(recorded(release, "names.json"), interface.describe_names())) == []


def test_commands_and_flags(release):
    assert list(breaks(recorded(release, "commands.json"), interface.describe_commands())) == []


def test_attributes_columns_and_json_keys(release, tmp_path):
    current = interface.describe_results(unpacked(FULLEST_RUN, tmp_path))
    assert list(breaks(recorded(release, "results.json"), current)) == []


@pytest.mark.filterwarnings("ignore:the objective .* is always zero")
def test_every_config_key_takes_its_values(release):
    """Each config file sets every key, to the next of its values. Only the objectives need many files."""
    accepted = recorded(release, "settings.json")
    builder = fjsp_mpi.ShopBuilder("one operation")
    builder.add_machine("Saw")
    builder.add_job("Plate")
    builder.add_operation("Plate", {"Saw": 1})
    shop = builder.build()
    earlier = fjsp_mpi.solve(shop, generations=0)  # for the objective `stability`
    for index in range(max(map(len, accepted.values()))):
        chosen = {key: values[index % len(values)] for key, values in accepted.items()}
        config = {}
        for key, value in chosen.items():
            section, _, name = key.rpartition(".")
            (config.setdefault(section, {}) if section else config)[name] = value
        Path("config.json").write_text(json.dumps(config))
        settings = fjsp_mpi.solve(shop, config="config.json", start_from=earlier, generations=0).settings
        assert chosen.pop("objectives") in settings.objectives
        chosen["generations"] = 0
        chosen["stage1_generations"] *= chosen["algorithm"] != "rga"
        chosen["migration.migrants"] = min(chosen["migration.migrants"], chosen["population"])
        assert {key: reduce(getattr, key.split("."), settings) for key in chosen} == chosen


@pytest.mark.filterwarnings("ignore:.*earlier plan")
def test_the_python_examples(release, capsys):
    """A comment that starts with `# ->` is a line that its example prints."""
    names = {}
    for example in examples(release, mpi=False):
        exec(example, names)
        printed = capsys.readouterr().out.splitlines()
        assert [line for line in re.findall(r"# -> (.*)", example) if line not in printed] == []
    written = ("brackets.yaml", "lots.h5", "gantt.pdf", "convergence.svg", "report.html", "changes.html")
    assert all(Path(name).stat().st_size for name in written)


@pytest.mark.mpi
def test_the_example_under_mpiexec(release, tmp_path):
    (example,) = examples(release, mpi=True)
    done = fjsp(ranks=2, script=example, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout == f"fitness {fjsp_mpi.open_run('assembly.h5').fitness} on 2 islands\n"
