"""Python's values, dates and tables as epic takes them."""

import datetime as dt
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from epic import _core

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
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return ""
    return text_of(value) if isinstance(value, dt.date | np.datetime64) else str(value)


def column_of(name: Any, cells: Any) -> _core.Column:
    """Of numbers if all its cells are, and otherwise of texts."""
    cells = list(cells.values()) if isinstance(cells, Mapping) else cells
    values = np.asarray(cells if hasattr(cells, "__len__") else list(cells))
    if values.dtype.kind in "iuf":
        return _core.Column.of_numbers(str(name), np.ascontiguousarray(values, dtype=float))
    return _core.Column.of_texts(str(name), [_cell(it) for it in values])


def columns_of(data: Any) -> list[_core.Column]:
    """From a data frame, a series or a mapping of columns."""
    if isinstance(data, Mapping):
        return [column_of(name, cells) for name, cells in data.items()]
    if not hasattr(data, "to_csv") or (data.ndim == 1 and data.name is None):
        raise TypeError("data are a path, a DataFrame, a Series with a name, or a dict of columns")
    frame = data.to_frame() if data.ndim == 1 else data
    index = frame.index
    # Row numbers are no data, but an index of dates or with a name is.
    has_index = any(index.names) or index.dtype.kind not in "iu"
    levels = [(name or "date", index.get_level_values(i)) for i, name in enumerate(index.names) if has_index]
    return [column_of(name, cells) for name, cells in [*levels, *frame.items()]]
