import resource

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_shop
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.search.tables import build_tables
from fjsp_mpi.solver import memory
from fjsp_mpi.solver.solve import solve
from tests.ranks import LOTS
from tests.shops import random_shop

TABLES = build_tables(random_shop(0))


def test_population_beyond_the_machine_is_refused():
    memory.check_memory(Settings(population=1000), TABLES, 48)
    with pytest.raises(InputError, match=r"100000 x 10,000,000 chromosomes need .* this machine has"):
        memory.check_memory(Settings(population=10_000_000), TABLES, 100_000)


def test_population_beyond_a_jobs_limits_is_refused(monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (10**6, 10**6))
    with pytest.raises(InputError, match="ulimit -v allows"):
        memory.check_memory(Settings(population=100_000), TABLES)
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**6)
    with pytest.raises(InputError, match="this job may use"):
        memory.check_memory(Settings(population=100_000), TABLES)


def test_holds_count(monkeypatch):
    shop = load_shop(LOTS)
    settings = {"objectives": ["total_job_flowtime"], "population": 10, "archive_size": 0, "generations": 0}
    monkeypatch.setattr(memory, "memory_limit", lambda: 20 * build_tables(shop).chromosome.itemsize)
    assert solve(shop, {**settings, "delays": False}).status == "finished"
    with pytest.raises(InputError, match="this job may use"):
        solve(shop, settings)
