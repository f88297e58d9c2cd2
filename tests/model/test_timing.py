import ast
from importlib.util import find_spec
from pathlib import Path

import pytest

from fjsp_mpi.model import timing
from fjsp_mpi.model.options import options_of
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.shop import Machine, Mode, Operation, SetupTable, Shop

ATTACHED, DETACHED = Operation("a", lag=2), Operation("a", lag=2, detached=True)


@pytest.mark.parametrize(
    ("operation", "free", "setup_start"),
    [(ATTACHED, 0, 10), (ATTACHED, 12, 12), (DETACHED, 0, 7), (DETACHED, 8, 8), (DETACHED, 12, 12)],
)
def test_only_a_detached_setup_begins_before_the_sublot_is_ready(operation, free, setup_start):
    ready = timing.ready_time(operation, [5, 8])
    assert timing.earliest_setup_start(operation, ready, free, 3) == setup_start
    assert timing.earliest_start(operation, ready, free, 3) == setup_start + 3


def test_a_sublot_enters_with_an_attached_setup_and_after_a_detached_one():
    row = ScheduledOperation("J", 1, 1, 1, "M", setup_start=4, start=7, end=9)
    assert (timing.entry_time(ATTACHED, row), timing.entry_time(DETACHED, row)) == (4, 7)


def test_the_least_setup_is_after_any_family_or_none():
    table = SetupTable(("a", "b"), [9, 1], [[6, 5], [4, 7]])
    shop = Shop("shop", (Machine("M"), Machine("N")), (), (table, None))
    for family, setups in (("a", [4, 0]), ("b", [1, 0])):
        operation = Operation(family, ((0, 1), (1, 1)))
        assert [timing.least_setup(shop, operation, option) for option in options_of(operation)] == setups


def test_a_mode_overrides_the_operations_own_times():
    shop = Shop("shop", (Machine("M"), Machine("N")), (), (SetupTable(("a",), [9], [[4]]), None))
    modes = (Mode(setup_time=0, fixed_time=1), Mode())
    operation = Operation("a", ((1, 3), (0, 2)), setup_time=20, fixed_time=5, modes=modes)
    assert [timing.least_setup(shop, operation, option) for option in options_of(operation)] == [0, 4 + 20]
    assert [timing.processing_time(option, 10) for option in options_of(operation)] == [31, 25]


def model_imports(module):
    """The modules of `model` that `module` imports, to any depth."""
    names = set()
    for node in ast.walk(ast.parse(Path(find_spec(module).origin).read_text())):
        if isinstance(node, ast.ImportFrom) and node.module == "fjsp_mpi.model":
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("fjsp_mpi.model."):
            names.add(node.module)
    return names.union(*map(model_imports, names))


def test_the_verifier_does_not_share_the_rule_that_it_checks():
    assert timing.__name__ in model_imports("fjsp_mpi.model.bounds")
    assert timing.__name__ not in model_imports("fjsp_mpi.model.verifier")
