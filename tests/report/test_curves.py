from dataclasses import replace

import numpy as np
import pytest

from fjsp_mpi.report import curves, migration_counts
from fjsp_mpi.report.curves import Curve
from fjsp_mpi.report.run_groups import grouped, share_fitness
from tests.runs import published, trade_offs, with_edges, with_history, with_islands

# Island 1 is three times as fast, so the rows' minima, 90, 70 and 60, belong to no one generation.
UNEVEN = {"generation": [[0, 0], [10, 30], [20, 60]], "best": [[100, 90], [80, 70], [75, 60]]}


def staged(**history):
    return with_history(published("setups.greedy"), **history)


def test_the_best_curve_credits_each_result_to_its_own_generation():
    curve = curves.best_curve(staged(**UNEVEN), "generation", "fitness")
    assert (curve.x.tolist(), curve.y.tolist()) == ([0, 10, 20, 30, 60], [90, 80, 75, 70, 60])


def test_an_objective_follows_the_fittest_schedule_not_its_own_minimum():
    run = staged(**UNEVEN, total_setup=[[1, 5], [2, 6], [3, 7]])
    assert curves.best_curve(run, "generation", "total_setup").y.tolist() == [5, 2, 3, 6, 7]


def test_evaluations_count_all_islands():
    assert curves.best_curve(staged(**UNEVEN), "evaluations", "fitness").x.tolist() == [0, 800, 1600]


@pytest.mark.parametrize("axis", curves.AXES)
@pytest.mark.parametrize("islands", [1, 3, 400])
def test_the_best_curve_is_the_least_fitness_recorded_by_then(axis, islands, monkeypatch):
    monkeypatch.setattr(curves, "MOST_POINTS", 20)
    run = with_islands(published("setups.greedy"), islands)
    x = np.array([curve.x for curve in curves.island_curves(run, axis, "fitness")]).T
    curve = curves.best_curve(run, axis, "fitness")
    assert curve.y.tolist() == [run.history.best[x <= at].min() for at in curve.x]
    assert (len(curve.x) <= 20, curve.x[-1], curve.y[-1]) == (True, x.max(), run.history.best.min())


def test_a_spread_rests_on_every_curve():
    lines = [([0, 2], [9, 3]), ([1, 5], [8, 1]), ([0, 3], [7, 6])]
    band = curves.spread([Curve(np.array(x, float), np.array(y, float)) for x, y in lines])
    assert band.x.tolist() == [1, 2, 3, 5]
    assert np.array([band.low, band.median, band.high]).T.tolist() == [
        [7, 8, 9],
        [3, 7, 8],
        [3, 6, 8],
        [1, 3, 6],
    ]


def test_the_stage_switch_is_exact_where_the_settings_know_it():
    run = staged(**UNEVEN, stage=[[1, 1], [1, 2], [2, 2]])
    known = replace(run, settings=replace(run.settings, stage1_generations=12))
    assert curves.switches([known], "generation") == [curves.Switch(2, 12, 12, 12)]
    by_the_clock = replace(run, settings=replace(run.settings, stage1_generations=None))
    assert curves.switches([by_the_clock], "seconds") == [curves.Switch(2, 1.5, 1.5, 1.5)]
    assert curves.switches([staged(**UNEVEN)], "generation") == []


def test_traffic_tells_no_edge_from_no_welcome():
    run = with_edges(staged(**UNEVEN), [(10, 0, 1, 2, 0), (30, 1, 0, 0, 0), (40, 0, 1, 1, 1)])
    matrix, block = migration_counts.accepted_matrix(run)
    np.testing.assert_array_equal(matrix, [[np.nan, 3], [0, np.nan]])
    assert (block, run.settings.migration.migrants) == (1, 2)
    assert np.array(migration_counts.acceptance(run)).tolist() == [[20, 40], [0.5, 0.5]]


def test_many_islands_share_cells():
    run = with_islands(published("setups.greedy"), 300)
    matrix, block = migration_counts.accepted_matrix(run)
    assert (matrix.shape, block, np.nansum(matrix)) == ((100, 100), 3, run.migrations.accepted.sum())


def test_only_runs_that_differ_in_their_seeds_are_pooled():
    run = published("setups.greedy")

    def changed(**changes):
        return replace(run, settings=run.settings.updated(changes))

    def sizes(*runs):
        return {label: len(group) for label, group in grouped(runs).items()}

    assert sizes(run, changed(seed=5)) == {"2sga": 2}
    assert sizes(run, changed(seed=5), changed(algorithm="rga", stage1_generations=0)) == {
        "2sga": 2,
        "rga": 1,
    }
    assert sizes(run, replace(run, islands=4)) == {"1 island": 1, "4 islands": 1}
    assert sizes(run, changed(mutation={"swap": 0.5})) == {"mutation.swap 0.15": 1, "mutation.swap 0.5": 1}
    namesake = replace(run, shop=replace(run.shop, jobs=run.shop.jobs[1:]))
    assert sizes(run, namesake) == {"setups #1": 1, "setups #2": 1}


def test_fitness_is_shared_only_under_equal_scales():
    run = trade_offs()
    assert share_fitness([run, run])
    assert not share_fitness([run, replace(run, scales={**run.scales, "total_setup": 7.0})])
