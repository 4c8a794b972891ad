"""Usage: SBML. Prints the seconds of one warm run of SIRD by epic and by libRoadRunner, and their deaths."""

import statistics
import sys
import time
from collections.abc import Callable

import roadrunner

import epic

model = epic.load("sird")
runner = roadrunner.RoadRunner(sys.argv[1])
runner.timeCourseSelections = ["time", "S", "I", "R", "D"]


def ours(beta: float) -> float:
    return float(model.run(t=200, beta=beta)["D"][-1])


def theirs(beta: float) -> float:
    runner.reset()
    runner["beta"] = beta
    return float(runner.simulate(0, 200, 201)[-1, -1])


def seconds_of(run: Callable[[float], float]) -> float:
    start = time.perf_counter()
    for i in range(200):
        run(0.2 + i / 1000)
    return (time.perf_counter() - start) / 200


deaths = ours(0.3), theirs(0.3)
turns = [(seconds_of(ours), seconds_of(theirs)) for _ in range(15)]
print(*map(statistics.median, zip(*turns, strict=True)), *deaths, sep=",")
