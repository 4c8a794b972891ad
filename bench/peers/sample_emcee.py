"""Usage: school|seir FILE RTOL. Prints the least effective sample size, the seconds, and the means."""

import sys
import time
from typing import Any

import emcee
import numpy as np
from scipy.integrate import odeint
from scipy.optimize import minimize
from scipy.special import expit, gammaln

case, path, tolerance = sys.argv[1], sys.argv[2], float(sys.argv[3])
counts = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1]
times = np.arange(len(counts) + 1.0)


def sir(y: Any, _: float, beta: float, gamma: float) -> tuple[float, ...]:
    s, i = y.tolist()
    infection = beta * s * i / 763
    return -infection, infection - gamma * i


def seir(y: Any, _: float, beta: float) -> tuple[float, ...]:
    s, e, i, _ = y.tolist()
    infection = beta * s * i / 1e6
    return -infection, infection - e / 3, e / 3 - i / 4, e / 3


def school_density(u: Any) -> float:
    mean = odeint(sir, [762, 1], times, tuple(np.exp(u).tolist()), rtol=tolerance, atol=1e-6)[1:, 1]
    return float(np.sum(counts * np.log(mean) - mean) - u @ u / 2)


def seir_density(u: Any) -> float:
    first, beta, reported, size = seir_values(u).tolist()
    onsets = odeint(seir, [1e6 - first, 0, first, 0], times, (beta,), rtol=tolerance, atol=1e-6)[:, 3]
    mean = reported * np.diff(onsets)
    terms = gammaln(counts + size) - (counts + size) * np.log(mean + size) + counts * np.log(mean)
    priors = -((u[0] - 3) ** 2 + ((u[1] + 0.7) / 0.5) ** 2 + (u[3] - 2) ** 2) / 2
    shared = len(counts) * (size * np.log(size) - gammaln(size))
    return float(terms.sum() + shared + priors + 2 * np.log(reported * (1 - reported)))


def seir_values(u: Any) -> Any:
    return np.array([np.exp(u[0]), np.exp(u[1]), expit(u[2]), np.exp(u[3])])


density = school_density if case == "school" else seir_density
values: Any = np.exp if case == "school" else seir_values
guess = [0.4, -0.7] if case == "school" else [3, -0.7, -0.8, 2.3]
optimum = minimize(lambda u: -density(u), guess, method="Nelder-Mead").x
np.random.seed(1)
walkers, warmup, steps = 16, 300, 3000
start = time.perf_counter()
sampler = emcee.EnsembleSampler(walkers, len(optimum), density)
sampler.run_mcmc(optimum + 3e-3 * np.random.randn(walkers, len(optimum)), warmup + steps)
seconds = time.perf_counter() - start
effective = walkers * steps / max(sampler.get_autocorr_time(discard=warmup, tol=0))
print(effective, seconds, *values(sampler.get_chain(discard=warmup, flat=True).T).mean(axis=1), sep=",")
