"""bench/regions.epi in vectorised NumPy. Usage: regions_scipy.py METHOD RTOL ATOL"""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

age = np.arange(1, 17)[:, None]
region = np.arange(1, 101)
contacts = 0.4 + 3 * np.exp(-abs(age - age.T) / 1.5) + 0.02 * age.T
people = 5e4 * (1.5 - age / 20) * (1 + 0.5 * np.sin(region))
beta = 0.03 * (1 + 0.2 * np.cos(3 * region))


def rates(_t: float, state: NDArray[np.float64]) -> NDArray[np.float64]:
    susceptible, exposed, infected, recovered = state.reshape(4, 16, -1)
    here = infected / (susceptible + exposed + infected + recovered)
    elsewhere = np.roll(here, 1, axis=1) + np.roll(here, -1, axis=1) + here.mean(axis=1, keepdims=True)
    infection = beta * susceptible * (contacts @ (0.97 * here + 0.01 * elsewhere))
    onset = exposed / 3
    recovery = 0.2 * infected
    return np.concatenate([-infection, infection - onset, onset - recovery, recovery]).ravel()


start = np.zeros((4, *people.shape))
start[2][:, region % 50 == 1] = 10
start[0] = people - start[2]
days = np.arange(366.0)
method, rtol, atol = sys.argv[1], float(sys.argv[2]), float(sys.argv[3])
solution = solve_ivp(rates, (0, 365), start.ravel(), method, days, rtol=rtol, atol=atol)
totals = solution.y.reshape(4, -1, len(days)).sum(axis=1)
np.savetxt(
    sys.stdout, np.column_stack([days, totals[2], totals[3]]), "%.17g", ",", header="t,I,R", comments=""
)
