from dataclasses import replace

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.studies.comparison import Comparison
from fjsp_mpi.studies.comparison_report import compare, runs_table
from fjsp_mpi.studies.observations import Observation, default_measure, measure_values
from tests.studies.observations import observation


def runs(shop="shop", factor="algorithm", **values):
    return [
        observation(value, seed, shop, **{factor: level})
        for level, own in values.items()
        for seed, value in enumerate(own)
    ]


def test_the_figures_of_a_shop():
    comparison = Comparison(
        runs(rga=[110, 100, 120], two=[100, 100, 130]), "makespan", best_known={"shop": 80}
    )
    rga, two = comparison.by_shop().records()
    assert [rga[key] for key in ("runs", "best", "mean", "deviation", "gap %", "hits")] == [
        3,
        100,
        110,
        10,
        37.5,
        0,
    ]
    assert (rga["wins"], two["wins"], two["change %"]) == (None, 1, 0)
    overall = comparison.overall().records()[1]
    assert (overall["wins"], overall["ties"], overall["losses"]) == (1, 1, 1)


def test_without_a_known_value_the_best_run_is_the_reference():
    rows = Comparison(runs(a=[110, 120], b=[100, 100]), "makespan").by_shop().records()
    assert [(row["gap %"], row["hits"]) for row in rows] == [(pytest.approx(15), 0), (0, 2)]


def test_six_wins_of_six_have_the_exact_p_and_holm_doubles_it():
    base, better = [100] * 6, [99, 98, 97, 96, 95, 94]
    assert Comparison(runs(a=base, b=better), "makespan").overall().rows[1][-1] == pytest.approx(2 / 2**6)
    table = Comparison(runs(a=base, b=better, c=base), "makespan").overall()
    assert [row[-1] for row in table.rows] == [None, pytest.approx(4 / 2**6), 1]


def test_the_paired_test_gives_a_large_shop_no_more_say():
    small = runs("small", a=[100] * 3, b=[90, 80, 70])
    large = runs("large", a=[10_000] * 2, b=[10_100, 10_200])
    # The two losses take ranks 1 and 2; five of the 32 sign patterns have a rank sum of at most 3.
    assert Comparison(small + large, "makespan").overall().rows[1][-1] == pytest.approx(2 * 5 / 32)


def test_runs_are_paired_by_seed_and_other_factors_not_by_order():
    observations = [
        observation(10, 0, algorithm="a", size="x"),
        observation(50, 0, algorithm="a", size="y"),
        observation(49, 0, algorithm="b", size="y"),
        observation(9, 0, algorithm="b", size="x"),
        observation(1, 7, algorithm="b", size="x"),
    ]
    row = Comparison(observations, "makespan", by=["algorithm"]).overall().records()[1]
    assert (row["runs"], row["wins"], row["losses"]) == (3, 2, 0)
    turned = Comparison(observations, "makespan", ["algorithm"], {"algorithm": "b"}).overall().records()[0]
    assert (turned["wins"], turned["losses"]) == (0, 2)


def test_a_scenario_is_set_against_the_base_but_has_its_own_reference():
    comparison = Comparison(
        runs(factor="scenario", base=[200], faster=[150]), "makespan", best_known={"shop": 100}
    )
    rows = comparison.by_shop().records()
    assert [(row["gap %"], row["change %"]) for row in rows] == [(100, None), (0, -25)]


def test_a_reference_of_zero_gives_no_percentages():
    rows = Comparison(runs(a=[0, 0], b=[0, 4]), "makespan").by_shop().records()
    assert [(row["gap %"], row["change %"], row["hits"]) for row in rows] == [(0, None, 2), (None, None, 1)]


def test_sums_use_one_set_of_scales():
    weights = {"makespan": 1.0, "total_setup": 2.0}
    first = Observation(
        "shop", {}, 0, {"makespan": 100, "total_setup": 10}, weights, {"makespan": 1, "total_setup": 5}
    )
    second = replace(first, seed=1, scales={"makespan": 1, "total_setup": 0.1})
    assert default_measure([first, second]) == "weighted_sum"
    assert measure_values([first, second], "weighted_sum") == [200, 200]
    other = replace(second, weights={"makespan": 1.0})
    assert default_measure([first, other]) == "makespan"
    for measure in ("weighted_sum", "first_population", "fitness"):
        with pytest.raises(InputError, match=measure):
            measure_values([first, other], measure)


def test_stability_is_compared_where_runs_have_it():
    plain = observation(10, shop="plain")
    moved = replace(observation(12), values={"makespan": 12.0, "stability": 3.0}, weights={"stability": 1.0})
    assert Comparison([moved], "stability").by_shop().records()[0]["best"] == 3
    assert Comparison([moved], "makespan").objectives().records() == [{"shop": "shop", "stability": 3}]
    assert Comparison([plain, moved], "makespan").objectives() is None
    assert [row["stability"] for row in runs_table([plain, moved]).records()] == [None, 3]
    with pytest.raises(InputError, match='shop "plain" has no earlier plan'):
        Comparison([plain, moved], "stability")


def ranked(tardiness, makespan, seed=0, then=({"makespan": 1.0},), **levels):
    values = {"total_tardiness": tardiness, "makespan": makespan, "weighted_completion": 10 * makespan}
    values |= {"late_jobs": float(tardiness > 0), "total_setup": 3}
    scales = {"total_tardiness": 1, "makespan": 1e-9, "weighted_completion": 1e-9, "total_setup": 5e-9}
    return Observation("shop", levels, seed, values, {"total_tardiness": 1.0}, scales, later_ranks=then)


def test_ranked_runs_are_compared_rank_by_rank():
    scores = {"a": [(0, 100), (0, 100), (4, 50)], "b": [(0, 90), (1, 10), (4, 50)]}
    observations = [
        ranked(*score, seed, side=side) for side in scores for seed, score in enumerate(scores[side])
    ]
    report = compare(observations, {}, {}, {})
    shops, objectives, overall = (table.records() for table in report.tables)
    assert report.measure == "ranked"
    assert [(row["ranked by"], row["side"], row["best"], row["hits"], row["wins"]) for row in shops] == [
        ("total_tardiness", "a", 0, 2, None),
        ("total_tardiness", "b", 0, 1, 0),
        ("makespan", "a", 100, 0, None),
        ("makespan", "b", 90, 1, 1),
    ]
    assert list(objectives[0]) == ["shop", "side", "late_jobs", "total_tardiness", "makespan"]
    assert [overall[1][key] for key in ("wins", "ties", "losses")] == [1, 1, 1]


def test_in_the_paired_test_any_loss_in_the_first_rank_outweighs_a_gain_in_the_next():
    better = [(100, 10), (100, 20), (100, 30), (100, 40), (101, 10)]
    observations = [ranked(100, 100, seed, side="a") for seed in range(5)]
    observations += [ranked(*score, seed, side="b") for seed, score in enumerate(better)]
    # The loss takes place 5; ten of the 32 sign patterns have a sum of at most 5.
    assert Comparison(observations, "ranked").overall().rows[1][-1] == pytest.approx(2 * 10 / 32)


def test_a_later_rank_is_summed_in_the_unit_of_its_first_objective():
    run = ranked(2, 7, then=({"weighted_completion": 1.0, "total_setup": 1.0},))
    assert default_measure([run]) == "on-time"
    assert [row["best"] for row in Comparison([run], "on-time").by_shop().records()] == [
        2,
        pytest.approx(70 + 5 * 3),
    ]
    assert [row["best"] for row in Comparison([ranked(2, 7)], "on-time").by_shop().records()] == [2, 70 + 3]


def test_runs_with_other_ranks_are_compared_by_the_ranks_asked_for():
    plain = replace(ranked(9, 5, side="b"), weights={"makespan": 1.0}, later_ranks=())
    observations = [plain, ranked(0, 8, side="a")]
    assert default_measure(observations) == "total_tardiness"
    study = {"measure": "late_jobs", "then": ["makespan"]}
    assert compare(observations, study, {}, {}).measure == "late_jobs, then makespan"
    assert compare(observations, study, {"measure": "makespan"}, {}).measure == "makespan"
    for asked, message in [
        ({"measure": "ranked"}, "differ in their ranks"),
        ({"then": ["total_tardiness"]}, "in two ranks"),
    ]:
        with pytest.raises(InputError, match=message):
            compare(observations, {}, asked, {})
    with pytest.raises(InputError, match="same single objective"):
        measure_values(observations[1:], "first_population")
