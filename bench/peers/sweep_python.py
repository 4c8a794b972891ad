"""SIRD's deaths for many values of beta. Usage: sweep_python.py TOOL RTOL COUNT

Each tool is imported only when it is used, so that it pays for its own start alone.
"""

import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

START = [999990.0, 10.0, 0.0, 0.0]


def with_scipy(betas: Any, rtol: float) -> Iterator[float]:
    from scipy.integrate import odeint

    def rates(y: Any, _t: float, beta: float) -> tuple[float, ...]:
        s, i, r, _ = y.tolist()
        infection = beta * s * i / (s + i + r)
        return -infection, infection - 0.11 * i, 0.1 * i, 0.01 * i

    for beta in betas.tolist():
        yield odeint(rates, START, [0, 200], (beta,), rtol=rtol, atol=10 * rtol, mxstep=10000)[-1, 3]


def with_roadrunner(betas: Any, rtol: float) -> Iterator[float]:
    import antimony
    import roadrunner

    antimony.loadAntimonyString("""
        S -> I; beta*S*I/(S + I + R)
        I -> R; 0.1*I
        I -> D; 0.01*I
        S = 999990; I = 10; R = 0; D = 0; beta = 0.3
    """)
    runner = roadrunner.RoadRunner(antimony.getSBMLString())
    runner.integrator.stiff = False
    runner.integrator.relative_tolerance = rtol
    runner.integrator.absolute_tolerance = 10 * rtol
    runner.timeCourseSelections = ["D"]
    for beta in betas.tolist():
        runner.reset()
        runner["beta"] = beta
        yield runner.simulate(0, 200, 2)[-1, 0]


def with_heyoka(betas: Any, rtol: float) -> Iterator[float]:
    import heyoka

    s, i, r, d = heyoka.make_vars("s", "i", "r", "d")
    infection = heyoka.par[0] * s * i / (s + i + r)
    system = [(s, -infection), (i, infection - 0.11 * i), (r, 0.1 * i), (d, 0.01 * i)]
    # Wider than the CPU's vectors, which spreads Python's cost for each call over more sets.
    width = 4 * heyoka.recommended_simd_size()
    start = np.repeat(np.array(START)[:, None], width, axis=1)
    solver = heyoka.taylor_adaptive_batch(system, start, pars=np.zeros((1, width)), tol=rtol)
    for batch in np.resize(betas, (-(-len(betas) // width), width)):
        solver.set_time(0.0)
        solver.state[:] = start
        solver.pars[0] = batch
        solver.propagate_until(200.0)
        yield from solver.state[3].tolist()


def with_numbalsoda(betas: Any, rtol: float) -> Iterable[float]:
    import numba
    from numbalsoda import dop853, lsoda_sig

    def rates(_t: float, y: Any, dy: Any, p: Any) -> None:
        infection = p[0] * y[0] * y[1] / (y[0] + y[1] + y[2])
        dy[0], dy[1], dy[2], dy[3] = -infection, infection - 0.11 * y[1], 0.1 * y[1], 0.01 * y[1]

    compiled = numba.cfunc(lsoda_sig)(rates)
    address, start, times = compiled.address, np.array(START), np.array([0.0, 200.0])

    def sweep(values: Any) -> Any:
        deaths = np.empty(len(values))
        for n in range(len(values)):
            deaths[n] = dop853(address, start, times, values[n : n + 1], rtol, 10 * rtol)[0][-1, 3]
        return deaths

    return list(numba.njit(sweep)(betas))


tool, tolerance, count = sys.argv[1:]
values = np.linspace(0.2, 0.5, int(count))
solve = {
    "SciPy": with_scipy,
    "libRoadRunner": with_roadrunner,
    "heyoka": with_heyoka,
    "numbalsoda": with_numbalsoda,
}[tool]
results = zip(values.tolist(), solve(values, float(tolerance)), strict=False)
print("beta,D")
print("\n".join(f"{beta},{deaths}" for beta, deaths in results))
