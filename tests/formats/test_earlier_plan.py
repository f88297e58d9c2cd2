import h5py
import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_schedule, load_shop, open_shop, save_schedule, save_shop
from fjsp_mpi.model.objectives import objective_values
from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.verifier import verify
from tests.formats.helpers import refusal, write

SHOP = """\
machines: [A, B]
jobs:
  - {name: Part, quantity: 5, max_sublots: 2, operations: [{machines: {A: 1}}, {outsourced: 2}]}
  - {name: Whole, subassemblies: [Part], operations: [{machines: {B: 1}}]}
  - {name: Dropped, cancelled: true, due: 0, operations: [{machines: {B: 1}}]}
replan:
  now: 4
  fixed:
    - {job: Part, sublot: 1, operation: 1, size: 2, machine: A, setup_start: 0, start: 0, end: 3}
    - {job: Part, sublot: 1, operation: 2, size: 2, setup_start: 3, start: 3, end: 5}
  earlier:
    - {job: Part, sublot: 4, operation: 1, size: 3, machine: A, setup_start: 2, start: 2, end: 5}
    - {job: Gone, sublot: 1, operation: 7, size: 9, machine: Sold, setup_start: 0, start: 0, end: 1}
"""
ROW = """\
  fixed:
    - {{job: {}, sublot: 1, operation: 1, size: 1, machine: B, setup_start: 0, start: 0, end: 1}}"""


@pytest.fixture
def shop(tmp_path):
    return load_shop(write(tmp_path, "a.yaml", SHOP))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  fixed:", ROW.format("Hole"), ':9: fixed work of job "Hole", sublot 1, operation 1: unknown job'),
        ("  fixed:", ROW.format("Whole"), 'all of its subassembly "Part" must be fixed too'),
        ("operation: 2", "operation: 3", "the job has operations 1 to 2"),
        (
            "operation: 2",
            "operation: 1",
            ':10: fixed row 2: job "Part", sublot 1, operation 1 is listed twice',
        ),
        ("1, operation: 2", "4, operation: 2", "operation 1 of the sublot must be fixed too"),
        ("2, machine: A", "2, machine: B", 'its machine must be one of "A", not "B"'),
        ("2, setup_start: 3", "2, machine: A, setup_start: 3", "it is outsourced"),
        ("start: 0, end: 3", "start: 4, end: 3", "must be in the order setup_start, start, end"),
        ("end: 3", "end: 3.5", "starts at 3, before operation 1 ends at 3.5"),
        ("size: 2, setup_start", "size: 1, setup_start", "its size is 1, but that of operation 1 is 2"),
        ("quantity: 5", "quantity: 6", "they add up to 5, and its quantity is 6"),
        ("max_sublots: 2", "max_sublots: 1", "there are 2, and max_sublots is 1"),
        ("max_sublots: 2", "max_sublots: 2, min_sublot: 3", "one has size 2, and min_sublot is 3"),
        ("size: 9", "size: 0", ":13: earlier row 2: size must be more than 0"),
        ("sublot: 4", "sublot: 0", "sublot must be at least 1"),
        ("end: 1}", "end: -1}", "end must be 0 or more"),
        (
            "name: Part,",
            "name: Part, cancelled: yes,",
            ':4: job "Whole": its subassembly "Part" is cancelled',
        ),
        ("name: Whole,", "name: Whole, cancelled: yes,", "is cancelled, so it cannot have subassemblies"),
    ],
)
def test_what_the_kernels_rely_on_is_checked(tmp_path, old, new, message):
    assert SHOP.count(old) == 1
    assert message in refusal(write(tmp_path, "a.yaml", SHOP.replace(old, new)))


def test_kept_sizes_are_whole(tmp_path):
    text = SHOP.replace("size: 2", "size: 2.5").replace("size: 3", "size: 2.5")
    assert "their sizes are not whole" in refusal(write(tmp_path, "a.yaml", text))


def test_some_job_must_remain(tmp_path):
    text = "machines: [A]\njobs: [{cancelled: true, operations: [{machines: {A: 1}}]}]"
    assert refusal(write(tmp_path, "a.yaml", text)) == "a.yaml:2: every job is cancelled. Keep at least one."


def test_only_fixed_work_that_overlaps_draws_a_warning(tmp_path):
    assert open_shop(write(tmp_path, "a.yaml", SHOP)).warnings() == []
    text = SHOP.replace("  fixed:", ROW.format("Dropped")).replace("machine: B", "machine: A")
    (warning,) = open_shop(write(tmp_path, "a.yaml", text.replace("{B: 1}", "{A: 1, B: 1}"))).warnings()
    assert 'machine "A": the fixed work of job "Part", sublot 1, operation 1 begins before' in warning


def test_a_schedule_file_keeps_its_stability(tmp_path, shop):
    free = [
        ("Part", 4, 1, 3, "A", 4, 4, 7),
        ("Part", 4, 2, 3, None, 7, 7, 9),
        ("Whole", 1, 1, 1, "B", 9, 9, 10),
    ]
    rows = (*shop.replan.fixed, *(ScheduledOperation(*row) for row in free))
    save_schedule(Schedule(rows, objective_values(shop, rows)), tmp_path / "s.json", shop)
    schedule = load_schedule(tmp_path / "s.json")
    assert (schedule.objectives["stability"], verify(shop, schedule)) == (2, [])


@pytest.mark.parametrize("name", ["a.xlsx", "folder", "a.csv", "a.fjs"])
def test_a_format_with_no_place_for_it_says_so(tmp_path, shop, name):
    with pytest.raises(
        InputError, match=r"cannot hold: .*an earlier plan \(replan\).* \.yaml, \.json or \.h5"
    ):
        save_shop(shop, tmp_path / name)
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize("part", ["fixed", "replan", "earlier/end"])
def test_an_hdf5_file_that_lost_a_part_of_it_is_refused(tmp_path, shop, part):
    save_shop(shop, tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        del file[f"instance/{part}"]
    assert "is missing" in refusal(tmp_path / "a.h5")
