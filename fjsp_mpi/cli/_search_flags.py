"""The flags that describe a search, shared by `solve`, `reschedule` and `submit`."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from fjsp_mpi.cli._shop_arguments import add_reading_arguments
from fjsp_mpi.errors import InputError

if TYPE_CHECKING:
    from fjsp_mpi.model.settings import Settings

AUTO = "auto"
SETTING_FLAGS = (
    "algorithm",
    "goal",
    "front",
    "scaling",
    "seed",
    "time_limit",
    "generations",
    "stage1_generations",
    "population",
)


def add_search_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", type=Path, metavar="SHOP", help="the shop's file")
    parser.add_argument("--format", metavar="NAME", help="the shop's format; default: recognise it")
    add_reading_arguments(parser)
    default = "the shop's own, or else makespan, or three due-date objectives if a job has a due date"
    add_setting_flags(parser, default)


def add_setting_flags(parser: argparse.ArgumentParser, default_objectives: str) -> None:
    add = parser.add_argument_group("search", "Flags override the config file.").add_argument
    add("--config", type=Path, metavar="FILE.yaml", help="settings, as in configs/")
    add("--algorithm", metavar="hybrid|2sga|rga", help="default: hybrid")
    add("--goal", metavar="on-time", help="least weighted tardiness, then early finishes and few setups")
    add(
        "--objective",
        action="append",
        metavar="NAME[=WEIGHT]",
        help=f"what to minimize; repeat it or use commas for a mix; default: {default_objectives}",
    )
    add(
        "--then",
        action="append",
        metavar="NAME[=WEIGHT]",
        help="what to minimize next, at no cost to what comes before; use commas for a mix; may be repeated",
    )
    add(
        "--front",
        metavar="NAME,NAME",
        help="search and list the whole Pareto front of these objectives, such as total_cost,late_jobs",
    )
    add("--scaling", metavar="initial|none", help="how objectives are made comparable; default: initial")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--time-limit", type=float, metavar="SECONDS", help="wall time, loading included; default: 30")
    add(
        "--generations",
        type=int,
        metavar="N",
        help="stop after N generations; unlike a time limit, this is reproducible",
    )
    add("--stage1-generations", type=int, metavar="N", help="the generation at which the second stage begins")
    add(
        "--population",
        type=int,
        metavar="N",
        help="individuals per island; default: from the shop and the budget",
    )


def chosen_settings(arguments: argparse.Namespace) -> "Callable[[Settings], Settings]":
    """Applies the config file and then the flags."""

    def choose(base: "Settings") -> "Settings":
        from fjsp_mpi.formats import load_config
        from fjsp_mpi.model.setting_fields import SettingError

        settings = load_config(arguments.config, base) if arguments.config else base
        flags = {name: value for name in SETTING_FLAGS if (value := getattr(arguments, name)) is not None}
        if arguments.objective:
            flags["objectives"] = _weights("--objective", arguments.objective)
        if "front" in flags:
            if rivals := [name for name in ("objective", "goal") if getattr(arguments, name)]:
                raise InputError(
                    f"--front names the objectives, and so does --{rivals[0]}. Give one of them."
                )
            flags |= {"objectives": _weights("--front", [arguments.front]), "front": True}
        if later := getattr(arguments, "then", None):
            first, *others = (_weights("--then", [mix]) for mix in later)
            flags["then"] = [first, *({"then": weights} for weights in others)]
        try:
            return settings.updated(flags)
        except SettingError as error:
            named_by = "front" if "front" in flags else "objective"
            flag = named_by if error.path[0] == "objectives" else error.path[0].replace("_", "-")
            raise InputError(f"{' '.join([f'--{flag}', *error.path[1:]])}: {error.problem}") from None

    return choose


def rank_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, not {text!r}")
    return int(text)


def rank_count_or_auto(text: str) -> int | str:
    if text != AUTO and (not text.isdecimal() or int(text) < 1):
        raise argparse.ArgumentTypeError(f"must be auto or a whole number of at least 1, not {text!r}")
    return AUTO if text == AUTO else int(text)


def _weights(flag: str, mixes: list[str]) -> dict[str, float]:
    """The weights of one rank, from words such as "makespan=2,total_setup"."""
    weights: dict[str, float] = {}
    for mix in mixes:
        for entry in mix.split(","):
            name, has_weight, weight = (part.strip() for part in entry.partition("="))
            if weights and name[:1].isdecimal():
                raise InputError(f"{flag} {mix}: write a weight with a decimal point, as in makespan=0.5.")
            if len(name.split()) != 1 or name == "then":
                raise InputError(
                    f"{flag} {mix}: write a mix as NAME=2,NAME, and give each later rank its own --then."
                )
            if name in weights:
                raise InputError(f"{flag} {name}: is given twice. Give it once, with the weight you want.")
            try:
                weights[name] = float(weight) if has_weight else 1.0
            except ValueError:
                raise InputError(f"{flag} {mix}: the weight must be a number, as in {name}=2.") from None
    return weights
