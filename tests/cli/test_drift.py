"""Inference with random assignments, against a Kalman filter and smoother, and quadrature."""

import math
import random

import pytest
from pytest import approx

WALK = """param rho = 0.8, sigma = 0.5, tau = 0.3
variable x = 1
every 1: x ~ normal(rho*x, sigma)
observe y ~ normal(x, tau)
"""


def made_up(count=30, seed=1):
    """Every seventh value is missing."""
    chance, x, values = random.Random(seed), 1, []
    for i in range(count):
        x = 0.8 * x + chance.gauss(0, 0.5)
        values.append(None if i % 7 == 3 else round(x + chance.gauss(0, 0.3), 4))
    return values


def kalman(values, rho=0.8, sigma=0.5, tau=0.3):
    """The log-likelihood, and the smoothed mean and standard deviation at each time."""
    mean, variance, likelihood, steps = 1, 0, 0, []
    for y in values:
        mean, variance = ahead = rho * mean, rho**2 * variance + sigma**2
        if y is not None:
            spread = variance + tau**2
            likelihood -= (math.log(2 * math.pi * spread) + (y - mean) ** 2 / spread) / 2
            mean, variance = mean + variance / spread * (y - mean), variance * tau**2 / spread
        steps.append((ahead, mean, variance))
    smoothed = [(mean, variance)]
    for (_, mean, variance), (ahead, _, _) in zip(steps[-2::-1], steps[:0:-1], strict=True):
        gain = rho * variance / ahead[1]
        later = smoothed[-1]
        smoothed.append((mean + gain * (later[0] - ahead[0]), variance + gain**2 * (later[1] - ahead[1])))
    return likelihood, [(mean, math.sqrt(variance)) for mean, variance in reversed(smoothed)]


def highest(function, low, high):
    """By golden sections."""
    for _ in range(60):
        one, other = low + 0.382 * (high - low), low + 0.618 * (high - low)
        low, high = (low, other) if function(one) > function(other) else (one, high)
    return low


@pytest.fixture
def values(epic):
    own = made_up()
    epic.write("walk.epi", WALK)
    epic.write("y.csv", "t,y\n" + "".join(f"{t},{'' if y is None else y}\n" for t, y in enumerate(own, 1)))
    return own


def observed_rows(values, smoothed):
    return [it for it, y in zip(smoothed, values, strict=True) if y is not None]


def test_the_marginal_likelihood_and_the_path_are_the_kalman_smoothers(epic, values):
    fit = epic.json("fit", "walk.epi", "y.csv", "--evaluate", "--show=x")
    likelihood, smoothed = kalman(values)
    assert fit["log_likelihood"] == approx(likelihood, abs=1e-6)
    assert list(fit["path"].values()) == approx([mean for mean, _ in smoothed], abs=1e-6)
    shown = [(it["value"], it["se"]) for it in fit["trajectories"]["x"]]
    assert shown == [approx(it, abs=1e-5) for it in observed_rows(values, smoothed)]


def test_a_fit_finds_the_kalman_filters_maximum(epic, values):
    best = {"rho": 0.8, "sigma": 0.5}
    for _ in range(25):
        for name in best:
            best[name] = highest(lambda it, own=name: kalman(values, **best | {own: it})[0], 0.01, 2)
    fit = epic.json("fit", "walk.epi", "y.csv", "--estimate=rho=-1..1,sigma=0..5")
    assert fit["converged"]
    assert {name: it["value"] for name, it in fit["estimates"].items()} == approx(best, rel=1e-4)
    assert fit["log_likelihood"] == approx(kalman(values, **best)[0], abs=1e-6)
    assert fit["aic"] == approx(4 - 2 * fit["log_likelihood"])


def test_the_standard_error_and_the_posteriors_mode(epic, values):
    def likelihood(sigma):
        return kalman(values, sigma=sigma)[0]

    sigma = highest(likelihood, 0.01, 2)
    curvature = (2 * likelihood(sigma) - likelihood(sigma + 1e-3) - likelihood(sigma - 1e-3)) / 1e-6
    fit = epic.json("fit", "walk.epi", "y.csv", "--estimate=sigma")
    assert fit["estimates"]["sigma"]["se"] == approx(curvature**-0.5, rel=1e-3)
    mode = highest(lambda it: likelihood(it) - 30 * it, 0.01, 2)
    fit = epic.json("fit", "walk.epi", "y.csv", "--estimate=sigma~exponential(30)", "--priors")
    assert fit["estimates"]["sigma"]["value"] == approx(mode, rel=1e-4)
    assert fit["log_likelihood"] == approx(likelihood(mode), abs=1e-3)


def test_a_walk_of_logarithms_has_the_same_likelihood(epic, values):
    text = WALK.replace("x = 1", "x = exp(1)").replace("normal(rho*x", "lognormal(rho*log(x)")
    epic.write("logs.epi", text.replace("normal(x, tau)", "normal(log(x), tau)"))
    fit = epic.json("fit", "logs.epi", "y.csv", "--evaluate")
    assert fit["log_likelihood"] == approx(kalman(values)[0], abs=1e-5)


def test_each_stratum_has_a_walk_of_its_own(epic):
    series = {"a": made_up(12, 2), "b": made_up(12, 3)}
    rows = (
        f"{t},{name},{y}\n" for name, own in series.items() for t, y in enumerate(own, 1) if y is not None
    )
    epic.write("y.csv", "t,place,y\n" + "".join(rows))
    epic.write(
        "m.epi",
        "index place = a, b\nparam sigma[place] = [0.5, 0.2], x[place] = 1\nvariable clock\nclock' = 1\n"
        "every[p in place] 1: x[p] ~ normal(0.8*x[p], sigma[p])\nobserve y[p in place] ~ normal(x[p], 0.3)\n",
    )
    fit = epic.json("fit", "m.epi", "y.csv", "--evaluate")
    assert fit["log_likelihood"] == approx(
        kalman(series["a"])[0] + kalman(series["b"], sigma=0.2)[0], abs=1e-6
    )
    assert fit["path"]["x@12[b]"] == approx(kalman(series["b"], sigma=0.2)[1][-1][0], abs=1e-6)


def test_laplaces_approximation_of_counts_in_closed_form(epic):
    """A gamma rate under a Poisson count, integrated over its logarithm, gives Stirling's formula."""
    counts = [3, 0, 11, 6, 2, 9]
    epic.write("y.csv", "t,y\n" + "".join(f"{t},{y}\n" for t, y in enumerate(counts, 1)))
    epic.write("m.epi", "param b = 1\nvariable x = 1\nevery 1: x ~ gamma(4, b)\nobserve y ~ poisson(x)\n")

    def likelihood(b):
        stirling = ((y + 3.5) * math.log(y + 4) - y - 4 + math.log(2 * math.pi) / 2 for y in counts)
        rest = (
            4 * math.log(b) - math.lgamma(4) - math.lgamma(y + 1) - (y + 4) * math.log(b + 1) for y in counts
        )
        return sum(stirling) + sum(rest)

    fit = epic.json("fit", "m.epi", "y.csv", "--estimate=b")
    assert fit["estimates"]["b"]["value"] == approx(4 * 6 / sum(counts), rel=1e-4)
    assert fit["log_likelihood"] == approx(likelihood(4 * 6 / sum(counts)), abs=1e-4)


@pytest.mark.parametrize("method", [[], ["--approximate"]])
@pytest.mark.parametrize("tau", [0.05, 0.3, 3])
def test_the_posterior_is_right_for_strong_and_weak_data(epic, values, tau, method):
    grid = [(i + 0.5) / 250 for i in range(600)]
    fits = [kalman(values, sigma=it, tau=tau) for it in grid]
    weights = [math.exp(it[0] - fits[125][0] - 4 * sigma) for it, sigma in zip(fits, grid, strict=True)]

    def mean_of(terms):
        return sum(map(math.prod, zip(weights, terms, strict=True))) / sum(weights)

    flags = ["--estimate=sigma~exponential(4)", f"--set=tau={tau}", "--seed=1", "--show=x", *method]
    sample = epic.json("sample", "walk.epi", "y.csv", *flags)
    assert sample["trusted"]
    sd = math.sqrt(mean_of(it**2 for it in grid) - mean_of(grid) ** 2)
    assert sample["posterior"]["sigma"]["mean"] == approx(mean_of(grid), abs=0.1 * sd)
    assert sample["posterior"]["sigma"]["sd"] == approx(sd, rel=0.1)
    last = sample["trajectories"]["x"][-1]
    mean = mean_of(it[1][-1][0] for it in fits)
    sd = math.sqrt(mean_of(it[1][-1][0] ** 2 + it[1][-1][1] ** 2 for it in fits) - mean**2)
    assert (last["mean"], last["sd"]) == approx((mean, sd), abs=0.1 * sd)
    assert last["q025"] < last["q25"] < last["median"] < last["q75"] < last["q975"]


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_forecast_draws_afresh_beyond_the_data(epic, values, is_saved):
    if is_saved:
        epic("sample", "walk.epi", "y.csv", "--seed=2", "--save=draws.csv")
    flags = ["--ahead=3", "--seed=2", "--show=x", *(["--posterior=draws.csv"] if is_saved else [])]
    forecast = epic.json("forecast", "walk.epi", "y.csv", *flags)
    ahead = kalman([*values, None, None, None])[1][-3:]
    for row, shown, (mean, sd) in zip(
        forecast["forecast"]["y"], forecast["trajectories"]["x"][-3:], ahead, strict=True
    ):
        assert (shown["mean"], shown["sd"]) == approx((mean, sd), abs=0.08 * sd)
        assert row["q975"] - row["q025"] == approx(3.92 * math.hypot(sd, 0.3), rel=0.06)


def test_held_out_rows_do_not_reach_the_path(epic, values):
    fit = epic.json("fit", "walk.epi", "y.csv", "--evaluate", "--holdout=4")
    likelihood, smoothed = kalman(values[:-4])
    assert (fit["log_likelihood"], len(fit["path"])) == (approx(likelihood), 26)
    assert fit["fitted"]["y"][-1]["fitted"] == approx(0.8**4 * smoothed[-1][0])


def test_rt_follows_a_made_up_outbreak(epic):
    """Cases that double each week and then halve. With two exponential stages, R = (1 + 3r)(1 + 2.5r).

    The turn takes some days, as no change of R could make a sharp one in delayed reports.
    """
    rate = math.log(2) / 7
    counts = [
        round(120 * math.exp(56 * rate) / math.cosh((day - 56) / 5) ** (5 * rate)) for day in range(1, 99)
    ]
    epic.write("cases.csv", "day,cases\n" + "".join(f"{day},{it}\n" for day, it in enumerate(counts, 1)))
    result = epic.json(
        "forecast", "rt", "cases.csv", "--ahead=7", "--show=Rt()", "--approximate", "--seed=1", "--draws=100"
    )
    shown = {it["t"]: it["median"] for it in result["trajectories"]["Rt()"]}
    assert shown[24] == approx((1 + 3 * rate) * (1 + 2.5 * rate), rel=0.05)
    assert shown[80] == approx((1 - 3 * rate) * (1 - 2.5 * rate), rel=0.05)
    assert max(shown) == 105


def decay(epic, count):
    """So many strata, whose rates exact data give one by one."""
    rates = [0.05 + 0.3 * (i * 37 % 100) / 100 for i in range(count)]
    rows = (f"{t},{i + 1},{1000 * math.exp(-k * t)}\n" for t in (2, 5) for i, k in enumerate(rates))
    epic.write("y.csv", "t,g,y\n" + "".join(rows))
    epic.write(
        "m.epi",
        f"index g = 1..{count}\nparam k[g] = 0.1 in 0..1\ncompartment X[g] = 1000\n"
        "[i in g]: X[i] -> @ k[i]*X[i]\nobserve y[i in g] ~ lognormal(log(X[i]), 0.1)\n",
    )
    return rates


@pytest.mark.parametrize("count", [60, 400])
def test_a_fit_takes_many_unknowns(epic, count):
    rates = decay(epic, count)
    fit = epic.json("fit", "m.epi", "y.csv")
    assert fit["converged"]
    assert [it["value"] for it in fit["estimates"].values()] == approx(rates, abs=2e-4)
    assert [it["se"] for it in fit["estimates"].values()] == approx(
        [0.1 / math.hypot(2, 5)] * count, rel=1e-3
    )


@pytest.mark.parametrize("count", [12, 50])
def test_a_posterior_takes_many_unknowns(epic, count):
    rates = decay(epic, count)
    posterior = epic.json("sample", "m.epi", "y.csv", "--seed=1", "--draws=300", "--starts=2")["posterior"]
    sd = 0.1 / math.hypot(2, 5)
    assert [it["mean"] for it in posterior.values()] == approx(rates, abs=0.2 * sd)
    assert [it["sd"] for it in posterior.values()] == approx([sd] * count, rel=0.15)


def test_priors_evaluate_and_show_without_random_assignments(epic):
    counts = [4, 7, 3, 6]
    epic.write("y.csv", "t,y\n" + "".join(f"{t},{y}\n" for t, y in enumerate(counts, 1)))
    epic.write(
        "m.epi",
        "param k = 2 ~ gamma(3, 2)\ncompartment X\nbirth: -> X @ k\nobserve y ~ poisson(incidence(birth))\n",
    )
    assert epic.json("fit", "m.epi", "y.csv", "--priors")["estimates"]["k"]["value"] == approx(
        (20 + 2) / (4 + 2)
    )
    likelihood = sum(y * math.log(2) - 2 - math.lgamma(y + 1) for y in counts)
    assert epic.json("fit", "m.epi", "y.csv", "--evaluate")["log_likelihood"] == approx(likelihood)
    shown = epic.json("fit", "m.epi", "y.csv", "--show=X,incidence(birth)")["trajectories"]
    assert (shown["X"][2]["value"], shown["X"][2]["se"]) == approx((15, 3 * math.sqrt(5 / 4)), rel=1e-4)
    assert shown["incidence(birth)"][2]["value"] == approx(5)
    near = epic.json("sample", "m.epi", "y.csv", "--approximate", "--seed=1")["posterior"]["k"]
    assert (near["mean"], near["sd"]) == approx((23 / 6, math.sqrt(23) / 6), abs=0.04)


@pytest.mark.parametrize(
    ("event", "flags", "status", "phrase"),
    [
        ("every 1: x ~ poisson(3)", [], 1, "whole numbers"),
        ("when t > 2: x ~ normal(0, 1)", [], 1, "only at fixed times"),
        ("at 10*sigma: x ~ normal(0, 1)", [], 1, "only at fixed times"),
        ("every 1: x ~ uniform(0, sigma)", [], 1, "between fixed ends"),
        ("every 1: x ~ normal(0, 1)\nat 2: x ~ normal(0, sigma)", [], 1, "drawn twice at t = 2"),
        ("every 1: x ~ normal(x, 0*sigma)", [], 3, "no spread"),
        ("every 1: x ~ normal(x, sigma)", ["--method=bdf"], 2, "--method bdf"),
        ("every 1: x ~ normal(x, sigma)", ["--profile"], 2, "--profile does not work"),
    ],
)
def test_what_cannot_be_estimated_is_refused_by_name(epic, values, event, flags, status, phrase):
    epic.write(
        "m.epi", f"param sigma = 0.5 in 0..2\nvariable x = 1\n{event}\nobserve y ~ normal(x + 0*sigma, 1)\n"
    )
    assert phrase in epic("fit", "m.epi", "y.csv", *flags, status=status).stderr


def test_standard_errors_match_the_profile_where_a_value_and_the_path_are_confounded(epic):
    """Log R0 and the walk's level trade off exactly, and each moves the counts by thousands of errors."""
    chance = random.Random(4)
    counts = [round(2e4 * math.exp(2 * math.sin(week / 4) + chance.gauss(0, 0.1))) for week in range(1, 41)]
    epic.write("y.csv", "t,cases\n" + "".join(f"{7 * week},{it}\n" for week, it in enumerate(counts, 1)))
    epic.write(
        "m.epi",
        "param R0 = 1.1 in 0..5\ncompartment I = 1e4 in 1..1e7\nvariable x\nevery week: x ~ normal(x, 0.1)\n"
        "infection: I -> 2 I @ R0*exp(x)/4*I\nI -> @ I/4\n"
        "observe cases ~ negbin(incidence(infection), 100)\n",
    )
    fit = epic.json("fit", "m.epi", "y.csv")
    value, error = (fit["estimates"]["R0"][key] for key in ("value", "se"))
    sides = [
        epic.json("fit", "m.epi", "y.csv", "--estimate=I", f"--set=R0={value + it * error / 4}")
        for it in (-1, 1)
    ]
    assert sum(fit["log_likelihood"] - it["log_likelihood"] for it in sides) == approx(1 / 16, rel=0.03)


def test_the_approximation_integrates_the_path_out_of_an_autoregression(epic, values):
    """The exact posterior of the coefficient is the Kalman filter's likelihood, since its prior is flat."""
    grid = [(i + 0.5) / 200 for i in range(200)]
    weights = [math.exp(kalman(values, rho=it)[0]) for it in grid]
    mean = sum(w * it for w, it in zip(weights, grid, strict=True)) / sum(weights)
    sd = math.sqrt(sum(w * (it - mean) ** 2 for w, it in zip(weights, grid, strict=True)) / sum(weights))
    found = epic.json("sample", "walk.epi", "y.csv", "--estimate=rho=0..1", "--approximate", "--seed=1")
    assert found["posterior"]["rho"]["mean"] == approx(mean, abs=0.15 * sd)
    assert found["posterior"]["rho"]["sd"] == approx(sd, rel=0.15)
