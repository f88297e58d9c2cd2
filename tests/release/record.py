"""Freezes the installed release for the tests in this folder: python -m tests.release.record

Run it once, on the released commit. It refuses to touch a release that is recorded already.
"""

import contextlib
import gzip
import json
import re
import shutil
import tarfile
import tempfile
from pathlib import Path

import h5py
import numpy as np

import fjsp_mpi
from tests.ranks import solved
from tests.release import interface
from tests.release.contents import rows_digest, run_contents
from tests.release.frozen import FIXTURES, FULLEST_RUN, unpacked

SOURCE = Path(fjsp_mpi.__file__).parents[1]
STUDY = """\
name: study
shops: [first_shop.yaml]
algorithms: [rga, 2sga]
settings: {generations: 6, population: 4, stop_at_bound: false}
"""
NUMBERS = (0, 1, 2, 0.5, 1000)


def main():
    target = FIXTURES / f"release-{fjsp_mpi.__version__}"
    target.mkdir()
    manual = (SOURCE / "docs/python.md").read_text()
    examples = re.findall(r"^```python\n(.*?)^```", manual, re.DOTALL | re.MULTILINE)
    (target / "python_examples.txt").write_text("# %%\n".join(examples))
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        shutil.copytree(SOURCE / "data", ".", dirs_exist_ok=True)
        fullest = unpacked(FULLEST_RUN, Path())
        write_json(target / "names.json", interface.describe_names())
        write_json(target / "commands.json", interface.describe_commands())
        write_json(target / "results.json", interface.describe_results(fullest))
        write_json(target / "settings.json", accepted_settings(fjsp_mpi.open_run(fullest)))

        for path in write_runs():
            pack(anonymous(path), target)
        runs = [path.relative_to(FIXTURES) for path in (*FIXTURES.glob("format*/*.gz"), *target.glob("*.gz"))]
        contents = {str(run): run_contents(fjsp_mpi.open_run(unpacked(str(run), Path()))) for run in runs}
        stored = {"runs": contents, "shops": write_shops(target), "schedules": write_schedules(target)}
        (target / "contents.json.gz").write_bytes(gzip.compress(json.dumps(stored).encode(), mtime=0))
        pack(write_study(), target)


def accepted_settings(run):
    """By config key, the values that it takes among a few numbers and all the words in the manual."""
    words = sorted(set(re.findall(r"\w+", (SOURCE / "docs/settings.md").read_text())))
    values = [*NUMBERS, True, False, *dict.fromkeys([*words, *run.best.objectives])]
    defaults = type(run.settings)()

    def accepts(change):
        with contextlib.suppress(fjsp_mpi.InputError):
            return bool(defaults.updated(change))
        return False

    accepted = {}
    for key, default in defaults.to_mapping().items():
        if isinstance(default, dict):
            for inner in default:
                accepted[f"{key}.{inner}"] = [value for value in values if accepts({key: {inner: value}})]
        else:
            accepted[key] = [value for value in values if accepts({key: value})]
    return accepted


def write_runs():
    """The kinds of checkpoint that tests/fixtures/format1 lacks."""
    here, small = Path.cwd(), ("--population", 6)
    two = ("--objective", "total_job_flowtime", "--objective", "total_setup")
    for ranks, generations in ((3, 8), (2, 9)):
        words = ("lot_streaming.yaml", "--algorithm", "rga", *two, *small, "--generations", generations)
        solved(*words, "--resume", ranks=ranks, output="rga-dropped-island.h5", cwd=here)
    tabu = solved("setups.yaml", *small, "--generations", 6, output="hybrid-makespan.h5", cwd=here)
    fjsp_mpi.solve("setups.yaml", start_from=tabu, generations=4, output="hybrid-warm-start.h5")
    options = {"algorithm": "2sga", "generations": 6, "config": {"population": 6, "stage1_generations": 8}}
    fjsp_mpi.solve("setups.yaml", **options, output="2sga-stage-1.h5")
    names = ("rga-dropped-island", "hybrid-makespan", "hybrid-warm-start", "2sga-stage-1")
    return [Path(f"{name}.h5") for name in names]


def write_shops(target):
    """By file, the shop in it. Between them, the two shops have every part of the format."""
    shops = {}
    for source in ("week_plan", "lot_streaming"):
        shop = fjsp_mpi.load_shop(f"{source}.yaml")
        for path in (Path(f"{source}.xlsx"), Path(f"{source}.h5"), Path(source)):
            fjsp_mpi.save_shop(shop, path, format=None if path.suffix else "csv")
            shops[pack(path, target)] = fjsp_mpi.shop_to_mapping(fjsp_mpi.load_shop(path))
    return shops


def write_schedules(target):
    schedules = {}
    for suffix in (".xlsx", ".json", ".csv"):
        path = Path(f"schedule{suffix}")
        interface.printed("export", unpacked("format1/checkpoint-shifts.h5.gz", Path()), "-o", path)
        schedules[pack(path, target)] = rows_digest(fjsp_mpi.load_schedule(path))
    return schedules


def write_study():
    """A folder with the study's file and its results: one finished run, and one that was stopped."""
    folder = Path("study")
    folder.mkdir()
    shutil.copy("first_shop.yaml", folder)
    (folder / "study.yaml").write_text(STUDY)
    results = folder / "results"
    interface.printed("study", folder / "study.yaml", "-o", results, "--cores", 1)
    cell = json.loads((results / "study.json").read_text())["cells"][-1]
    shop, config, output = (results / cell[key] for key in ("shop_file", "config_file", "run_file"))
    fjsp_mpi.solve(shop, config=config, seed=1, output=output, overwrite=True, progress=lambda _: True)
    for path in results.glob("runs/*.h5"):
        anonymous(path)
    for path in results.glob("logs/*"):
        path.unlink()  # they name the machine
    return folder


def anonymous(path):
    """Takes the machine's name and folders out of a run file."""
    with h5py.File(path, "r+") as file:
        provenance = json.loads(file["provenance"][()].replace(f"{Path.cwd()}/".encode(), b""))
        for session in (provenance, *provenance["earlier_sessions"]):
            session.update(hosts={"example": session["islands"]}, system="Linux")
        file["provenance"][()] = np.bytes_(json.dumps(provenance, indent=1))
    return path


def pack(path, target):
    """Returns the packed file's path below the fixtures."""
    packed = target / f"{path.name}{'.tar' * path.is_dir()}.gz"
    if path.is_dir():
        with tarfile.open(packed, "w:gz") as archive:
            archive.add(path, filter=lambda entry: entry.replace(uname="", gname="", deep=False))
    else:
        packed.write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    return str(packed.relative_to(FIXTURES))


def write_json(path, data):
    """A line for each entry that is short enough to read."""

    def text(value, indent):
        if len(flat := json.dumps(value)) < 160 or not isinstance(value, dict):
            return flat
        lines = (f"{indent} {json.dumps(key)}: {text(inner, indent + ' ')}" for key, inner in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    path.write_text(text(data, "") + "\n")


if __name__ == "__main__":
    main()
