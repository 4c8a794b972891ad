"""Fits the behaviour model to Japan from 20 starts. Prints the best MSE, and the seconds of the fits."""

import csv
import sys
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares

LOWER = np.log([0.1, 1e-8, 0.01, 1e-3, 1e-4])
UPPER = np.log([1, 1e-3, 1e7, 1, 1])

with Path(sys.argv[1]).open(encoding="utf-8-sig") as file:
    totals = [int(row["Cumulative_cases"]) for row in csv.DictReader(file) if row["Country"] == "Japan"]
SHARES = np.array([total for total in totals if total >= 250][:200]) / 125591188
DAYS = np.arange(201.0)


def rates(state: Any, _: float, a: float, k2: float, k3: float, k6: float) -> Sequence[float]:
    ignorant, resisting, exhausted, infected, _recovered = state.tolist()
    return (
        k6 * exhausted - (a + k2) * ignorant * infected,
        k2 * ignorant * infected - k3 * resisting,
        k3 * resisting - (a * infected + k6) * exhausted,
        (a * (ignorant + exhausted) - 0.1) * infected,
        0.1 * infected,
    )


def residuals(logarithms: Any) -> Any:
    a, seed, k2, k3, k6 = np.exp(logarithms).tolist()
    path = odeint(rates, [1 - seed, 0, 0, seed, 0], DAYS, (a, k2, k3, k6), rtol=1e-8, atol=1e-14)
    return (path[1:, 3] + path[1:, 4] - SHARES) / SHARES[-1]


warnings.simplefilter("ignore")
began = time.perf_counter()
starts = np.random.default_rng(0).uniform(LOWER, UPPER, (20, 5))
best = min(least_squares(residuals, start, bounds=(LOWER, UPPER)).cost for start in starts)
print(f"{2 * best * SHARES[-1] ** 2 / len(SHARES)},{time.perf_counter() - began}")
