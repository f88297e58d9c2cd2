"""The typical lengths of generated operations."""

from statistics import fmean

from fjsp_mpi.model.options import Option, options_of
from fjsp_mpi.model.shop import Job, Operation


def on_grid(time: float, step: float) -> float:
    """The nearest multiple of `step`; a time above zero stays above zero."""
    return round(max(round(time / step), int(time > 0)) * step, 9)


def usual_options(operation: Operation) -> list[Option]:
    """Those on machines, unless it is always outsourced."""
    return options_of(operation)[: len(operation.machines) or 1]


def mean_length(job: Job, operation: Operation) -> float:
    """Of the whole job's processing, or its lead time."""
    options = usual_options(operation)
    return fmean(each.fixed_time for each in options) + job.quantity * fmean(each.time for each in options)
