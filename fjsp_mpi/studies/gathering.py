"""Collects the outcomes to compare, from a study's folder or from run files."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fjsp_mpi.errors import InputError
from fjsp_mpi.results.reader import open_run
from fjsp_mpi.results.run import Run
from fjsp_mpi.studies.measures import Outcome
from fjsp_mpi.studies.plan import MANIFEST, Plan, read_plan
from fjsp_mpi.studies.study_shops import fingerprint

# Where several settings tell the same runs apart, the one that comes first names the difference.
_TELLING = ("algorithm", "ranks", "objectives", "time_limit", "generations")


@dataclass
class Gathered:
    outcomes: list[Outcome] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    options: Mapping[str, Any] = field(default_factory=dict)
    """The study's own defaults for the comparison."""
    best_known: Mapping[str, float] = field(default_factory=dict)


def gather(paths: Sequence[Path], unfinished: bool = False) -> Gathered:
    """A run that has not used its budget would look worse than it is, so it counts only with `unfinished`."""
    studies = [path for path in paths if (path / MANIFEST).is_file()]
    if studies and len(paths) > 1:
        raise InputError(
            f"{studies[0]}: a study is compared alone. To mix runs, name the files in its runs/."
        )
    gathered = (
        gather_study(read_plan(studies[0]), unfinished) if studies else _gather_files(paths, unfinished)
    )
    if not gathered.outcomes:
        raise InputError(" ".join(["there is no finished run to compare.", *gathered.notes]))
    return gathered


def gather_study(plan: Plan, unfinished: bool = False) -> Gathered:
    gathered, missing, early = Gathered(options=plan.compare, best_known=plan.best_known), 0, 0
    for cell in plan.cells:
        if not (path := plan.folder / cell.run_file).exists():
            missing += 1
            continue
        try:
            run = open_run(path)
        except InputError as error:
            gathered.notes.append(f"Left out: {error}")
            continue
        early += run.status != "finished"
        if unfinished or run.status == "finished":
            gathered.outcomes.append(_outcome(run, cell.shop, cell.levels))
    if missing:
        gathered.notes.append(f"{missing} of the study's {len(plan.cells)} runs have no file yet.")
    gathered.notes += _unfinished_note(early, unfinished)
    return gathered


def _gather_files(paths: Sequence[Path], unfinished: bool) -> Gathered:
    """Runs on equal shops belong together, whatever their names. Settings that differ are the factors."""
    files = [file for path in paths for file in (_run_files(path) if path.is_dir() else [path])]
    labels: dict[str, str] = {}
    outcomes, early = [], 0
    for file in {file.resolve(): file for file in files}.values():
        run = open_run(file)
        early += run.status != "finished"
        if unfinished or run.status == "finished":
            name, mark = run.shop.name, fingerprint(run.shop)
            label = labels.setdefault(mark, f"{name} ({mark[:6]})" if name in labels.values() else name)
            outcomes.append(_outcome(run, label, _flat_settings(run)))
    factors = _telling_settings(outcomes)
    outcomes = [replace(o, levels={name: o.levels[name] for name in factors}) for o in outcomes]
    return Gathered(outcomes, _unfinished_note(early, unfinished))


def _run_files(folder: Path) -> list[Path]:
    if files := sorted(folder.glob("*.h5")):
        return files
    raise InputError(
        f"{folder}: holds neither a {MANIFEST} nor .h5 files. Name a study's folder or run files."
    )


def _unfinished_note(count: int, counted: bool) -> list[str]:
    what = "counted as they stand" if counted else "left out; --unfinished counts them"
    return [f"Unfinished runs ({count}) are {what}."] if count else []


def _outcome(run: Run, shop: str, levels: Mapping[str, str]) -> Outcome:
    values = dict(run.best.objectives)
    values["earliness"] = max(0.0, values["earliness_tardiness"] - values["total_tardiness"])
    values |= {"seconds": run.seconds, "evaluations": float(run.evaluations)}
    weights = {name: weight for name, weight in (run.settings.objectives or {}).items() if weight}
    first_fitness = float(run.history.mean[0].mean())
    return Outcome(shop, levels, run.settings.seed, values, weights, run.scales, first_fitness, str(run.path))


def _flat_settings(run: Run) -> dict[str, str]:
    settings: dict[str, Any] = run.settings.to_mapping() | {"ranks": run.islands}
    weights = settings.pop("objectives") or {}
    flat = {"objectives": "+".join(name if w == 1 else f"{name}={w:g}" for name, w in weights.items())}
    for key, value in settings.items():
        inner = (
            {f"{key}.{name}": own for name, own in value.items()} if isinstance(value, dict) else {key: value}
        )
        flat |= {name: own if isinstance(own, str) else json.dumps(own) for name, own in inner.items()}
    return {name: flat[name] for name in (*_TELLING, *flat) if name != "seed"}


def _telling_settings(outcomes: Sequence[Outcome]) -> list[str]:
    """A setting counts if it splits runs that the shop and the settings before it do not. That leaves out
    those that only follow from others, such as a default population."""
    telling: list[str] = []
    for name in outcomes[0].levels if outcomes else ():
        groups = defaultdict(set)
        for outcome in outcomes:
            groups[outcome.shop, *(outcome.levels[key] for key in telling)].add(outcome.levels[name])
        if any(len(levels) > 1 for levels in groups.values()):
            telling.append(name)
    return telling
