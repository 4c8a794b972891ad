"""Python's values, dates and tables as epic's text."""

import csv
import datetime as dt
import io
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

Setting = float | str
_DAY = np.timedelta64(1, "D")


def _moment(value: dt.date | np.datetime64) -> np.datetime64:
    """By the clock of its own time zone."""
    plain: Any = value.replace(tzinfo=None) if isinstance(value, dt.datetime) else value
    moment: np.datetime64 = np.datetime64(plain, "us")
    return moment


def text_of(value: Any) -> str:
    """As a flag or a cell has it. A date loses its time of day."""
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, dt.date | np.datetime64):
        return str(_moment(value).astype("datetime64[D]"))
    if isinstance(value, dt.timedelta | np.timedelta64):
        return f"{float(np.timedelta64(value) / _DAY)!r}*day"
    if isinstance(value, Iterable) and np.ndim(value) > 0:  # type: ignore[arg-type]
        return "[" + ",".join(map(text_of, np.asarray(value, dtype=object))) + "]"
    return str(int(value)) if isinstance(value, int | np.integer) else repr(float(value))


def setting_of(value: Any) -> Setting:
    if isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, np.timedelta64):
        return float(value)
    if isinstance(value, dt.date | np.datetime64):
        share = float((_moment(value) - _moment(value).astype("datetime64[D]")) / _DAY)
        return text_of(value) + (f" + {share!r}*day" if share else "")
    return text_of(value)


def _member(label: Any) -> str:
    if isinstance(label, tuple):
        return ",".join(map(_member, label))
    return str(label) if isinstance(label, int | np.integer) or str(label).isidentifier() else f'"{label}"'


def _is_labelled(value: Any) -> bool:
    """A frame or a series whose rows only count from 0 is a plain array."""
    if hasattr(value, "to_csv"):
        return list(value.index) != list(range(len(value)))
    return isinstance(value, Mapping)


def settings_of(name: str, value: Any) -> Iterator[tuple[str, Setting]]:
    """What has labels is matched by them, and never by position."""
    if not _is_labelled(value):
        yield name, setting_of(value)
        return
    for label, it in (value.stack() if getattr(value, "ndim", 1) == 2 else value).items():
        yield f"{name}[{_member(label)}]", setting_of(it)


def _cell(value: Any) -> str:
    return "" if value is None or str(value) in ("nan", "<NA>", "NaT") else text_of(value)


def csv_of(data: Any) -> str:
    """From a data frame, a series or a mapping of columns. Text is quoted, lest it pass for a comment."""
    if isinstance(data, Mapping):
        text = io.StringIO()
        columns = (map(_cell, it.values() if isinstance(it, Mapping) else it) for it in data.values())
        csv.writer(text, quoting=csv.QUOTE_ALL).writerows([list(data), *zip(*columns, strict=True)])
        return text.getvalue()
    if not hasattr(data, "to_csv") or (data.ndim == 1 and data.name is None):
        raise TypeError("data are a path, a DataFrame, a Series with a name, or a dict of columns")
    frame = data.to_frame() if data.ndim == 1 else data
    # Row numbers are no data, but an index of dates or with a name is.
    has_index = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    labels = [it or "date" for it in frame.index.names]
    return str(
        frame.to_csv(index=has_index, index_label=labels if has_index else None, quoting=csv.QUOTE_NONNUMERIC)
    )
