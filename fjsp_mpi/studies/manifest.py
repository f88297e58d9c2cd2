"""A study's folder: its shops and settings as files, and study.json, which lists the cells.

Files are named after their content. So a study that is edited keeps the runs that still apply, and never
takes an old run for a new one.
"""

import hashlib
import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import save_shop
from fjsp_mpi.formats.output import write_lines
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.results.reader import opened
from fjsp_mpi.results.run import FINISHING_REASONS
from fjsp_mpi.studies.comparison import SCENARIO
from fjsp_mpi.studies.study_file import StudyFile
from fjsp_mpi.studies.study_shops import fingerprint, read_best_known, study_shops

FORMAT_VERSION = 1
MANIFEST_FILE = "study.json"

# The settings of release 0.1.0, by section. They must never follow the present code.
_FIRST_SETTINGS = {
    "": (
        "algorithm", "objectives", "scaling", "seed", "time_limit", "generations", "stage1_generations",
        "population", "start", "warm_start", "delays", "stop_at_bound", "archive_size", "selection",
        "crossover", "mutation", "migration", "hybrid",
    ),
    "selection": ("method", "tournament_size", "transform"),
    "crossover": (
        "mode", "single_point", "job_order", "assignment", "sublot_size_left", "sublot_size_right",
        "job_gene_sequence", "sublot_gene_sequence", "job_operation_sequence", "sublot_operation_sequence",
        "delay_point", "delay_exchange",
    ),
    "mutation": (
        "swap", "assignment", "sublot_value", "sublot_swap", "gene_shift", "operation_shift", "workload",
        "delay_change", "delay_flip", "delay_swap", "sublot_step",
    ),
    "migration": ("interval", "density", "migrants", "choice", "replacement"),
    "hybrid": ("dispatching", "tabu_search", "annealing", "relinking", "diversity", "workload_bias"),
}  # fmt: skip


@dataclass(frozen=True)
class Cell:
    """One run. Its paths are relative to the study's folder, which can therefore be moved."""

    shop: str
    levels: dict[str, str]
    seed: int
    ranks: int
    shop_file: str
    config_file: str
    run_file: str

    @property
    def label(self) -> str:
        levels = (f"{name}={level}" for name, level in self.levels.items())
        return ", ".join([self.shop, *levels, f"seed {self.seed}"])

    @property
    def log_file(self) -> str:
        return f"logs/{Path(self.run_file).stem}.log"

    def solve_argv(self, folder: Path) -> list[str]:
        """The arguments of fjsp-mpi that start this run or go on with it."""
        shop, config, run = (
            str(folder.absolute() / name) for name in (self.shop_file, self.config_file, self.run_file)
        )
        return ["solve", shop, "--config", config, "--seed", str(self.seed), "-o", run, "--resume"]


@dataclass(frozen=True)
class Manifest:
    name: str
    folder: Path
    cells: list[Cell]
    compare: dict[str, Any] = field(default_factory=dict)
    best_known: dict[str, float] = field(default_factory=dict)

    def is_finished(self, cell: Cell) -> bool:
        try:
            with opened(self.folder / cell.run_file) as file:
                return file.attrs["stop_reason"].decode() in FINISHING_REASONS
        except InputError:
            return False

    def runs(self) -> list[Cell]:
        """Cells that differ only in their labels share one run."""
        return list({cell.run_file: cell for cell in self.cells}.values())


def make_manifest(study: StudyFile, folder: Path, benchmarks: Path | None, write: bool = True) -> Manifest:
    """Checks the whole study and, with `write`, sets up its folder."""
    variants, seeds = study.variants(), study.seeds()
    configs = [_config(variant.settings) for variant in variants]
    cells: list[Cell] = []
    if write:
        _check_owner(folder, study.name)
    for label, base in study_shops(study, benchmarks):
        with study.at((), f'shop "{label}": '):
            for variant in variants:
                variant.settings.with_default_ranks(base)  # `then` must fit the shop's own first rank
        for scenario, shop in study.scenarios(label, base).items():
            study.check_size(len(cells) + len(variants) * len(seeds))
            shop_file = f"shops/{slug(label)}-{fingerprint(shop)}.h5"
            if write and not (folder / shop_file).exists():
                save_shop(shop, folder / shop_file)
            for variant, (config_file, _) in zip(variants, configs, strict=True):
                levels = ({SCENARIO: scenario} if scenario else {}) | variant.levels
                digest = _digest(f"{shop_file} {config_file} {variant.ranks}")
                for seed in seeds:
                    run_file = f"runs/{slug(label)}-{variant.settings.algorithm}-{digest}-seed{seed}.h5"
                    cells.append(Cell(label, levels, seed, variant.ranks, shop_file, config_file, run_file))
    known = {name: list(dict.fromkeys(cell.levels[name] for cell in cells)) for name in cells[0].levels}
    manifest = Manifest(
        study.name, folder, cells, study.compare_options(known), _best_known(cells, benchmarks)
    )
    if write:
        for name, text in configs:
            write_lines(folder / name, [text])
        content = {"format_version": FORMAT_VERSION, **asdict(manifest), "budget": study.budget}
        del content["folder"]
        write_lines(folder / MANIFEST_FILE, [json.dumps(content, indent=1)])
    return manifest


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST_FILE
    try:
        data = json.loads(path.read_bytes())
        if data["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path}: the study has format {data['format_version']}, but this fjsp-mpi reads formats up "
                f"to {FORMAT_VERSION}. Install a newer fjsp-mpi."
            )
        cells = [Cell(**cell) for cell in data["cells"]]
        return Manifest(data["name"], folder, cells, dict(data["compare"]), dict(data["best_known"]))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: is damaged. Remove it and run `fjsp-mpi study` again; the runs are kept."
        ) from None


def slug(name: str) -> str:
    """A name that is safe as part of a file's, and as a word in a shell."""
    return re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[:60] or "unnamed"


def _check_owner(folder: Path, name: str) -> None:
    if (folder / MANIFEST_FILE).is_file() and (owner := read_manifest(folder).name) != name:
        raise InputError(f'{folder}: holds the study "{owner}", not "{name}". Choose another folder with -o.')


def _config(settings: Settings) -> tuple[str, str]:
    text = json.dumps(_without_new_defaults(settings.to_mapping(), Settings().to_mapping()), indent=1)
    return f"settings/{_digest(text)}.json", text


def _without_new_defaults(
    values: dict[str, Any], defaults: dict[str, Any], section: str = ""
) -> dict[str, Any]:
    """A setting newer than the first release must not rename the runs of a study that leaves it alone."""
    first = _FIRST_SETTINGS.get(section, ())
    return {
        name: _without_new_defaults(value, defaults[name], name)
        if isinstance(defaults[name], dict)
        else value
        for name, value in values.items()
        if name in first or value != defaults[name]
    }


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _best_known(cells: list[Cell], benchmarks: Path | None) -> dict[str, float]:
    if benchmarks is None or not (benchmarks / "bounds.csv").is_file():
        return {}
    known = read_best_known(benchmarks / "bounds.csv")
    return {cell.shop: known[cell.shop] for cell in cells if cell.shop in known}
