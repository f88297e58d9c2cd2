import json
import subprocess
import sys
from dataclasses import replace

import h5py
import pytest

from fjsp_mpi.model.shop import Job, Machine, Operation, Shop
from fjsp_mpi.report.plan import Plan
from fjsp_mpi.report.summary import summary_data, summary_text
from tests.ranks import ASSEMBLY, started, wait_for_generation
from tests.runs import awkward, command, planned, published, quick, replanned, saved, trade_offs

COMMANDS = ["show", "export", "plot", "report"]


def shown(capsys, path, *words):
    return [" ".join(line.split()) for line in command(capsys, "show", path, *words).splitlines()]


def test_the_summary(tmp_path, capsys):
    lines = shown(capsys, saved(awkward(), tmp_path / "r.h5"))
    assert lines[0] == "</title>$y^$: 6 jobs, 19 operations, 4 machines; times in minutes."
    assert lines[2] == "Late: 1 of 1 job with a due date."
    assert lines[4].endswith("use --goal on-time.")
    assert "<b> 2027-03-15 17:40 2027-03-15 19:20 1 h 40 min yes" in lines
    assert {"asap_makespan 533 8 h 53 min", "earliness_tardiness 100 1 h 40 min"} <= set(lines)
    assert not any("lower bound" in line or line.startswith("makespan") for line in lines)
    assert "makespan 800 13 h 20 min" in shown(capsys, tmp_path / "r.h5", "--all")


def test_a_ranked_run_shows_its_ranks_and_no_fitness():
    text = summary_text(planned(), Plan.of(planned()))
    assert {" ".join(line.split()) for line in text.splitlines()} >= {
        "The last operation ends at 2027-03-16 12:30, after 1 d 6 h 30 min.",
        "Huge (Gear) 1 2027-03-15 16:00 2027-03-16 12:30 20 h 30 min no",
        "Alone in the shop, 1 could be on time and 1 could not be.",
        "Minimised: total_tardiness, then weighted_completion + total_setup (the goal on-time).",
        "total_tardiness 1,260 21 h 1",
        "weighted_completion 2,130 2",
        "1 h 50% waits for Saw, behind Rush",
        "Lathe (2 machines) 50.0% 1 d 6 h 30 min 1 d 6 h 30 min",
        "Old (Lathe) 100.0% 1 d 6 h 30 min 0",
    }
    assert "fitness" not in text and "--goal" not in text


def test_why_for_one_job(tmp_path, capsys):
    path = saved(planned(), tmp_path / "r.h5")
    assert shown(capsys, path, "--why", "Rush") == [
        "Rush is on time: due 2027-03-15 07:00, ends 2027-03-15 07:00.",
        "From its release at 2027-03-15 06:00 it takes 1 h:",
        "1 h 100% processing",
    ]
    (why,) = json.loads(command(capsys, "show", path, "--why", "Next", "--json"))
    assert (why["on_time_alone"], why["end_alone"], why["lateness"]) == ("yes", 60, 30)
    assert why["causes"][1] == {"cause": "queue", "machine": "Saw", "other_job": "Rush", "time": 60}
    late = json.loads(command(capsys, "show", path, "--json"))["late_jobs"][1]
    assert late.items() > why.items()
    assert 'Did you mean "Next"' in command(capsys, "show", path, "--why", "Nxt", code=2)
    assert "cancelled" in command(
        capsys, "show", saved(replanned(), tmp_path / "c.h5"), "--why", "Gone", code=2
    )


def test_hundreds_of_late_jobs_fit_two_screens():
    jobs = tuple(Job(f"J{n}", (Operation("a", ((0, 1.0),)),), due=0.5) for n in range(300))
    run = quick(Shop("queue", (Machine("Saw"),), jobs, (None,)), 0)
    brief, whole = (summary_text(run, Plan.of(run), everything) for everything in (False, True))
    assert len(brief.splitlines()) < 80
    assert "... and 295 more late jobs (--why JOB for one, or --all)" in brief
    assert whole.count("It cannot be on time") == 300


def test_json_and_a_pick(tmp_path, capsys):
    run = trade_offs()
    data = json.loads(command(capsys, "show", saved(run, tmp_path / "r.h5"), "--json", "--pick", "2"))
    assert (data["pick"], data["fitness"]) == (2, run.archive.fitness[2])
    assert data["objectives"] == run.archive[2].objectives
    assert data["gap"] == pytest.approx(data["objectives"]["makespan"] / run.lower_bound - 1)
    assert len(data["archive"]) == len(run.archive)
    shares = [machine["utilisation"] for machine in data["bottlenecks"]]
    assert shares == sorted(shares, reverse=True)


def test_what_changed():
    run = replanned()
    lines = {" ".join(line.split()) for line in summary_text(run, Plan.of(run)).splitlines()}
    assert lines >= {
        "Rescheduled at 2027-03-15 12:00, with 2 operations fixed.",
        "Operations against the earlier plan: 2 unchanged, 1 moved in time, 1 new, 1 dropped.",
        "Long 2027-03-16 10:00 2027-03-15 15:00 2027-03-16 11:00 1 h",
        "Long, operation 2 Mill 2027-03-15 10:00 2027-03-15 14:00 +4 h",
    }
    assert "stability 4 4 h" in " ".join(summary_text(run, Plan.of(run), everything=True).split())
    changes = json.loads(json.dumps(summary_data(run, Plan.of(run))))["changes"]
    assert (changes["now"], changes["became_late"]) == (6, ["Long"])
    rows = [(row["job"], row["change"], row["shift"]) for row in changes["operations"]]
    assert rows == [("Long", "moved", 4), ("Rush", "new", None), ("Gone", "dropped", None)]


def test_long_lists_are_cut_unless_all_is_asked_for(tmp_path, capsys):
    path = saved(trade_offs(), tmp_path / "r.h5")
    assert f"and {len(trade_offs().archive) - 5} more (--all)" in command(capsys, "show", path)
    assert "more (--all)" not in command(capsys, "show", path, "--all")


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"lower_bound": 1637.5}, "equals its lower bound"),
        ({"lower_bound": 1310.0}, "25.0% above its lower bound, 1,310."),
        ({"lower_bound": 0.0}, "no lower bound above zero"),
        ({"stop_reason": "SIGTERM"}, "Stopped early by SIGTERM."),
    ],
)
def test_the_bound_and_the_status(changes, text, tmp_path, capsys):
    assert text in command(
        capsys, "show", saved(replace(published("setups.greedy"), **changes), tmp_path / "r.h5")
    )


@pytest.mark.parametrize("name", COMMANDS)
def test_files_that_are_no_run(name, tmp_path, capsys):
    whole = saved(published("assembly"), tmp_path / "newer.h5").read_bytes()
    (tmp_path / "cut.h5").write_bytes(whole[: len(whole) // 2])
    h5py.File(tmp_path / "other.h5", "w").close()
    with h5py.File(tmp_path / "newer.h5", "r+") as file:
        file.attrs["format_version"] = 99
    cases = {
        "cut.h5": "cut short",
        "other.h5": "not a run file",
        "newer.h5": "newer",
        "none.h5": "cannot be read",
    }
    for path, text in {**cases, ASSEMBLY: "not an HDF5 file"}.items():
        message = command(capsys, name, tmp_path / path, code=2)
        assert message.startswith(f"error: {tmp_path / path}: ")
        assert text in message
    assert len(list(tmp_path.iterdir())) == 3


def without(modules, *commands, cwd):
    """Runs commands in a process that cannot import `modules`."""
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({modules}))\n"
        f"from fjsp_mpi.cli import main; print([main(words.split()) for words in {commands}])"
    )
    root = f"import sys; sys.path.insert(0, {str(ASSEMBLY.parents[1])!r})\n"
    return subprocess.run([sys.executable, "-c", root + script], cwd=cwd, capture_output=True, text=True)


def test_a_run_that_is_going_on_needs_neither_mpi_nor_kernels(tmp_path):
    words = ["--algorithm", "2sga", "--time-limit", "600", "--checkpoint-every", "0.2", "-o", "r.h5", "-q"]
    with started("solve", ASSEMBLY, *words, cwd=tmp_path) as process:
        wait_for_generation(tmp_path / "r.h5", 1, process)
        done = without(["mpi4py", "fjsp_mpi._kernels"], *(f"{name} r.h5" for name in COMMANDS), cwd=tmp_path)
        assert process.poll() is None
    assert done.stdout.endswith("[0, 0, 0, 0]\n"), done.stderr
    assert "Not finished" in done.stdout
    assert done.stderr.count("has not finished") == 3


def test_a_missing_extra_names_its_install_command(tmp_path):
    saved(published("assembly"), tmp_path / "r.h5")
    commands = ["show r.h5", "export r.h5 -o a.json", "export r.h5 -o a.xlsx", "plot r.h5", "report r.h5"]
    done = without(["matplotlib", "plotly", "openpyxl"], *commands, cwd=tmp_path)
    assert done.stdout.endswith("[0, 0, 2, 2, 2]\n"), done.stderr
    installs = [line.rpartition("run: ")[2] for line in done.stderr.splitlines()]
    assert installs == [f'pip install ".[{extra}]"' for extra in ("xlsx", "plot", "report")]
