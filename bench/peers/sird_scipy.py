"""SIRD with odeint, which is SciPy's quickest solver for a small model."""

import sys
from collections.abc import Sequence

import numpy as np
from scipy.integrate import odeint

BETA, GAMMA, MU = 0.3, 0.1, 0.01


def rates(state: Sequence[float], _t: float) -> list[float]:
    susceptible, infected, recovered, _dead = state
    infection = BETA * susceptible * infected / (susceptible + infected + recovered)
    return [-infection, infection - (GAMMA + MU) * infected, GAMMA * infected, MU * infected]


times = np.arange(201.0)
states = odeint(rates, [999990, 10, 0, 0], times, rtol=1e-9, atol=1e-9)
np.savetxt(sys.stdout, np.column_stack([times, states]), "%.17g", ",", header="t,S,I,R,D", comments="")
