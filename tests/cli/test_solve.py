import os
import pty
import shlex
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from fjsp_mpi.cli import _search_command, main
from fjsp_mpi.cluster import allocation
from fjsp_mpi.formats import load_schedule
from fjsp_mpi.results.reader import open_run
from tests.ranks import ASSEMBLY, SETUPS, command, fjsp

SHORT = ["--generations", "3"]
EXPORT = "Číslo zakázky,operation,machine,time\nHřídel,1,Saw,3\n"
READING = ["--column", "Číslo zakázky=job", "--encoding", "cp1250"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SETUPS, "shop.yaml")


def test_the_echo_and_the_summary(capsys):
    assert main(["solve", str(ASSEMBLY), *SHORT, "--schedule", "new/best.csv"]) == 0
    out = capsys.readouterr().out
    assert "6 jobs, 19 operations, 4 machines" in out
    assert "asap_makespan + asap_total_completion + earliness_tardiness" in out
    run = open_run("assembly.run.h5")
    table = {words[-2]: words[-1] for words in map(str.split, out.splitlines()) if len(words) > 1}
    for name in run.settings.objectives:
        assert float(table[name]) == pytest.approx(run.best.objectives[name], abs=1e-4)
    assert load_schedule("new/best.csv").operations == run.best.operations


def test_flags_override_the_config(tmp_path):
    (tmp_path / "c.yaml").write_text(
        "{algorithm: rga, seed: 4, population: 30, objectives: {total_setup: 1}}"
    )
    flags = ["--seed", "0", "--objective", "max_workload=2.5", "--objective", "makespan", "--scaling", "none"]
    assert main(["solve", "shop.yaml", "--config", "c.yaml", *flags, *SHORT]) == 0
    settings = open_run("shop.run.h5").settings
    assert (settings.algorithm, settings.seed, settings.population, settings.scaling) == (
        "rga",
        0,
        30,
        "none",
    )
    assert list(settings.objectives.items()) == [("max_workload", 2.5), ("makespan", 1)]


def test_a_run_file_is_replaced_only_on_request(capsys):
    for seed in "12":
        assert main(["solve", "shop.yaml", *SHORT, "--seed", seed]) == 0
    assert main(["solve", "shop.yaml", *SHORT, "-o", "shop.run.h5"]) == 2
    assert "exists already" in capsys.readouterr().err
    assert [open_run(name).settings.seed for name in ("shop.run.h5", "shop.run-2.h5")] == [1, 2]
    assert main(["solve", "shop.yaml", *SHORT, "-o", "shop.run.h5", "--overwrite"]) == 0
    assert open_run("shop.run.h5").settings.seed == 0


def test_a_run_file_resumes_from_itself():
    assert main(["solve", "shop.yaml", *SHORT, "-o", "r.h5"]) == 0
    assert main(["solve", "r.h5", "-o", "r.h5", "--resume", "--generations", "5"]) == 0
    assert open_run("r.h5").generations == 5


def test_quiet_keeps_the_warning_of_an_idle_objective(capsys):
    assert main(["solve", "shop.yaml", *SHORT, "-q", "--objective", "total_tardiness"]) == 0
    printed = capsys.readouterr()
    assert printed.out == "" and "total_tardiness is always zero" in printed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--objective makspan", '--objective makspan: unknown objective. Did you mean "makespan"?'),
        ("--objective makespan=x", "the weight must be a number"),
        ("--objective makespan=-1", "--objective makespan: the weight"),
        ("--objective makespan=0", "all weights are zero"),
        ("--objective makespan --objective makespan=2", "given twice"),
        ("--time-limit nan", "--time-limit: must be a finite number"),
        ("--population 1", "--population: must be"),
        ("--algorithm 2gsa", 'Did you mean "2sga"?'),
        ("--checkpoint-every 0", "--no-checkpoint"),
        ("--checkpoint-every 1 --no-checkpoint", "exclude each other"),
        ("--resume --overwrite", "exclude each other"),
        ("--schedule best.txt", "must end in"),
        ("--status-file shop.yaml", "also the file of the shop"),
        ("-o shop.yaml --overwrite", "a run file is HDF5"),
        ("-o shop.yaml/run.h5", "cannot be written"),
        ("-o .", "is a folder"),
        ("--format yml", "unknown format"),
        ("--config none.yaml", "none.yaml"),
    ],
)
def test_bad_input_is_refused_before_the_search(words, message, capsys):
    assert main(["solve", "shop.yaml", *words.split()]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and printed.out == ""
    assert os.listdir() == ["shop.yaml"]


def test_one_rank_needs_no_mpi_and_two_say_what_is_missing(tmp_path):
    no_mpi = {"MPI4PY_LIBMPI": "no-such-library", "PATH": str(tmp_path), "FJSP_MPIEXEC": ""}
    assert fjsp("solve", "shop.yaml", *SHORT, "-n", 1, env=no_mpi, cwd=tmp_path).returncode == 0
    two = fjsp("solve", "shop.yaml", "-n", 2, env=no_mpi, cwd=tmp_path)
    assert two.returncode == 2 and ".[mpich]" in two.stderr


def test_auto_without_mpi_takes_one_core_and_says_so(monkeypatch, capsys):
    monkeypatch.setattr(_search_command, "core_count", lambda: 4)
    monkeypatch.setattr(_search_command, "find_launcher", lambda: None)
    assert main(["solve", "shop.yaml", *SHORT, "-n", "auto"]) == 0
    assert "takes 1 of 4 cores" in capsys.readouterr().err
    assert open_run("shop.run.h5").islands == 1


@pytest.mark.mpi
def test_auto_starts_a_rank_per_core_and_they_read_the_shop_as_told(monkeypatch):
    monkeypatch.setattr(_search_command, "core_count", lambda: 3)
    Path("export.csv").write_text(EXPORT, "cp1250")
    assert main(["solve", "export.csv", *READING, *SHORT, "-n", "auto"]) == 0
    run = open_run("export.run.h5")
    assert (run.islands, run.shop.jobs[0].name) == (3, "Hřídel")


def test_the_command_that_resumes_reads_the_shop_alike(monkeypatch, capsys):
    Path("export.csv").write_text(EXPORT, "cp1250")
    with monkeypatch.context() as patch:
        patch.setattr(allocation, "seconds_left", lambda: 0.0)
        assert main(["solve", "export.csv", *READING, *SHORT, "--goal", "on-time"]) == 0
    assert open_run("export.run.h5").status == "stopped"
    assert main(shlex.split(capsys.readouterr().out.rpartition("fjsp-mpi ")[2])) == 0
    assert open_run("export.run.h5").status == "finished"


def test_the_launching_process_loads_no_numerical_library(tmp_path):
    script = "import sys, fjsp_mpi.cli.solve; print({'numpy', 'h5py', 'mpi4py'} & set(sys.modules))"
    assert fjsp(script=script, cwd=tmp_path).stdout == "set()\n"


@pytest.mark.parametrize("ranks", [None, pytest.param(2, marks=pytest.mark.mpi)])
def test_progress_redraws_on_a_terminal_and_not_in_a_log(ranks):
    argv, environment = command(ranks, ["solve", "shop.yaml", *SHORT])
    options = {"env": environment | {"TERM": "xterm"}, "stdin": subprocess.DEVNULL}
    log = subprocess.run(argv, stdout=subprocess.PIPE, check=True, **options).stdout
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen(argv, stdout=terminal, **options), suppress(OSError):
        os.close(terminal)
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert b"evaluations\x1b[K" in shown
    assert b"evaluations\n" in log and b"\x1b" not in log
