"""Single verified runs. Each result is kept in a folder, so that a benchmark that was cut short goes on."""

import hashlib
import json
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fjsp_mpi.formats import load_shop
from fjsp_mpi.model.objectives import objective_values
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.results.reader import open_run


@dataclass(frozen=True)
class Result:
    value: float
    """The plain sum of the run's objectives; infinite if it found no schedule."""
    curve: list[tuple[float, float]] = field(default_factory=list)
    """(seconds, best value so far)."""

    def at(self, seconds: float) -> float:
        return min((value for moment, value in self.curve if moment <= seconds), default=np.inf)


@dataclass(frozen=True)
class Bench:
    folder: Path
    ranks: int
    seeds: int

    def solve(
        self, shop: Path, seconds: float, seed: int, settings: Mapping[str, Any] | None = None
    ) -> Result:
        """`fjsp-mpi solve` as a user starts it, unscaled. The time limit includes its start-up."""
        config = {"time_limit": seconds, "seed": seed, "scaling": "none", **(settings or {})}
        return self._kept(shop, config, lambda: self._solve(shop, config))

    def solve_seeds(
        self, shop: Path, seconds: float, settings: Mapping[str, Any] | None = None
    ) -> list[Result]:
        return [self.solve(shop, seconds, seed, settings) for seed in range(1, self.seeds + 1)]

    def pyjobshop(self, shop: Path, seconds: float) -> Result:
        def run() -> Result:
            from benchmarks.pyjobshop_baseline import solve

            loaded = load_shop(shop)
            schedule, curve = solve(loaded, seconds, self.ranks, 1)
            return Result(_verified(loaded, schedule)["makespan"], curve) if schedule else Result(np.inf)

        return self._kept(shop, {"solver": "pyjobshop", "time_limit": seconds}, run)

    def _solve(self, shop: Path, config: Mapping[str, Any]) -> Result:
        config_file, output = self.folder / "config.json", self.folder / "run.h5"
        config_file.write_text(json.dumps(config))
        flags = ["--config", config_file, "-n", str(self.ranks), "-o", output, "--overwrite", "--quiet"]
        command = [sys.executable, "-m", "fjsp_mpi", "solve", shop, *flags]
        if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
            raise RuntimeError(f"solve failed on {shop}:\n{done.stderr}")
        run = open_run(output)
        values = _verified(load_shop(shop), run.best)
        value = sum(weight * values[name] for name, weight in (run.settings.objectives or {}).items())
        moments, bests = run.history.seconds.max(axis=1).tolist(), run.history.best.min(axis=1).tolist()
        return Result(value, list(zip(moments, bests, strict=True)))

    def _kept(self, shop: Path, config: Mapping[str, Any], run: Callable[[], Result]) -> Result:
        digest = hashlib.sha256(json.dumps([self.ranks, config], sort_keys=True).encode()).hexdigest()
        path = self.folder / f"{shop.stem}-{digest[:12]}.json"
        if not path.exists():
            result = run()
            path.write_text(json.dumps(asdict(result)))
            print(f"{shop.stem} {json.dumps(config)}: {result.value:.10g}", file=sys.stderr, flush=True)
        return Result(**json.loads(path.read_text()))


def _verified(shop: Shop, schedule: Schedule) -> dict[str, float]:
    if violations := verify(shop, schedule):
        raise RuntimeError(f"invalid schedule for {shop.name}: {violations[0]}")
    return objective_values(shop, schedule.operations)
