"""Reads a study file: shops x scenarios x factors x seeds, under one of its budgets."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from fjsp_mpi.errors import InputError, suggestion
from fjsp_mpi.formats import Document, load_config, read_document, settings_at
from fjsp_mpi.formats.problems import KeyPath
from fjsp_mpi.formats.wrong_file_kind import STUDY, refuse_mixup
from fjsp_mpi.model.ranks import GOALS
from fjsp_mpi.model.setting_fields import SettingError
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.studies.comparison import RANK_COLUMN, SCENARIO
from fjsp_mpi.studies.observations import MEASURES, PLAIN_MEASURES
from fjsp_mpi.studies.scenarios import apply_changes

MOST_CELLS = 100_000
_AIMS = ("goal", "objectives", "then")
_BUDGET_KEYS = (
    "shops",
    "scenarios",
    "config",
    *_AIMS,
    "settings",
    "algorithms",
    "ranks",
    "factors",
    "seeds",
    "compare",
)
_RESERVED = {
    "shop": "shops",
    SCENARIO: "scenarios",
    "algorithm": "algorithms",
    "ranks": "ranks",
    "seed": "seeds",
}
_COLUMNS = ("runs", "best", "mean", "deviation", "hits", "wins", "ties", "losses", "p", "file", RANK_COLUMN)
_NAME_KEYS = ("name", "like", "jobs", "operations", "machines", "remove_machine")

SettingsChange = Callable[[Settings], Settings]


@dataclass(frozen=True)
class Variant:
    """One combination of the factors' levels."""

    levels: dict[str, str]
    settings: Settings
    ranks: int


class DocumentReader:
    """Reads the values of a document, with errors that name their line."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.error = document.error

    def value(self, path: KeyPath, raw: bool = False) -> Any:
        value = self.document.raw if raw else self.document.data
        for step in path:
            value = value[step]
        return value

    def text(self, path: KeyPath) -> str:
        value = self.value(path, raw=True)
        if isinstance(value, dict | list) or value is None or not str(value).strip():
            raise self.error(path, f"{_key(path)}: must be one word, name or number.")
        return str(value).strip()

    def whole_number(self, path: KeyPath, low: int, high: int) -> int:
        value = self.value(path)
        if type(value) is not int or not low <= value <= high:
            raise self.error(
                path, f"{_key(path)}: must be a whole number from {low} to {high}, not {value!r}."
            )
        return value

    def keys(self, path: KeyPath, allowed: Sequence[str] | None = None) -> list[str]:
        value = self.value(path)
        if not isinstance(value, dict) or not value:
            wanted = f" with some of the keys {', '.join(allowed)}" if allowed else " with at least one name"
            raise self.error(path, f"{_key(path)}: must be a mapping{wanted}.")
        for key in value:
            if allowed is not None and key not in allowed:
                raise self.error((*path, key), f'unknown key "{key}". {suggestion(key, allowed, value)}')
        return list(value)

    def items(self, path: KeyPath) -> list[KeyPath]:
        """The entries of a list. One value counts as a list of itself."""
        value = self.value(path)
        if not isinstance(value, list):
            return [path]
        if not value:
            raise self.error(path, f"{_key(path)}: the list is empty. Give at least one entry.")
        for index, entry in enumerate(value if len(value) < 2000 else ()):
            if entry in value[:index]:
                raise self.error((*path, index), f"{_key(path)}: entry {index + 1} repeats an earlier one.")
        return [(*path, index) for index in range(len(value))]

    @contextmanager
    def at(self, path: KeyPath, context: str = "") -> Iterator[None]:
        """Gives an input error the line of `path`."""
        try:
            yield
        except SettingError as error:
            raise self.error((*path, *error.path), f"{context}{error}") from None
        except InputError as error:
            raise self.error(path, f"{context}{error}") from None


class StudyFile(DocumentReader):
    """A budget's keys replace the file's own, except `settings` and `factors`, which add to them."""

    def __init__(self, path: Path, budget: str | None = None) -> None:
        document = read_document(path)
        refuse_mixup(document, STUDY)
        super().__init__(document)
        self.folder = path.parent
        top = self.keys((), ("name", *_BUDGET_KEYS, "budgets"))
        self.name = self.text(("name",)) if "name" in top else path.stem
        budgets = self.keys(("budgets",)) if "budgets" in top else []
        if budget is not None and budget not in budgets:
            raise self.error(("budgets",), f'unknown budget "{budget}". {suggestion(budget, budgets)}')
        self.budget = budget or next(iter(budgets), None)
        self._layers: list[KeyPath] = [()]
        if self.budget is not None and self.value(("budgets", self.budget)):
            self.keys(("budgets", self.budget), _BUDGET_KEYS)
            self._layers.append(("budgets", self.budget))

    def key_paths(self, key: str) -> list[KeyPath]:
        """Where `key` is given: at the top of the file, then in the budget."""
        return [(*layer, key) for layer in self._layers if key in self.value(layer)]

    def key_path(self, key: str) -> KeyPath | None:
        """The budget's `key`, or else the file's."""
        return next(reversed(self.key_paths(key)), None)

    def seeds(self) -> list[int]:
        """A number N means the seeds 1 to N."""
        if (path := self.key_path("seeds")) is None:
            return [1]
        if isinstance(self.value(path), list):
            return list(dict.fromkeys(self.whole_number(item, 0, 2**63 - 1) for item in self.items(path)))
        return list(range(1, self.whole_number(path, 1, MOST_CELLS) + 1))

    def scenarios(self, label: str, shop: Shop) -> dict[str | None, Shop]:
        """The shop under each scenario, the base first. Without scenarios its only key is None."""
        if (path := self.key_path("scenarios")) is None:
            return {None: shop}
        shops: dict[str | None, Shop] = {"base": shop}
        for name in self.keys(path):
            if name == "base":
                raise self.error(
                    (*path, name), '"base" is the unchanged shop. Give this scenario another name.'
                )
            self.keys((*path, name))
            with self.at((*path, name), f'scenario "{name}", shop "{label}": '):
                shops[name] = apply_changes(shop, _names_as_typed(self, (*path, name)))
        return shops

    def variants(self) -> list[Variant]:
        factors, ranks, base = self._factors(), self._ranks(), self._base_settings()
        self.check_size(prod(map(len, factors.values())) * len(ranks))
        variants = []
        for labels in product(*factors.values()):
            settings = base
            for name, label in zip(factors, labels, strict=True):
                settings = factors[name][label](settings)
            if settings.seed != Settings().seed:
                raise self.error(
                    self.key_path("settings") or (), "a study sets `seed` itself. List them in `seeds`."
                )
            for count in ranks:
                levels = dict(zip(factors, labels, strict=True)) | (
                    {"ranks": str(count)} if ranks[1:] else {}
                )
                variants.append(Variant(levels, settings, count))
        return variants

    def check_size(self, cells: int) -> None:
        if cells > MOST_CELLS:
            raise self.error(
                (), f"the study has {cells:,} runs or more; the most is {MOST_CELLS:,}. Split it."
            )

    def compare_options(self, levels: dict[str, list[str]]) -> dict[str, Any]:
        """The defaults of `compare`, checked now so that no typing error shows only after the runs."""
        if (path := self.key_path("compare")) is None:
            return {}
        options: dict[str, Any] = {}
        for key in self.keys(path, ("measure", "goal", "then", "by", "baseline", "anova")):
            key_path = (*path, key)
            if key in ("measure", "goal"):
                if "measure" in options:
                    raise self.error(key_path, "a goal sets the measure. Give one of the two.")
                options["measure"] = self._choice(key_path, key, list(GOALS) if key == "goal" else MEASURES)
            elif key == "then":
                options[key] = [self._choice(item, "measure", MEASURES) for item in self.items(key_path)]
            elif key == "baseline":
                names = self.keys(key_path, list(levels))
                options[key] = {
                    name: self._choice((*key_path, name), "level", levels[name]) for name in names
                }
            else:
                options[key] = [self._choice(item, "factor", list(levels)) for item in self.items(key_path)]
                if key == "anova" and len(options[key]) != 2:
                    raise self.error(key_path, "anova: must list two factors.")
        if options.get("measure") in options.get("then", ()):
            raise self.error(
                (*path, "then"), f"then: {options['measure']} is the measure already. Remove it here."
            )
        return options

    def _choice(self, path: KeyPath, what: str, known: Sequence[str]) -> str:
        if (name := self.text(path)) not in known:
            raise self.error(path, f'unknown {what} "{name}". {suggestion(name, known)}')
        return name

    def _base_settings(self) -> Settings:
        settings = Settings()
        if path := self.key_path("config"):
            config = self.folder / self.text(path)
            with self.at(path):
                settings = load_config(config).updated({"seed": settings.seed})
        for layer in self._layers:
            given = self.value(layer)
            with self.at(layer):
                settings = settings.updated({key: given[key] for key in _AIMS if key in given})
            if "settings" in given:
                settings = settings_at(self.document, (*layer, "settings"), settings)
        return settings

    def _ranks(self) -> list[int]:
        path = self.key_path("ranks")
        return [self.whole_number(item, 1, 100_000) for item in self.items(path)] if path else [1]

    def _factors(self) -> dict[str, dict[str, SettingsChange]]:
        factors = {}
        if path := self.key_path("algorithms"):
            factors["algorithm"] = self._values_of("algorithm", path)
        for path in self.key_paths("factors"):
            for name in self.keys(path):
                key_path = (*path, name)
                if name in _RESERVED:
                    raise self.error(
                        key_path, f'"{name}" cannot name a factor. Use the key `{_RESERVED[name]}`.'
                    )
                if name in (*PLAIN_MEASURES, *_COLUMNS):
                    raise self.error(key_path, f'"{name}" names a column of the results. Rename the factor.')
                if isinstance(self.value(key_path), dict):
                    factors[name] = {
                        level: self._named_level((*key_path, level)) for level in self.keys(key_path)
                    }
                else:
                    factors[name] = self._values_of(name, key_path)
        return factors

    def _named_level(self, path: KeyPath) -> SettingsChange:
        return lambda settings: settings_at(self.document, path, settings)

    def _values_of(self, setting: str, path: KeyPath) -> dict[str, SettingsChange]:
        """Levels that each give one setting a value. Dots lead into a section."""

        def level(item: KeyPath) -> SettingsChange:
            changes = self.value(item)
            for key in reversed(setting.split(".")):
                changes = {key: changes}

            def change(settings: Settings) -> Settings:
                with self.at(item):
                    return settings.updated(changes)

            return change

        return {self.text(item): level(item) for item in self.items(path)}


def _key(path: KeyPath) -> str:
    return next((step for step in reversed(path) if isinstance(step, str)), "the study")


def _names_as_typed(file: DocumentReader, path: KeyPath) -> Any:
    """A scenario's changes, in which a machine or job called 010 keeps its name."""
    value = file.value(path)
    if isinstance(value, dict):
        return {key: _names_as_typed(file, (*path, key)) for key in value}
    if isinstance(value, list):
        return [_names_as_typed(file, (*path, index)) for index in range(len(value))]
    return str(file.value(path, raw=True)) if _key(path) in _NAME_KEYS and value is not None else value
