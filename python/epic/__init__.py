"""A small language for epidemic models.

>>> import epic
>>> deaths = epic.load("sird").run(t=200)["D"]
"""

from epic import _core
from epic._errors import Diagnostic, EpicWarning, Error, ModelError, NumericalError, UsageError
from epic._model import Model, compile, load
from epic._options import command, score
from epic._petab import fit_petab, sample_petab
from epic._results import Report, Table

__version__ = _core.version()
__all__ = [
    "Diagnostic",
    "EpicWarning",
    "Error",
    "Model",
    "ModelError",
    "NumericalError",
    "Report",
    "Table",
    "UsageError",
    "command",
    "compile",
    "fit_petab",
    "load",
    "sample_petab",
    "score",
]
