"""Compare runs: best, mean, gap, hits and wins, a paired test, and an analysis of variance.

Name the folder of a study, or run files, whose differing settings then become the factors. Objectives
are compared as they are, never as fitnesses with different scales, and ranked objectives rank by rank.
"""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fjsp_mpi.errors import InputError

if TYPE_CHECKING:
    from fjsp_mpi.studies.anova import Anova


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", nargs="+", type=Path, metavar="RUN", help="run files, a folder of them, or a study's folder")
    measures = parser.add_mutually_exclusive_group()
    measures.add_argument(
        "--measure",
        metavar="NAME",
        help="an objective, earliness, weighted_sum, ranked, first_population, seconds or evaluations "
        "(default: what the runs minimized)",
    )
    measures.add_argument("--goal", metavar="NAME", help="judge the runs by the ranks of this goal: on-time")
    add("--then", action="append", metavar="NAME", help="a measure that breaks the ties of those before it")
    add("--by", action="append", metavar="FACTOR", help="a factor that tells variants apart (default: all)")
    add(
        "--baseline", action="append", metavar="FACTOR=LEVEL", help="the variant to beat (default: the first)"
    )
    add(
        "--where",
        action="append",
        metavar="FACTOR=LEVEL",
        help="keep only runs with this level; shop=NAME selects a shop",
    )
    add("--bounds", type=Path, metavar="FILE.csv", help="best known makespans: columns instance, best_known")
    add("--anova", nargs=2, metavar="FACTOR", help="a two-factor analysis of variance for each shop")
    add("--unfinished", action="store_true", help="also count runs that are stopped or still going")
    add("--json", action="store_true", help="print JSON")
    add("-o", "--output", type=Path, metavar="FOLDER", help="also write the tables as CSV, and the plots")
    add("--plot-format", choices=("png", "svg", "pdf"), default="png", help="default: png")


def run(arguments: argparse.Namespace) -> int:
    from fjsp_mpi.formats import write_csv
    from fjsp_mpi.model.ranks import goal_ranks
    from fjsp_mpi.studies.collect_runs import collect_runs
    from fjsp_mpi.studies.comparison_report import compare, filter_runs, runs_table
    from fjsp_mpi.studies.study_shops import read_best_known

    if arguments.goal is not None:
        goal_ranks(arguments.goal)  # refuses an unknown one
    collected = collect_runs(arguments.runs, arguments.unfinished)
    for note in collected.notes:
        print(f"warning: {note}", file=sys.stderr)
    observations = filter_runs(collected.observations, _levels("--where", arguments.where))
    given: dict[str, Any] = {name: getattr(arguments, name) for name in ("then", "by", "anova")}
    given["measure"] = arguments.measure or arguments.goal
    given["baseline"] = dict(_levels("--baseline", arguments.baseline))
    best_known = read_best_known(arguments.bounds) if arguments.bounds else collected.best_known
    report = compare(observations, collected.options, {k: v for k, v in given.items() if v}, best_known)
    for note in report.notes:
        print(f"warning: {note}", file=sys.stderr)
    tables = [*report.tables, runs_table(observations)]
    if arguments.json:
        records = {table.key: table.records() for table in tables}
        print(json.dumps({"measure": report.measure, **records}, indent=1))
    else:
        print(report.text())
    if arguments.output is not None:
        for table in tables:
            write_csv(arguments.output / f"{table.key}.csv", [table.columns, *table.rows])
        if report.analyses:
            _write_plots(report.analyses, arguments.output, arguments.plot_format)
        print(
            f"Wrote the tables{' and plots' * bool(report.analyses)} to {arguments.output}", file=sys.stderr
        )
    return 0


def _levels(flag: str, words: Sequence[str] | None) -> list[tuple[str, str]]:
    for word in words or ():
        if "=" not in word:
            raise InputError(f'{flag}: "{word}" must be FACTOR=LEVEL, such as algorithm=rga.')
    return [(name, level) for name, _, level in (word.partition("=") for word in words or ())]


def _write_plots(analyses: Sequence["Anova"], folder: Path, ending: str) -> None:
    from fjsp_mpi.report.plots.style import save
    from fjsp_mpi.studies.anova_plots import main_effects_figure, residuals_figure
    from fjsp_mpi.studies.manifest import slug

    for number, analysis in enumerate(analyses, start=1):
        shop = f"-{number}-{slug(analysis.shop)}" if len(analyses) > 1 else ""
        save(main_effects_figure(analysis), folder / f"main-effects{shop}.{ending}", 130)
        save(residuals_figure(analysis), folder / f"residuals{shop}.{ending}", 130)
