"""Holds each analytic answer against brute force, on seeded random models."""

import math
import os
import random

import pytest
from conftest import IS_SANITIZED
from generated_models import Generated
from pytest import approx

SEEDS = range(int(os.environ.get("EPIC_GENERATED_MODELS", 10 if IS_SANITIZED else 60)))


def settings(values):
    return ["--set", ", ".join(f"{name} = {value!r}" for name, value in values.items())]


def seed_grows(epic, **values):
    """Whether a trace of infection grows over whole cycles, once it has spread out over the states."""
    words = ["run", "m.epi", "--t", 1500, "--step", 500, "--show", "sum(I)"]
    rows = epic.rows(*words, *settings({"seed": 1e-60, "drift": 0} | values))
    return float(rows[3]["sum(I)"]) > float(rows[2]["sum(I)"])


def check_threshold(epic, r0):
    assert seed_grows(epic, k=1.003 / r0)
    assert not seed_grows(epic, k=0.997 / r0)


def check_attack_rate(epic, model, found):
    if model.demography in ("balanced", "growing") or model.is_seasonal:
        assert found is None
        return
    count = " + ".join(f"final(cumulative({label}))" for label in model.infections)
    (counted,) = epic.json("run", "m.epi", "--t", 30000, "--measure", count)["measures"].values()
    assert found == approx((1 + counted) / sum(model.sizes), rel=1e-4)


def check_herd_immunity(epic, model, result):
    fraction = result["herd_immunity"]["fraction"]
    assert (fraction > 0) == (result["R0"]["value"] > 1)
    assert result["herd_immunity"]["people"] == approx(fraction * sum(model.sizes))
    # With births the immune are replaced, so only a closed population can show it.
    if fraction > 0 and model.demography in ("none", "deaths"):
        assert seed_grows(epic, immune=1 - 1.005 * (1 - fraction))
        assert not seed_grows(epic, immune=1 - 0.995 * (1 - fraction))


def check_formula(epic, model, formula, seed):
    chance = random.Random(-seed)
    for _ in range(2):
        values = {name: value * chance.uniform(0.3, 1.5) for name, value in model.parameters.items()}
        words = ["run", "m.epi", "--t", 0, "--measure", f"{formula}, R0()", *settings(values)]
        given, expected = epic.json(*words)["measures"].values()
        assert given == approx(expected, rel=1e-6)


def check_extinction(epic, expected):
    runs = 500
    words = ["run", "m.epi", "--t", 400, "--step", 400, "--method", "ssa", "--runs", runs, "--seed", 1]
    # The births and deaths of healthy vectors cancel, and would be nearly all the events.
    found = epic.json(*words, "--set=turnover=0")["extinction"]["probability"]
    assert abs(found - expected) <= 0.015 + 3.5 * math.sqrt(expected * (1 - expected) / runs)


@pytest.mark.parametrize("seed", SEEDS)
def test_answers_agree_with_brute_force(epic, seed):
    model = Generated(seed)
    epic.write("m.epi", model.as_reactions())
    result = epic.json("analyze", "m.epi", "--t", 1)
    r0 = result["R0"]["value"]
    assert result["hosts"]["compartments"] == list(model.people)
    assert result["hosts"]["size"] == approx(sum(model.sizes))
    assert ("M" in result["infected"]) == ("M" in model.people)
    check_threshold(epic, r0)
    check_attack_rate(epic, model, result["attack_rate"])
    check_herd_immunity(epic, model, result)
    if result["R0"]["formula"]:
        check_formula(epic, model, result["R0"]["formula"], seed)
    if not model.is_seasonal and not model.has_drift:
        assert result["extinction"], result["reasons"]
    # Near the threshold no number of cases parts minor outbreaks from major ones.
    if result["extinction"] and not 0.9 < r0 < 1.3:
        check_extinction(epic, result["extinction"]["probability"])

    epic.write("equations.epi", model.as_equations())
    again = epic.json("analyze", "equations.epi", "--t", 1)
    assert again["R0"]["value"] == approx(r0)
    assert again["hosts"] == result["hosts"]
    for key in ("attack_rate", "herd_immunity"):
        assert again[key] == (approx(result[key], rel=1e-5) if result[key] else None)
