"""Where a run's ranks come from: flags, then the config, then the shop, then the defaults."""

import json
import shlex
from pathlib import Path

import h5py
import pytest

import fjsp_mpi
from fjsp_mpi.cli import main
from fjsp_mpi.formats import load_config
from fjsp_mpi.model.ranks import ranks_text
from tests.runs import command

SHOP = "machines: [M]\njobs: [{name: J, due: 2, operations: [{machines: {M: 3}}]}]\n"
DEFAULT = "asap_makespan + asap_total_completion + earliness_tardiness"
ON_TIME = "total_tardiness, then weighted_completion + total_setup"
SOLVE = ("solve", "shop.yaml", "--config", "c.yaml", "--generations", 0, "-o", "run.h5")
RANKED = "objectives: [late_jobs, {then: makespan}]"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(in_shop="", config=""):
    Path("shop.yaml").write_text(SHOP + in_shop)
    Path("c.yaml").write_text(f"population: 4\n{config}")


@pytest.mark.parametrize(
    ("in_shop", "config", "flags", "ranks"),
    [
        ("", "", "", DEFAULT),
        ("", "", "--then makespan", f"{DEFAULT}, then makespan"),
        ("", "", "--goal on-time --then makespan", f"{ON_TIME}, then makespan"),
        (
            "",
            "",
            "--then makespan=2,max_workload --objective late_jobs,max_tardiness=3 --then total_workload",
            "late_jobs + 3 x max_tardiness, then 2 x makespan + max_workload, then total_workload",
        ),
        ("goal: on-time", "", "", ON_TIME),
        (RANKED, "", "", "late_jobs, then makespan"),
        (RANKED, "", "--then max_workload", "late_jobs, then max_workload"),
        (RANKED, "goal: on-time", "", ON_TIME),
        ("goal: on-time", "objectives: makespan", "", "makespan"),
        ("goal: on-time", "", "--objective makespan", "makespan"),
        ("", RANKED, "", "late_jobs, then makespan"),
        ("", RANKED, "--objective max_workload", "max_workload"),
        ("", RANKED, "--goal on-time", ON_TIME),
        ("", "then: makespan\nseed: 1\nobjectives: late_jobs", "", "late_jobs, then makespan"),
        ("", "goal: on-time\nthen: makespan", "", f"{ON_TIME}, then makespan"),
    ],
)
def test_precedence(in_shop, config, flags, ranks, capsys):
    write(in_shop, config)
    command(capsys, *SOLVE, *flags.split())
    assert ranks_text(fjsp_mpi.open_run("run.h5").settings.ranks) == ranks


def test_arguments_override_a_config_in_python():
    write(RANKED)
    run = fjsp_mpi.solve("shop.yaml", config={"objectives": "makespan"}, goal="on-time", generations=0)
    assert ranks_text(run.settings.ranks) == ON_TIME
    assert repr(run).endswith("finished, total_tardiness 1, weighted_completion 3, total_setup 0>")


@pytest.mark.parametrize(
    ("config", "flags", "message"),
    [
        ("", "--goal ontime", '--goal: unknown goal "ontime". Did you mean "on-time"?'),
        ("", "--goal on-time --objective makespan", "--goal: a goal sets the objectives."),
        ("", "--then makspan", '--then makspan: unknown objective. Did you mean "makespan"?'),
        ("", "--objective makespan --then makespan", "--then makespan: is in two ranks."),
        ("", "--then asap_makespan", "is in the first rank already, which is the default."),
        ("", "--then makespan=0,5", "with a decimal point"),
        ("", "--then makespan,", "write a mix as NAME=2,NAME"),
        ("", "--objective 'late_jobs then makespan'", "its own --then"),
        ("", "--objective on-time", "--goal on-time"),
        ("", "--goal on-time --then makespan --then late_jobs --then max_workload", "at most 4"),
        ("", "--then stability", "needs an earlier plan"),
        ("objectives: makespan\ngoal: on-time", "", "c.yaml:3: goal: a goal sets the objectives."),
        ("objectives: makespan\nthen: setups", "", "c.yaml:3: then.setups: unknown objective."),
        ("later: makespan", "", "c.yaml:2: later: unknown setting."),
    ],
)
def test_mistakes(config, flags, message, capsys):
    write(config=config)
    error = command(capsys, *SOLVE, *shlex.split(flags), code=2)
    assert message in error and error.count("error:") == 1


def test_only_objectives_that_were_named_are_said_to_be_idle(capsys):
    for in_shop, flags, warns in (
        ("", "--goal on-time --then makespan", False),
        ("goal: on-time", "", False),
        ("", "--then total_setup", True),
        ("objectives: [makespan, {then: total_setup}]", "", True),
    ):
        write(in_shop)
        assert main([*map(str, SOLVE), "--overwrite", *flags.split()]) == 0
        assert capsys.readouterr().err.count("total_setup is always zero") == warns


def test_the_stored_settings_are_a_config_in_any_order(capsys):
    write(config=RANKED)
    command(capsys, *SOLVE)
    with h5py.File("run.h5") as file:
        Path("c.json").write_text(json.dumps(json.loads(file["settings"][()]), sort_keys=True))
    assert load_config("c.json") == fjsp_mpi.open_run("run.h5").settings


def test_a_run_does_not_resume_under_another_goal_of_its_shop(capsys):
    write("goal: on-time")
    command(capsys, *SOLVE)
    command(capsys, *SOLVE, "--resume", "--generations", 1)
    write()
    assert "differs in its goal" in command(capsys, *SOLVE, "--resume", code=2)
