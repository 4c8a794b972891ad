"""Totals that pass for parts, and running totals that pass for new counts."""

import math

import pytest

COUNTS = "compartment X\nparam k = 100 in 0..1e6\nnew: -> X @ k\nobserve y ~ negbin(incidence(new), 5)\n"


def test_a_total_is_known_by_its_size_although_the_last_week_is_small(epic, published):
    done = epic("data", published / "rki-deaths-by-age.csv", "--column=Todesfaelle", "--sum")
    assert "'00+' may be the total" in done.stderr


@pytest.mark.parametrize("is_total", [True, False])
def test_a_running_total_is_known_by_the_rows_that_are_not_fitted_too(epic, is_total):
    new = [round(300 + 250 * math.sin(day / 10)) for day in range(1, 111)]
    values = [sum(new[: day + 1]) for day in range(110)] if is_total else new
    epic.write("m.epi", COUNTS)
    epic.write("y.csv", "t,y\n" + "".join(f"{day + 1},{it}\n" for day, it in enumerate(values)))
    assert ("as if it were cumulative" in epic("fit", "m.epi", "y.csv", "--to=14").stderr) == is_total


def test_the_bundled_rt_has_the_same_growth_in_weeks(epic):
    rows = [(week, round(1000 * 1.3**week)) for week in range(1, 11)]
    growth = math.log(1.3) / 7
    epic.write("y.csv", "week,cases\n" + "".join(f"{week},{it}\n" for week, it in rows))
    found = epic.json("sample", "rt", "y.csv", "--scenario=weeks", "--show=Rt()", "--approximate", "--seed=1")
    expected = (1 + 3 * growth) * (1 + 2.5 * growth)
    assert found["trajectories"]["Rt()"][5]["median"] == pytest.approx(expected, abs=0.02)
