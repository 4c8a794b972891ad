"""What the tests of `epic analyze` share: their inputs, and closed forms."""

import math
from pathlib import Path

FAULTS = Path(__file__).parents[1] / "faults" / "answers"

SIR = """
compartment S = 9990, I = 10, R
param beta = 0.3, gamma = 0.1
infection: S -> I @ beta*S*I/10000
recovery: I -> R @ gamma*I
"""
VITAL = SIR + "param mu = 0.001\n-> S @ mu*10000\nS -> @ mu*S\nI -> @ mu*I\nR -> @ mu*R\n"


def path_of(epic, model):
    """A model is the name of a file of faults, or else its text."""
    if "\n" not in model:
        return FAULTS / f"{model}.epi"
    epic.write("m.epi", model)
    return "m.epi"


def analysed(epic, model, *flags):
    result = epic.json("analyze", path_of(epic, model), *flags)
    assert {key for key, value in result.items() if value is None} == set(result["reasons"])
    return result


def root(function, low, high, halvings=60):
    is_positive_below = function(low) > 0
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if (function(middle) > 0) == is_positive_below else (low, middle)
    return low


def escaping(susceptible, infected, number):
    """The share never infected, where each case infects `number` in a wholly susceptible population."""
    return root(
        lambda s: math.log(susceptible / s) - number * (infected + susceptible - s), 1e-9, susceptible
    )
