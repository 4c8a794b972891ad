"""Usage: PROBLEM.yaml STARTS. Fits a PEtab 1 problem with SciPy over libRoadRunner, and prints the least
negative log-likelihood.

It knows only what the benchmark's problems use: each observable is one of the model's names, with normal
noise of an estimated size, and conditions share no parameter. So each condition is fitted apart, by least
squares, with its noise worked out in closed form.
"""

import csv
import sys
from pathlib import Path

import numpy as np
import roadrunner
import yaml
from numpy.typing import NDArray
from scipy.optimize import least_squares

Rows = list[dict[str, str]]
Vector = NDArray[np.float64]

path, starts = Path(sys.argv[1]), int(sys.argv[2])
manifest = yaml.safe_load(path.read_text())
files = manifest["problems"][0]


def rows_in(name: str) -> Rows:
    with (path.parent / name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter="\t"))


parameters = {it["parameterId"]: it for it in rows_in(manifest["parameter_file"])}
observables = {it["observableId"]: it for it in rows_in(files["observable_files"][0])}
conditions = {it["conditionId"]: it for it in rows_in(files["condition_files"][0])}
measurements = rows_in(files["measurement_files"][0])
roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
runner = roadrunner.RoadRunner(str(path.parent / files["sbml_files"][0]))
runner.integrator.relative_tolerance = 1e-8
runner.integrator.absolute_tolerance = 1e-14
model_names = set(runner.model.getGlobalParameterIds())
initial_values: dict[str, float] = {}


def column(name: str, ids: list[str]) -> Vector:
    return np.array([float(parameters[it][name]) for it in ids])


class Condition:
    def __init__(self, name: str) -> None:
        rows = [it for it in measurements if it["simulationConditionId"] == name]
        self.changes = {key: it for key, it in conditions[name].items() if key in model_names}
        formulas = [observables[it["observableId"]]["observableFormula"] for it in rows]
        self.selections, self.series = np.unique(formulas, return_inverse=True)
        self.times, places = np.unique([0, *(float(it["time"]) for it in rows)], return_inverse=True)
        self.places = places[1:]
        self.measured = np.array([float(it["measurement"]) for it in rows])
        noises = [it.get("noiseParameters") or observables[it["observableId"]]["noiseFormula"] for it in rows]
        noise_ids, self.noise = np.unique(noises, return_inverse=True)
        self.counts = np.bincount(self.noise)
        self.noise_bounds = column("lowerBound", list(noise_ids)), column("upperBound", list(noise_ids))
        nominal = {key: float(it["nominalValue"]) for key, it in parameters.items()}
        self.values = nominal
        known = self.misses()
        self.ids = []
        for key in (key for key, it in parameters.items() if it["estimate"] == "1"):
            self.values = nominal | {key: 1.1 * nominal[key]}
            self.ids += [key] if np.any(self.misses() != known) else []
        self.values = nominal

    def misses(self) -> Vector:
        changes = {key: self.values.get(it) or float(it) for key, it in self.changes.items()}
        for key, value in (self.values | changes).items():
            if key in model_names and initial_values.get(key) != value:
                runner.model[f"init({key})"] = initial_values[key] = value
        runner.resetAll()
        solved = runner.simulate(times=self.times, selections=list(self.selections))
        misses: Vector = np.asarray(solved)[self.places, self.series] - self.measured
        return misses

    def misses_at(self, point: Vector) -> Vector:
        self.values = self.values | dict(zip(self.ids, 10**point, strict=True))
        try:
            return self.misses()
        except RuntimeError:
            return np.full(len(self.measured), 1e30)

    def sizes_for(self, misses: Vector) -> Vector:
        sizes: Vector = np.clip(np.sqrt(np.bincount(self.noise, misses**2) / self.counts), *self.noise_bounds)
        return sizes[self.noise]

    def residuals(self, point: Vector) -> Vector:
        """Their sum of squares is the weighted geometric mean of the variances."""
        misses = self.misses_at(point)
        sizes = np.sqrt(np.bincount(self.noise, misses**2) / self.counts)[self.noise]
        scaled: Vector = misses / sizes * np.exp(np.mean(np.log(sizes / self.sizes_at_start)))
        return scaled

    def fit(self) -> float:
        lower, upper = (np.log10(column(it, self.ids)) for it in ("lowerBound", "upperBound"))
        points = [
            np.clip(np.log10(column("nominalValue", self.ids)), lower, upper),
            *np.random.default_rng(1).uniform(lower, upper, (starts - 1, len(lower))),
        ]
        best = np.inf
        for point in points:
            self.sizes_at_start = self.sizes_for(self.misses_at(point))
            found = least_squares(self.residuals, point, bounds=(lower, upper), diff_step=1e-5, max_nfev=500)
            misses = self.misses_at(found.x)
            sizes = self.sizes_for(misses)
            best = min(best, np.sum((misses / sizes) ** 2 / 2 + np.log(sizes * np.sqrt(2 * np.pi))))
        return best


print(sum(Condition(name).fit() for name in sorted({it["simulationConditionId"] for it in measurements})))
