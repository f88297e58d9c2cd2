"""The main-effect and residual plots of an analysis of variance, as in the thesis's Figure 4.19."""

from statistics import fmean

from matplotlib.figure import Figure

from fjsp_mpi.errors import require
from fjsp_mpi.report.plots.style import GREY, LINES, group_thousands, new_figure, plain, styled
from fjsp_mpi.studies.anova import Anova

_INK = LINES[0]


@styled()
def main_effects_figure(analysis: Anova) -> Figure:
    figure = new_figure(9, 4, analysis.shop, "main effects, with 95% confidence intervals")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, effect in zip(panels, analysis.effects, strict=True):
        x = range(len(effect.levels))
        axes.axhline(fmean(effect.means), color=GREY, linestyle="--", linewidth=1, label="overall mean")
        axes.errorbar(x, effect.means, effect.margins, color=_INK, marker="o", capsize=4)
        slanted = len(effect.levels) * max(map(len, effect.levels)) > 40
        style = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(x, [plain(level, 24) for level in effect.levels], **style)
        axes.set_xlabel(plain(effect.factor, 48))
        axes.margins(x=0.1)
    panels[0].set_ylabel(f"mean {analysis.measure}")
    group_thousands(panels[0].yaxis)
    panels[1].legend()
    return figure


@styled()
def residuals_figure(analysis: Anova) -> Figure:
    figure = new_figure(9, 6.5, analysis.shop, f"residuals of {analysis.measure}")
    (normal, by_fit), (histogram, by_order) = figure.subplots(2, 2)
    residuals = analysis.residuals
    stats = require("scipy.stats", "stats", "The residual plot")
    (quantiles, ordered), (slope, intercept, _) = stats.probplot(residuals)
    normal.plot(quantiles, slope * quantiles + intercept, color=GREY, linewidth=1)
    normal.scatter(quantiles, ordered, s=12, color=_INK)
    normal.set(title="Normal probability", xlabel="normal quantile", ylabel="residual")
    histogram.hist(residuals, bins="sturges", color=_INK, edgecolor="white")
    histogram.set(title="Histogram", xlabel="residual", ylabel="runs")
    histogram.locator_params(axis="y", integer=True)
    for axes, x, title, label in (
        (by_fit, analysis.fitted, "Against the fit", f"fitted {analysis.measure}"),
        (by_order, range(1, len(residuals) + 1), "Against the order of the runs", "run"),
    ):
        axes.axhline(0, color=GREY, linewidth=1)
        axes.scatter(x, residuals, s=12, color=_INK)
        axes.set(title=title, xlabel=label, ylabel="residual")
        axes.locator_params(axis="x", nbins=5)
    return figure
