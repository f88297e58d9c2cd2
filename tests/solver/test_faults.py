"""Signals, kills and full disks, on the real program."""

import shlex
import signal
import subprocess

import pytest

from fjsp_mpi.formats import load_schedule, load_shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.results.reader import open_run
from fjsp_mpi.solver.solve import solve
from tests.ranks import (
    LOTS,
    assert_same_run,
    finish,
    fjsp,
    rank_pids,
    send,
    solved,
    started,
    wait_for_generation,
)

GA = ("--algorithm", "2sga", "--population", "20", "--stage1-generations", "100")
ENDLESS = ("solve", LOTS, *GA, "--generations", 10**9, "-o", "run.h5", "--resume", "--checkpoint-every", 0.05)


def assert_resumes_as_if_undisturbed(folder):
    budget = ("--generations", open_run(folder / "run.h5").generations + 40)
    resumed = solved(LOTS, *budget, "--resume", ranks=2, cwd=folder)
    assert_same_run(resumed, solved(LOTS, *GA, *budget, ranks=2, output="undisturbed.h5", cwd=folder))
    assert sorted(path.name for path in folder.iterdir()) == ["run.h5", "undisturbed.h5"]


def test_ctrl_c_keeps_the_best_and_says_how_to_go_on(tmp_path):
    with started(*ENDLESS, "--schedule", "a b.json", "--status-file", "status", cwd=tmp_path) as process:
        wait_for_generation(tmp_path / "run.h5", 1, process)
        process.send_signal(signal.SIGINT)
        done = finish(process)
    run = open_run(tmp_path / "run.h5")
    assert (done.returncode, run.status, (tmp_path / "status").read_text()) == (0, "stopped", "SIGINT\n")
    assert load_schedule(tmp_path / "a b.json").objectives == pytest.approx(run.best.objectives)
    advice = shlex.split(done.stdout.partition("to go on")[2])
    assert fjsp(*advice[1:], "--generations", run.generations + 5, cwd=tmp_path).returncode == 0
    assert open_run(tmp_path / "run.h5").generations == run.generations + 5


@pytest.mark.mpi
def test_a_signal_to_the_launcher_or_any_rank_stops_all_and_loses_nothing(tmp_path):
    path, generation = tmp_path / "run.h5", 0
    cases = [("launcher", "SIGUSR1"), ("-n", "SIGINT"), (1, "SIGTERM"), (0, "SIGUSR1")]
    for target, name in cases:
        words, ranks = (("-n", 2), None) if target == "-n" else ((), 2)
        with started(*ENDLESS, *words, ranks=ranks, cwd=tmp_path) as process:
            wait_for_generation(path, generation + 1, process)
            send([rank_pids(process)[target] if target in (0, 1) else process.pid], signal.Signals[name])
            done = finish(process)
        assert done.returncode == 0 and "--resume" in done.stdout, (target, name, done)
        assert open_run(path).stop_reason == name
        generation = open_run(path).generations
    assert_resumes_as_if_undisturbed(tmp_path)


@pytest.mark.mpi
def test_kills_lose_only_the_time_since_the_last_checkpoint(tmp_path):
    path, generation = tmp_path / "run.h5", 0
    for victims in (slice(None), slice(0, 1), slice(1, 2), None):
        with started(*ENDLESS, "-n", 2, cwd=tmp_path) as process:
            # Twice, because the first may be the work of ranks that outlived their launcher for a moment.
            for _ in range(2):
                wait_for_generation(path, generation + 1, process)
                generation = open_run(path).generations
            send(rank_pids(process)[victims] if victims else [process.pid], signal.SIGKILL)
            assert finish(process).returncode != 0
        generation = open_run(path).generations

    in_the_second_write = """
import os, sys
from fjsp_mpi.cli import main
from fjsp_mpi.solver import run_recorder
writes = []
def write_run(file, run, real=run_recorder.write_run):
    writes.append(file.flush())
    return real(file, run) if len(writes) < 2 else os.kill(os.getpid(), 9)
run_recorder.write_run = write_run
sys.exit(main())
"""
    assert fjsp(*ENDLESS, ranks=2, script=in_the_second_write, cwd=tmp_path).returncode != 0
    assert list(tmp_path.glob(".run.h5.*.tmp"))
    assert_resumes_as_if_undisturbed(tmp_path)


def test_a_second_run_cannot_write_the_same_file(tmp_path):
    with started(*ENDLESS, cwd=tmp_path) as process:
        wait_for_generation(tmp_path / "run.h5", 1, process)
        second = fjsp(*ENDLESS, cwd=tmp_path)
        assert process.poll() is None
    assert second.returncode == 2 and "another run is writing it" in second.stderr


def test_a_closed_pipe_does_not_cost_the_run(tmp_path):
    with started("solve", LOTS, "--generations", 5, "-o", "run.h5", cwd=tmp_path) as process:
        process.stdout.close()
        assert process.stderr.read() == "" and process.wait() == 0
    assert open_run(tmp_path / "run.h5").status == "finished"


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=1m", "small", disk], capture_output=True
    ).returncode:
        pytest.skip("needs the right to mount a small tmpfs")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def extend_without_room(folder, tmp_path, **options):
    before = (folder / "run.h5").read_bytes()
    words = ("solve", LOTS, "-o", folder / "run.h5", "--resume", "--generations", 80, "--checkpoint-every", 9)
    done = fjsp(*words, cwd=tmp_path, env={"TMPDIR": str(tmp_path)}, **options)
    assert done.returncode == 3 and "Traceback" not in done.stderr
    assert "The search goes on" in done.stderr and "last checkpoint is intact" in done.stderr
    assert (folder / "run.h5").read_bytes() == before and not list(folder.glob(".run.h5*"))
    rescued = load_schedule(done.stderr.rpartition("The best schedule is in ")[2].strip())
    assert not verify(load_shop(LOTS), rescued)
    assert (
        f"{rescued.objectives['makespan']:.4f}".rstrip("0").rstrip(".") in done.stdout.partition("result")[2]
    )


@pytest.mark.mpi
def test_a_full_disk_keeps_the_last_checkpoint_and_the_best_schedule(small_disk, tmp_path):
    solve(
        load_shop(LOTS),
        {"algorithm": "2sga", "population": 20, "generations": 5},
        output=small_disk / "run.h5",
    )
    room = 2**20 - (small_disk / "run.h5").stat().st_size
    (small_disk / "other").write_bytes(bytes(room - 40_000))
    extend_without_room(small_disk, tmp_path, ranks=2)


@pytest.mark.parametrize("share", [0.25, 0.6, 0.95])
def test_a_write_may_fail_at_any_point(tmp_path, share):
    solve(
        load_shop(LOTS), {"algorithm": "2sga", "population": 20, "generations": 5}, output=tmp_path / "run.h5"
    )
    limit = int(share * (tmp_path / "run.h5").stat().st_size)
    script = f"""
import resource, sys
from fjsp_mpi.cli import main
sys.dont_write_bytecode = True
resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
sys.exit(main())
"""
    extend_without_room(tmp_path, tmp_path, script=script)
