"""Python's arguments as the command's flags."""

import functools
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from epic import _core
from epic._errors import error_from, warn_of
from epic._values import text_of


def listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _pairs(flag: str, name: str, value: Any) -> list[str]:
    if flag == "estimate":
        if value is None:
            return [name]
        return [f"{name}~{value}" if isinstance(value, str) else name + "=" + "..".join(map(text_of, value))]
    if flag == "where":
        if len(listed(value)) != 1:
            raise TypeError("where takes one value for each column")
        return [f"{name}={listed(value)[0]}"]
    if flag == "vary" and not isinstance(value, str):
        return [name + "=" + ",".join(map(text_of, listed(value)))]
    return [f"{name}={text_of(value)}"]


def words_for(flags: Mapping[str, Any]) -> list[str]:
    """`start_at=100` is `--start-at=100`; a list repeats its flag, and a dict gives NAME=VALUE pairs."""
    words = []
    for key, value in flags.items():
        flag = key.rstrip("_").replace("_", "-")
        if isinstance(value, bool | np.bool_):
            words += [f"--{flag}"] if value else []
        elif isinstance(value, Mapping):
            words += [f"--{flag}={pair}" for name, it in value.items() for pair in _pairs(flag, name, it)]
        else:
            words += [f"--{flag}={text_of(it)}" for it in listed(value)]
    return words


@functools.cache
def flags_of(name: str) -> frozenset[str]:
    flags = _core.command(["complete", name, "--"], None, None).output.split()
    return frozenset(flag[2:].replace("-", "_") for flag in flags)


def carry_out(words: list[str], model: _core.Simulator | None = None, data: str | None = None) -> _core.Reply:
    reply = _core.command(words, model, data)
    # A sweep keeps its sound rows when some sets fail.
    is_partial = reply.status == 3 and '"failures":' in reply.output
    if reply.status != 0 and not is_partial and any(it.is_error for it in reply.messages):
        raise error_from(reply.status, reply.messages)
    known = {it.rendered for it in model.warnings} if model else set()
    warn_of(it for it in reply.messages if it.rendered not in known)
    return reply


def command(*words: str | float | os.PathLike[str], **flags: Any) -> str:
    """What any command prints, as in `command("waves", "who.csv", where={"Country": "Japan"}, json=True)`."""
    return carry_out([*map(text_of, words), *words_for(flags)]).output
