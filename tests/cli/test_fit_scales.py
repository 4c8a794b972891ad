"""Fits whose optimum lies many decades from their start and their bounds."""

import math

import pytest
from conftest import ROOT
from pytest import approx

TINY = [ROOT / "tests/faults/answers" / f"fit_tiny_beta.{it}" for it in ("epi", "csv")]
RATE, DAYS = 0.4, range(1, 46)


def ever_ill(people, t):
    """The logistic curve of an SI epidemic from ten cases."""
    return people / (1 + (people / 10 - 1) * math.exp(-RATE * t))


def write_si(epic, people, observation="= rho*incidence(infection)", reported=1):
    epic.write(
        "m.epi",
        f"compartment S = {people} - I, I = 10\nparam beta = 0.01, rho = 1, size = 5\n"
        f"infection: S -> I @ beta*S*I\nobserve y {observation}",
    )
    rows = (f"{t},{round(reported * (ever_ill(people, t) - ever_ill(people, t - 1)))}\n" for t in DAYS)
    epic.write("a.csv", "t,y\n" + "".join(rows))


def values_in(found):
    return {name: it["value"] for name, it in found["estimates"].items()}


@pytest.mark.parametrize("starts", [1, 20])
@pytest.mark.parametrize("flags", [[], ["--set=beta=0"], ["--scenario=counts"]])
def test_a_mass_action_beta(epic, flags, starts):
    found = epic.json("fit", *TINY, "--estimate=beta=0..0.1", f"--starts={starts}", *flags)
    assert values_in(found) == approx({"beta": 1e-8}, rel=1e-5, abs=0)
    assert found["converged"] and found["estimates"]["beta"]["identifiable"]
    assert found["sse"] < 7 or "--scenario=counts" in flags


@pytest.mark.parametrize(
    ("people", "bounds", "start"),
    [(1e5, "=0..1", 1), (8e9, "=0..10", 0), (1e7, "=1e-20..1", 1e-19), (1e7, "", 0.5), (1e12, "=0..", 0)],
)
def test_any_scale_and_bounds(epic, people, bounds, start):
    write_si(epic, people)
    found = epic.json(
        "fit", "m.epi", "a.csv", f"--estimate=beta{bounds}", f"--set=beta={start}", "--starts=1"
    )
    assert found["converged"] and values_in(found)["beta"] * people == approx(RATE, rel=1e-4)


@pytest.mark.parametrize(
    "observation",
    [
        "poisson(incidence(infection))",
        "negbin(incidence(infection), 10)",
        "normal(incidence(infection), 100)",
        "lognormal(log(incidence(infection)), 0.1)",
        "binomial(1e7, incidence(infection)/1e7)",
    ],
)
def test_each_family(epic, observation):
    write_si(epic, 1e7, f"~ {observation}")
    found = epic.json("fit", "m.epi", "a.csv", "--estimate=beta=0..1", "--starts=1")
    assert found["converged"] and values_in(found)["beta"] * 1e7 == approx(RATE, rel=1e-3)


def test_several_values_at_once(epic):
    write_si(epic, 1e7, reported=0.2)
    found = epic.json("fit", "m.epi", "a.csv", "--estimate=beta=0..1,rho=0..1,I=0..1e6", "--set=I=1e4")
    assert found["converged"]
    assert values_in(found) == approx({"beta": RATE / 1e7, "rho": 0.2, "I": 10}, rel=1e-3, abs=0)


def test_a_profile_of_a_tiny_rate(epic):
    """For a count of 1 with mean m, the ends are the roots of m - 1 - log(m) = 3.84146/2."""
    epic.write(
        "m.epi", "compartment A\nparam k = 0.01\ngain: -> A @ 1e12*k\nobserve y ~ poisson(incidence(gain))"
    )
    epic.write("a.csv", "t,y\n1,1\n")
    k = epic.json("fit", "m.epi", "a.csv", "--estimate=k=0..1", "--profile")["estimates"]["k"]
    assert [1e12 * k[it] for it in ("lower", "value", "upper")] == approx([0.057059, 1, 4.40302], rel=1e-3)


@pytest.mark.parametrize("bounds", ["1e-4..0.1", "0..1e-16"])
def test_bounds_that_hold_only_a_plateau_give_no_optimum(epic, bounds):
    found = epic.json("fit", *TINY, f"--estimate=beta={bounds}", "--starts=3")
    assert not found["converged"]
    assert any("plateau" in it["message"] for it in found["diagnostics"])


def test_draws_and_forecasts_start_from_the_optimum(epic):
    write_si(epic, 1e7, "~ poisson(incidence(infection))")
    found = epic.json("forecast", "m.epi", "a.csv", "--estimate=beta=0..0.1", "--holdout=15", "--seed=1")
    assert found["trusted"] and found["posterior"]["beta"]["median"] * 1e7 == approx(RATE, rel=1e-4)
    assert [it["q025"] < it["observed"] < it["q975"] for it in found["forecast"]["y"]] == [True] * 15
