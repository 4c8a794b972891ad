"""PEtab problems, which name their own models."""

import os
from collections.abc import Mapping
from typing import Any

from epic import _core
from epic._errors import warn_of
from epic._options import keywords_for
from epic._reports import fit_report, sample_report
from epic._results import Report
from epic._values import setting_of


def _perform(
    task: str, path: str | os.PathLike[str], values: Mapping[str, Any], flags: Mapping[str, Any]
) -> _core.Output:
    settings = {name: setting_of(it) for name, it in values.items()}
    output = _core.perform(None, task, keywords_for(task, flags), settings, os.fspath(path), True)
    warn_of(output.warnings)
    return output


def fit_petab(path: str | os.PathLike[str], set: Mapping[str, Any] | None = None, **flags: Any) -> Report:
    """Fits the problem in a YAML file. `set` replaces nominal values."""
    return fit_report(_perform("fit", path, set or {}, flags), set or {})


def sample_petab(path: str | os.PathLike[str], set: Mapping[str, Any] | None = None, **flags: Any) -> Report:
    """Samples the posterior of the problem in a YAML file."""
    return sample_report(_perform("sample", path, set or {}, flags))
