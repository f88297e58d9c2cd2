"""Real ranks under mpiexec."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from fjsp_mpi.model.verifier import verify
from tests.ranks import (
    ALGORITHMS,
    ASSEMBLY,
    LOTS,
    OPEN_MPI_LIBRARY,
    SETUPS,
    assert_same_run,
    fjsp,
    has_open_mpi,
    solved,
)

pytestmark = pytest.mark.mpi
GA = ("--algorithm", "2sga", "--population", "20", "--stage1-generations", "40")
MIX = ("--objective", "makespan", "--objective", "total_workload", "--objective", "total_setup")

# Runs the program with islands that note down what they send and receive.
WATCHED = """
import hashlib, json, sys
from fjsp_mpi.cli import main
from fjsp_mpi.parallel.environment import detect_launch
from fjsp_mpi.search.island import Island

notes = {"sent": {}, "received": []}
def digest(rows):
    return hashlib.sha1(b"".join(rows[name].tobytes() for name in rows.dtype.names)).hexdigest()
def emigrants(island, real=Island.emigrants):
    notes["sent"][island.generation] = digest(rows := real(island))
    return rows
def immigrate(island, rows, real=Island.immigrate):
    notes["received"].append([island.generation, digest(rows), accepted := real(island, rows)])
    return accepted
def populate(island, real=Island.populate):
    notes["maxima"] = (maxima := real(island)).tolist()
    return maxima
Island.emigrants, Island.immigrate, Island.populate = emigrants, immigrate, populate
code = main()
notes["h5py"] = "h5py" in sys.modules
with open(f"{detect_launch().rank}.json", "w") as file:
    json.dump(notes, file)
sys.exit(code)
"""


@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_migrants_travel_the_logged_edges_and_one_seed_gives_one_run(ranks, tmp_path):
    words = (LOTS, *GA, *MIX, "--generations", 130)
    run = solved(*words, ranks=ranks, script=WATCHED, cwd=tmp_path)
    notes = [json.loads((tmp_path / f"{rank}.json").read_text()) for rank in range(ranks)]
    log = run.migrations
    edges = list(zip(log.generation.tolist(), log.source, log.destination, log.accepted, strict=True))
    for rank, note in enumerate(notes):
        logged = [
            [at, notes[source]["sent"][str(at)], count] for at, source, to, count in edges if to == rank
        ]
        assert note["received"] == logged
    assert set(log.generation) == ({30, 60, 90, 120} if ranks > 1 else set())
    assert (log.total_accepted > 0) == (ranks > 1)
    assert [note["h5py"] for note in notes] == [True] + [False] * (ranks - 1)

    maxima = dict(zip(run.scales, np.max([note["maxima"] for note in notes], axis=0), strict=True))
    assert run.scales["total_setup"] == maxima["makespan"] / maxima["total_setup"]
    assert run.fitness == run.history.best[-1].min() and len(set(run.history.mean[0])) == ranks
    points = np.stack([run.archive.objectives[name] for name in run.settings.objectives], axis=1)
    assert len(points) > 1 and (points[:, None] <= points).all(axis=2).sum() == len(points)
    assert not any(verify(run.shop, schedule) for schedule in run.archive)

    assert_same_run(
        run, solved(*words, "-n", ranks, "--checkpoint-every", 0.001, output="b.h5", cwd=tmp_path)
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS[:-1])
def test_extending_a_run_that_ended_on_a_migration_equals_one_go(algorithm, tmp_path):
    words = (ASSEMBLY, "--algorithm", algorithm, "--stage1-generations", 4, "--resume", "--generations")
    solved(*words, 30, ranks=2, cwd=tmp_path)
    extended = solved(*words, 65, ranks=2, cwd=tmp_path)
    assert_same_run(extended, solved(*words, 65, ranks=2, output="once.h5", cwd=tmp_path))


def test_ranks_can_go_and_come(tmp_path):
    runs = [
        solved(LOTS, *GA, *MIX, "--resume", "--generations", generations, ranks=ranks, cwd=tmp_path)
        for ranks, generations in ((3, 20), (1, 21), (4, 70))
    ]
    assert runs[0].fitness >= runs[1].fitness >= runs[2].fitness
    for name in runs[0].settings.objectives:
        assert runs[1].archive.objectives[name].min() <= runs[0].archive.objectives[name].min()
    history = runs[2].history
    assert history.generation[-1].tolist() == [70] * 4 and len(set(history.mean[-1])) == 4
    assert (np.diff(history.evaluations, axis=0) >= 0).all() and (
        np.diff(history.best.min(axis=1)) <= 0
    ).all()
    assert history.evaluations[20].sum() == runs[0].evaluations
    assert runs[2].settings.migration.density == 0.5


def test_a_time_limit_alone(tmp_path):
    run = solved(LOTS, "--time-limit", 2, "-n", 2, cwd=tmp_path)
    assert (run.stop_reason, run.islands) == ("time_limit", 2)
    assert (np.diff(run.history.seconds, axis=0) >= 0).all() and run.seconds >= 2 * 0.7


def test_large_tables_are_shared_on_a_host(tmp_path):
    script = """
import numpy as np
from fjsp_mpi.parallel.startup import join_world
world, big = join_world(), np.arange(2**19, dtype=np.float32)
with world.shared({"odd": np.arange(3, dtype="u1"), "big": big} if world.rank == 0 else {}) as arrays:
    whole = world.gather_objects(bool((arrays["big"] == big).all()) and arrays["odd"].tolist() == [0, 1, 2])
    world.broadcast_object(None)
    if world.rank == 2:
        arrays["big"][0] = 7
    world.gather_objects(None)
    if world.rank == 0:
        print(whole, arrays["big"][0])
"""
    assert fjsp(ranks=3, script=script, cwd=tmp_path).stdout == "[True, True, True] 7.0\n"


@pytest.mark.parametrize(("method", "rank"), [("populate", 1), ("evolve", 0), ("emigrants", 2), ("front", 1)])
def test_an_error_on_one_rank_ends_all_with_one_message(method, rank, tmp_path):
    script = f"""
import sys
from fjsp_mpi.cli import main
from fjsp_mpi.parallel.environment import detect_launch
from fjsp_mpi.search.island import Island
if detect_launch().rank == {rank}:
    Island.{method} = lambda *arguments: 1 / 0
sys.exit(main())
"""
    done = fjsp("solve", SETUPS, *GA, "--generations", 200, ranks=3, script=script, cwd=tmp_path)
    assert done.returncode == 3
    assert re.findall(r"error: rank (\d)", done.stderr) == [str(rank)]
    assert done.stderr.count("ZeroDivisionError") == 1 and not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", [("missing.yaml",), (SETUPS, "--no-such-flag"), (SETUPS, "-n", "2")])
def test_bad_input_under_mpiexec_gets_one_message(words, tmp_path):
    done = fjsp("solve", *words, ranks=3, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("error:")) == (2, 1)
    assert "Traceback" not in done.stderr


def test_a_script_gets_the_error_on_every_rank_and_can_go_on(tmp_path):
    script = """
import sys
from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_shop
from fjsp_mpi.solver.solve import solve
try:
    solve(lambda: load_shop("missing.yaml"))
    sys.exit(1)
except InputError:
    run = solve(lambda: load_shop(sys.argv[1]), {"generations": 2})
sys.stdout.write(f"{run and run.islands}\\n")
"""
    assert sorted(fjsp(SETUPS, ranks=2, script=script, cwd=tmp_path).stdout.split()) == ["2", "None"]


def test_a_launcher_of_the_other_mpi_is_explained(tmp_path):
    mpich = Path(sys.exec_prefix, "lib", "libmpi.so.12")
    if not (mpich.exists() and has_open_mpi()):
        pytest.skip("needs both the mpich wheel and Open MPI")
    for library, launcher in (
        (mpich, "mpiexec.openmpi"),
        (OPEN_MPI_LIBRARY, mpich.parents[1] / "bin/mpiexec"),
    ):
        mixed = {"MPI4PY_LIBMPI": str(library), "FJSP_MPIEXEC": str(launcher)}
        done = fjsp("solve", SETUPS, "-n", 2, env=mixed, cwd=tmp_path)
        assert (done.returncode, done.stderr.count("do not match")) == (2, 1), done.stderr
        assert not list(tmp_path.iterdir())
    doctor = fjsp("doctor", env=mixed, cwd=tmp_path)
    assert doctor.returncode == 2 and "do not match" in doctor.stdout
