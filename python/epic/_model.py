"""A model, and the commands as its methods."""

import copy
import json
import os
import tempfile
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from epic import _core
from epic._commands import carry_out, flags_of, listed, words_for
from epic._errors import EpicWarning, warn_of
from epic._results import Report, Table, table_of_records
from epic._values import Setting, csv_of, setting_of, settings_of

if TYPE_CHECKING:
    import datetime as dt

    import pandas as pd

Time: TypeAlias = "float | str | dt.date | dt.timedelta | np.generic"
Data: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series[Any] | Mapping[str, Any]"
Names: TypeAlias = str | Sequence[str] | None

_FILE_NAMES = {"plot": "plot.svg", "save": "draws.csv"}
_PLAIN_FLAGS = frozenset({"scenario", "show", "method", "rtol", "atol", "set"})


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
        reply = _core.command(["show", "--as=diagram"], self._simulator, None)
        return reply.output if reply.status == 0 else None

    def run(self, t: Time, step: Time = 1, **flags: Any) -> Table:
        """The rows of `epic run`. New values need no new machine code."""
        flags = self._sorted("run", flags)
        end, spacing = setting_of(t), setting_of(step)
        method = flags.get("method", "auto")
        if not flags.keys() <= _PLAIN_FLAGS or method not in ("auto", "dopri5", "bdf"):
            return self._run_by_command(flags | {"t": end, "step": spacing})
        solution = self._simulator.run(
            end,
            spacing,
            flags.get("set", {}),
            listed(flags.get("scenario")),
            listed(flags.get("show")),
            method,
            flags.get("rtol"),
            flags.get("atol"),
        )
        warn_of(solution.warnings)
        columns = dict(zip(solution.columns, solution.values, strict=True))
        if dates := solution.dates:
            columns = {"t": columns["t"], "date": np.array(dates, dtype="datetime64[D]")} | columns
        return Table(columns, lambda: self._figure("run", flags | {"t": end, "step": spacing}))

    def analyze(self, t: "Time | None" = None, **flags: Any) -> Report:
        """R0, thresholds, peaks and equilibria. Its table has the single numbers."""
        flags = self._sorted("analyze", flags) | {"t": t}
        found, _ = self._ask("analyze", flags)
        numbers = {key: it["value"] if key == "R0" and it else it for key, it in found.items()}
        rows = [(key, it) for key, it in numbers.items() if isinstance(it, float | int)]
        return Report(found, Table.from_rows(["name", "value"], rows), lambda: self._figure("analyze", flags))

    def sweep(
        self, t: Time, vary: "Mapping[str, Any] | Names" = None, measure: Names = None, **flags: Any
    ) -> Table:
        """A row for each set. `vary` maps names to values, and `from_` is a file, a table or a sample."""
        flags = self._sorted("sweep", flags | {"vary": vary, "measure": measure}) | {"t": t}
        found, _ = self._ask("sweep", flags)
        flags["seed"] = found["seed"]
        return Table.from_rows(found["columns"], found["rows"], lambda: self._figure("sweep", flags))

    def compare(self, t: Time, measure: Names = None, **flags: Any) -> Report:
        """The baseline and each scenario. With `from_`, over a sample's draws."""
        flags = self._sorted("compare", flags) | {"t": t, "measure": measure}
        found, _ = self._ask("compare", flags)
        records = [
            {
                "scenario": it["name"],
                **it["values"],
                **{f"{key}.difference": x for key, x in it["differences"].items()},
            }
            for it in found["scenarios"]
        ]
        return Report(found, table_of_records(records), lambda: self._figure("compare", flags))

    def sensitivity(self, t: "Time | None" = None, measure: Names = None, **flags: Any) -> Report:
        """Elasticities or, with `sobol`, indices."""
        flags = self._sorted("sensitivity", flags) | {"t": t, "measure": measure}
        found, files = self._ask("sensitivity", flags, writes=("plot",))
        records = [
            {"measure": key, "name": name, **(it if "sobol" in found else {"elasticity": it})}
            for key, own in found["sobol" if "sobol" in found else "elasticities"].items()
            for name, it in own.items()
        ]
        return Report(found, table_of_records(records), files.get("plot"))

    def fit(self, data: Data, estimate: "Mapping[str, Any] | Names" = None, **flags: Any) -> Report:
        """Its table has the estimates. `estimate` may map names to bounds."""
        flags = self._sorted("fit", flags) | {"estimate": estimate}
        found, files = self._ask("fit", flags, data, ("plot",))
        records = [{"name": name, **it} for name, it in found["estimates"].items()]
        report = Report(found, table_of_records(records), files.get("plot"))
        report.settings = flags.get("set", {}) | {it["name"]: it["value"] for it in records}
        return report

    def sample(self, data: Data, estimate: "Mapping[str, Any] | Names" = None, **flags: Any) -> Report:
        """Its table has the draws. `estimate` may map names to bounds, or to priors as text."""
        flags = self._sorted("sample", flags) | {"estimate": estimate}
        found, files = self._ask("sample", flags, data, ("plot", "save"))
        draws = files.get("save") or Path(flags["save"]).read_text(encoding="utf-8")
        return Report(found, Table.from_csv(draws), files.get("plot"))

    def forecast(self, data: Data, ahead: "Time | None" = None, **flags: Any) -> Report:
        """Its table has the quantiles. `posterior` is a file, a table or a sample."""
        flags = self._sorted("forecast", flags) | {"ahead": ahead}
        found, files = self._ask("forecast", flags, data, ("plot",))
        records = [{"series": name, **row} for name, rows in found["forecast"].items() for row in rows]
        return Report(found, table_of_records(records), files.get("plot"))

    def _sorted(self, command: str, keywords: dict[str, Any]) -> dict[str, Any]:
        """The flags, with the model's values among them moved into `set`.

        They are copies, since a figure may be drawn long after.
        """
        flags: dict[str, Any] = {}
        given: list[tuple[str, Any]] = []
        for key, value in keywords.items():
            is_flag = key.rstrip("_") in flags_of(command)
            if is_flag and key in self._names:
                raise TypeError(f"{key!r} is a flag and a value: write {key}_=..., or set={{{key!r}: ...}}")
            if key in ("set", "params") and value is not None and not isinstance(value, str | os.PathLike):
                given[:0] = _settings_in(value).items()
            elif is_flag:
                flags |= {} if value is None else {key.rstrip("_"): copy.deepcopy(value)}
            elif key in self._names or "scenario" in keywords:
                given.append((self._names.get(key, key), value))
            else:
                raise TypeError(f"{key!r} is neither a flag of 'epic {command}' nor a value of the model")
        if "set" in flags:
            raise TypeError("set takes a dict of names and values")
        values: dict[str, Setting] = {}
        for name, value in (it for pair in given for it in settings_of(*pair)):
            # As in the command, a whole array replaces the elements that were set before it.
            values = {key: it for key, it in values.items() if not key.startswith(name + "[")} | {name: value}
        return flags | {"set": values} if values else flags

    def _run_by_command(self, flags: dict[str, Any]) -> Table:
        found, _ = self._ask("run", flags)
        flags["seed"] = found.get("seed")
        names, rows = (
            (found["columns"], found["rows"])
            if "rows" in found
            else (found["measures"], [[*found["measures"].values()]])
        )
        return Table.from_rows(list(names), rows, lambda: self._figure("run", flags))

    def _figure(self, command: str, flags: dict[str, Any]) -> str:
        with warnings.catch_warnings(action="ignore", category=EpicWarning):
            return self._ask(command, flags | {"plot": None}, writes=("plot",))[1]["plot"]

    def _ask(
        self, command: str, flags: dict[str, Any], data: "Data | None" = None, writes: Sequence[str] = ()
    ) -> tuple[dict[str, Any], dict[str, str]]:
        """The command's JSON, and the text of each file in `writes` that the flags do not already name."""
        words = [command, self._simulator.name.lstrip("-"), "--json"]
        text = None
        if isinstance(data, str | os.PathLike):
            words.append(os.fspath(data))
        elif data is not None:
            words.append("the table")
            text = csv_of(data)
        with tempfile.TemporaryDirectory() as folder:
            paths = {it: Path(folder, _FILE_NAMES[it]) for it in writes if flags.get(it) is None}
            for key in ("from", "posterior"):
                if isinstance(flags.get(key), Mapping) or hasattr(flags.get(key), "to_csv"):
                    sets = Path(folder, "sets.csv")
                    sets.write_text(
                        csv_of(flags[key].table if isinstance(flags[key], Report) else flags[key]), "utf-8"
                    )
                    flags = flags | {key: sets}
            reply = carry_out(words + words_for(flags | paths), self._simulator, text)
            return json.loads(reply.output), {key: it.read_text("utf-8") for key, it in paths.items()}


def _settings_in(given: Any) -> dict[str, Any]:
    if not isinstance(given, Report):
        return dict(given)
    if not given.settings:
        raise TypeError("of the reports, only that of a fit gives single values")
    return given.settings


def load(path: str | os.PathLike[str]) -> Model:
    """An `.epi` or SBML file, or else the bundled model of that name."""
    return Model(_core.load(os.fspath(path)))


def compile(text: str, path: str | os.PathLike[str] = "model.epi") -> Model:
    """A model from its source, as if that stood in a file at `path`."""
    return Model(_core.compile(text, os.fspath(path)))
