from fjsp_mpi.model.objectives import DEFINITIONS, OBJECTIVES, STABILITY, always_zero
from fjsp_mpi.search.to_schedule import schedule_of
from tests.islands import random_chromosomes
from tests.shops import random_shop


def test_stability_is_declared_last():
    assert tuple(DEFINITIONS) == (*OBJECTIVES, STABILITY)


def test_objectives_called_always_zero_are_zero():
    seen = set()
    for seed in range(100):
        shop = random_shop(seed)
        tables, _, chromosomes = random_chromosomes(shop, 1, seed)
        values = schedule_of(tables, shop, chromosomes).objectives
        assert all(values[name] == 0 for name in always_zero(shop)), seed
        seen |= set(always_zero(shop))
    assert seen == {name for name, objective in DEFINITIONS.items() if objective.zero_if}
