"""Tables with aligned columns, for a terminal."""

from collections.abc import Container, Sequence

from fjsp_mpi.report.formatting import printable


def table_lines(rows: Sequence[Sequence[str]], text_columns: Container[int] = (0,)) -> list[str]:
    """One line per row, the header's included. `text_columns` are aligned left, and the others right.

    Cells are printed as they are given, so a job called 010 or 1e3 keeps its name.
    """
    from tabulate import tabulate  # not at the top: a command that prints no table should not pay for it

    alignment = ["left" if column in text_columns else "right" for column in range(len(rows[0]))]
    return tabulate(rows, tablefmt="plain", colalign=alignment, disable_numparse=True).split("\n")


def listed_lines(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    most: int | None = None,
    text_columns: Container[int] = (0,),
) -> list[str]:
    """A table that may hold users' names. Rows beyond `most` are only counted, and no rows give no lines."""
    if not rows:
        return []
    lines = table_lines(
        [[printable(cell, 60) for cell in row] for row in [header, *rows[:most]]], text_columns
    )
    if left_out := len(rows) - len(rows[:most]):
        lines.append(f"... and {left_out:,} more (--all)")
    return lines
