"""Tables that set the variants of a study side by side. Lower is better throughout."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from statistics import fmean, stdev

from fjsp_mpi.errors import InputError, require, suggestion
from fjsp_mpi.model.objectives import DEFINITIONS
from fjsp_mpi.studies.observations import Observation, rank_values
from fjsp_mpi.studies.statistics_table import StatisticsTable, Value

VariantKey = tuple[str, ...]
Score = tuple[float, ...]
"""A run's value in each rank. The first rank in which two scores differ decides between them."""
SCENARIO = "scenario"
RANK_COLUMN = "ranked by"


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
    has the same shop, seed and other factors. The measures in `then` break ties in `measure`."""

    def __init__(
        self,
        observations: Sequence[Observation],
        measure: str,
        by: Sequence[str] | None = None,
        baseline: Mapping[str, str] | None = None,
        best_known: Mapping[str, float] | None = None,
        then: Sequence[str] = (),
    ) -> None:
        levels, baseline = factor_levels(observations), baseline or {}
        check_levels(observations, dict.fromkeys(by or ()), "by")
        check_levels(observations, baseline, "baseline")
        self.measure = ", then ".join([measure, *then])
        self.by = list(dict.fromkeys(by or (name for name in levels if len(levels[name]) > 1)))
        self.best_known = dict(best_known or {}) if self.measure == "makespan" else {}
        self.runs: dict[str, dict[VariantKey, list[tuple[Observation, Score]]]] = defaultdict(dict)
        self._rank_names: dict[str, list[str]] = {}
        self._best: dict[tuple[str, str | None], Score] = {}
        for observation, values in zip(
            observations, rank_values(observations, [measure, *then]), strict=True
        ):
            score, key = tuple(values.values()), (observation.shop, observation.levels.get(SCENARIO))
            self.runs[observation.shop].setdefault(self._variant(observation), []).append(
                (observation, score)
            )
            self._rank_names[observation.shop] = list(values)
            self._best[key] = _best_of([self._best.get(key, score), score])
        self._depth = max(map(len, self._rank_names.values()))
        self.variants = list(dict.fromkeys(map(self._variant, observations)))
        fitting = (
            o for o in observations if all(o.levels[name] == level for name, level in baseline.items())
        )
        if (first := next(fitting, None)) is None:
            raise InputError("baseline: no run has all these levels.")
        self.baseline = self._variant(first)

    def by_shop(self) -> StatisticsTable:
        """With several ranks, each variant has a row for each."""
        rows, is_ranked = [], self._depth > 1
        for shop, variants in self.runs.items():
            for rank, name in enumerate(self._rank_names[shop]):
                for variant, runs in variants.items():
                    values, best = [score[rank] for _, score in runs], _best_of(score for _, score in runs)
                    spread = stdev(values) if len(values) > 1 else None
                    figures = (
                        len(values),
                        best[rank],
                        fmean(values),
                        spread,
                        *self._gap_and_hits(runs, rank),
                    )
                    versus = self._against_baseline([shop], variant, rank)[:2]
                    rows.append((shop, *([name] if is_ranked else []), *variant, *figures, *versus))
        labels = ("shop", *([RANK_COLUMN] if is_ranked else []), *self.by)
        columns = (*labels, "runs", "best", "mean", "deviation", "gap %", "hits", "change %", "wins")
        reference = "the best known value, or else the best" if self.best_known else "the best"
        notes = [f"Gap and hits refer to {reference} of the shop's runs here."]
        if len(self.variants) > 1:
            notes.append(f"Change and wins refer to {self._label(self.baseline)}.")
        if is_ranked:
            notes.append("Best, hits and wins also count the ranks before their own.")
        if any(name == "weighted_sum" or " + " in name for own in self._rank_names.values() for name in own):
            notes.append("All runs of a shop are summed with the scales of its first run.")
        return StatisticsTable("shops", f"{self.measure} by shop", columns, rows, " ".join(notes))

    def overall(self, tested: bool = True) -> StatisticsTable:
        rows: list[list[Value]] = []
        tests = self._paired_tests() if tested else {}
        for variant in self.variants:
            runs = [run for variants in self.runs.values() for run in variants.get(variant, [])]
            versus = self._against_baseline(self.runs, variant)
            rows.append([*variant, len(runs), *self._gap_and_hits(runs), *versus, tests.get(variant)])
        columns = (*self.by, "runs", "gap %", "hits", "change %", "wins", "ties", "losses", "p")
        note = "p: two-sided Wilcoxon signed-rank test against the baseline, Holm-adjusted over the variants."
        if self._depth > 1:
            note += " Gap and change are of the first rank; the other columns count all ranks."
        return StatisticsTable("overall", f"{self.measure} over all shops", columns, rows, note)

    def objectives(self) -> StatisticsTable | None:
        """The mean of every objective that some run minimized, and of any cost; None for just the measure."""
        observations = [
            run[0] for variants in self.runs.values() for runs in variants.values() for run in runs
        ]
        names = _objectives_in_use(observations)
        if names == [self.measure]:
            return None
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

    def _reference(self, observation: Observation) -> Score:
        """A scenario is another shop, so neither a published value nor another scenario's best applies."""
        scenario = observation.levels.get(SCENARIO)
        if scenario in (None, "base") and observation.shop in self.best_known:
            return (self.best_known[observation.shop],)
        return self._best[observation.shop, scenario]

    def _gap_and_hits(
        self, runs: list[tuple[Observation, Score]], rank: int | None = None
    ) -> tuple[float | None, int]:
        """The gap in `rank` and the hits down to it; by default the first's gap, and the hits in all."""
        pairs = [(score, self._reference(observation)) for observation, score in runs]
        gaps = [_percent_above(score[rank or 0], reference[rank or 0]) for score, reference in pairs]
        return _mean_of_all(gaps), sum(_lead(*pair, last=rank)[1] <= 0 for pair in pairs)

    def _pairs(self, shop: str, variant: VariantKey) -> list[tuple[Score, Score]]:
        """(the variant's score, the baseline's). Repeats of one run count once, with their mean."""
        sides = []
        for side in (variant, self.baseline):
            scores = defaultdict(list)
            for observation, score in self.runs[shop].get(side, []):
                others = (level for name, level in observation.levels.items() if name not in self.by)
                scores[observation.seed, *others].append(score)
            sides.append({key: tuple(map(fmean, zip(*own, strict=True))) for key, own in scores.items()})
        return [(own, sides[1][key]) for key, own in sides[0].items() if key in sides[1]]

    def _against_baseline(
        self, shops: Iterable[str], variant: VariantKey, rank: int | None = None
    ) -> tuple[Value, ...]:
        """The mean over the shops of the change in their mean; then wins, ties and losses."""
        shops = [shop for shop in shops if variant in self.runs[shop] and self.baseline in self.runs[shop]]
        if variant == self.baseline or not shops:
            return (None,) * 4

        def mean(shop: str, side: VariantKey) -> float:
            return fmean(score[rank or 0] for _, score in self.runs[shop][side])

        changes = [_percent_above(mean(shop, variant), mean(shop, self.baseline)) for shop in shops]
        differences = [_lead(*pair, last=rank)[1] for shop in shops for pair in self._pairs(shop, variant)]
        counts = (sum(d < 0 for d in differences), differences.count(0), sum(d > 0 for d in differences))
        return (_mean_of_all(changes), *(counts if differences else (None,) * 3))

    def _test_differences(self, shop: str, variant: VariantKey) -> list[float]:
        """The test uses only their signs and the order of their sizes, in which any difference in one rank
        exceeds all in the next."""
        pairs, differences = self._pairs(shop, variant), []
        # Relative to the shop's level, or the largest shop would take all the top places.
        levels = (
            [fmean(own[at] + other[at] for own, other in pairs) for at in range(len(pairs[0][0]))]
            if pairs
            else []
        )
        for rank, difference in (_lead(*pair) for pair in pairs):
            size = abs(difference) / (levels[rank] or 1.0)
            differences.append(difference and math.copysign(self._depth - rank - 1 / (1 + size), difference))
        return differences

    def _paired_tests(self) -> dict[VariantKey, float]:
        stats = require("scipy.stats", "stats", "The paired test")
        found = {}
        for variant in (variant for variant in self.variants if variant != self.baseline):
            if differences := [each for shop in self.runs for each in self._test_differences(shop, variant)]:
                unequal = [round(difference, 12) for difference in differences if difference]
                found[variant] = float(stats.wilcoxon(unequal).pvalue) if unequal else 1.0
        if len(found) < 2:
            return found
        adjust = require("statsmodels.stats.multitest", "stats", "The paired test").multipletests
        return dict(zip(found, adjust(list(found.values()), method="holm")[1].tolist(), strict=True))


def _objectives_in_use(observations: Sequence[Observation]) -> list[str]:
    """Those of ranked runs come first, in their ranks' order and after the number of late jobs."""
    used = {name for observation in observations for name in observation.weights}
    ranked = [name for each in observations if each.later_ranks for rank in each.ranks for name in rank]
    if any(DEFINITIONS[name].counts_due_dates for name in ranked):
        ranked.insert(0, "late_jobs")
    if "earliness_tardiness" in (*used, *ranked):
        used |= {"earliness", "total_tardiness"}
    if any(observation.values.get("total_cost") for observation in observations):
        used.add("total_cost")
    names = dict.fromkeys([*ranked, *(name for name in (*DEFINITIONS, "earliness") if name in used)])
    return [name for name in names if all(name in observation.values for observation in observations)]


def _lead(score: Score, other: Score, last: int | None = None) -> tuple[int, float]:
    """The first rank, down to `last`, in which they differ, and by how much. (0, 0) for a tie."""
    differences = list(map(_difference, score, other))[: None if last is None else last + 1]
    return next(((rank, difference) for rank, difference in enumerate(differences) if difference), (0, 0.0))


def _best_of(scores: Iterable[Score]) -> Score:
    return reduce(lambda best, score: score if _lead(score, best)[1] < 0 else best, scores)


def _difference(value: float, other: float) -> float:
    return 0.0 if math.isclose(value, other, rel_tol=1e-9, abs_tol=1e-6) else value - other


def _percent_above(value: float, reference: float) -> float | None:
    if _difference(value, reference) == 0:
        return 0.0
    return 100 * (value / reference - 1) if reference > 1e-6 else None


def _mean_of_all(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if len(known) == len(values) else None
