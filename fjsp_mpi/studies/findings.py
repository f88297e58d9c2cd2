"""All that `compare` has to say of a set of runs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fjsp_mpi.errors import InputError
from fjsp_mpi.studies.anova import Anova, analyse, anova_table
from fjsp_mpi.studies.comparison import Comparison, check_levels, factor_levels
from fjsp_mpi.studies.measures import Outcome, default_measure
from fjsp_mpi.studies.text_table import Table, Value


@dataclass
class Findings:
    measure: str
    tables: list[Table] = field(default_factory=list)
    analyses: list[Anova] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        return "\n\n".join(table.text() for table in self.tables)


def compare(
    outcomes: Sequence[Outcome],
    defaults: Mapping[str, Any],
    asked: Mapping[str, Any],
    best_known: Mapping[str, float],
) -> Findings:
    """What the user `asked` for must work. A study's `defaults` give way while its runs are not all there."""
    options, levels = {**defaults, **asked}, factor_levels(outcomes)
    baseline = {n: level for n, level in defaults.get("baseline", {}).items() if level in levels.get(n, ())}
    measure = options.get("measure") or default_measure(outcomes)
    comparison = Comparison(
        outcomes, measure, options.get("by"), baseline | asked.get("baseline", {}), best_known
    )
    findings = Findings(measure, [comparison.by_shop()])
    if objectives := comparison.objectives():
        findings.tables.append(objectives)
    if len(comparison.variants) > 1:
        try:
            findings.tables.append(comparison.overall())
        except InputError as missing_extra:
            findings.tables.append(comparison.overall(tested=False))
            findings.notes.append(str(missing_extra))
    if "anova" in options:
        try:
            findings.analyses = analyse(outcomes, measure, options["anova"])
            findings.tables.append(anova_table(findings.analyses))
        except InputError as error:
            if "anova" in asked:
                raise
            findings.notes.append(str(error))
    return findings


def selected(outcomes: Sequence[Outcome], wanted: Sequence[tuple[str, str]]) -> list[Outcome]:
    """The runs that have, for each factor named, one of the levels named."""
    with_shop = [replace(outcome, levels={"shop": outcome.shop, **outcome.levels}) for outcome in outcomes]
    allowed = defaultdict(set)
    for name, level in wanted:
        check_levels(with_shop, {name: level}, "--where")
        allowed[name].add(level)
    kept = [
        outcome
        for outcome, full in zip(outcomes, with_shop, strict=True)
        if all(full.levels[name] in levels for name, levels in allowed.items())
    ]
    if not kept:
        raise InputError("--where: no run has all these levels.")
    return kept


def runs_table(outcomes: Sequence[Outcome]) -> Table:
    """One row per run, for statistics of the user's own."""
    factors, values = list(outcomes[0].levels), list({name: None for o in outcomes for name in o.values})
    rows: list[Sequence[Value]] = [
        (o.shop, *(o.levels[name] for name in factors), o.seed, *map(o.values.get, values), o.file)
        for o in outcomes
    ]
    return Table("runs", "Runs", ("shop", *factors, "seed", *values, "file"), rows)
