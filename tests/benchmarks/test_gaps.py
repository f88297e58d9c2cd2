import math
from pathlib import Path

import pytest

from benchmarks.gaps import Instance, Score, mean_gap, mean_ratio
from benchmarks.runs import Result

REFUSED = Result(math.inf, refusal="error: too large")


def score(*values, panel="", best_known=200):
    results = [value if value is REFUSED else Result(value) for value in values]
    return Score(Instance(Path("shop"), best_known, 1, panel=panel), results)


@pytest.mark.parametrize(
    ("panel", "value", "gap"),
    [
        ("flow", 210, 0.05),
        ("flow", 190, -0.05),
        ("on_time", 0, 0),
        ("on_time", 50, 0.25),
        ("shifts", 1440 + 80, 0),
        ("shifts", 1440 + 120, 0.2),
        ("shifts", 2880 + 10, 0.25),
    ],
)
def test_each_panel_has_its_gap(panel, value, gap):
    assert score(value, panel=panel).gap == pytest.approx(gap)


def test_a_mean_says_how_many_shops_it_lacks():
    assert mean_gap([score(200, 220), score(230)]) == "10.00"
    assert mean_gap([score(210), score(200, REFUSED)]) == "5.00 (1 of 2 refused)"
    assert mean_gap([score(REFUSED)]) == "refused"


def test_a_ratio_is_over_the_shops_that_both_solved():
    scores = [(score(200), score(800)), (score(300), score(300)), (score(200), score(REFUSED))]
    assert mean_ratio(scores) == "0.5000"
    assert mean_ratio(scores[2:]) == ""


def test_a_tardiness_of_zero_has_a_ratio():
    assert mean_ratio([(score(0, panel="on_time"), score(50, panel="on_time"))]) == "0.8000"
