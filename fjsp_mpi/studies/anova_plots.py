"""The main-effect and residual plots of an analysis of variance, as in the thesis's Figure 4.19."""

from pathlib import Path
from statistics import fmean
from typing import Any

from fjsp_mpi.errors import require
from fjsp_mpi.files import atomic_path
from fjsp_mpi.studies.anova import Anova
from fjsp_mpi.studies.text_table import printable

_INK, _GUIDE = "#1f5f9f", "#777777"


def main_effects_figure(analysis: Anova) -> Any:
    figure = _figure(f"Main effects on {analysis.shop}, with 95% confidence intervals", (9, 4))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, effect in zip(panels, analysis.effects, strict=True):
        places = range(len(effect.levels))
        axes.axhline(fmean(effect.means), color=_GUIDE, linestyle="--", linewidth=1, label="overall mean")
        axes.errorbar(places, effect.means, effect.margins, color=_INK, marker="o", capsize=4)
        slanted = len(effect.levels) * max(map(len, effect.levels)) > 40
        style = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(places, [_literal(level, 24) for level in effect.levels], **style)
        axes.set_xlabel(_literal(effect.factor, 48))
        axes.margins(x=0.1)
    panels[0].set_ylabel(f"mean {analysis.measure}")
    panels[1].legend(frameon=False)
    return figure


def residuals_figure(analysis: Anova) -> Any:
    figure = _figure(f"Residuals of {analysis.measure} on {analysis.shop}", (9, 6.5))
    (normal, by_fit), (histogram, by_order) = figure.subplots(2, 2)
    residuals = analysis.residuals
    stats = require("scipy.stats", "stats", "The residual plot")
    (quantiles, ordered), (slope, intercept, _) = stats.probplot(residuals)
    normal.plot(quantiles, slope * quantiles + intercept, color=_GUIDE, linewidth=1)
    normal.scatter(quantiles, ordered, s=12, color=_INK)
    normal.set(title="Normal probability", xlabel="normal quantile", ylabel="residual")
    histogram.hist(residuals, bins="sturges", color=_INK, edgecolor="white")
    histogram.set(title="Histogram", xlabel="residual", ylabel="runs")
    histogram.locator_params(axis="y", integer=True)
    for axes, places, title, label in (
        (by_fit, analysis.fitted, "Against the fit", f"fitted {analysis.measure}"),
        (by_order, range(1, len(residuals) + 1), "Against the order of the runs", "run"),
    ):
        axes.axhline(0, color=_GUIDE, linewidth=1)
        axes.scatter(places, residuals, s=12, color=_INK)
        axes.set(title=title, xlabel=label, ylabel="residual")
        axes.locator_params(axis="x", nbins=5)
    return figure


def save_figure(figure: Any, path: Path) -> None:
    with atomic_path(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:], dpi=130)


def _figure(title: str, size: tuple[float, float]) -> Any:
    figure = require("matplotlib.figure", "plot", "A plot").Figure(figsize=size, layout="constrained")
    figure.suptitle(_literal(title, 100))
    return figure


def _literal(text: str, longest: int) -> str:
    """matplotlib reads what stands between two dollar signs as mathematics."""
    short = text if len(text) <= longest else text[: longest - 3] + "..."
    return printable(short).replace("$", r"\$")
