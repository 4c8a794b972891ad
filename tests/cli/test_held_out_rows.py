"""Rows that are held out have no say in how the fitted ones are read."""

import datetime as dt
import itertools
import math

import pytest
from pytest import approx

MODEL = """
compartment A = 1000
param k = 0.03 in 0..1
loss: A -> @ k*A
observe lost ~ normal(incidence(loss), 0.01)
"""
RATE = 0.01
START = dt.date(2020, 12, 31)
WEEKS_THEN_DAYS = [7, 14, 21, 28, 35], list(range(36, 46))
DAYS_THEN_WEEKS = [1, 2, 3, 4], list(range(11, 60, 7))
UNEVEN_THEN_DAYS = [2, 4, 9, 17, 29, 46], list(range(47, 60))
MONTHS_THEN_A_WEEK = [31, 59, 90, 120], [127]


def write_losses(epic, days, has_dates=True):
    epic.write("m.epi", MODEL)
    rows = (
        f"{START + dt.timedelta(b) if has_dates else b},"
        f"{1000 * (math.exp(-RATE * a) - math.exp(-RATE * b))}\n"
        for a, b in itertools.pairwise([0, *days])
    )
    epic.write("a.csv", ("date" if has_dates else "t") + ",lost\n" + "".join(rows))


@pytest.mark.parametrize(
    ("days", "has_dates"),
    [
        *itertools.product([WEEKS_THEN_DAYS, DAYS_THEN_WEEKS, UNEVEN_THEN_DAYS], [True, False]),
        (MONTHS_THEN_A_WEEK, True),
    ],
)
def test_a_fit_is_that_of_the_file_without_them(epic, days, has_dates):
    fitted, later = days
    write_losses(epic, fitted, has_dates)
    alone = epic.json("fit", "m.epi", "a.csv")
    write_losses(epic, fitted + later, has_dates)
    found = epic.json("fit", "m.epi", "a.csv", f"--holdout={len(later)}")
    assert found["estimates"]["k"]["value"] == approx(RATE, rel=1e-6)
    assert all(found[key] == alone[key] for key in ("estimates", "n", "log_likelihood", "origin"))


def test_each_back_test_infers_its_own_spacing(epic):
    fitted, later = WEEKS_THEN_DAYS
    write_losses(epic, fitted + later)
    rows = epic.rows("forecast", "m.epi", "a.csv", "--backtest=1", "--ahead=10", "--seed=1")
    assert [row["date"] for row in rows] == [str(START + dt.timedelta(day)) for day in later]
    assert [float(row["q50"]) for row in rows] == approx([float(row["observed"]) for row in rows], rel=1e-3)
