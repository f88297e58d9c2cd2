import random
from dataclasses import replace

import pytest

from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.ranks import (
    MOST_RANKS,
    default_ranks,
    goal_of,
    goal_ranks,
    parse_ranks,
    ranks_text,
    written_ranks,
)
from fjsp_mpi.model.setting_fields import SettingError
from tests.model.new_feature import PLAIN

LATE, SPAN, SETUP = "late_jobs", "makespan", "total_setup"


@pytest.mark.parametrize(
    ("given", "ranks"),
    [
        (SPAN, [{SPAN: 1}]),
        ([SPAN, {SETUP: 2}], [{SPAN: 1, SETUP: 2}]),
        ([LATE, {"then": SPAN}], [{LATE: 1}, {SPAN: 1}]),
        ({"then": SPAN, LATE: 3}, [{LATE: 3}, {SPAN: 1}]),  # the order of a mapping's keys means nothing
        ([LATE, {"then": [SPAN, {SETUP: 2}]}], [{LATE: 1}, {SPAN: 1, SETUP: 2}]),
        ([LATE, {"then": SPAN}, {"then": SETUP}], [{LATE: 1}, {SPAN: 1}, {SETUP: 1}]),
        ([LATE, {"then": [SPAN, {"then": SETUP}]}], [{LATE: 1}, {SPAN: 1}, {SETUP: 1}]),
    ],
)
def test_ways_to_write_ranks(given, ranks):
    assert list(parse_ranks(given)) == ranks


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([LATE, {"then": "makespam"}], 'objectives.makespam: unknown objective. Did you mean "makespan"'),
        ([LATE, {"then": LATE}], "late_jobs: is in two ranks"),
        ([LATE, {LATE: 2}], "late_jobs: is given twice"),
        ([LATE, {"then": SPAN}, SETUP], "total_setup: follows a `then`"),
        ([LATE, "then", SPAN], "needs the next rank as its value"),
        ([LATE, {"then": {SPAN: 0}}], "all weights of rank 2 are zero"),
        ([LATE, {"then": {SPAN: -1}}], "the weight must be a number from 0"),
        ([LATE, {"then": 3}], "must map names to weights"),
        (
            [SETUP, *({"then": name} for name in OBJECTIVES[:MOST_RANKS])],
            f"at most {MOST_RANKS} are possible",
        ),
    ],
)
def test_unclear_ranks_are_refused(given, message):
    with pytest.raises(SettingError, match=message):
        parse_ranks(given)


def test_a_rank_that_holds_itself_is_refused():
    endless = {LATE: 1}
    endless["then"] = endless  # as a YAML alias can make
    with pytest.raises(SettingError, match="more than"):
        parse_ranks(endless)


def test_written_ranks_read_back_in_order():
    for seed in range(50):
        rng = random.Random(seed)
        names = rng.sample(OBJECTIVES, len(OBJECTIVES))
        ranks = [
            {names.pop(): rng.choice([1, 0.5, 3]) for _ in range(rng.randint(1, 3))}
            for _ in range(rng.randint(1, MOST_RANKS))
        ]
        read = parse_ranks(written_ranks(ranks))
        assert [list(rank.items()) for rank in read] == [list(rank.items()) for rank in ranks]


def test_the_text_leaves_out_what_has_no_weight():
    assert (
        ranks_text([{LATE: 1, "max_tardiness": 0}, {SPAN: 1, SETUP: 2}])
        == "late_jobs, then makespan + 2 x total_setup"
    )


def test_a_goal_is_known_by_its_ranks_and_cannot_be_changed_through_them():
    ranks = goal_ranks("on-time")
    assert ranks[0] == {"total_tardiness": 1}
    assert (goal_of(ranks), goal_of(ranks[:1])) == ("on-time", None)
    ranks[0]["total_tardiness"] = 2
    assert goal_of(ranks) is None
    with pytest.raises(SettingError, match='Did you mean "on-time"'):
        goal_ranks("ontime")


def test_the_shops_own_objectives_come_before_the_defaults():
    assert default_ranks(PLAIN) == ({SPAN: 1},)
    assert default_ranks(replace(PLAIN, goal="on-time")) == goal_ranks("on-time")
    assert default_ranks(replace(PLAIN, objectives=(((LATE, 1),), ((SPAN, 2),)))) == ({LATE: 1}, {SPAN: 2})
