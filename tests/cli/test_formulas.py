"""A formula for R0 holds at all values of the parameters, or is left out."""

import pytest
from known_answers import SIR, VITAL, analysed
from pytest import approx

STAGES = (
    "compartment S = 99, I = 1, R\nparam k = 3, b = 0.01, mu = 0.05, T = 8\nS -> I @ b*S*I\nI -> @ mu*I\n"
)


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        ("formula_logistic_host", "K*beta/alpha"),
        ("formula_huge_constants", "beta*(700 + 299*sigma)/(999*gamma)"),
        ("r0_vaccination_campaign", "beta/gamma"),
        ("r0_growing_population", "beta/(gamma + mu)"),
        ("r0_seasonal_contact", "beta/gamma"),
        # Births happen to equal deaths.
        (
            SIR + "param b = 0.02, a = 0.02\n-> S @ b*(S + I + R)\nS -> @ a*S\nI -> @ a*I\nR -> @ a*R",
            "beta/(gamma + a)",
        ),
        ("r0_seasonal_vector", None),
        ("r0_pulse_vaccination", None),
        (
            SIR.replace("beta*S", "beta*(1 + cos(2*pi*start/365)/2)*S") + "param start = 40",
            "0.5*beta*(2 + cos(2*pi*start/365))/gamma",
        ),
        (
            SIR.replace("beta*S", "0.123456789012*1.987654321098*beta*S"),
            "0.123456789012*1.987654321098*beta/gamma",
        ),
        (SIR.replace("gamma*I", "(gamma + 1/14)*I"), "beta/(1/14 + gamma)"),
        # The formula would differ with the number of stages.
        (STAGES + "I -> R after erlang(k, T)", None),
    ],
)
def test_formula(epic, model, formula):
    result = analysed(epic, model)["R0"]
    assert result["formula"] == formula


@pytest.mark.parametrize(
    ("model", "values", "r0"),
    [
        (
            SIR.replace("beta*S", "(if masks > 0.9 then beta/2 else beta)*S") + "param masks = 0.001",
            "masks=1",
            1.5,
        ),
        (
            SIR.replace("beta*S", "(if closed == 1 then beta/2 else beta)*S") + "param closed = 0",
            "closed=1",
            1.5,
        ),
        (SIR.replace("beta*S", "beta*min(S, cap)") + "param cap = 1e9", "cap=5000", 1.5),
        (SIR + "compartment V\nparam nu = 0, w = 0.01\nS -> V @ nu*S\nV -> S @ w*V", "nu=0.02", 1),
        (VITAL + "param nu = 0\nS -> R @ nu*S", "nu=0.003", 0.3 / 0.101 / 4),
        (
            "param p = 0.3, beta = 0.3, gamma = 0.1\ncompartment S = 1000*(1 - p), P = 1000*p - I, I = 100\n"
            "S -> I @ beta*S*I/1000\nP -> I @ beta*P*I/2000\nI -> @ gamma*I",
            "p=0.55",
            2.25,
        ),
        (
            "compartment S = 500, I = 1\nparam r = 0.1, K = 900, mu = 0.02, b = 0.001, g = 0.2\n"
            "-> S @ r*S*(1 - (S + I)/K)\nS -> @ mu*S\nS -> I @ b*S*I\nI -> @ g*I",
            "mu=0.05,K=2000",
            5,
        ),
    ],
)
def test_formula_holds_far_from_the_present_values(epic, model, values, r0):
    formula = analysed(epic, model)["R0"]["formula"]
    measures = epic.json("run", "m.epi", "--t", 0, "--set", values, "--measure", formula)["measures"]
    assert list(measures.values()) == [approx(r0)]
