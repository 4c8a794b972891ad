"""Files that each release wrote, or read, must open whole in every later one.

The data are SciPy's solution for beta = 1.8 and gamma = 0.45, rounded.
"""

import csv

import pytest
from conftest import ROOT
from pytest import approx


@pytest.fixture(params=["format1"])
def stored(request):
    return ROOT / "tests" / "stored" / request.param


def test_saved_parameters_give_the_data(epic, stored):
    rows = epic.rows(
        "run", stored / "flu.epi", "--params", stored / "fitted.params", "--t=14", "--show=sum(I)"
    )
    data = list(csv.DictReader((stored / "flu.csv").open()))
    assert len(data) == 14
    assert [row["date"] for row in rows[1:]] == [row["date"] for row in data]
    assert [float(row["sum(I)"]) for row in rows[1:]] == approx([int(row["ill"]) for row in data], abs=1)


def test_saved_draws_are_all_used(epic, stored):
    model, path = stored / "flu.epi", stored / "draws.csv"
    expected = [float(row["beta"]) / float(row["gamma"]) for row in csv.DictReader(path.open())]
    rows = epic.rows("sweep", model, "--from", path, "--t=1", "--measure=R0()")
    assert len(rows) == 40 and [float(row["R0()"]) for row in rows] == approx(expected)
    assert epic.json("compare", model, "--from", path, "--t=14")["draws"] == 40
    forecast = epic.json("forecast", model, stored / "flu.csv", "--posterior", path, "--ahead=3", "--seed=1")
    assert len(forecast["forecast"]["ill"]) == 3 and not forecast["diagnostics"]
