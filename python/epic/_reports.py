"""The output of a fit, a sample or a forecast as a report."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epic import _core
from epic._results import Report, Table, table_of_records


def fit_report(output: _core.Output, given: Mapping[str, Any]) -> Report:
    found = json.loads(output.json())
    report = Report(found, _table_by_group(found, _estimates_in), output.svg())
    if "by" not in found:
        estimates = {it["name"]: it["value"] for it in _estimates_in(found)}
        report.settings = {**given, **estimates, **found.get("path", {})}
    return report


def sample_report(output: _core.Output) -> Report:
    found, columns = json.loads(output.json()), columns_in(output)
    if "by" in found:
        first = next(iter(columns))
        columns[first] = np.array(list(found["groups"]))[columns[first].astype(int)]
    return Report(found, Table(columns), output.svg())


def forecast_report(output: _core.Output) -> Report:
    found = json.loads(output.json())
    return Report(found, _table_by_group(found, _forecasts_in), output.svg())


def columns_in(output: _core.Output) -> dict[str, NDArray[Any]]:
    return {
        name: values.astype(np.int64).view("datetime64[D]") if has_dates else values
        for name, values, has_dates in output.take_table()
    }


def _estimates_in(found: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [{"name": name, **it} for name, it in found["estimates"].items()]


def _forecasts_in(found: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [{"series": name, **row} for name, rows in found["forecast"].items() for row in rows]


def _table_by_group(
    found: Mapping[str, Any], records_in: Callable[[Mapping[str, Any]], list[dict[str, Any]]]
) -> Table:
    """If the rows were grouped, the first column has the labels."""
    if "by" not in found:
        return table_of_records(records_in(found))
    labelled = [(label, it) for label, own in found["groups"].items() for it in records_in(own)]
    table = table_of_records([it for _, it in labelled])
    heading = "group" if found["by"] in table.columns else found["by"]
    return Table({heading: np.array([label for label, _ in labelled]), **table})
