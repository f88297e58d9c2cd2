"""Which shops the exact model takes."""

from collections.abc import Mapping

from fjsp_mpi.errors import InputError
from fjsp_mpi.exact.formulation import sequencing_variables
from fjsp_mpi.exact.objectives import ObjectiveExpressions
from fjsp_mpi.model.features import Feature, unsupported_fields
from fjsp_mpi.model.shop import Shop

MOST_VARIABLES = 10_000

# Any other feature is refused until it is modelled: a bound that ignored it could be wrong.
MODELLED = frozenset(
    {
        Feature.QUANTITIES,
        Feature.SETUPS,
        Feature.DETACHED_SETUPS,
        Feature.LAGS,
        Feature.RELEASES,
        Feature.SUBLOTS,
        Feature.ASSEMBLIES,
        Feature.OUTSOURCING,
        Feature.DUE_DATES,
        Feature.SETUP_TIMES,
        Feature.FIXED_TIMES,
        Feature.INTERRUPTIBLE,  # it matters only in closed periods, which are refused
    }
)


def check_scope(shop: Shop, weights: Mapping[str, float], most_variables: int = MOST_VARIABLES) -> None:
    """Raises InputError, before anything is built, for a shop that is too large or not modelled."""
    unknown = {name for name, weight in weights.items() if weight and not ObjectiveExpressions.covers(name)}
    unknown |= unsupported_fields(shop, MODELLED)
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
