"""Sorts runs into groups that differ in nothing but their seeds."""

from collections.abc import Mapping, Sequence
from typing import Any

from fjsp_mpi.model.ranks import ranks_text
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.plurals import counted
from fjsp_mpi.report.objective_rows import is_ranked, ranks_of, weights_of
from fjsp_mpi.results.run import Run

_MOST_NAMED = 3


def grouped(runs: Sequence[Run]) -> dict[str, list[Run]]:
    """Each group is named by the first few things that set it apart."""
    shops: list[Shop] = []
    for run in runs:
        if run.shop not in shops:
            shops.append(run.shop)
    names = [shop.name for shop in shops]
    names = [name if names.count(name) == 1 else f"{name} #{at + 1}" for at, name in enumerate(names)]
    groups: dict[tuple[tuple[str, str], ...], list[Run]] = {}
    for run in runs:
        traits = {"shop": names[shops.index(run.shop)], "algorithm": run.settings.algorithm}
        traits |= {"islands": str(run.islands), **settings_of(run)}
        del traits["seed"]
        groups.setdefault(tuple(traits.items()), []).append(run)
    labels = _labels([dict(traits) for traits in groups])
    return dict(zip(labels, groups.values(), strict=True))


def share_fitness(runs: Sequence[Run]) -> bool:
    """Whether a fitness means the same in all of them."""
    factors = [{name: weight * run.scales[name] for name, weight in weights_of(run).items()} for run in runs]
    return all(factor == factors[0] for factor in factors)


def settings_of(run: Run) -> dict[str, str]:
    """As text, with all ranks under "objectives"."""
    settings = run.settings.to_mapping()
    settings.pop("later_ranks", None)
    return flat_settings(settings | ({"objectives": ranks_text(ranks_of(run))} if is_ranked(run) else {}))


def flat_settings(settings: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """Nested values as text, under dotted names."""
    flat: dict[str, str] = {}
    for key, value in settings.items():
        if key == "objectives" and isinstance(value, Mapping):
            flat[key] = ", ".join(f"{name}={weight:g}" for name, weight in value.items())
        elif isinstance(value, Mapping):
            flat |= flat_settings(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = _text(value)
    return flat


def _text(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(str, value))
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _labels(groups: list[dict[str, str]]) -> list[str]:
    # A setting that only follows from those already named, as many defaults do, separates no more groups.
    keys: list[str] = []
    for key in groups[0]:
        if _distinct(groups, [*keys, key]) > _distinct(groups, keys):
            keys.append(key)
    labels = [
        ", ".join(_phrase(key, group[key]) for key in keys[:_MOST_NAMED] or ["algorithm"]) for group in groups
    ]
    return [label if labels.count(label) == 1 else f"{label} #{at + 1}" for at, label in enumerate(labels)]


def _distinct(groups: list[dict[str, str]], keys: list[str]) -> int:
    return len({tuple(group[key] for key in keys) for group in groups})


def _phrase(key: str, value: str) -> str:
    if key == "islands":
        return counted(int(value), "island")
    return value if key in ("shop", "algorithm", "objectives") else f"{key} {value}"
