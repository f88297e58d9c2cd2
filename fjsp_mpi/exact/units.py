"""HiGHS's tolerances are absolute, so times and weights are brought near the sizes that it expects."""

import math
from collections.abc import Mapping
from dataclasses import replace

from fjsp_mpi.model.objectives import DEFINITIONS
from fjsp_mpi.model.shop import Mode, Operation, SetupTable, Shop


def time_unit(span: float) -> float:
    """A power of two, so that dividing by it rounds nothing."""
    return 1.0 if span == 0 or 2**4 <= span <= 2**16 else 2.0 ** (math.ceil(math.log2(span)) - 13)


def model_weights(weights: Mapping[str, float], unit: float) -> tuple[dict[str, float], float]:
    """Weights of at most 1 for a model in that unit, and the factor from their sum to that of `weights`."""
    own = {name: weight * (unit if DEFINITIONS[name].is_time else 1.0) for name, weight in weights.items()}
    top = max(own.values())
    return {name: weight / top for name, weight in own.items()}, top


def in_units(shop: Shop, unit: float) -> Shop:
    def optional(time: float | None) -> float | None:
        return None if time is None else time / unit

    def operation(old: Operation) -> Operation:
        return replace(
            old,
            machines=tuple((machine, per_unit / unit) for machine, per_unit in old.machines),
            outsourced=optional(old.outsourced),
            lag=old.lag / unit,
            setup_time=old.setup_time / unit,
            fixed_time=old.fixed_time / unit,
            modes=tuple(Mode(optional(mode.setup_time), optional(mode.fixed_time)) for mode in old.modes),
        )

    def table(old: SetupTable) -> SetupTable:
        return SetupTable(old.families, old.initial.astype(float) / unit, old.matrix.astype(float) / unit)

    jobs = tuple(
        replace(
            job,
            operations=tuple(map(operation, job.operations)),
            release=job.release / unit,
            due=optional(job.due),
        )
        for job in shop.jobs
    )
    machines = tuple(replace(machine, release=machine.release / unit) for machine in shop.machines)
    return replace(shop, machines=machines, jobs=jobs, setups=tuple(t and table(t) for t in shop.setups))
