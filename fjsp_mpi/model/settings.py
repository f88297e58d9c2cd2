"""Everything that steers a search. None stands for "choose it from the shop and the budget"."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fjsp_mpi.model.ranks import Ranks, check_ranks, default_ranks, goal_ranks, parse_ranks, written_ranks
from fjsp_mpi.model.setting_fields import Section, SettingError, one_of, positive, share, switch, whole
from fjsp_mpi.model.shop import Shop

RANK_KEYS = ("objectives", "goal", "then", "later_ranks")
"""The keys of `Settings.updated` that say what to minimize."""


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
    shorthands = ("goal", "then")

    algorithm: str = one_of("hybrid", "2sga", "rga")
    objectives: Mapping[str, float] | None = None
    """The first rank: weights by name. The first objective of a rank sets the scale of the others."""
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

    front: bool = switch(False)
    """Whether to search the whole Pareto front of `objectives`, and not only near their weighted sum."""
    later_ranks: tuple[Mapping[str, float], ...] = ()
    """The weights of the ranks after `objectives`. Users set them with `then` or `goal`: see `updated`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.later_ranks, list | tuple):
            raise SettingError(("later_ranks",), "must be a list of ranks. Use `then` to add one.")
        ranks = () if self.objectives is None else parse_ranks(self.objectives)
        later = (*ranks[1:], *(rank for each in self.later_ranks for rank in parse_ranks(each, "then")))
        check_ranks((*ranks[:1], *later), "then")
        object.__setattr__(self, "objectives", ranks[0] if ranks else None)
        object.__setattr__(self, "later_ranks", later)
        if self.front:
            self._check_front()

    def _check_front(self) -> None:
        if self.later_ranks:
            problem = "trades its objectives against each other, so it takes no later rank and no goal."
        elif self.objectives is not None and sum(map(bool, self.objectives.values())) < 2:
            problem = "needs two or more objectives, as in --front total_cost,total_tardiness."
        elif self.archive_size < 2:
            problem = f"needs an archive_size of 2 or more, not {self.archive_size}."
        else:
            return
        raise SettingError(("front",), problem)

    @property
    def ranks(self) -> Ranks:
        """The weights of each rank. Until the settings are resolved, the first may be empty."""
        return tuple(map(dict, (self.objectives or {}, *self.later_ranks)))

    @property
    def weights(self) -> dict[str, float]:
        """The objectives of all ranks. An objective is in one rank only."""
        return {name: weight for rank in self.ranks for name, weight in rank.items()}

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """`objectives` or `goal` replaces all ranks. `then` replaces those after the first, or follows the
        ranks that the same changes give."""
        if not isinstance(changes, Mapping):
            return super().updated(changes)
        plain = {key: value for key, value in changes.items() if key not in self.shorthands}
        if changes.get("goal") is not None:
            if plain.get("objectives") is not None:
                raise SettingError(("goal",), "a goal sets the objectives. Give one of the two.")
            plain["objectives"] = written_ranks(goal_ranks(changes["goal"]))
        if changes.get("then") is not None:
            plain["later_ranks"] = [changes["then"]]
        elif "objectives" in plain:
            plain.setdefault("later_ranks", ())
        return super().updated(plain)

    def with_default_ranks(self, shop: Shop) -> Self:
        """Without objectives, those of the shop. Later ranks that were given replace the shop's."""
        if self.objectives is not None:
            return self
        first, *later = default_ranks(shop)
        for name in (name for name in first if name in self.weights):
            whose = "the shop's own" if shop.goal or shop.objectives else "the default"
            raise SettingError(
                ("then", name), f"is in the first rank already, which is {whose}. Name another to come first."
            )
        return replace(self, objectives=first, later_ranks=self.later_ranks or tuple(later))
