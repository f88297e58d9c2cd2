"""Files that a release wrote open with all their contents, and its runs and studies go on."""

import json

import numpy as np
import pytest

import fjsp_mpi
from tests.ranks import solved
from tests.release.comparison import breaks
from tests.release.contents import rows_digest, run_contents
from tests.release.frozen import RELEASES, recorded, unpacked
from tests.release.interface import printed


def files(kind):
    """The names of the frozen files of one kind, each with what its release read from it."""
    return [
        pytest.param(name, contents, id=name)
        for release in RELEASES
        for name, contents in recorded(release, "contents.json.gz")[kind].items()
    ]


CHECKPOINTS = [file.id for file in files("runs") if not file.id.endswith("/run.h5.gz")]


def assert_goes_on(before, after, generations):
    assert (after.status, after.generations) == ("finished", generations)
    assert after.fitness <= before.fitness
    assert after.evaluations > before.evaluations
    assert {name: after.scales[name] for name in before.scales} == before.scales
    records = len(before.history.best)
    np.testing.assert_array_equal(after.history.best[:records], before.history.best)
    # The first island has its own population still, and not merely the stored result.
    assert (after.history.best[records:, 0] <= before.history.best[-1, 0]).all()
    assert not any(fjsp_mpi.verify(after.shop, schedule) for schedule in (after.best, *after.archive))


@pytest.mark.parametrize(("name", "contents"), files("runs"))
def test_a_run_file_opens_whole(name, contents, tmp_path):
    run = fjsp_mpi.open_run(unpacked(name, tmp_path))
    assert list(breaks(contents, run_contents(run))) == []


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_resumes(name, tmp_path):
    path = unpacked(name, tmp_path)
    before = fjsp_mpi.open_run(path)
    fjsp_mpi.solve(path, generations=before.generations + 4, output=path, resume=True)
    assert_goes_on(before, fjsp_mpi.open_run(path), before.generations + 4)


@pytest.mark.mpi
def test_a_checkpoint_resumes_on_its_own_ranks(tmp_path):
    path = unpacked("format1/checkpoint-hybrid.h5.gz", tmp_path)
    before = fjsp_mpi.open_run(path)
    after = solved(path, "--resume", "--generations", 39, ranks=2, output=path.name, cwd=tmp_path)
    assert_goes_on(before, after, 39)
    assert (after.history.best[-1] <= before.history.best[-1]).all()


@pytest.mark.parametrize(("name", "contents"), files("shops"))
def test_a_shop_opens_whole(name, contents, tmp_path):
    shop = fjsp_mpi.load_shop(unpacked(name, tmp_path))
    assert json.loads(json.dumps(fjsp_mpi.shop_to_mapping(shop))) == contents


@pytest.mark.parametrize(("name", "digest"), files("schedules"))
def test_an_exported_schedule_opens_whole(name, digest, tmp_path):
    assert rows_digest(fjsp_mpi.load_schedule(unpacked(name, tmp_path))) == digest


@pytest.mark.parametrize("release", RELEASES)
def test_a_study_keeps_its_finished_run_and_resumes_the_other(release, tmp_path):
    folder = unpacked(f"{release}/study.tar.gz", tmp_path)
    results = folder / "results"
    paths = sorted(results.glob("runs/*.h5"))
    finished, stopped = sorted(map(fjsp_mpi.open_run, paths), key=lambda run: run.status)
    assert (finished.status, stopped.status) == ("finished", "stopped")
    untouched = finished.path.read_bytes()
    assert "2sga" in printed("compare", results, "--unfinished")

    printed("study", folder / "study.yaml", "-o", results, "--cores", 1)
    assert sorted(results.glob("runs/*.h5")) == paths, "the runs have new names, so they were all repeated"
    assert finished.path.read_bytes() == untouched
    assert_goes_on(stopped, fjsp_mpi.open_run(stopped.path), 6)
