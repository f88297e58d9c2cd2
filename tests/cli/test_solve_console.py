"""What `solve` tells a planner."""

import pytest

from tests.runs import command

# Ending Stock first saves more than it makes Order late.
SHOP = """
start: 2027-03-15 06:00
time_unit: hours
machines: [Saw]
jobs:
  - {name: Order, due: 30, operations: [{machines: {Saw: 30}}]}
  - {name: Stock, operations: [{machines: {Saw: 2}}]}
"""


@pytest.fixture
def solved(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.yaml").write_text(SHOP)

    def lines(*words):
        out = command(capsys, "solve", "shop.yaml", "--generations", 3, *words)
        return [" ".join(line.split()) for line in out.splitlines()]

    return lines


def test_the_default_objectives_name_the_late_job_and_the_goal(solved):
    lines = solved()
    first = lines.index("late 1 of 1 job with a due date")
    assert lines[first + 1] == "Order is 2 h late: due 2027-03-16 12:00, ends 2027-03-16 14:00."
    assert lines[first + 2].endswith("use --goal on-time.")
    assert lines[first + 3] == "see why fjsp-mpi show shop.run.h5"


def test_the_goal_is_shown_rank_by_rank(solved):
    lines = solved("--goal", "on-time")
    assert lines[lines.index("late none of 1 job with a due date") + 1 :][:4] == [
        "ends 2027-03-16 14:00, after 1 d 8 h",
        "reached total_tardiness 0",
        "then weighted_completion 62 2 d 14 h",
        "total_setup 0",
    ]
    assert any("total_tardiness 0, then weighted_completion 62" in line for line in lines)
    assert not any(word in line for line in lines for word in ("fitness", "makespan", "--goal"))


def test_objectives_that_were_chosen_get_no_hint(solved):
    lines = solved("--objective", "asap_makespan")
    assert "late 1 of 1 job with a due date" in lines
    assert not any("--goal" in line for line in lines)
