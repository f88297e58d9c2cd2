import csv

import h5py
import numpy as np
import pytest

import fjsp_mpi
from fjsp_mpi.errors import InputError
from fjsp_mpi.results.moves import COUNTS, MOVE_ROW, with_session_moves
from fjsp_mpi.search.engine import MOVE_STATISTICS
from tests.ranks import LOTS, solved
from tests.release.frozen import unpacked
from tests.runs import command, quick


def island_rows(run, island):
    return [row for row in fjsp_mpi.table(run, "moves") if row["island"] == island]


def test_the_table_has_the_tallies_that_were_tried(tmp_path, capsys):
    run = fjsp_mpi.solve(LOTS, objectives=["total_job_flowtime"], generations=12, output=tmp_path / "run.h5")
    with h5py.File(run.path) as file:
        working = file["checkpoint/islands/working"]
        tallies = np.concatenate([working["methods"][0], working["moves"][0]])[:, :4].astype(int).tolist()
        assert len(file["moves"]) == len(tallies)
    table = fjsp_mpi.table(run, "moves")
    assert [[row[name] for name in COUNTS] for row in table] == [row for row in tallies if row[0]]
    assert 0 < len(table) < len(tallies)
    assert {"method", "move"} <= {row["kind"] for row in table}
    assert fjsp_mpi.table(fjsp_mpi.open_run(run.path), "moves") == table
    printed = csv.DictReader(command(capsys, "export", run.path, "--table", "moves").splitlines())
    assert list(printed) == [{name: str(value) for name, value in row.items()} for row in table]


@pytest.mark.parametrize("algorithm", ["2sga", "rga"])
def test_a_genetic_algorithm_has_none(algorithm, tmp_path, capsys):
    run = quick(LOTS, 2, algorithm=algorithm, output=tmp_path / "run.h5")
    printed = command(capsys, "export", run.path, "--table", "moves")
    assert printed == "island,kind,name,tried,accepted,improved,work\n"


def test_sessions_add_up_by_island_and_name():
    earlier = [(0, "move", "old", 1, 1, 0, 5), (0, "move", "a", 4, 3, 2, 1), (1, "move", "a", 7, 0, 0, 9)]
    session = np.array([("move", "new", 2, 0, 0, 3), ("move", "a", 10, 10, 10, 10)], MOVE_STATISTICS)
    assert with_session_moves(np.array(earlier, MOVE_ROW), [session]).tolist() == [
        (0, b"move", b"old", 1, 1, 0, 5),
        (0, b"move", b"a", 14, 13, 12, 11),
        (0, b"move", b"new", 2, 0, 0, 3),
        (1, b"move", b"a", 7, 0, 0, 9),
    ]


@pytest.mark.mpi
def test_a_new_island_starts_at_zero_and_a_dropped_one_keeps_its_rows(tmp_path):
    def stored_work(island):
        with h5py.File(tmp_path / "run.h5") as file:
            return file["checkpoint/islands/working/methods"][island, :, 3].astype(int).sum()

    first = fjsp_mpi.solve(LOTS, generations=10, output=tmp_path / "run.h5")
    inherited = stored_work(0)
    grown = solved(LOTS, "--resume", "--generations", 13, ranks=2, cwd=tmp_path)
    work = [sum(row["work"] for row in island_rows(grown, at) if row["kind"] != "move") for at in range(2)]
    assert inherited > 0 and work == [stored_work(0), stored_work(1) - inherited] and work[1] > 0

    shrunk = fjsp_mpi.solve(LOTS, generations=15, output=first.path, resume=True)
    assert island_rows(shrunk, 1) == island_rows(grown, 1)
    assert island_rows(shrunk, 0) != island_rows(grown, 0)


def test_a_file_of_format_2_without_them_is_damaged(tmp_path):
    path = unpacked("format2/run.h5.gz", tmp_path)
    with h5py.File(path, "r+") as file:
        del file["moves"]
    with pytest.raises(InputError, match="is damaged"):
        fjsp_mpi.open_run(path)
