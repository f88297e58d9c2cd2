"""Writes the fixtures of the current format: python -m tests.results.make_fixtures

Run it once for each new format. The files of a format that was released never change.
"""

import gzip
import json
import shutil
import tempfile
from pathlib import Path

import h5py
import numpy as np

from fjsp_mpi.results.run import FORMAT_VERSION
from tests.ranks import ASSEMBLY, LOTS, SETUPS, solved

FIXTURES = Path(__file__).parents[1] / "fixtures"
RUNS = {
    "run": (SETUPS, "--no-checkpoint"),
    "checkpoint-2sga": (ASSEMBLY, "--algorithm", "2sga", "--population", 6),
    "checkpoint-hybrid": (LOTS, "--objective", "makespan", "--objective", "total_setup"),
}


def main():
    target = FIXTURES / f"format{FORMAT_VERSION}"
    target.mkdir(parents=True, exist_ok=True)
    expected = {}
    for name, (shop, *words) in RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(shop, folder)
            run = solved(shop.name, *words, "--generations", 35, ranks=2, cwd=Path(folder))
            with h5py.File(run.path, "r+") as file:
                text = json.dumps({**run.provenance, "hosts": {"example": 2}, "system": "Linux"}, indent=1)
                file["provenance"][()] = np.bytes_(text)
            (target / f"{name}.h5.gz").write_bytes(gzip.compress(run.path.read_bytes(), mtime=0))
        counts = {"trade_offs": len(run.archive), "edges": len(run.migrations.source)}
        expected[name] = {"fitness": run.fitness, "makespan": run.best.objectives["makespan"], **counts}
    (target / "expected.json").write_text(json.dumps(expected, indent=2) + "\n")


if __name__ == "__main__":
    main()
