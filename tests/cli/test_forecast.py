import csv
import datetime as dt
import itertools
import math
from statistics import NormalDist, fmean

import pytest
from test_sample import COUNTS, SHORT, write_still

GROWTH = """
compartment C = 100
param r = 0.1 in 0..1
onset: -> C @ r*C
observe cases ~ normal(incidence(onset), 0.001)
scenario stop { at 3: r = 0 }
scenario later { at 100: r = 0 }
"""


def write_growth(epic, days, start=dt.date(2021, 1, 1)):
    epic.write("m.epi", GROWTH)
    steps = itertools.pairwise([0, *days])
    rows = (f"{start + dt.timedelta(b)},{100 * (math.exp(b / 50) - math.exp(a / 50))}\n" for a, b in steps)
    epic.write("y.csv", "date,cases\n" + "".join(rows))


def test_the_forecast_of_a_poisson_mean_is_negative_binomial(epic):
    write_still(epic, "param p = 1 ~ gamma(2, 3)", "~ poisson(p)")
    found = epic.json("forecast", "m.epi", "y.csv", "--ahead=2", "--seed=1")
    shape, rate = 2 + sum(COUNTS), 3 + len(COUNTS)

    def share_up_to(top):
        terms = (math.comb(k + shape - 1, k) / (rate + 1) ** k for k in range(top + 1))
        return sum(terms) * (rate / (rate + 1)) ** shape

    assert [it["t"] for it in found["forecast"]["y"]] == [6, 7]
    assert len(found["levels"]) == 23
    for level, value in zip(found["levels"], found["forecast"]["y"][0]["quantiles"], strict=True):
        assert share_up_to(int(value) - 1) - 0.02 < level < share_up_to(int(value)) + 0.02


@pytest.mark.parametrize(
    ("observation", "mean", "upper"),
    [
        ("~ negbin(p, 1)", 20, math.ceil(math.log(0.025) / math.log(20 / 21)) - 1),
        ("~ binomial(1000, p/40)", 500, 531),
        ("~ normal(p, 3)", 20, NormalDist(20, 3).inv_cdf(0.975)),
        ("~ lognormal(log(p), 0.5)", 20 * math.exp(0.125), 20 * math.exp(0.98)),
        ("~ poisson(1e10*p)", 2e11, 2e11 + 1.96 * math.sqrt(2e11)),
    ],
)
def test_each_distribution_adds_its_noise_to_saved_draws(epic, observation, mean, upper):
    write_still(epic, "param p = 1", observation)
    epic.write("d.csv", "p\n20\n20\n")
    (row,) = epic.rows("forecast", "m.epi", "y.csv", "--ahead=1", "--posterior=d.csv", "--seed=1")
    assert float(row["mean"]) == pytest.approx(mean, abs=0.02 * (upper - mean))
    assert float(row["q975"]) - mean == pytest.approx(upper - mean, rel=0.07)


def test_least_squares_gives_the_textbook_prediction_interval(epic):
    write_still(epic, "param p = 1 in -100..100", "= p")
    (row,) = epic.rows("forecast", "m.epi", "y.csv", "--ahead=1", "--seed=1")
    students_t = 2.1318
    assert float(row["q95"]) - 4 == pytest.approx(students_t * math.sqrt(2.5 * 1.2), rel=0.08)


def test_weekly_rows_go_on_weekly_and_fill_the_hubs_table(epic):
    write_growth(epic, range(7, 57, 7))
    flags = ["forecast", "m.epi", "y.csv", *SHORT]
    rows = epic.rows(*flags, "--ahead=2*week", "--hub=h.csv", "--location==1+1", "--plot=f.svg")
    assert [it["date"] for it in rows] == ["2021-03-05", "2021-03-12"]
    assert float(rows[1]["q50"]) == pytest.approx(100 * (math.exp(1.4) - math.exp(1.26)), rel=1e-4)
    assert epic.rows(*flags, "--ahead=2021-03-12") == rows
    hub = list(csv.DictReader((epic.folder / "h.csv").read_text().splitlines()))
    assert len(hub) == 2 * 23
    assert hub[-12] == {
        "reference_date": "2021-02-26",
        "target": "cases",
        "horizon": "2",
        "target_end_date": "2021-03-12",
        "location": "'=1+1",
        "output_type": "quantile",
        "output_type_id": "0.5",
        "value": rows[1]["q50"],
    }
    assert "for four rows, write --ahead 28" in epic(*flags, "--ahead=4", status=2).stderr


def test_the_hubs_location_is_by_default_that_of_the_rows(epic):
    epic.write("m.epi", GROWTH)
    epic.write("y.csv", "date,place,cases\n2021-01-01,JP,2\n2021-01-02,JP,2\n2021-01-02,BR,9\n")
    epic("forecast", "m.epi", "y.csv", "--where=place=JP", "--ahead=1", "--hub=h.csv", *SHORT)
    hub = csv.DictReader((epic.folder / "h.csv").read_text().splitlines())
    assert [row["location"] for row in hub] == ["JP"] * 23


def test_monthly_rows_go_on_by_the_calendar(epic):
    write_growth(epic, [31, 59, 90, 120], dt.date(2020, 12, 31))
    rows = epic.rows("forecast", "m.epi", "y.csv", *SHORT, "--ahead=2021-07-31")
    assert [it["date"] for it in rows] == ["2021-05-31", "2021-06-30", "2021-07-31"]
    assert float(rows[1]["q50"]) == pytest.approx(100 * (math.exp(3.62) - math.exp(3.02)), rel=1e-4)


def test_a_scenario_is_fitted_or_only_imagined(epic):
    write_growth(epic, range(1, 11))
    flags = ["forecast", "m.epi", "y.csv", "--ahead=1", *SHORT]
    assert float(epic.rows(*flags, "--what-if=stop")[0]["q50"]) == pytest.approx(0, abs=1e-4)
    assert "changes the past too" in epic(*flags, "--what-if=stop").stderr
    assert "write --what-if stop" in epic(*flags, "--scenario=stop").stderr
    later = epic(*flags, "--scenario=later")
    assert len(later.stdout.splitlines()) == 2 and "--what-if" not in later.stderr


def test_held_out_rows_are_unseen_and_scored(epic):
    write_still(epic, "param p = 1 ~ normal(0, 10)", "~ normal(p, 1)", [3, 5, 3, 5, 3, 4, 40])
    found = epic.json("forecast", "m.epi", "y.csv", "--holdout=2", "--seed=1")
    assert found["posterior"]["p"]["mean"] == pytest.approx(19 / 5.01, abs=0.05)

    def interval_score(row):
        q, y = row["quantiles"], row["observed"]
        total = abs(y - q[11]) / 2
        for level, low, high in zip(found["levels"][:11], q, reversed(q), strict=False):
            total += level * (high - low) + max(low - y, 0) + max(y - high, 0)
        return total / 11.5

    scores = found["scores"]
    assert scores["wis"] == pytest.approx(fmean(map(interval_score, found["forecast"]["y"])))
    assert (scores["n"], scores["coverage_95"], scores["baseline"]["mae"]) == (2, 0.5, (1 + 37) / 2)
    # Values two rows apart have never differed, so the baseline is sure of its 3.
    assert scores["horizons"][1]["baseline"]["wis"] == pytest.approx(37)


def test_a_backtest_sees_only_the_past_of_each_origin(epic):
    write_still(epic, "param p = 1 ~ normal(0, 1000)", "~ normal(p, 0.01)", range(1, 13))
    flags = ["forecast", "m.epi", "y.csv", "--ahead=2", *SHORT]
    rows = epic.rows(*flags, "--backtest=3", "--every=3", "--plot=b.svg")
    assert [(it["origin"], it["t"]) for it in rows[::2]] == [("4", "5"), ("7", "8"), ("10", "11")]
    assert [float(it["q50"]) for it in rows[::2]] == pytest.approx([2.5, 4, 5.5], abs=0.01)
    done = epic(*flags, "--backtest=2")
    assert "does not beat the no-change" in done.stderr and "only 0% of the unseen values" in done.stderr
    assert "room for 4 back-tests, not 9" in epic(*flags, "--backtest=9", status=1).stderr


def test_covariates_ahead_come_from_the_file(epic):
    write_still(epic, "param p = 0.5 in 0..1\nobserve other ~ poisson(1e6)", '~ binomial(column("n"), p)')
    epic.write("y.csv", "t,y,n\n1,5000,10000\n2,5000,10000\n3,,400\n")
    flags = ["forecast", "m.epi", "y.csv", *SHORT]
    means = {it["series"]: float(it["mean"]) for it in epic.rows(*flags, "--ahead=1")}
    assert means == pytest.approx({"y": 200, "other": 1e6}, rel=0.01)
    assert "n is needed at t = 4" in epic(*flags, "--ahead=2", status=1).stderr


def test_a_draw_without_a_distribution_is_a_failure(epic):
    write_still(epic, "param p = 4 in 0..9", "~ poisson(p*(6.5 - t))")
    assert "no distribution" in epic("forecast", "m.epi", "y.csv", "--ahead=3", *SHORT, status=3).stderr


def test_saved_draws_of_another_date_or_other_data_are_doubted(epic):
    write_growth(epic, range(1, 11))
    flags = ["forecast", "m.epi", "y.csv", "--ahead=1", *SHORT]
    epic(*flags, "--save=d.csv")
    same = epic(*flags, "--posterior=d.csv")
    assert len(same.stdout.splitlines()) == 2 and "warning" not in same.stderr
    moved = epic(*flags, "--posterior=d.csv", "--from=2021-01-05", "--set=r=0.5").stderr
    assert "for t = 0 on 2021-01-01, and here that is 2021-01-04" in moved
    assert "do not fit these data" in moved and "values of r replace this one" in moved


def test_the_baseline_scales_a_count_that_covers_a_gap(epic):
    epic.write(
        "m.epi", "compartment C\nparam k = 9 in 1..99\nnew: -> C @ k\nobserve y ~ poisson(incidence(new))"
    )
    epic.write("y.csv", "t,y\n" + "".join(f"{7 * week},{70 * week}\n" for week in (0, 1, 2, 3, 4, 6, 7, 8)))
    found = epic.json("forecast", "m.epi", "y.csv", "--diff", "--holdout=2", *SHORT)
    assert found["scores"]["baseline"]["mae"] == 0
