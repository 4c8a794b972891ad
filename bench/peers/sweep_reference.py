"""The true answers of the sweeps, by DOP853 at a tolerance of 1e-13. Usage: sweep_reference.py JOB COUNT"""

import sys
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp


def sird(_t: float, y: Any, beta: float) -> list[float]:
    s, i, r, _ = y
    infection = beta * s * i / (s + i + r)
    return [-infection, infection - 0.11 * i, 0.1 * i, 0.01 * i]


def behaviour(_t: float, y: Any, a: float) -> list[float]:
    ignorant, resisting, exhausted, i, _ = y
    return [
        exhausted / 100 - (a + 1) * ignorant * i,
        ignorant * i - resisting / 50,
        resisting / 50 - a * exhausted * i - exhausted / 100,
        a * (ignorant + exhausted) * i - 0.1 * i,
        0.1 * i,
    ]


def seasonal(t: float, y: Any, beta: float) -> list[float]:
    s, e, i, r = y
    infection = beta * (1 + 0.2 * np.cos(2 * np.pi * t / 365)) * s * i / sum(y)
    return [r / 365 - infection, infection - 0.2 * e, 0.2 * e - 0.1 * i, 0.1 * i - r / 365]


job, count = sys.argv[1:]
rates, end, start = {
    "behaviour": (behaviour, 600, [1 - 2.02e-6 - 7.4e-7, 0, 0, 2.02e-6, 7.4e-7]),
    "seasonal": (seasonal, 730, [999990, 0, 10, 0]),
}.get(job, (sird, 200, [999990, 10, 0, 0]))
crest = (lambda t, y, beta: sird(t, y, beta)[1]) if job == "peak" else None
print("value,measure")
for value in np.linspace(0.2, 0.5, int(count)):
    run = solve_ivp(rates, (0, end), start, "DOP853", args=(value,), rtol=1e-13, atol=1e-22, events=crest)
    print(f"{value},{run.y_events[0][0, 1] if crest else run.y[-1, -1]}")
