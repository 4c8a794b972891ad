"""Simulation-based calibration: values from the priors, data from those, and their ranks among the draws."""

import csv
import io
import itertools
import math
import os
import random
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench.report import Report

MODEL = """
compartment S = 995, I = 5, R
param beta = 1 ~ lognormal(0, 0.25), gamma = 0.3 in 0.2..0.5 ~ normal(0.3, 0.1), reported = 0.5 ~ beta(4, 4)
infection: S -> I @ beta*S*I/1000
recovery:  I -> R @ gamma*I
observe cases ~ poisson(reported*incidence(infection))
"""
DRIFTING_MODEL = """
compartment S = 19900, I = 100, R
param beta = 0.22 ~ lognormal(-1.5, 0.1), sigma = 0.1 ~ lognormal(-2.3, 0.5)
variable x = 0
every 7: x ~ normal(x, sigma)
infection: S -> I @ beta*exp(x)*S*I/20000
recovery:  I -> R @ 0.2*I
observe cases ~ poisson(0.3*incidence(infection))
"""

# The true values, and the count at each time.
Trial = tuple[dict[str, float], dict[int, int]]


def draw_poisson(mean: float, generator: random.Random) -> int:
    count, waited = 0, generator.expovariate(1)
    while waited < mean:
        count, waited = count + 1, waited + generator.expovariate(1)
    return count


def new_infections(daily_betas: list[float], gamma: float, population: float, infected: float) -> list[float]:
    """By the midpoint rule in small steps, so that the data owe nothing to epic."""
    steps = 200
    s, i = population - infected, infected
    found = []
    for beta in daily_betas:
        before = s
        for _ in range(steps):
            half_s = s - beta * s * i / (2 * population) / steps
            half_i = i + (beta * s / population - gamma) * i / 2 / steps
            infected = beta * half_s * half_i / population / steps
            s, i = s - infected, i + infected - gamma * half_i / steps
        found.append(before - s)
    return found


def constant_trial(generator: random.Random) -> Trial:
    gamma = math.nan
    while not 0.2 < gamma < 0.5:
        gamma = generator.gauss(0.3, 0.1)
    beta, reported = generator.lognormvariate(0, 0.25), generator.betavariate(4, 4)
    means = new_infections([beta] * 16, gamma, 1000, 5)
    counts = {day: draw_poisson(reported * it, generator) for day, it in enumerate(means, 1)}
    return {"beta": beta, "gamma": gamma, "reported": reported}, counts


def drifting_trial(generator: random.Random) -> Trial:
    weeks = 16
    beta, sigma = generator.lognormvariate(-1.5, 0.1), generator.lognormvariate(-2.3, 0.5)
    walk = list(itertools.accumulate((generator.gauss(0, sigma) for _ in range(weeks - 1)), initial=0.0))
    daily = new_infections([beta * math.exp(x) for x in walk for _ in range(7)], 0.2, 20_000, 100)
    counts = {7 * k + 7: draw_poisson(0.3 * sum(daily[7 * k : 7 * k + 7]), generator) for k in range(weeks)}
    return {"beta": beta, "sigma": sigma} | {f"x@{7 * k}": walk[k] for k in (1, 8, 15)}, counts


def ranks_of_truth(epic: Path, model: Path, trial: Trial, seed: int, draws: int) -> dict[str, float]:
    """For each value, the share of its draws that lie below the truth."""
    truth, counts = trial
    flags = [f"--seed={seed}", f"--draws={draws}", "--warmup=100", "--chains=1", "--starts=2", "--threads=1"]
    done = subprocess.run(
        [epic, "sample", model, "-", *flags],
        input="t,cases\n" + "".join(f"{day},{count}\n" for day, count in counts.items()),
        check=True,
        capture_output=True,
        text=True,
    )
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    return {name: sum(float(row[name]) < value for row in rows) / len(rows) for name, value in truth.items()}


def ranks(epic: Path, replicates: int, draws: int, drifts: bool = False) -> dict[str, list[float]]:
    text, make_trial = (DRIFTING_MODEL, drifting_trial) if drifts else (MODEL, constant_trial)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        model = Path(folder) / "model.epi"
        model.write_text(text)

        def replicate(seed: int) -> dict[str, float]:
            return ranks_of_truth(epic, model, make_trial(random.Random(seed)), seed, draws)

        found = list(pool.map(replicate, range(replicates)))
    return {name: [it[name] for it in found] for name in found[0]}


def coverage(shares: list[float], width: float) -> float:
    return sum(abs(it - 0.5) < width / 2 for it in shares) / len(shares)


def unevenness(shares: list[float]) -> float:
    """Pearson's chi-square over ten bins. Uniform ranks stay below 27.9 in 999 trials of 1,000."""
    counts = [sum(min(int(10 * it), 9) == tenth for it in shares) for tenth in range(10)]
    return sum((10 * count - len(shares)) ** 2 / (10 * len(shares)) for count in counts)


def report_ranks(found: dict[str, list[float]], report: Report) -> None:
    report.table(
        ["value", "in the 50% interval", "in the 90% interval", "chi-square of the ranks, 9 degrees"],
        [
            [name, f"{coverage(it, 0.5):.1%}", f"{coverage(it, 0.9):.1%}", f"{unevenness(it):.1f}"]
            for name, it in found.items()
        ],
    )
    is_covered = all(0.85 <= coverage(it, 0.9) <= 0.95 for it in found.values())
    report.target("each 90% interval covers the truth 85 to 95% of the time", is_covered)


def run(epic: Path, report: Report) -> None:
    report_ranks(ranks(epic, 1000, 499), report)


def run_drifting(epic: Path, report: Report) -> None:
    report_ranks(ranks(epic, 1000, 299, drifts=True), report)
