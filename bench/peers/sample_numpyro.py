"""Usage: school|seir FILE RTOL.

Prints the least effective sample size, the seconds of sampling and of compiling, and the means.
"""

import sys
import time
from typing import Any

import arviz
import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions, infer

numpyro.enable_x64()
case, path, tolerance = sys.argv[1], sys.argv[2], float(sys.argv[3])
counts = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1].astype(int)


def solve(rates: Any, start: list[Any]) -> Any:
    return diffrax.diffeqsolve(
        diffrax.ODETerm(lambda _, y, __: jnp.stack(rates(*y))),
        diffrax.Tsit5(),
        t0=0,
        t1=len(counts),
        dt0=0.1,
        y0=jnp.array(start, float),
        saveat=diffrax.SaveAt(ts=jnp.arange(len(counts) + 1.0)),
        stepsize_controller=diffrax.PIDController(rtol=tolerance, atol=1e-6),
        adjoint=diffrax.ForwardMode(),
        throw=False,
    ).ys


def school() -> None:
    beta = numpyro.sample("beta", distributions.LogNormal(0, 1))
    gamma = numpyro.sample("gamma", distributions.LogNormal(0, 1))
    states = solve(lambda s, i: [-beta * s * i / 763, beta * s * i / 763 - gamma * i], [762, 1])
    numpyro.sample("counts", distributions.Poisson(states[1:, 1]), obs=counts)


def seir() -> None:
    first = numpyro.sample("I", distributions.LogNormal(3, 1))
    beta = numpyro.sample("beta", distributions.LogNormal(-0.7, 0.5))
    reported = numpyro.sample("reported", distributions.Beta(2, 2))
    size = numpyro.sample("size", distributions.LogNormal(2, 1))
    states = solve(
        lambda s, e, i, _: [-beta * s * i / 1e6, beta * s * i / 1e6 - e / 3, e / 3 - i / 4, e / 3],
        [1e6 - first, 0, first, 0],
    )
    mean = reported * jnp.diff(states[:, 3])
    numpyro.sample("counts", distributions.NegativeBinomial2(mean, size), obs=counts)


model, guess = {
    "school": (school, {"beta": 1.69, "gamma": 0.476}),
    "seir": (seir, {"I": 20.0, "beta": 0.5, "reported": 0.3, "size": 10.0}),
}[case]
kernel = infer.NUTS(
    model, dense_mass=True, forward_mode_differentiation=True, init_strategy=infer.init_to_value(values=guess)
)
warmup, kept = 300, 1000


def chain(state: Any) -> Any:
    def move(now: Any, _: None) -> tuple[Any, Any]:
        after = kernel.sample(now, (), {})
        return after, after.z

    points = jax.lax.scan(move, state, None, warmup + kept)[1]
    return {name: distributions.biject_to(supports[name])(it[warmup:]) for name, it in points.items()}


unit, positive = distributions.constraints.unit_interval, distributions.constraints.positive
supports = {name: unit if name == "reported" else positive for name in guess}
start = time.perf_counter()
state = kernel.init(jax.random.PRNGKey(0), warmup, None, (), {})
compiled = jax.jit(chain).lower(state).compile()
ready = time.perf_counter()
chains = [jax.device_get(compiled(state._replace(rng_key=jax.random.PRNGKey(seed)))) for seed in range(4)]
done = time.perf_counter()
draws = [np.array([it[name] for it in chains]) for name in guess]
print(min(map(arviz.ess, draws)), done - ready, ready - start, *(it.mean() for it in draws), sep=",")
