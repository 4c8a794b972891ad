"""epic's messages, as exceptions and warnings."""

import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from epic import _core


@dataclass(frozen=True)
class Diagnostic:
    """Its file, line and column are None where it has no place."""

    severity: str
    message: str
    help: str
    file: str | None
    line: int | None
    column: int | None


class Error(Exception):
    """Reads as the command prints it. Its other attributes are those of its first error."""

    def __init__(self, text: str, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(text, diagnostics)
        self.diagnostics = list(diagnostics)
        first = next(it for it in diagnostics if it.severity == "error")
        self.message, self.help = first.message, first.help
        self.file, self.line, self.column = first.file, first.line, first.column

    def __str__(self) -> str:
        return str(self.args[0])


class ModelError(Error):
    """A fault in the model, the data or another file."""


class UsageError(Error, ValueError):
    """A fault in the arguments."""


class NumericalError(Error):
    """A run that cannot go on."""


class EpicWarning(UserWarning):
    """One of the command's warnings."""


def error_from(status: int, messages: Sequence[_core.Message]) -> Error:
    diagnostics = [
        Diagnostic(
            "error" if it.is_error else "warning",
            it.text,
            it.help,
            it.file or None,
            it.line or None,
            it.column or None,
        )
        for it in messages
    ]
    text = "".join(it.rendered for it in messages if it.is_error).rstrip()
    return {2: UsageError, 3: NumericalError}.get(status, ModelError)(text, diagnostics)


def warn_of(messages: Iterable[_core.Message]) -> None:
    """Blames the first caller outside this package."""
    for message in messages:
        level, frame = 1, sys._getframe()
        while frame.f_back and frame.f_globals.get("__package__") == "epic":
            level, frame = level + 1, frame.f_back
        warnings.warn(message.rendered.rstrip(), EpicWarning, stacklevel=level)


for public in (Diagnostic, Error, ModelError, UsageError, NumericalError, EpicWarning):
    public.__module__ = "epic"
