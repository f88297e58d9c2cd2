"""Which shops the exact model takes."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from fjsp_mpi.errors import InputError
from fjsp_mpi.exact.formulation import sequencing_variables
from fjsp_mpi.exact.objectives import Objectives
from fjsp_mpi.model.shop import Shop

MOST_VARIABLES = 10_000

# A field that a later release adds is refused until it is modelled and listed here: a bound that
# ignored it could be wrong.
_MODELLED = {
    *("name", "machines", "jobs", "setups", "fractional_sublots", "start", "time_unit"),
    *("operations", "quantity", "max_sublots", "min_sublot", "release", "subassemblies"),
    *("due", "earliness_weight", "tardiness_weight", "family", "outsourced", "lag", "detached"),
    "interruptible",  # it matters only in closed periods, which are refused
}


def check_scope(shop: Shop, weights: Mapping[str, float], most_variables: int = MOST_VARIABLES) -> None:
    """Raises InputError, before anything is built, for a shop that is too large or not modelled."""
    operations = (operation for job in shop.jobs for operation in job.operations)
    unknown = {name for name, weight in weights.items() if weight and not hasattr(Objectives, name)}
    parts: list[Any] = [shop, *shop.machines, *shop.jobs, *operations]
    for part in parts:
        for field in dataclasses.fields(part):
            if field.name not in _MODELLED and getattr(part, field.name) != field.default:
                unknown.add(field.name)
    unknown.discard("calendar")  # a machine's calendar is one of the shop's `calendars`
    if unknown:
        raise InputError(
            f'shop "{shop.name}": the exact model does not cover {", ".join(sorted(unknown))}. '
            "Use `fjsp-mpi solve`."
        )
    tasks = sum(shop.most_sublots(job) * len(job.operations) for job in shop.jobs)
    if (size := tasks + sequencing_variables(shop)) > most_variables:
        raise InputError(
            f'shop "{shop.name}" is too large for the exact model: it needs about {size:,} binary variables, '
            f"and the limit is {most_variables:,}. Use `fjsp-mpi solve`, or raise --max-variables."
        )
