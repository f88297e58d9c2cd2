"""Two-factor analysis of variance with interaction, as in the thesis's Table 4.16."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.errors import InputError, require
from fjsp_mpi.studies.comparison import check_levels, factor_levels
from fjsp_mpi.studies.observations import Observation, measure_values
from fjsp_mpi.studies.statistics_table import StatisticsTable, Value

_TERMS = ("C(a, Sum)", "C(b, Sum)", "C(a, Sum):C(b, Sum)")


@dataclass(frozen=True)
class Effect:
    """The fitted mean at each level of one factor, with the half-width of its 95% confidence interval."""

    factor: str
    levels: list[str]
    means: list[float]
    margins: list[float]


@dataclass(frozen=True)
class Anova:
    shop: str
    measure: str
    sources: list[list[Value]]
    """Rows of source, degrees of freedom, adjusted sum of squares, mean square, F and p."""
    effects: tuple[Effect, ...]
    fitted: NDArray[np.float64]
    residuals: NDArray[np.float64]


def analyse(observations: Sequence[Observation], measure: str, factors: Sequence[str]) -> list[Anova]:
    """One analysis per shop."""
    if len(factors) != 2 or factors[0] == factors[1]:
        raise InputError(f"anova: name two different factors, not {', '.join(factors) or 'none'}.")
    check_levels(observations, dict.fromkeys(factors), "anova")
    shops = dict.fromkeys(observation.shop for observation in observations)
    return [_analyse_shop([o for o in observations if o.shop == shop], measure, factors) for shop in shops]


def anova_table(analyses: Sequence[Anova]) -> StatisticsTable:
    rows = [(analysis.shop, *row) for analysis in analyses for row in analysis.sources]
    columns = ("shop", "source", "DF", "adjusted SS", "adjusted MS", "F", "p")
    return StatisticsTable("anova", f"Analysis of variance of {analyses[0].measure}", columns, rows)


def _analyse_shop(observations: list[Observation], measure: str, factors: Sequence[str]) -> Anova:
    pandas, formulas, models, stats = (
        require(module, "stats", "The analysis of variance")
        for module in ("pandas", "statsmodels.formula.api", "statsmodels.stats.anova", "scipy.stats")
    )
    levels = [factor_levels(observations)[factor] for factor in factors]
    cells = [tuple(observation.levels[factor] for factor in factors) for observation in observations]
    counts, values = Counter(cells), np.array(measure_values(observations, measure))
    _check_design(observations, factors, levels, counts)
    # Users' names stay out of the formula, which is code. Sum contrasts make type III sums meaningful.
    codes = {key: [levels[axis].index(cell[axis]) for cell in cells] for axis, key in enumerate("ab")}
    fit = formulas.ols(f"y ~ {' + '.join(_TERMS)}", pandas.DataFrame({**codes, "y": values})).fit()
    if fit.ssr <= 1e-20 * float(values @ values):
        raise InputError(
            f'anova: on shop "{observations[0].shop}" the repeats of every combination agree in {measure}, '
            "so there is no error to test against. Choose a harder shop or a smaller budget."
        )
    table = models.anova_lm(fit, typ=3)
    sources: list[list[Value]] = []
    for name, term in zip((*factors, " x ".join(factors)), _TERMS, strict=True):
        squares, freedom, ratio, p = map(float, table.loc[term, ["sum_sq", "df", "F", "PR(>F)"]])
        sources.append([name, int(freedom), squares, squares / freedom, ratio, p])
    sources.append(["error", int(fit.df_resid), float(fit.ssr), float(fit.mse_resid), None, None])
    sources.append(["total", len(values) - 1, float(fit.centered_tss), None, None, None])

    fitted = np.asarray(fit.fittedvalues)
    cell_means, shape = dict(zip(cells, fitted, strict=True)), tuple(map(len, levels))
    means = np.reshape([cell_means[cell] for cell in product(*levels)], shape)
    variances = np.reshape([fit.mse_resid / counts[cell] for cell in product(*levels)], shape)
    quantile = stats.t.ppf(0.975, fit.df_resid)
    effects = tuple(
        Effect(
            factors[axis],
            levels[axis],
            means.mean(axis=other).tolist(),
            (quantile * np.sqrt(variances.sum(axis=other)) / shape[other]).tolist(),
        )
        for axis, other in ((0, 1), (1, 0))
    )
    return Anova(observations[0].shop, measure, sources, effects, fitted, values - fitted)


def _check_design(
    observations: list[Observation],
    factors: Sequence[str],
    levels: list[list[str]],
    counts: Counter[tuple[str, ...]],
) -> None:
    where = f'anova: on shop "{observations[0].shop}"'
    for name, own in factor_levels(observations).items():
        if name in factors and len(own) < 2:
            raise InputError(f'{where} the factor "{name}" has only one level. It needs two or more.')
        if name not in factors and len(own) > 1:
            raise InputError(f'{where} "{name}" varies too. Hold it still with --where "{name}={own[0]}".')
    for first, second in product(*levels):
        if not counts[first, second]:
            cell = f"{factors[0]}={first} and {factors[1]}={second}"
            raise InputError(f"{where} no finished run has {cell}. Every combination needs one.")
    if len(observations) == len(counts):
        raise InputError(f"{where} each combination has one run. Use two seeds or more.")
