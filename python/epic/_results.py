"""What a model's methods return."""

import csv
import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from epic._arviz import inference_data

if TYPE_CHECKING:
    import pandas as pd

Drawing = Callable[[], str] | str | None


class _Result:
    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing

    def _repr_svg_(self) -> str | None:
        if callable(self._drawing):
            self._drawing = self._drawing()
        return self._drawing

    def save_plot(self, path: str | os.PathLike[str]) -> None:
        """Writes the SVG figure that a notebook shows."""
        svg = self._repr_svg_()
        if svg is None or Path(path).suffix.lower() != ".svg":
            raise ValueError(
                "this writes only .svg, and only where there is a figure; pass plot=FILE instead"
            )
        Path(path).write_text(svg, encoding="utf-8")

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_drawing": None if callable(self._drawing) else self._drawing}


def _column_from(name: str, cells: Sequence[Any]) -> NDArray[Any]:
    if name in ("series", "name", "measure", "scenario", "method", "model"):
        return np.array(cells)
    try:
        return np.array([np.nan if it in ("", None) else it for it in cells], dtype=float)
    except ValueError:
        return np.array(cells, dtype="datetime64[D]")


class Table(_Result, Mapping[str, NDArray[Any]]):
    """Named columns, each a NumPy array. An array's bare name gives all its columns, side by side."""

    def __init__(self, columns: dict[str, NDArray[Any]], drawing: Drawing = None) -> None:
        super().__init__(drawing)
        self._columns = columns

    @classmethod
    def from_rows(
        cls, names: Sequence[str], rows: Sequence[Sequence[Any]], drawing: Drawing = None
    ) -> "Table":
        return cls(
            {name: _column_from(name, [row[i] for row in rows]) for i, name in enumerate(names)}, drawing
        )

    @classmethod
    def from_csv(cls, text: str) -> "Table":
        names, *rows = csv.reader(io.StringIO(text))
        return cls.from_rows(names, rows)

    @property
    def columns(self) -> list[str]:
        return list(self._columns)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name in self._columns:
            return self._columns[name]
        if strata := [
            it for key, it in self._columns.items() if key.startswith(f"{name}[") and key[-1] == "]"
        ]:
            return np.column_stack(strata)
        raise KeyError(f"there is no column {name!r}, only {', '.join(self.columns[:20])}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Table)
            and self.columns == other.columns
            and all(np.array_equal(self[name], other[name]) for name in self)
        )

    def __repr__(self) -> str:
        rows = len(next(iter(self._columns.values())))
        return (
            f"<epic.Table of {rows} rows: {', '.join(self.columns[:20])}{', ...' if len(self) > 20 else ''}>"
        )

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._columns)

    def to_arviz(self) -> Any:
        """A sample's draws as ArviZ's `InferenceData`, in which an array is one variable."""
        if ".chain" not in self._columns:
            raise TypeError("only the result of sample() has draws for ArviZ")
        return inference_data(self._columns)


class Report(_Result, Mapping[str, Any]):
    """The command's JSON object, whose keys are attributes too, and its main table."""

    def __init__(self, members: dict[str, Any], table: Table, drawing: Drawing) -> None:
        super().__init__(drawing)
        self._members = members
        self.table = table
        self.settings: dict[str, Any] = {}

    def __getitem__(self, key: str) -> Any:
        return self._members[key]

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._members:
            raise AttributeError(f"there is no {key!r} in this report")
        return self._members[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return f"<epic.Report: {', '.join(self)}>"

    def to_pandas(self) -> "pd.DataFrame":
        return self.table.to_pandas()

    def to_arviz(self) -> Any:
        """A sample's draws as ArviZ's `InferenceData`."""
        return self.table.to_arviz()


def table_of_records(records: Sequence[Mapping[str, Any]]) -> Table:
    """With the keys of the first record, but for lists, and for dates where there are none."""
    names = [
        key
        for key, first in records[0].items()
        if not isinstance(first, list) and (key != "date" or first is not None)
    ]
    return Table.from_rows(names, [[record[name] for name in names] for record in records])
