import pytest

from fjsp_mpi.report.formatting import number, percent, printable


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


def test_a_small_gap_does_not_read_as_none():
    assert [percent(share) for share in (0, 0.0002, 0.0312)] == ["0.0%", "under 0.1%", "3.1%"]


def test_names_cannot_steer_a_terminal_and_keep_their_ends():
    assert printable("a\x1b[2J\nb\u202e") == "a?[2J?b?"
    assert printable("Machining centre, hall 2, no. 17", 18) == "Machining c…no. 17"
