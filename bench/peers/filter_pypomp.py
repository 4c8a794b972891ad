"""pypomp's particle filter. Usage: filter_pypomp.py PARTICLES FILTERS school|measles CASES.csv

Prints the seconds that one filter takes once it is compiled, and the mean log-likelihood.
"""

import sys
import time
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

jax.config.update("jax_enable_x64", sys.argv[3] == "measles")

import pypomp  # noqa: E402
from pypomp.models import UKMeasles  # noqa: E402
from pypomp.random.binom import fast_binomial  # noqa: E402

Values = dict[str, Any]


# pypomp tells the arguments by their names.
def rinit(theta_: Values, key: Any, covars: Any, t0: float) -> Values:
    return {"S": 762.0, "I": 1.0}


def rproc(X_: Values, theta_: Values, key: Any, covars: Any, t: float, dt: float) -> Values:
    hazards = jnp.array([theta_["beta"] * X_["I"] / 763, theta_["gamma"]])
    moves = fast_binomial(key, jnp.array([X_["S"], X_["I"]]), -jnp.expm1(-hazards * dt))
    return {"S": X_["S"] - moves[0], "I": X_["I"] + moves[0] - moves[1]}


def dmeas(Y_: Values, X_: Values, theta_: Values, covars: Any, t: float) -> Any:
    return jax.scipy.stats.poisson.logpmf(Y_["in_bed"], 0.95 * X_["I"] + 1e-6)


def school(cases: pd.DataFrame) -> Any:
    counts = pd.DataFrame({"in_bed": cases.iloc[:, -1].to_numpy(float)}, index=np.arange(1.0, 15.0))
    values = pypomp.PompParameters({"beta": 1.8, "gamma": 0.48})
    return pypomp.Pomp(counts, values, ["S", "I"], 0.0, rinit, rproc, dmeas=dmeas, nstep=12)


def measles(cases: pd.DataFrame) -> Any:
    values = UKMeasles.AK_mles()["London"].to_dict() | {"mu": 0.02, "alpha": 0.976}
    model = UKMeasles.pomp("London", pypomp.PompParameters(values), model="001")
    model.ys.iloc[:, 0] = cases["cases"].to_numpy()
    return model


def main() -> None:
    particles, filters = int(sys.argv[1]), int(sys.argv[2])
    model = {"school": school, "measles": measles}[sys.argv[3]](pd.read_csv(sys.argv[4], comment="#"))
    seconds, heights = [], []
    for seed in range(filters + 1):
        start = time.perf_counter()
        model.pfilter(J=particles, key=jax.random.key(seed))
        seconds.append(time.perf_counter() - start)
        heights.append(float(model.results()["logLik"].iloc[0]))
    print(f"{np.median(seconds[1:])},{np.mean(heights)}")


main()
