"""Tables that set the variants of a study side by side. Lower is better throughout."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, stdev

from fjsp_mpi.errors import InputError, require, suggestion
from fjsp_mpi.model.objectives import OBJECTIVES, STABILITY
from fjsp_mpi.studies.observations import Observation, measure_values
from fjsp_mpi.studies.statistics_table import StatisticsTable, Value

VariantKey = tuple[str, ...]
SCENARIO = "scenario"


def factor_levels(observations: Sequence[Observation]) -> dict[str, list[str]]:
    """Each factor's levels, in the order of the runs."""
    return {
        name: list(dict.fromkeys(o.levels[name] for o in observations)) for name in observations[0].levels
    }


def check_levels(observations: Sequence[Observation], chosen: Mapping[str, str | None], flag: str) -> None:
    """Raises InputError for a factor, or a level other than None, that no run has."""
    known = factor_levels(observations)
    for name, level in chosen.items():
        if name not in known:
            raise InputError(f'{flag}: unknown factor "{name}". {suggestion(name, known)}')
        if level is not None and level not in known[name]:
            raise InputError(f'{flag}: "{name}" has no level "{level}". {suggestion(level, known[name])}')


class Comparison:
    """Runs that agree in the factors `by` are one variant. A run is paired with the baseline's run that
    has the same shop, seed and other factors."""

    def __init__(
        self,
        observations: Sequence[Observation],
        measure: str,
        by: Sequence[str] | None = None,
        baseline: Mapping[str, str] | None = None,
        best_known: Mapping[str, float] | None = None,
    ) -> None:
        levels, baseline = factor_levels(observations), baseline or {}
        check_levels(observations, dict.fromkeys(by or ()), "by")
        check_levels(observations, baseline, "baseline")
        self.measure = measure
        self.by = list(dict.fromkeys(by or (name for name in levels if len(levels[name]) > 1)))
        self.best_known = dict(best_known or {}) if measure == "makespan" else {}
        self.runs: dict[str, dict[VariantKey, list[tuple[Observation, float]]]] = defaultdict(dict)
        self._best: dict[tuple[str, str | None], float] = {}
        for observation, value in zip(observations, measure_values(observations, measure), strict=True):
            self.runs[observation.shop].setdefault(self._variant(observation), []).append(
                (observation, value)
            )
            key = (observation.shop, observation.levels.get(SCENARIO))
            self._best[key] = min(value, self._best.get(key, math.inf))
        self.variants = list(dict.fromkeys(map(self._variant, observations)))
        fitting = (
            o for o in observations if all(o.levels[name] == level for name, level in baseline.items())
        )
        if (first := next(fitting, None)) is None:
            raise InputError("baseline: no run has all these levels.")
        self.baseline = self._variant(first)

    def by_shop(self) -> StatisticsTable:
        rows = []
        for shop, variants in self.runs.items():
            for variant, runs in variants.items():
                values = [value for _, value in runs]
                spread = stdev(values) if len(values) > 1 else None
                figures = (len(values), min(values), fmean(values), spread, *self._gap_and_hits(runs))
                rows.append((shop, *variant, *figures, *self._against_baseline([shop], variant)[:2]))
        columns = ("runs", "best", "mean", "deviation", "gap %", "hits", "change %", "wins")
        reference = "the best known value, or else the best" if self.best_known else "the best"
        notes = [f"Gap and hits refer to {reference} of the shop's runs here."]
        if len(self.variants) > 1:
            notes.append(f"Change and wins refer to {self._label(self.baseline)}.")
        if self.measure == "weighted_sum":
            notes.append("All runs of a shop are summed with the scales of its first run.")
        return StatisticsTable(
            "shops", f"{self.measure} by shop", ("shop", *self.by, *columns), rows, " ".join(notes)
        )

    def overall(self, tested: bool = True) -> StatisticsTable:
        rows: list[list[Value]] = []
        tests = self._paired_tests() if tested else {}
        for variant in self.variants:
            runs = [run for variants in self.runs.values() for run in variants.get(variant, [])]
            versus = self._against_baseline(self.runs, variant)
            rows.append([*variant, len(runs), *self._gap_and_hits(runs), *versus, tests.get(variant)])
        columns = (*self.by, "runs", "gap %", "hits", "change %", "wins", "ties", "losses", "p")
        note = "p: two-sided Wilcoxon signed-rank test against the baseline, Holm-adjusted over the variants."
        return StatisticsTable("overall", f"{self.measure} over all shops", columns, rows, note)

    def objectives(self) -> StatisticsTable | None:
        """The mean of every objective that some run minimized; None where that is only the measure."""
        observations = [
            run[0] for variants in self.runs.values() for runs in variants.values() for run in runs
        ]
        used = {name for observation in observations for name in observation.weights}
        if used == {self.measure}:
            return None
        if "earliness_tardiness" in used:
            used |= {"earliness", "total_tardiness"}
        if not all(STABILITY in observation.values for observation in observations):
            used.discard(STABILITY)
        names = [name for name in (*OBJECTIVES, STABILITY, "earliness") if name in used]
        rows: list[Sequence[Value]] = []
        means: dict[VariantKey, list[list[float]]] = defaultdict(list)
        for shop, variants in self.runs.items():
            for variant, runs in variants.items():
                means[variant].append(
                    [fmean(observation.values[name] for observation, _ in runs) for name in names]
                )
                rows.append((shop, *variant, *means[variant][-1]))
        for variant, own in means.items():
            if len(own) == len(self.runs) > 1:
                rows.append(("(mean)", *variant, *map(fmean, zip(*own, strict=True))))
        return StatisticsTable("objectives", "Mean objectives", ("shop", *self.by, *names), rows)

    def _variant(self, observation: Observation) -> VariantKey:
        return tuple(observation.levels[name] for name in self.by)

    def _label(self, variant: VariantKey) -> str:
        return ", ".join(f"{name}={level}" for name, level in zip(self.by, variant, strict=True))

    def _reference(self, observation: Observation) -> float:
        """A scenario is another shop, so neither a published value nor another scenario's best applies."""
        scenario = observation.levels.get(SCENARIO)
        if scenario in (None, "base") and observation.shop in self.best_known:
            return self.best_known[observation.shop]
        return self._best[observation.shop, scenario]

    def _gap_and_hits(self, runs: list[tuple[Observation, float]]) -> tuple[float | None, int]:
        pairs = [(value, self._reference(observation)) for observation, value in runs]
        gaps = [_percent_above(value, reference) for value, reference in pairs]
        hits = sum(_difference(value, reference) <= 0 for value, reference in pairs)
        return _mean_of_all(gaps), hits

    def _pairs(self, shop: str, variant: VariantKey) -> list[tuple[float, float]]:
        """(the variant's value, the baseline's). Repeats of one run count once, with their mean."""
        sides = []
        for side in (variant, self.baseline):
            values = defaultdict(list)
            for observation, value in self.runs[shop].get(side, []):
                others = (level for name, level in observation.levels.items() if name not in self.by)
                values[observation.seed, *others].append(value)
            sides.append(values)
        return [(fmean(own), fmean(sides[1][key])) for key, own in sides[0].items() if key in sides[1]]

    def _against_baseline(self, shops: Iterable[str], variant: VariantKey) -> tuple[Value, ...]:
        """The mean over the shops of the change in their mean; then wins, ties and losses."""
        shops = [shop for shop in shops if variant in self.runs[shop] and self.baseline in self.runs[shop]]
        if variant == self.baseline or not shops:
            return (None,) * 4
        changes = [
            _percent_above(*(fmean(v for _, v in self.runs[shop][side]) for side in (variant, self.baseline)))
            for shop in shops
        ]
        differences = [_difference(*pair) for shop in shops for pair in self._pairs(shop, variant)]
        counts = (sum(d < 0 for d in differences), differences.count(0), sum(d > 0 for d in differences))
        return (_mean_of_all(changes), *(counts if differences else (None,) * 3))

    def _paired_tests(self) -> dict[VariantKey, float]:
        stats = require("scipy.stats", "stats", "The paired test")
        found = {}
        for variant in (variant for variant in self.variants if variant != self.baseline):
            differences = []
            for shop in self.runs:
                pairs = self._pairs(shop, variant)
                # Relative to the shop's level, or the largest shop would take all the top ranks.
                level = fmean(sum(pair) for pair in pairs) if pairs else 0.0
                differences += [_difference(*pair) / (level or 1.0) for pair in pairs]
            if differences:
                unequal = [round(difference, 12) for difference in differences if difference]
                found[variant] = float(stats.wilcoxon(unequal).pvalue) if unequal else 1.0
        if len(found) < 2:
            return found
        adjust = require("statsmodels.stats.multitest", "stats", "The paired test").multipletests
        return dict(zip(found, adjust(list(found.values()), method="holm")[1].tolist(), strict=True))


def _difference(value: float, other: float) -> float:
    return 0.0 if math.isclose(value, other, rel_tol=1e-9, abs_tol=1e-6) else value - other


def _percent_above(value: float, reference: float) -> float | None:
    if _difference(value, reference) == 0:
        return 0.0
    return 100 * (value / reference - 1) if reference > 1e-6 else None


def _mean_of_all(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if len(known) == len(values) else None
