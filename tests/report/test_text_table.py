from fjsp_mpi.report.text_table import table_lines


def test_text_goes_left_and_figures_go_right():
    rows = [["Job", "End", "Machine"], ["Bracket", "1,200.5", "Saw"], ["Pin", "7", ""]]
    assert table_lines(rows, text_columns=(0, 2)) == [
        "Job          End  Machine",
        "Bracket  1,200.5  Saw",
        "Pin            7",
    ]


def test_names_that_look_like_numbers_stay_as_they_are():
    names = ["010", "1e3", "1.50", "nan", "True", "1_000"]
    assert [line.split() for line in table_lines([[name, name] for name in names])] == [
        [name, name] for name in names
    ]


def test_columns_are_measured_in_terminal_cells():
    rows = [["旋盤", "1"], ["Mill", "2"], ["Cafe\u0301", "3"]]
    assert table_lines(rows) == ["旋盤  1", "Mill  2", "Cafe\u0301  3"]
