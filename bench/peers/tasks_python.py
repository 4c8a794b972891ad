"""Prints the seconds of some of the Python package's calls, and of the commands that do the same work."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

import epic

model = epic.load("sir")
betas = np.linspace(0.2, 0.5, 100_000)


def warm(t: float, **flags: object) -> Callable[[], object]:
    return lambda: [model.run(t, beta=0.2 + i / 1000, **flags) for i in range(200)]  # type: ignore[arg-type]


def command(words: str) -> Callable[[], object]:
    return lambda: subprocess.run(
        [sys.argv[1], *words.split()], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


works = [
    warm(20),
    warm(20, measure="final(R)"),
    warm(20, measure="peak(I)"),
    warm(20, method="ssa", seed=1),
    lambda: model.run(160, method="ssa", runs=2000, seed=1),
    command("run sir --t 160 --method ssa --runs 2000 --seed 1"),
    lambda: model.sweep(160, vary={"beta": betas}, measure="final(R),peak(I)"),
    command(f"sweep sir --t 160 --vary beta=0.2:0.5:{len(betas)} --measure final(R),peak(I)"),
]
turns = [[seconds_of(it) for it in works] for _ in range(7)]
medians = [statistics.median(it) for it in zip(*turns, strict=True)]
print(*(it / 200 for it in medians[:4]), *medians[4:], sep=",")
