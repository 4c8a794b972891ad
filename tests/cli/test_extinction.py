"""Early extinction by the branching process and by stochastic runs, against closed forms."""

import math

import pytest
from known_answers import SIR, analysed, path_of, root
from pytest import approx

ONE = SIR.replace("9990, I = 10", "9999, I = 1")
VILLAGE = """
index p = village, city
param n[p] = [1000, 1e6]
compartment S[p] = n[p] - I[p], I[p] = [1, 0], R[p]
[a in p]: S[a] -> I[a] @ (0.3*I[a] + 1e-8*sum(I))*S[a]/n[a]
[p]: I[p] -> R[p] @ 0.1*I[p]
"""
# A case infects 200 mosquitoes, and one mosquito in 80 infects a person.
MANY_BITES = """
compartment Sh = 4999, Ih = 1, Rh, Sv = 20000, Iv
Sh -> Ih @ 0.00125*Iv*Sh/5000
Ih -> Rh @ 0.2*Ih
Sv -> Iv @ 40*Ih*Sv/20000
Iv -> Sv @ 0.1*Iv
"""


@pytest.mark.parametrize(
    ("model", "probability"),
    [
        ("extinction_host_vector", 0.5),
        ("extinction_two_patches", 1 / 3),
        ("extinction_animal_reservoir", 1 / 3),
        ("extinction_water_reservoir", 1 / 3),
        (VILLAGE, 1 / 3),
        (MANY_BITES, (1 + 1 / 80) / (1 / 80 * (1 + 200))),
        (ONE.replace("9999, I = 1", "9998, I = 2"), 1 / 9),
        (
            ONE.replace("@ gamma*I", "after erlang(4, 10)"),
            root(lambda q: (1 + 0.75 * (1 - q)) ** -4 - q, 0, 0.9),
        ),
        (ONE + "compartment M\nS -> M @ 99*beta*S*I/10000\nM -> R @ M\nat 0: S = 99999, beta = 0.03", 1 / 3),
        (ONE.replace("S -> I @", "S -> I + C @") + "compartment C = 1", 1 / 3),
        (SIR.replace("9990, I = 10", "10000, I") + "at 0: S = S - 1, I = 1", 1 / 3),
    ],
)
def test_branching_and_runs_agree_with_the_closed_form(epic, model, probability):
    assert analysed(epic, model, "--t", 1)["extinction"] == approx({"probability": probability}, rel=1e-4)
    runs = 600
    words = ["--t", 1000, "--step", 1000, "--method", "ssa", "--runs", runs, "--seed", 1]
    found = epic.json("run", path_of(epic, model), *words)["extinction"]["probability"]
    assert found == approx(probability, abs=4 * math.sqrt(probability * (1 - probability) / runs))


def test_each_group_has_its_limit(epic):
    words = ["run", path_of(epic, VILLAGE), "--t", 1, "--method", "ssa", "--runs", 2]
    extinction = epic.json(*words)["extinction"]
    assert extinction["case_limit"] == math.ceil(1001000 ** (2 / 3))
    assert extinction["case_limits"] == {"S[village]": 100, "S[city]": 10000}
    assert "100 from S[village]" in epic(*words).stderr


@pytest.mark.parametrize("beta", [0.05, 0.1, 0.1001])
def test_branching_near_the_threshold(epic, beta):
    result = analysed(epic, ONE, "--set", f"beta={beta}", "--t", 1)
    assert result["extinction"]["probability"] == approx(min(1, 0.1 / beta), rel=1e-7)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (SIR.replace("I = 10", "I = 0.5"), "not whole numbers"),
        (SIR.replace("I = 10", "I"), "nobody is infected"),
        ("compartment S = 99, I = 1\nS' = -S*I\nI' = S*I - I", "equations do not say"),
        (ONE + "at 3: beta = 0.12", "rates change"),
        (ONE.replace("beta*S", "beta*(1 + cos(2*pi*t/20))*S"), "rates change"),
        (ONE + "at 9: I = I + 1", "adds or removes cases"),
    ],
)
def test_branching_says_why_it_does_not_apply(epic, model, reason):
    assert reason in analysed(epic, model, "--t", 1)["reasons"]["extinction"]


@pytest.mark.parametrize(
    ("cases", "contact"),
    [
        (100, "(if t < 60 then 0.05 else 0.4)"),
        (10, "0.2*(1 - 0.9*cos(2*pi*t/365))"),
        (1, "(if t < 20 then 0.1 else 0.3)"),
        (1, "0.1*(1 + 0.8*sin(2*pi*t/365))"),
    ],
)
def test_cases_that_dwindle_may_outlast_the_low_rates(epic, cases, contact):
    model = f"compartment S = 1e4 - I, I = {cases}, R\nS -> I @ {contact}*S*I/1e4\nI -> R @ 0.1*I"
    assert "rates change" in analysed(epic, model, "--t", 1)["reasons"]["extinction"]
    late = model.replace(contact, "(if t < 900 then 0.05 else 0.4)")
    assert analysed(epic, late, "--t", 1)["extinction"]["probability"] == 1


def test_an_outbreak_among_implied_susceptibles_is_no_early_extinction(epic):
    epic.write("m.epi", "compartment I = 1, R\n-> I @ 0.3*I*(1000 - I - R)/1000\nI -> R @ 0.1*I")
    found = epic.json("run", "m.epi", "--t=1000", "--step=1000", "--method=ssa", "--runs=2000", "--seed=1")
    assert found["extinction"]["case_limit"] == 100
    assert found["extinction"]["probability"] == approx(1 / 3, abs=0.035)
