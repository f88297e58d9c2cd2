import pytest

from fjsp_mpi.model.shop import Shop
from fjsp_mpi.report.formatting import duration, number, percent, printable


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-1e-12, "0"),
        (100, "100"),
        (1356.25, "1,356.25"),
        (2603.8000001, "2,603.8"),
        (0.00042, "0.00042"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("length", "unit", "text"),
    [
        (3080, "minutes", "2 d 3 h 20 min"),
        (1439.9, "minutes", "1 d"),
        (-2.5, "hours", "-2 h 30 min"),
        (1.5, "minutes", "1 min 30 s"),
        (0.25, "seconds", "0.25 s"),
        (1200, "days", "1,200 d"),
        (0, "days", "0"),
        (3080, None, "3,080"),
    ],
)
def test_durations(length, unit, text):
    assert duration(Shop("any", (), (), (), time_unit=unit), length) == text


def test_a_small_gap_does_not_read_as_none():
    assert [percent(share) for share in (0, 0.0002, 0.0312)] == ["0.0%", "under 0.1%", "3.1%"]


def test_names_cannot_steer_a_terminal_and_keep_their_ends():
    assert printable("a\x1b[2J\nb\u202e") == "a?[2J?b?"
    assert printable("Machining centre, hall 2, no. 17", 18) == "Machining c…no. 17"
