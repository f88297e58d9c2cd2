"""The tables, analyses and notes that `fjsp-mpi compare` prints for a set of runs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fjsp_mpi.errors import InputError
from fjsp_mpi.studies.anova import Anova, analyse, anova_table
from fjsp_mpi.studies.comparison import Comparison, check_levels, factor_levels
from fjsp_mpi.studies.observations import Observation, default_measure, first_rank_measure, leading_measure
from fjsp_mpi.studies.statistics_table import StatisticsTable, Value


@dataclass
class ComparisonReport:
    measure: str
    tables: list[StatisticsTable] = field(default_factory=list)
    analyses: list[Anova] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        return "\n\n".join(table.text() for table in self.tables)


def compare(
    observations: Sequence[Observation],
    defaults: Mapping[str, Any],
    asked: Mapping[str, Any],
    best_known: Mapping[str, float],
) -> ComparisonReport:
    """An option that the user `asked` for raises if it cannot be met. One of a study's `defaults` is
    skipped then, as runs may still be missing."""
    options, levels = {**defaults, **asked}, factor_levels(observations)
    then = (asked if "measure" in asked else options).get("then", ())
    baseline = {n: level for n, level in defaults.get("baseline", {}).items() if level in levels.get(n, ())}
    measure = options.get("measure") or (first_rank_measure if then else default_measure)(observations)
    comparison = Comparison(
        observations, measure, options.get("by"), baseline | asked.get("baseline", {}), best_known, then
    )
    report = ComparisonReport(comparison.measure, [comparison.by_shop()])
    if objectives := comparison.objectives():
        report.tables.append(objectives)
    if len(comparison.variants) > 1:
        try:
            report.tables.append(comparison.overall())
        except InputError as missing_extra:
            report.tables.append(comparison.overall(tested=False))
            report.notes.append(str(missing_extra))
    if "anova" in options:
        try:
            report.analyses = analyse(observations, leading_measure(observations, measure), options["anova"])
            report.tables.append(anova_table(report.analyses))
        except InputError as error:
            if "anova" in asked:
                raise
            report.notes.append(str(error))
    return report


def filter_runs(observations: Sequence[Observation], wanted: Sequence[tuple[str, str]]) -> list[Observation]:
    """The runs that have, for each factor named, one of the levels named."""
    with_shop = [
        replace(observation, levels={"shop": observation.shop, **observation.levels})
        for observation in observations
    ]
    allowed = defaultdict(set)
    for name, level in wanted:
        check_levels(with_shop, {name: level}, "--where")
        allowed[name].add(level)
    kept = [
        observation
        for observation, full in zip(observations, with_shop, strict=True)
        if all(full.levels[name] in levels for name, levels in allowed.items())
    ]
    if not kept:
        raise InputError("--where: no run has all these levels.")
    return kept


def runs_table(observations: Sequence[Observation]) -> StatisticsTable:
    """One row per run, for statistics of the user's own."""
    factors, values = (
        list(observations[0].levels),
        list({name: None for o in observations for name in o.values}),
    )
    rows: list[Sequence[Value]] = [
        (o.shop, *(o.levels[name] for name in factors), o.seed, *map(o.values.get, values), o.file)
        for o in observations
    ]
    return StatisticsTable("runs", "Runs", ("shop", *factors, "seed", *values, "file"), rows)
