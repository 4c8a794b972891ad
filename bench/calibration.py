"""Simulation-based calibration: values from the priors, data from those, and their ranks among the draws."""

import csv
import io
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
NAMES = ("beta", "gamma", "reported")


def draw_poisson(mean: float, generator: random.Random) -> int:
    count, waited = 0, generator.expovariate(1)
    while waited < mean:
        count, waited = count + 1, waited + generator.expovariate(1)
    return count


def new_infections(beta: float, gamma: float, days: int) -> list[float]:
    """By the midpoint rule in small steps, so that the data owe nothing to epic."""
    steps = 200
    s, i = 995.0, 5.0
    found = []
    for _ in range(days):
        before = s
        for _ in range(steps):
            half_s = s - beta * s * i / 2000 / steps
            half_i = i + (beta * s / 1000 - gamma) * i / 2 / steps
            infected = beta * half_s * half_i / 1000 / steps
            s, i = s - infected, i + infected - gamma * half_i / steps
        found.append(before - s)
    return found


def ranks_of_truth(epic: Path, model: Path, seed: int, draws: int) -> list[float]:
    """For each value, the share of its draws that lie below the truth."""
    generator = random.Random(seed)
    gamma = math.nan
    while not 0.2 < gamma < 0.5:
        gamma = generator.gauss(0.3, 0.1)
    beta, reported = generator.lognormvariate(0, 0.25), generator.betavariate(4, 4)
    counts = [draw_poisson(reported * it, generator) for it in new_infections(beta, gamma, 16)]
    flags = [f"--seed={seed}", f"--draws={draws}", "--warmup=100", "--chains=1", "--starts=2", "--threads=1"]
    done = subprocess.run(
        [epic, "sample", model, "-", *flags],
        input="t,cases\n" + "".join(f"{day},{count}\n" for day, count in enumerate(counts, 1)),
        check=True,
        capture_output=True,
        text=True,
    )
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    truth = zip(NAMES, (beta, gamma, reported), strict=True)
    return [sum(float(row[name]) < value for row in rows) / len(rows) for name, value in truth]


def ranks(epic: Path, replicates: int, draws: int) -> dict[str, list[float]]:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        model = Path(folder) / "model.epi"
        model.write_text(MODEL)
        found = list(pool.map(lambda seed: ranks_of_truth(epic, model, seed, draws), range(replicates)))
    return {name: [it[k] for it in found] for k, name in enumerate(NAMES)}


def coverage(shares: list[float], width: float) -> float:
    return sum(abs(it - 0.5) < width / 2 for it in shares) / len(shares)


def unevenness(shares: list[float]) -> float:
    """Pearson's chi-square over ten bins. Uniform ranks stay below 27.9 in 999 trials of 1,000."""
    counts = [sum(min(int(10 * it), 9) == tenth for it in shares) for tenth in range(10)]
    return sum((10 * count - len(shares)) ** 2 / (10 * len(shares)) for count in counts)


def run(epic: Path, report: Report) -> None:
    found = ranks(epic, 1000, 499)
    report.table(
        ["value", "in the 50% interval", "in the 90% interval", "chi-square of the ranks, 9 degrees"],
        [
            [name, f"{coverage(it, 0.5):.1%}", f"{coverage(it, 0.9):.1%}", f"{unevenness(it):.1f}"]
            for name, it in found.items()
        ],
    )
    is_covered = all(0.85 <= coverage(it, 0.9) <= 0.95 for it in found.values())
    report.target("each 90% interval covers the truth 85 to 95% of the time", is_covered)
