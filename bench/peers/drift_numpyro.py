"""Usage: COUNT ...

Samples the model of bench/drift.epi. Prints the least effective sample size, the seconds of sampling and of
compiling, the divergences, and then the mean and standard deviation of R0, sigma, size, I and each step.
"""

import sys
import time
from typing import Any

import arviz
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions, infer
from scipy import optimize

numpyro.enable_x64()
counts = np.array(sys.argv[1:], int)
POPULATION, STEPS_A_WEEK, WARMUP, KEPT = 1.26e8, 4, 300, 1000


def week(state: Any, beta: Any) -> tuple[Any, Any]:
    def rates(y: Any) -> Any:
        infection, onset = beta * y[0] * y[2] / POPULATION, y[1] / 3
        return jnp.stack([-infection, infection - onset, onset - y[2] / 4, onset])

    def step(y: Any, _: None) -> tuple[Any, None]:
        h = 7 / STEPS_A_WEEK
        a = rates(y)
        b = rates(y + h / 2 * a)
        c = rates(y + h / 2 * b)
        return y + h / 6 * (a + 2 * b + 2 * c + rates(y + h * c)), None

    after = jax.lax.scan(step, state.at[3].set(0), None, STEPS_A_WEEK)[0]
    return after, after[3]


def energy(point: Any) -> Any:
    """The point holds the logarithms of the four parameters, and then the centred walk."""
    r0, sigma, size, first = jnp.exp(point[:4])
    walk = jnp.concatenate([jnp.zeros(1), point[4:]])
    start = jnp.array([POPULATION, 0.75 * first, first, 0])
    onsets = jax.lax.scan(week, start, r0 * jnp.exp(walk[:-1]) / 4)[1]
    return -(
        distributions.Normal(0, 0.3).log_prob(point[0])
        + distributions.Exponential(10).log_prob(sigma)
        + point[1]
        + distributions.Normal(3, 1).log_prob(point[2])
        + distributions.Normal(np.log(5e4), 1).log_prob(point[3])
        + distributions.Normal(0, sigma).log_prob(jnp.diff(walk)).sum()
        + distributions.NegativeBinomial2(0.3 * onsets, size).log_prob(counts).sum()
    )


def guess() -> Any:
    """From the growth of the counts."""
    growth = np.gradient(np.log(counts)) / 7
    walk = np.log((1 + 3 * growth) * (1 + 4 * growth))
    return np.concatenate([np.log([1, 0.2, 20, 5e4]), walk[1:], walk[-1:]])


slope = jax.jit(jax.value_and_grad(energy))
mode = optimize.minimize(slope, guess(), jac=True, method="BFGS").x
metric = np.linalg.inv(jax.jit(jax.hessian(energy))(mode))
kernel = infer.NUTS(potential_fn=energy, dense_mass=True, inverse_mass_matrix=metric, adapt_mass_matrix=False)


def chain(state: Any) -> Any:
    def move(now: Any, _: None) -> tuple[Any, Any]:
        after = kernel.sample(now, (), {})
        return after, (after.z, after.diverging)

    return [it[WARMUP:] for it in jax.lax.scan(move, state, None, WARMUP + KEPT)[1]]


start = time.perf_counter()
state = kernel.init(jax.random.PRNGKey(0), WARMUP, jnp.array(mode), (), {})
compiled = jax.jit(chain).lower(state).compile()
ready = time.perf_counter()
chains = [jax.device_get(compiled(state._replace(rng_key=jax.random.PRNGKey(seed)))) for seed in range(4)]
done = time.perf_counter()
draws = np.array([points for points, _ in chains]).transpose(2, 0, 1)
draws[:4] = np.exp(draws[:4])
divergences = sum(diverged.sum() for _, diverged in chains)
moments = [value for it in draws for value in (it.mean(), it.std())]
print(min(map(arviz.ess, draws)), done - ready, ready - start, divergences, *moments, sep=",")
