"""A sample's draws in ArviZ's form."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Labels = tuple[str | float, ...]


def _variable_and_labels(column: str) -> tuple[str, Labels]:
    """`x@14[north]` is the variable `x_path` at the time 14 and the label north."""
    head, _, members = column.removesuffix("]").partition("[")
    name, _, time = head.partition("@")
    labels = tuple(re.split(r",(?! )", members)) if members else ()
    return (f"{name}_path", (float(time), *labels)) if time else (name, labels)


def _variable(name: str, elements: Mapping[Labels, NDArray[Any]], outer: list[str]) -> Any:
    import xarray as xr

    # A label may hold a comma of its own, and the indices then cannot be told apart.
    if len({len(it) for it in elements}) > 1:
        elements = {(",".join(map(str, labels)),): it for labels, it in elements.items()}
    axes = [list(dict.fromkeys(it)) for it in zip(*elements, strict=True)]
    dims = [f"{name}_t" if isinstance(it[0], float) else f"{name}_dim_{k}" for k, it in enumerate(axes)]
    values = np.full((*next(iter(elements.values())).shape, *map(len, axes)), np.nan)
    for labels, draws in elements.items():
        place: Any = (..., *(axis.index(it) for axis, it in zip(axes, labels, strict=True)))
        values[place] = draws
    return xr.DataArray(values, dims=outer + dims, coords=dict(zip(dims, axes, strict=True)))


def inference_data(table: Mapping[str, NDArray[Any]]) -> Any:
    import arviz
    import xarray as xr

    first, *_ = table
    coords = {"chain": np.unique(table[".chain"]).astype(int) - 1}
    coords["draw"] = np.unique(table[".iteration"]).astype(int) - 1
    if first != ".chain":
        coords["group"] = np.array(list(dict.fromkeys(table[first])))
    outer = list(coords)

    def shaped(column: str) -> NDArray[Any]:
        draws = table[column].reshape(-1, len(coords["chain"]), len(coords["draw"]))
        return np.moveaxis(draws, 0, -1) if "group" in coords else draws[0]

    variables: dict[str, dict[Labels, NDArray[Any]]] = {}
    for column in table:
        if column not in (first, ".chain", ".iteration", ".draw", "lp__", "divergent__", "origin__"):
            name, labels = _variable_and_labels(column)
            variables.setdefault(name, {})[labels] = shaped(column)
    statistics = {"lp": (outer, shaped("lp__")), "diverging": (outer, shaped("divergent__") > 0)}
    groups = {
        "posterior": xr.Dataset({name: _variable(name, it, outer) for name, it in variables.items()}, coords),
        "sample_stats": xr.Dataset(statistics, coords),
    }
    # ArviZ 1 has xarray's tree in place of a class of its own.
    return (
        arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xr.DataTree.from_dict(groups)
    )
