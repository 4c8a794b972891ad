"""One chain-binomial run of bench/mixing.epi in steps of a quarter day. Prints the final number recovered."""

import sys

import numpy as np

AGES, REGIONS, STEP = 16, 100, 0.25

random = np.random.default_rng(1)
contacts = np.full((AGES, AGES), 0.5) + 3.5 * np.eye(AGES)
travel = np.full((REGIONS, REGIONS), 0.02 / (REGIONS - 1))
np.fill_diagonal(travel, 0.98)
susceptible = np.full((AGES, REGIONS), 5000)
exposed, infected, recovered = (np.zeros_like(susceptible) for _ in range(3))
infected[:, 0] = 5
people = susceptible + infected
for _ in range(round(float(sys.argv[1]) / STEP)):
    force = 0.04 * contacts @ (infected / people) @ travel.T
    infections = random.binomial(susceptible, -np.expm1(-STEP * force))
    onsets = random.binomial(exposed, -np.expm1(-STEP / 3))
    recoveries = random.binomial(infected, -np.expm1(-STEP / 5))
    susceptible -= infections
    exposed += infections - onsets
    infected += onsets - recoveries
    recovered += recoveries
print(recovered.sum())
