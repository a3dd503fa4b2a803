"""A study: data, models and the origins at which they race."""

import math
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from evaluator.arrays import Ints
from evaluator.backtest.entries import Entry, build_entries
from evaluator.backtest.plan import Plan
from evaluator.backtest.resources import StudyResources
from evaluator.backtest.sources import Folders, load_calendars, load_columns
from evaluator.backtest.spec import Origins, Spec
from evaluator.backtest.timing import Timing
from evaluator.data.catalog import Catalog
from evaluator.data.periods import Frequency
from evaluator.data.variable import Variable
from evaluator.errors import InputError, suggest
from evaluator.estimators.model import Model
from evaluator.settings import SettingError, located, validate


class Study:
    """A validated study, with its data loaded. The arguments are the keys of a study file.

    In code, an entry of `data` may be a pandas object, and a model may be an `evaluator.Model`.
    """

    def __init__(
        self,
        *,
        name: str,
        data: Any,
        backtest: Mapping[str, Any],
        models: Mapping[str, Any],
        series: Mapping[str, Any] | None = None,
        scoring: Mapping[str, Any] | None = None,
    ) -> None:
        keys = {"name": name, "data": data, "backtest": backtest, "models": models}
        self._load(keys | {"series": series or {}, "scoring": scoring or {}}, Folders(Path()))

    @classmethod
    def from_file(
        cls, path: str | os.PathLike[str], *, data_dir: str | os.PathLike[str] | None = None
    ) -> "Study":
        """Read a study file. Its data are looked for in `data_dir` if given, then beside it."""
        file = Path(path)
        folders = Folders.around(file, data_dir)
        with located(file):
            return cls._from_keys(read_study_file(file), folders)

    @classmethod
    def _from_keys(
        cls, keys: Mapping[str, Any], folders: Folders, most_cells: float = math.inf
    ) -> "Study":
        study = cls.__new__(cls)
        study._load(keys, folders, most_cells)
        return study

    @property
    def name(self) -> str:
        return self._spec.name

    @property
    def targets(self) -> list[str]:
        return list(self._spec.backtest.targets)

    @property
    def models(self) -> list[str]:
        """The models' names, with grids expanded."""
        return [entry.name for entry in self._plan.entries]

    def __repr__(self) -> str:
        origins = len(self._plan.timing.origins)
        return f"<Study {self.name}: {len(self.models)} models at {origins} origins>"

    def _load(
        self, keys: Mapping[str, Any], folders: Folders, most_cells: float = math.inf
    ) -> None:
        self._keys, self._folders = keys, folders
        self._spec = spec = validate(Spec, keys)
        columns, unusable = load_columns(spec.data, folders)
        columns |= load_calendars(spec.series, folders)
        self._catalog = catalog = Catalog(columns, spec.series, unusable)
        targets = {name: _target_frequency(catalog, name) for name in spec.backtest.targets}
        resources = StudyResources(catalog, list(targets), folders)
        entries = build_entries(spec.models, spec.backtest, resources)
        self._benchmark = _benchmark(spec.backtest.benchmark, entries)
        inputs = {
            (target, entry.name): _inputs(entry, target, catalog)
            for target in targets
            for entry in entries
        }
        used = dict.fromkeys(name for names in inputs.values() for name in names)
        variables = {name: catalog[name] for name in used}
        releases = origin_releases(spec.backtest.origins, catalog, variables)
        timing = Timing.of(spec.backtest, releases)
        self._plan = Plan(spec.backtest, timing, entries, inputs, variables)
        self._plan.check(most_cells)
        self._plan.timing.require_within(spec.scoring, targets.values(), "scoring")


def read_study_file(file: Path) -> dict[str, Any]:
    """The keys of a study file, unchecked. Its stem is the default name."""
    try:
        raw = file.read_bytes()
        wide = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        return {"name": file.stem} | tomllib.loads(raw.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. `evaluator init` writes a study.") from None
    except UnicodeDecodeError:
        raise InputError(f"{file}: is not UTF-8 text. Save it again as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: is not valid TOML: {error}.") from None


def _target_frequency(catalog: Catalog, name: str) -> Frequency:
    frequency = catalog.require(name, "backtest.targets").frequency
    if not frequency.months:
        raise SettingError(
            "backtest.targets",
            f'"{name}" is {frequency.word}, and a target is monthly, quarterly or annual. '
            'Aggregate it under [series], as with to = "month".',
        )
    return frequency


def origin_releases(
    origins: Origins, catalog: Catalog, used: Mapping[str, Variable]
) -> Ints | None:
    """The release days of the series named, or else of the data in use that are not daily."""
    if origins.every != "release":
        return None
    variables = [catalog.require(name, "backtest.origins.of") for name in origins.of] or [
        variable
        for variable in used.values()
        if variable.frequency is not Frequency.DAILY
        and not any(source.is_forecast for source in variable.sources())
    ]
    return np.unique(np.concatenate([variable.release_days() for variable in variables]))


def _benchmark(name: str | None, entries: list[Entry]) -> str:
    names = [entry.name for entry in entries]
    if name is not None and name not in names:
        problem = f'no model named "{name}". {suggest(name, names)}'
        raise SettingError("backtest.benchmark", problem)
    return names[0] if name is None else name


def _inputs(entry: Entry, target: str, catalog: Catalog) -> tuple[str, ...]:
    """The series that a model is handed, the target first."""
    if not isinstance(entry.model, Model):
        return (target,)
    asked = entry.model.inputs(target)
    if asked is None:
        asked = list(catalog.recipes)
    names = dict.fromkeys([target, *([asked] if isinstance(asked, str) else asked)])
    try:
        frequencies = {name: catalog.require(name, "indicators").frequency for name in names}
        entry.model._check(target, frequencies)
    except SettingError as error:
        raise error.under(f"models.{entry.family}") from None
    return tuple(names)
