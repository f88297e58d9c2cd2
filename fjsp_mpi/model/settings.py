"""Everything that steers a search. None stands for "choose it from the shop and the budget"."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fjsp_mpi.errors import suggestion
from fjsp_mpi.model.objectives import DEFINITIONS
from fjsp_mpi.model.setting_fields import (
    Section,
    SettingError,
    is_number,
    one_of,
    positive,
    share,
    switch,
    whole,
)


@dataclass(frozen=True)
class Selection(Section):
    """How `2sga` and `rga` fill the mating pool (4.3.5)."""

    method: str = one_of("tournament", "ranking", "proportional")
    tournament_size: int | None = whole(None, 1, 1_000_000)
    transform: str = one_of("below_worst", "reciprocal", "mirrored")
    """The proportional weight: Zmax - Z (Eq. 4.62), 1 / Z (4.60) or Zmax + Zmin - Z (4.61)."""


@dataclass(frozen=True)
class Crossover(Section):
    """The probability of each crossover, per pair. One that cannot act on the shop or stage is skipped."""

    mode: str = one_of("each", "one")
    """Try every crossover (chapters 3 and 5), or one drawn from those above zero (chapter 4)."""
    single_point: float = share(0.6)  # SCO
    job_order: float = share(0.6)  # JCO
    assignment: float = share(0.6)  # ACO and MAC
    sublot_size_left: float = share(0.2)  # SSC1
    sublot_size_right: float = share(0.2)  # SSC2
    job_gene_sequence: float = share(0.0)  # JLGSC
    sublot_gene_sequence: float = share(0.0)  # SLGSC
    job_operation_sequence: float = share(0.0)  # JLOSC
    sublot_operation_sequence: float = share(0.0)  # SLOSC
    delay_point: float = share(0.5)  # the modified SCO, in the delay segment
    delay_exchange: float = share(0.2)  # the modified ACO, in the delay segment


@dataclass(frozen=True)
class Mutation(Section):
    """The probability of each mutation, per child."""

    swap: float = share(0.15)  # OSM
    assignment: float = share(0.6)  # AAM and ROAM
    sublot_value: float = share(0.3)  # SGVM
    sublot_swap: float = share(0.1)  # SGSM
    gene_shift: float = share(0.9)  # OGSM
    operation_shift: float = share(0.6)  # OSSM
    workload: float = share(0.03)  # IOAM
    delay_change: float = share(0.3)
    delay_flip: float = share(0.1)
    delay_swap: float = share(0.05)
    sublot_step: float = share(0.15)
    """Not a probability: the largest step of `sublot_value` (Eq. 4.65)."""


@dataclass(frozen=True)
class Migration(Section):
    interval: int | None = whole(None, 1)
    """Generations between migrations."""
    density: float | None = share(None)
    """The probability of each edge of the communication matrix; 0 isolates the islands."""
    migrants: int | None = whole(None, 1, 10_000)
    """Individuals sent along each edge."""
    choice: str = one_of("best", "tournament", "random")
    replacement: str = one_of("worst", "random")


@dataclass(frozen=True)
class Hybrid(Section):
    """The parts of `hybrid`. They can be switched off to measure what each contributes."""

    dispatching: bool = switch(True)
    tabu_search: bool = switch(True)
    annealing: bool = switch(True)
    relinking: bool = switch(True)
    diversity: bool = switch(True)
    workload_bias: bool = switch(True)


@dataclass(frozen=True)
class Settings(Section):
    algorithm: str = one_of("hybrid", "2sga", "rga")
    objectives: Mapping[str, float] | None = None
    """Weights by name. The first sets the scale of the others."""
    scaling: str = one_of("initial", "none")
    seed: int = whole(0, 0, 2**63 - 1)
    time_limit: float | None = positive(None)
    generations: int | None = whole(None, 0)
    stage1_generations: int | None = whole(None, 0)
    population: int | None = whole(None, 2, 10_000_000)
    start: str = one_of("random", "localization")
    """How `rga` assigns the machines of its first population."""
    warm_start: bool = switch(True)
    """Whether the first population holds the earlier plan, where there is one."""
    delays: bool = switch(True)
    """Whether work may wait on purpose, where an objective can gain from it."""
    stop_at_bound: bool = switch(True)
    """Whether to stop when the makespan, as the only objective, reaches its lower bound."""
    archive_size: int = whole(50, 0, 10_000)
    """The most schedules of the Pareto front that are kept when there are several objectives."""
    selection: Selection = field(default_factory=Selection)
    crossover: Crossover = field(default_factory=Crossover)
    mutation: Mutation = field(default_factory=Mutation)
    migration: Migration = field(default_factory=Migration)
    hybrid: Hybrid = field(default_factory=Hybrid)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.objectives is not None:
            object.__setattr__(self, "objectives", _checked_weights(self.objectives))


def _checked_weights(objectives: object) -> dict[str, float]:
    """Takes a mapping of weights, or one name or a list of names with weight 1."""
    if isinstance(objectives, str):
        objectives = [objectives]
    if isinstance(objectives, list | tuple):
        objectives = dict.fromkeys(map(str, objectives), 1.0)
    if not isinstance(objectives, Mapping):
        raise SettingError(("objectives",), "must map names to weights, such as {makespan: 1}")
    for name, weight in objectives.items():
        path = ("objectives", str(name))
        if name not in DEFINITIONS:
            raise SettingError(path, f"unknown objective. {suggestion(str(name), DEFINITIONS)}")
        if not is_number(weight) or not 0 <= weight <= 1e12:
            raise SettingError(path, f"the weight must be a number from 0 to 1e12, not {weight!r}")
    if not any(objectives.values()):
        raise SettingError(("objectives",), "all weights are zero. Give at least one a weight above 0.")
    return {name: float(weight) for name, weight in objectives.items()}
