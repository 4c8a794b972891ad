"""`epic run --observations`."""

import math

import pytest

ARRIVALS = "param rate = 20\ncompartment X\narrival: -> X @ rate\n"
RUNS = 4000


@pytest.mark.parametrize(
    ("distribution", "method", "mean", "variance"),
    [
        ("poisson(incidence(arrival))", "auto", 40, 40),
        ("poisson(incidence(arrival))", "ssa", 40, 80),
        ("negbin(incidence(arrival), 10)", "auto", 40, 200),
        ("binomial(incidence(arrival), 0.25)", "ssa", 10, 10),
        ("normal(X, 3)", "auto", 80, 9),
        ("lognormal(log(incidence(arrival)), 0.1)", "auto", 40 * math.exp(0.005), 16.24),
    ],
)
def test_the_noise_has_its_moments(epic, distribution, method, mean, variance):
    epic.write("m.epi", f"{ARRIVALS}observe y ~ {distribution}\n")
    words = ("--t=4", "--step=2", "--method", method, f"--runs={RUNS}", "--stats=mean,var", "--seed=1")
    rows = epic.rows("run", "m.epi", "--observations", *words)
    assert rows[0]["t"] == ("2" if "incidence" in distribution else "0")
    assert float(rows[-1]["y.mean"]) == pytest.approx(mean, abs=4 * math.sqrt(variance / RUNS))
    assert float(rows[-1]["y.var"]) == pytest.approx(variance, rel=0.1)


@pytest.mark.parametrize("calendar", ["", "time day from 2021-01-03\n"])
@pytest.mark.parametrize("step", [1, 7, 0.5])
def test_a_fit_reads_them(epic, calendar, step):
    epic.write(
        "m.epi",
        f"""{calendar}index place = north, south
param rate = 20 in 1..100
compartment X[place]
arrival[p in place]: -> X[p] @ rate
observe cases[p in place] ~ poisson(incidence(arrival[p]))
""",
    )
    words = ("run", "m.epi", "--observations", "--t=30", "--step", step, "--seed=2", "--set=rate=50")
    epic(*words, "-o", "data.csv")
    total = sum(int(row["cases[north]"]) + int(row["cases[south]"]) for row in epic.rows(*words))
    found = epic.json("fit", "m.epi", "data.csv")
    assert found["estimates"]["rate"]["value"] == pytest.approx(total / 60, rel=1e-5)
    assert found["diagnostics"] == []


def test_they_are_of_the_run_with_the_same_seed(epic):
    epic.write("m.epi", f"{ARRIVALS}every 1: rate ~ lognormal(3, 1)\nobserve y ~ poisson(X)\n")
    words = ("run", "m.epi", "--t=5", "--method=ssa", "--seed=3", "--show=X")
    observed = epic.rows(*words, "--observations")
    assert list(observed[0]) == ["t", "y", "X"]
    assert [row["X"] for row in observed] == [row["X"] for row in epic.rows(*words)]


@pytest.mark.parametrize(
    ("observation", "status", "message"),
    [
        ("", 1, "needs an 'observe'"),
        ('observe y ~ binomial(column("tested"), 0.5)', 1, "column 'tested'"),
        ("observe y ~ poisson(1.5 - t)", 3, "poisson(-0.5) for y"),
        ("observe y = X", 0, "no noise"),
    ],
)
def test_what_cannot_be_made_up_is_named(epic, observation, status, message):
    epic.write("m.epi", f"{ARRIVALS}{observation}\n")
    assert message in epic("run", "m.epi", "--t=3", "--observations", status=status).stderr
