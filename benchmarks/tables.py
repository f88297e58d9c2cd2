"""Results as Markdown tables."""

from collections.abc import Iterable, Sequence

from tabulate import tabulate


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = tabulate(rows, header, tablefmt="github", disable_numparse=True)
    print(f"\n## {title}\n\n{table}", flush=True)
