import numpy as np
import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.report.plots.style import save
from fjsp_mpi.studies.anova import analyse
from fjsp_mpi.studies.anova_plots import main_effects_figure, residuals_figure
from tests.studies.observations import observation

# Data and results: D. C. Montgomery, Design and Analysis of Experiments, Example 5.1 (battery life).
BATTERY_LIFE = {
    "1": {"15": [130, 155, 74, 180], "70": [34, 40, 80, 75], "125": [20, 70, 82, 58]},
    "2": {"15": [150, 188, 159, 126], "70": [136, 122, 106, 115], "125": [25, 70, 58, 45]},
    "3": {"15": [138, 110, 168, 160], "70": [174, 120, 150, 139], "125": [96, 104, 82, 60]},
}
RUNS = [
    observation(life, seed, material=material, heat=heat)
    for material, cells in BATTERY_LIFE.items()
    for heat, lives in cells.items()
    for seed, life in enumerate(lives)
]
FACTORS = ["material", "heat"]


def test_it_matches_the_textbook():
    (analysis,) = analyse(RUNS, "makespan", FACTORS)
    names, freedoms, squares, _, ratios, ps = zip(*analysis.sources, strict=True)
    assert names == ("material", "heat", "material x heat", "error", "total")
    assert freedoms == (2, 2, 4, 27, 35)
    assert squares == pytest.approx((10683.72, 39118.72, 9613.78, 18230.75, 77646.97), abs=0.005)
    assert ratios[:3] == pytest.approx((7.91, 28.97, 3.56), abs=0.005)
    assert ps[:3] == pytest.approx((0.0020, 0, 0.0186), abs=0.00005)
    assert (analysis.residuals.min(), analysis.residuals.max()) == pytest.approx((-60.75, 45.25))
    assert analysis.effects[0].means == pytest.approx([998 / 12, 1300 / 12, 1501 / 12])
    assert analysis.effects[1].margins == pytest.approx([2.052 * (675.21 / 12) ** 0.5] * 3, rel=1e-3)


def test_with_runs_missing_it_matches_the_weighted_squares_of_means():
    runs = [run for index, run in enumerate(RUNS) if index not in (0, 1, 13, 34)]
    lives = [
        [[r.values["makespan"] for r in runs if r.levels == {"material": m, "heat": h}] for h in cells]
        for m, cells in BATTERY_LIFE.items()
    ]
    means = np.array([[np.mean(cell) for cell in row] for row in lives]).mean(axis=1)
    weights = 9 / np.array([[1 / len(cell) for cell in row] for row in lives]).sum(axis=1)
    expected = (weights * (means - np.average(means, weights=weights)) ** 2).sum()
    assert analyse(runs, "makespan", FACTORS)[0].sources[0][2] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("runs", "factors", "message"),
    [
        (RUNS, ["material", "heet"], 'Did you mean "heat"'),
        (RUNS, ["heat", "heat"], "two different factors"),
        (RUNS[:12], FACTORS, '"material" has only one level'),
        (RUNS[4:], FACTORS, "no finished run has material=1 and heat=15"),
        (RUNS[::4], FACTORS, "two seeds or more"),
        ([observation(5, **run.levels) for run in RUNS], FACTORS, "no error to test against"),
        ([observation(5, other=str(run.seed), **run.levels) for run in RUNS], FACTORS, '"other" varies too'),
    ],
)
def test_a_design_that_cannot_be_analysed_is_refused(runs, factors, message):
    with pytest.raises(InputError, match=message):
        analyse(runs, "makespan", factors)


def test_plots_show_the_means_and_keep_names_as_text(tmp_path):
    name = "$x_$ + __import__('os')"
    runs = [
        observation(
            r.values["makespan"],
            shop="$x_$",
            **{name: r.levels["material"] + "$_$", "heat": r.levels["heat"]},
        )
        for r in RUNS
    ]
    (analysis,) = analyse(runs, "makespan", [name, "heat"])
    figure = main_effects_figure(analysis)
    assert list(figure.axes[0].containers[0].lines[0].get_ydata()) == analysis.effects[0].means
    save(figure, tmp_path / "effects.svg", 50)
    save(residuals_figure(analysis), tmp_path / "residuals.png", 50)
    assert (tmp_path / "residuals.png").read_bytes().startswith(b"\x89PNG")
