"""Python's arguments as the options of a task."""

import functools
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from epic import _core
from epic._errors import error_from, warn_of
from epic._results import Report, table_of_records
from epic._values import column_of, columns_of, text_of

Value: TypeAlias = "bool | float | str | _core.Column | list[_core.Column]"


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _pair(option: str, name: str, value: Any) -> str:
    if option in ("estimate", "for"):
        if value is None:
            return name
        if isinstance(value, str):
            return name + ("~" if option == "estimate" else "=") + value
        return name + "=" + "..".join(map(text_of, value))
    if option == "where":
        if len(_listed(value)) != 1:
            raise TypeError("where takes one value for each column")
        return f"{name}={_listed(value)[0]}"
    if option == "vary" and not isinstance(value, str):
        return name + "=" + ",".join(map(text_of, _listed(value)))
    return f"{name}={text_of(value)}"


def _texts(option: str, value: Any) -> list[str]:
    """A list repeats its option, and a dict gives NAME=VALUE pairs."""
    if isinstance(value, Mapping):
        return [_pair(option, name, it) for name, it in value.items()]
    texts = [text_of(it) for it in _listed(value)]
    return [",".join(texts)] if option == "weights" and texts else texts


def _values(task: str, option: str, value: Any) -> Iterator[Value]:
    if isinstance(value, str | float):
        yield value
    elif isinstance(value, bool | np.bool_):
        yield from [True] if value else []
    elif option in ("from", "posterior", "groups") and (
        isinstance(value, Mapping) or hasattr(value, "to_csv")
    ):
        yield columns_of(value.table if isinstance(value, Report) else value)
    elif (task, option) == ("sweep", "vary") and isinstance(value, Mapping):
        for name, it in value.items():
            numbers = np.atleast_1d(it)
            is_numeric = numbers.dtype.kind in "iuf" and numbers.ndim == 1
            yield column_of(name, numbers) if is_numeric else _pair(option, name, it)
    elif (task, option) == ("analyze", "vary") and isinstance(value, Mapping):
        yield from (name + "=" + ":".join(map(text_of, _listed(it))) for name, it in value.items())
    elif option == "in" and value is not None:
        yield "..".join(map(text_of, value))
    else:
        yield from _texts(option, value)


def keywords_for(task: str, options: Mapping[str, Any]) -> list[tuple[str, Value]]:
    return [(name, it) for name, value in options.items() for it in _values(task, name, value)]


@functools.cache
def options_of(task: str) -> frozenset[str]:
    return frozenset(_core.keywords_of(task))


def command(*words: str | float | os.PathLike[str], **flags: Any) -> str:
    """What any command prints, as in `command("waves", "who.csv", where={"Country": "Japan"}, json=True)`."""
    line = [text_of(it) for it in words]
    for key, value in flags.items():
        flag = key.rstrip("_").replace("_", "-")
        if isinstance(value, bool | np.bool_):
            line += [f"--{flag}"] if value else []
        else:
            line += [f"--{flag}={text}" for text in _texts(flag, value)]
    reply = _core.command(line, None, None)
    # A sweep keeps its sound rows when some sets fail, and so do groups.
    is_partial = reply.status == 3 and '"failures":' in reply.output
    if reply.status != 0 and not is_partial and any(it.is_error for it in reply.messages):
        raise error_from(reply.status, reply.messages)
    warn_of(reply.messages)
    return reply.output


def score(
    forecasts: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    truth: str | os.PathLike[str],
    **flags: Any,
) -> Report:
    """The scores of files in the hubs' format. Its table has a row for each model."""
    found = json.loads(command("score", *_listed(forecasts), truth=truth, json=True, **flags))
    return Report(found, table_of_records(found["models"]), None)
