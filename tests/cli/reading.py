"""What the tests of reading files share."""

import csv
import io


def series(epic, *words):
    """The rows that `epic data` gives, as pairs of a time and a value."""
    header, *rows = csv.reader(io.StringIO(epic("data", *words).stdout))
    assert header in (["date", "value"], ["t", "value"])
    return [(when, float(value) if value else None) for when, value in rows]


def values(epic, *words):
    return [value for _, value in series(epic, *words)]


def times(epic, *words):
    return [when for when, _ in series(epic, *words)]


def shown(epic, declarations, name, end=0, step=1):
    """The values that a model of these declarations gives for a name, row after row."""
    epic.write("m.epi", declarations + "\nvariable x\nx' = 1\n")
    rows = epic.rows("run", "m.epi", "--t", end, "--step", step, "--show", name)
    return [round(float(it), 9) for row in rows for key, it in row.items() if key not in ("t", "date")]


def refusal(epic, declarations):
    epic.write("m.epi", declarations + "\nvariable x\nx' = 1\n")
    return epic("run", "m.epi", "--t", 0, status=1).stderr
