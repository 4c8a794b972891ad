"""Rt of made-up outbreaks with delayed reports and weekday effects, against EpiEstim."""

import json
import math
import random
import statistics
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from bench import measure
from bench.calibration import draw_poisson
from bench.measure import PEERS, Command
from bench.report import Report

# Mean days, as in the bundled model `rt`.
LATENT, INFECTIOUS, DELAY = 3, 2.5, 5
WEEKDAY_EFFECTS = (1.3, 1.2, 1.1, 1.1, 1.0, 0.7, 0.6)
DAYS, LEAD_IN, EACH_SHAPE = 120, 30, 10
SHIFTS = range(6, 16)
SCORED_DAYS = range(15, DAYS - max(SHIFTS) + 1)
HIGHEST_R = 2

Curve = Callable[[float], float]
# For each day, the 5%, 50% and 95% quantiles.
Bands = dict[int, tuple[float, float, float]]


def waves(generator: random.Random) -> Curve:
    period, phase = generator.uniform(50, 90), generator.uniform(0, math.tau)
    return lambda t: math.exp(0.3 * math.sin(math.tau * t / period + phase))


def steps(generator: random.Random) -> Curve:
    closed, opened = generator.uniform(30, 45), generator.uniform(70, 85)
    return lambda t: 1.3 if t < closed else 0.75 if t < opened else 1.15


def decline(generator: random.Random) -> Curve:
    middle = generator.uniform(35, 55)
    return lambda t: 0.8 + 0.55 / (1 + math.exp((t - middle) / 8))


def wander(generator: random.Random) -> Curve:
    logs = [0.0]
    for _ in range(DAYS):
        logs.append(0.95 * logs[-1] + generator.gauss(0, 0.05))
    return lambda t: min(math.exp(logs[int(t)]), HIGHEST_R)


SHAPES = {"waves": waves, "sudden steps": steps, "slow decline": decline, "daily random walk": wander}


@dataclass
class Outbreak:
    shape: str
    rt: Curve
    counts: list[int]


def simulate(shape: str, seed: int) -> Outbreak:
    """A branching process, person by person, so that the data owe nothing to epic. R is 1 before day 0."""
    generator = random.Random(f"{shape} {seed}")
    rt = SHAPES[shape](generator)
    due = [0] * DAYS
    infections = [float(-LEAD_IN)] * 1000
    while infections:
        onset = infections.pop() + generator.expovariate(1 / LATENT)
        if 0 <= (reported := onset + generator.gammavariate(2, DELAY / 2)) < DAYS:
            due[int(reported)] += 1
        t, end = onset, min(onset + generator.expovariate(1 / INFECTIOUS), DAYS)
        while (t := t + generator.expovariate(HIGHEST_R / INFECTIOUS)) < end:
            if generator.uniform(0, HIGHEST_R) < (rt(t) if t >= 0 else 1):
                infections.append(t)
    means = (0.5 * it * WEEKDAY_EFFECTS[(day + seed) % 7] for day, it in enumerate(due))
    counts = [draw_poisson(it * generator.gammavariate(50, 1 / 50), generator) for it in means]
    return Outbreak(shape, rt, counts)


def generation_time() -> list[float]:
    """The chance of each whole number of days between two infections. EpiEstim allows none on day 0."""
    weights = [0.0] * 61
    for hundredth in range(6000):
        t = (hundredth + 0.5) / 100
        mass = (math.exp(-t / LATENT) - math.exp(-t / INFECTIOUS)) / (LATENT - INFECTIOUS) / 100
        weights[max(int(t), 1)] += mass * (1 - t % 1)
        weights[int(t) + 1] += mass * (t % 1)
    return weights


def by_epiestim(outbreaks: list[Outbreak], folder: Path) -> list[Bands]:
    """By the last day of each window."""
    path = folder / "outbreaks.csv"
    lines: list[Iterable[float]] = [generation_time(), *(it.counts for it in outbreaks)]
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    found: list[Bands] = [{} for _ in outbreaks]
    for line in measure.output_of(["Rscript", PEERS / "rt_epiestim.R", path]).splitlines():
        outbreak, day, low, median, high = map(float, line.split(","))
        found[int(outbreak)][int(day)] = (low, median, high)
    return found


def by_epic(epic: Path, outbreak: Outbreak, folder: Path, flags: Command) -> Bands:
    path = folder / "cases.csv"
    path.write_text("t,cases\n" + "".join(f"{day},{it}\n" for day, it in enumerate(outbreak.counts, 1)))
    command: Command = [epic, "sample", "rt", path, "--show=Rt()", "--seed=1", "--json", *flags]
    rows = json.loads(measure.output_of(command))["trajectories"]["Rt()"]
    return {round(it["t"]): (it["q05"], it["median"], it["q95"]) for it in rows}


def score(pairs: Iterable[tuple[Outbreak, Bands]], shift: int = 0) -> tuple[float, float]:
    """The mean absolute error of the medians, and the share of days on which the band holds the truth."""
    days = [(it.rt(day), *bands[day + shift]) for it, bands in pairs for day in SCORED_DAYS]
    return (
        statistics.mean(abs(median - truth) for truth, _, median, _ in days),
        statistics.mean(low <= truth <= high for truth, low, _, high in days),
    )


def run(epic: Path, report: Report) -> None:
    outbreaks = [simulate(shape, seed) for shape in SHAPES for seed in range(EACH_SHAPE)]
    with tempfile.TemporaryDirectory() as name:
        theirs = list(zip(outbreaks, by_epiestim(outbreaks, Path(name)), strict=True))
        flags = ["--chains=1", "--draws=400", "--warmup=150"]
        ours = [(it, by_epic(epic, it, Path(name), flags)) for it in outbreaks]
    shift = min(SHIFTS, key=lambda it: score(theirs, it)[0])
    rows = []
    for shape in [*SHAPES, "all"]:
        error, covered = score(it for it in ours if shape in (it[0].shape, "all"))
        own = [it for it in theirs if shape in (it[0].shape, "all")]
        (as_given, _), (moved, they_cover) = score(own), score(own, shift)
        errors = [f"{error:.3f}", *(f"{it:.3f} ({error / it:.2f})" for it in (as_given, moved))]
        rows.append([shape, *errors, f"{covered:.0%}", f"{they_cover:.0%}"])
    heading = ["true Rt", "epic's error", "EpiEstim's (ratio)", f"moved back {shift} days (ratio)"]
    report.table([*heading, "in epic's 90% band", "in EpiEstim's, moved"], rows)
    for reading, other in [("as it is given", as_given), ("at its best shift", moved)]:
        report.target(f"at most half of EpiEstim's error {reading} ({error / other:.2f})", error <= other / 2)
    report.target(f"90% bands cover 85 to 95% ({covered:.1%})", 0.85 <= covered <= 0.95)
