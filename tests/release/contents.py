"""All that the public API reads from a run file, as plain data. Long arrays are given by their digest."""

import hashlib
import json

import numpy as np

import fjsp_mpi

SCALARS = (
    "fitness", "lower_bound", "gap", "status", "stop_reason", "islands", "seconds", "generations",
    "evaluations", "scales", "provenance",
)  # fmt: skip
ROW = ("job", "sublot", "operation", "size", "machine", "setup_start", "start", "end")


def run_contents(run):
    contents = {
        **{name: getattr(run, name) for name in SCALARS},
        "shop": fjsp_mpi.shop_to_mapping(run.shop),
        "settings": run.settings.to_mapping(),
        "schedules": [
            {"rows": rows_digest(schedule), "objectives": schedule.objectives}
            for schedule in (run.best, *run.archive)
        ],
        "archive": _digests({"fitness": run.archive.fitness, "objectives": run.archive.objectives}),
        "history": _digests(vars(run.history)),
        "migrations": _digests(vars(run.migrations)),
    }
    return json.loads(json.dumps(contents))


def rows_digest(schedule):
    return _digest([[getattr(row, name) for name in ROW] for row in schedule.operations])


def _digests(arrays):
    return {
        name: _digests(value) if isinstance(value, dict) else _digest(np.asarray(value).tolist())
        for name, value in arrays.items()
    }


def _digest(data):
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:12]
