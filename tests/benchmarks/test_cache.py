"""A result is reused only while the code, the shop and the arguments are all the same."""

import math
from dataclasses import replace
from itertools import count

import pytest

from benchmarks.checkouts import Checkout
from benchmarks.runs import Bench, Result, Solver

FILES = {"fjsp_mpi/search.py": "a", "fjsp_mpi/_kernels/local/tabu.so": "b", "benchmarks/kernels.py": "c"}


class Stage:
    """A tiny checkout and a shop. In place of the solver, each run's value is its number."""

    def __init__(self, folder):
        self.folder, self.shop, self.copies, self.order = folder, folder / "shop.fjs", count(), []
        self.shop.write_text("1 1")
        for name, text in FILES.items():
            self.write(name, text)

    def write(self, name, text):
        path = self.folder / "checkout" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def solver(self, name="this", **changes):
        copy = self.folder / f"copy-{next(self.copies)}"
        return Solver(name, Checkout(self.folder / "checkout", copy), **changes)

    def solve(self, solver, shop, settings):
        self.order.append(solver.name)
        return Result(math.inf, refusal="no") if solver.name == "refusing" else Result(len(self.order))

    def values(self, *solvers, ranks=2, seeds=1, **settings):
        solvers = solvers or [self.solver()]
        bench = Bench(self.folder, self.folder, ranks, seeds, solvers[0])
        return [[run.value for run in runs] for runs in bench.compare(solvers, self.shop, settings)]


@pytest.fixture
def stage(tmp_path, monkeypatch):
    stage = Stage(tmp_path)
    monkeypatch.setattr(Bench, "_solve", stage.solve)
    return stage


def test_only_missing_seeds_are_run(stage):
    assert stage.values() == [[1]]
    stage.write("fjsp_mpi/__pycache__/search.pyc", "bytecode")
    stage.write("fjsp_mpi/search.py", "a")
    assert stage.values(seeds=2) == [[1, 2]]


@pytest.mark.parametrize("name", ["fjsp_mpi/search.py", "fjsp_mpi/_kernels/local/tabu.so", "fjsp_mpi/new.py"])
def test_changed_code_is_run_again(stage, name):
    assert stage.values() == [[1]]
    stage.write(name, "z")
    assert stage.values() == [[2]]


def test_an_edit_does_not_reach_a_benchmark_that_has_begun(stage):
    solver = stage.solver()
    stage.write("fjsp_mpi/search.py", "z")
    assert (solver.checkout.copy / "fjsp_mpi/search.py").read_text() == "a"


def test_a_changed_shop_of_the_same_name_is_run_again(stage):
    assert stage.values() == [[1]]
    stage.shop.write_text("2 1")
    assert stage.values() == [[2]]


def test_every_argument_counts(stage, monkeypatch):
    assert stage.values() == [[1]]
    assert stage.values(ranks=3) == [[2]]
    assert stage.values(time_limit=1) == [[3]]
    assert stage.values(stage.solver(settings={"hybrid": {"relinking": False}})) == [[4]]
    assert stage.values(stage.solver(flags=["--population", "30"])) == [[5]]
    monkeypatch.setenv("FJSP_MPI_PORTABLE", "changed")
    assert stage.values() == [[6]]


def test_a_file_in_the_flags_counts_by_its_content(stage):
    plan = stage.folder / "plan.csv"
    solver = stage.solver(flags=[f"--start-from={plan}"])
    for text, expected in (("old", 1), ("old", 1), ("new", 2)):
        plan.write_text(text)
        assert stage.values(solver) == [[expected]]


def test_two_solvers_alternate_and_are_measured_again_together(stage):
    ours, other = stage.solver(), stage.solver("other")
    assert stage.values(ours, other, seeds=2) == [[2, 3], [1, 4]]
    assert stage.order == ["other", "this", "this", "other"]
    assert stage.values(replace(ours, flags=["--population", "30"]), other) == [[6], [5]]


def test_a_refusal_alone_is_not_kept(stage):
    for _ in range(2):
        assert stage.values(stage.solver("refusing")) == [[math.inf]]
    assert len(stage.order) == 2


def test_a_checkout_without_kernels_is_refused(stage):
    (stage.folder / "checkout/fjsp_mpi/_kernels/local/tabu.so").unlink()
    with pytest.raises(SystemExit, match="compiled kernels"):
        stage.solver()
