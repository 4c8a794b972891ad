"""A model, and the tasks as its methods."""

import copy
import json
import os
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from epic import _core
from epic._errors import EpicWarning, Error, warn_of
from epic._options import keywords_for, options_of
from epic._reports import columns_in, fit_report, forecast_report, sample_report
from epic._results import Report, Table, table_of_records
from epic._values import Setting, columns_of, setting_of, settings_of

if TYPE_CHECKING:
    import datetime as dt

    import pandas as pd

Time: TypeAlias = "float | str | dt.date | dt.timedelta | np.generic"
Data: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series[Any] | Mapping[str, Any]"
Names: TypeAlias = str | Sequence[str] | None

_READING_FLAGS = ("sheet", "where", "decimal", "hash", "date", "date_format", "weeks", "missing", "as_of")
# A call that set a model's value by one of these names before it was a flag must go on doing so.
_YIELDING_FLAGS: dict[str, tuple[str, ...]] = {
    "run": ("observations",),
    "sweep": (*_READING_FLAGS, "show"),
    "analyze": ("vary",),
    "compare": (*_READING_FLAGS, "runs", "combine"),
    **dict.fromkeys(
        ("fit", "sample", "forecast"),
        (
            "particles",
            "filters",
            "iterations",
            "count",
            "mean",
            "replicates",
            "weeks",
            "missing",
            "as_of",
            "hash",
            "show",
            "priors",
            "evaluate",
            "approximate",
            "last",
            "dated",
            "by",
            "groups",
            "shard",
            "mix",
            "weights",
            "hub_config",
            "target",
            "reference_date",
        ),
    ),
}


class Model:
    """Each method takes its command's flags as keywords. Any other keyword sets the value of its name."""

    def __init__(self, simulator: _core.Simulator) -> None:
        self._simulator = simulator
        self._path = str(Path(simulator.name).absolute())
        names = {name.partition("[")[0] for name, _ in simulator.values()}
        # Python normalises keywords, so that the micro sign arrives as a mu.
        self._names = {unicodedata.normalize("NFKC", it): it for it in names} | {it: it for it in names}
        warn_of(simulator.warnings)

    @property
    def source(self) -> str:
        return self._simulator.source

    @property
    def scenarios(self) -> list[str]:
        return self._simulator.scenarios

    @property
    def values(self) -> dict[str, float]:
        """The parameters and the initial values."""
        return dict(self._simulator.values())

    def __repr__(self) -> str:
        return f"<epic.Model {self._simulator.name}>"

    def __reduce__(self) -> tuple[Any, tuple[str, str]]:
        return compile, (self.source, self._path)

    def _repr_svg_(self) -> str | None:
        try:
            diagram: str = json.loads(self._perform("show", {"as": "diagram"}).json())["text"]
        except Error:
            return None
        return diagram

    def run(self, t: Time, step: Time = 1, **flags: Any) -> Table:
        """The rows of `epic run`. New values need no new machine code."""
        return self._table("run", self._sorted("run", flags) | {"t": setting_of(t), "step": setting_of(step)})

    def analyze(self, t: "Time | None" = None, **flags: Any) -> Report:
        """R0, thresholds, peaks and equilibria. Its table has the single numbers."""
        options = self._sorted("analyze", flags) | {"t": t}
        found = json.loads(self._perform("analyze", options).json())
        numbers = {key: it["value"] if key == "R0" and it else it for key, it in found.items()}
        rows = [(key, it) for key, it in numbers.items() if isinstance(it, float | int)]
        return Report(
            found, Table.from_rows(["name", "value"], rows), lambda: self._figure("analyze", options)
        )

    def sweep(
        self, t: Time, vary: "Mapping[str, Any] | Names" = None, measure: Names = None, **flags: Any
    ) -> Table:
        """A row for each set. `vary` maps names to values, and `from_` is a file, a table or a sample."""
        return self._table(
            "sweep", self._sorted("sweep", flags | {"vary": vary, "measure": measure}) | {"t": t}
        )

    def compare(self, t: Time, measure: Names = None, **flags: Any) -> Report:
        """The baseline and each scenario. With `from_`, over a sample's draws."""
        options = self._sorted("compare", flags) | {"t": t, "measure": measure}
        found = json.loads(self._perform("compare", options).json())
        options["seed"] = found.get("seed")
        records = [
            {
                "scenario": it["name"],
                **it["values"],
                **{f"{key}.difference": x for key, x in it["differences"].items()},
            }
            for it in found["scenarios"]
        ]
        return Report(found, table_of_records(records), lambda: self._figure("compare", options))

    def solve(self, for_: "Mapping[str, Any] | Names", t: "Time | None" = None, **flags: Any) -> Report:
        """The value that meets a `target`, or the values that `minimize` or `maximize` a measure.

        `for_` may map names to their ranges.
        """
        options: dict[str, Any] = self._sorted("solve", flags) | {"for": for_, "t": t}
        found = json.loads(self._perform("solve", options).json())
        values = found["values"] if "values" in found else {found["for"]: found["value"]}
        report = Report(found, Table.from_rows(["name", "value"], list(values.items())), None)
        report.settings = options.get("set", {}) | values
        return report

    def sensitivity(self, t: "Time | None" = None, measure: Names = None, **flags: Any) -> Report:
        """Elasticities or, with `sobol`, indices."""
        options = self._sorted("sensitivity", flags) | {"t": t, "measure": measure}
        output = self._perform("sensitivity", options, draws_figure=True)
        found = json.loads(output.json())
        records = [
            {"measure": key, "name": name, **(it if "sobol" in found else {"elasticity": it})}
            for key, own in found["sobol" if "sobol" in found else "elasticities"].items()
            for name, it in own.items()
        ]
        return Report(found, table_of_records(records), output.svg())

    def fit(self, data: Data, estimate: "Mapping[str, Any] | Names" = None, **flags: Any) -> Report:
        """Maximum likelihood estimates, which its table has. `estimate` may map names to bounds."""
        options: dict[str, Any] = self._sorted("fit", flags) | {"estimate": estimate}
        return fit_report(self._perform("fit", options, data, draws_figure=True), options.get("set", {}))

    def sample(self, data: Data, estimate: "Mapping[str, Any] | Names" = None, **flags: Any) -> Report:
        """Posterior draws, which its table has. `estimate` may map names to bounds, or to priors as text."""
        options = self._sorted("sample", flags) | {"estimate": estimate}
        return sample_report(self._perform("sample", options, data, draws_figure=True))

    def forecast(self, data: Data, ahead: "Time | None" = None, **flags: Any) -> Report:
        """Quantiles of the rows ahead. `posterior` is a file, a table or a sample; `mix` lists paths."""
        options = self._sorted("forecast", flags) | {"ahead": ahead}
        return forecast_report(self._perform("forecast", options, data, draws_figure=True))

    def _sorted(self, command: str, keywords: dict[str, Any]) -> dict[str, Any]:
        """The flags, with the model's values among them moved into `set`.

        They are copies, since a figure may be drawn long after.
        """
        flags: dict[str, Any] = {}
        given: list[tuple[str, Any]] = []
        # As in the command, `set` takes precedence over `params`.
        for key, value in sorted(keywords.items(), key=lambda it: it[0] == "params"):
            is_flag = key.rstrip("_") in options_of(command)
            if key in self._names and key in _YIELDING_FLAGS.get(command, ()):
                is_flag = False
            if is_flag and key in self._names:
                raise TypeError(f"{key!r} is a flag and a value: write {key}_=..., or set={{{key!r}: ...}}")
            if key in ("set", "params") and value is not None and not isinstance(value, str | os.PathLike):
                given[:0] = _settings_in(value).items()
            elif is_flag:
                flags |= {} if value is None else {key.rstrip("_"): _copy_of(value)}
            elif key in self._names or "scenario" in keywords:
                given.append((self._names.get(key, key), value))
            else:
                raise TypeError(f"{key!r} is neither a keyword of {command}() nor a value of the model")
        if "set" in flags:
            raise TypeError("set takes a dict of names and values")
        values: dict[str, Setting] = {}
        arrays: set[str] = set()
        for name, value in (it for pair in given for it in settings_of(*pair)):
            # As in the command, a whole array replaces the elements that were set before it.
            if name in arrays:
                values = {key: it for key, it in values.items() if not key.startswith(name + "[")}
            elif "[" in name:
                arrays.add(name.partition("[")[0])
            values[name] = value
        return flags | {"set": values} if values else flags

    def _perform(
        self, task: str, options: dict[str, Any], data: "Data | None" = None, draws_figure: bool = False
    ) -> _core.Output:
        keywords = keywords_for(task, {name: it for name, it in options.items() if name != "set"})
        table: str | list[_core.Column] | None = None
        if data is not None:
            table = os.fspath(data) if isinstance(data, str | os.PathLike) else columns_of(data)
        output = _core.perform(self._simulator, task, keywords, options.get("set", {}), table, draws_figure)
        warn_of(output.warnings)
        return output

    def _table(self, task: str, options: dict[str, Any]) -> Table:
        output = self._perform(task, options)
        seed = output.seed
        return Table(columns_in(output), lambda: self._figure(task, options | {"seed": seed}))

    def _figure(self, task: str, options: dict[str, Any]) -> str:
        """Curves cost more than rows, so they are recorded only once a figure is wanted."""
        with warnings.catch_warnings(action="ignore", category=EpicWarning):
            return self._perform(task, options | {"plot": None}, draws_figure=True).svg()


def _copy_of(value: Any) -> Any:
    return value if isinstance(value, str | int | float) else copy.deepcopy(value)


def _settings_in(given: Any) -> dict[str, Any]:
    if not isinstance(given, Report):
        return dict(given)
    if not given.settings:
        raise TypeError("of the reports, only those of fit() and solve() give single values")
    return given.settings


def load(path: str | os.PathLike[str]) -> Model:
    """An `.epi` or SBML file, or else the bundled model of that name."""
    return Model(_core.load(os.fspath(path)))


def compile(text: str, path: str | os.PathLike[str] = "model.epi") -> Model:
    """A model from its source, as if that stood in a file at `path`."""
    return Model(_core.compile(text, os.fspath(path)))
