"""The slips of a first day: mistyped commands and flags, and a file in the place of another."""

import shlex
from pathlib import Path

import pytest

from fjsp_mpi.cli import main
from tests.shops import DATA, EXAMPLES


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, folder in {"data": DATA, "configs": DATA.parent / "configs", "examples": EXAMPLES}.items():
        Path(name).symlink_to(folder)
    Path("shop.yaml").symlink_to(DATA / "first_shop.yaml")
    Path("events.yaml").write_text("breakdowns: [{machine: Saw, duration: 5}]")
    Path("plan.csv").write_text("job,sublot,operation,size,machine,setup_start,start,end\nA,1,1,1,Saw,0,0,1")
    Path("slip.yaml").write_text("machines: [Saw]\njobs: [{operations: [{outsourced: 1}]}]\ntime_limit: 5")

    def refused(line):
        try:
            code = main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code
        assert code == 2
        return capsys.readouterr().err

    return refused


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("slove shop.yaml", 'unknown command "slove". Did you mean solve?'),
        ("shop.yaml", 'unknown command "shop.yaml".'),
        ("solve shop.yaml --time 3", "unknown flag --time. Did you mean --time-limit?"),
        ("solve shop.yaml --time_limit=3", "unknown flag --time_limit. Did you mean --time-limit?"),
        ("show run.h5 --jsno", "unknown flag --jsno. Did you mean --json?"),
        ("solve shop.yaml --time-limit 5m", "--time-limit: must be a plain number of seconds, not '5m'."),
        ("generate -o a.yaml --seed 1.5", "--seed: must be a whole number, not '1.5'."),
        ("solve shop.yaml -n two", "-n/--ranks: must be auto or a whole number of at least 1, not 'two'."),
        ("submit shop.yaml -n auto", "-n/--ranks: auto would count the cores of this machine"),
        ("reschedule run.h5 --at 2027-03-23 10:00", "too many arguments: 10:00. Quote a value"),
        ("verify shop.yaml", "the following arguments are required: SCHEDULE."),
    ],
)
def test_a_bad_command_line_gets_one_line_and_a_pointer(refusal, line, message):
    error, pointer = refusal(line).splitlines()
    assert error.startswith(f"error: {message}")
    assert pointer in ("See `fjsp-mpi --help`.", f"See `fjsp-mpi {line.split()[0]} --help`.")


def test_no_command_lists_them(refusal):
    assert "Validate a shop without solving it." in refusal("")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve shop.yaml --objective 'makespan total_setup'", "write a mix as NAME=2,NAME"),
        ("solve shop.yaml --goal makespan", "--objective makespan"),
        ("solve shop.yaml --schedule plan.xlsx", "fjsp-mpi export RUN.h5 -o FILE.xlsx"),
        ("solve configs/quick.yaml", "a config, not a shop. Use it as in `fjsp-mpi solve SHOP --config"),
        ("solve configs/studies/delays.yaml", "a study, not a shop"),
        ("solve shop.yaml --config configs/studies/delays.yaml", "a study, not a config"),
        ("solve shop.yaml --config shop.yaml", "a shop, not a config"),
        ("study configs/chapter3.yaml", "a config, not a study"),
        ("study shop.yaml", "a shop, not a study"),
        ("check events.yaml", "a list of events, not a shop"),
        ("verify plan.csv shop.yaml", "a schedule, not a shop"),
        ("verify examples/assembly.schedule.json shop.yaml", "a schedule, not a shop"),
        ("verify shop.yaml shop.yaml", "a shop, not a schedule"),
        ("verify shop.yaml data/print_shop.csv", "a shop, not a schedule"),
        ("check slip.yaml", 'slip.yaml:3: unknown key "time_limit"'),
    ],
)
def test_a_thing_in_the_wrong_place_is_told_where_it_goes(refusal, line, message):
    assert message in refusal(line)


def test_a_shop_is_no_list_of_events(refusal):
    assert main(["solve", "shop.yaml", "--generations", "1", "-o", "run.h5", "-q"]) == 0
    assert "a shop, not a list of events" in refusal("reschedule run.h5 --at 5 --events shop.yaml")
    Path("events.yaml").write_text("jobs: []")
    assert 'Did you mean "new_jobs"?' in refusal("reschedule run.h5 --at 5 --events events.yaml")
