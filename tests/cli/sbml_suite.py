"""Runs cases of the SBML Test Suite, and judges them by its own rules."""

import csv
import math
import re
import subprocess
import xml.etree.ElementTree as ET
from dataclasses import dataclass


@dataclass
class Case:
    folder: object
    name: str
    model: str
    in_scope: bool

    @property
    def settings(self):
        lines = (self.folder / f"{self.name}-settings.txt").read_text().splitlines()
        return {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}

    def listed(self, key):
        return [it.strip() for it in self.settings.get(key, "").split(",") if it.strip()]

    @property
    def expected(self):
        with (self.folder / f"{self.name}-results.csv").open() as file:
            header, *rows = (row for row in csv.reader(file) if row)
        return [dict(zip(map(str.strip, header), map(float, row), strict=True)) for row in rows]

    def volume_of(self, species, program):
        """From the file, or for a species of a submodel from the comment that the import gives it."""
        if "__" not in species:
            return next(
                it.get("compartment")
                for it in ET.parse(self.folder / self.model).iter()
                if it.get("id") == species and it.get("compartment")
            )
        text = subprocess.run(
            [program, "import", self.folder / self.model], capture_output=True, text=True
        ).stdout
        placed = re.search(rf" {species} = .*[#;] in (\w+)$", text, re.M)
        return placed[1] if placed else "1"

    def run(self, program, *flags):
        settings = self.settings
        columns = [
            f"{it}/{self.volume_of(it, program)}"
            if it in self.listed("concentration")
            else {"t": "t_"}.get(it, it)
            for it in self.listed("variables")
        ]
        end, steps = settings["duration"] or "1", settings["steps"] or "1"
        words = [
            "run",
            self.folder / self.model,
            f"--t={end}",
            f"--step={end}/{steps}",
            "--show",
            ",".join(columns),
        ]
        return subprocess.run([program, *words, *flags], capture_output=True, text=True, timeout=600)


def cases_in(folder):
    with (folder / "index.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows, f"{folder} lists no cases"
    return [Case(folder / it["case"], it["case"], it["model"], it["in_scope"] == "yes") for it in rows]


def table_of(output):
    return [[float(cell) for cell in row] for row in list(csv.reader(output.splitlines()))[1:]]


def verdict_on(program, case):
    """'passed', 'refused: FEATURE', 'stopped: MESSAGE' or 'wrong: WHERE'."""
    done = case.run(program)
    if done.returncode != 0:
        feature = re.search(r"does not support SBML's ([^,\n]*)", done.stderr)
        return (
            f"refused: {feature[1]}" if feature else "stopped: " + re.findall("error: (.*)", done.stderr)[0]
        )
    absolute, relative = (float(case.settings[key]) for key in ("absolute", "relative"))
    for (t, *values), row in zip(table_of(done.stdout), case.expected, strict=True):
        for name, value in zip(case.listed("variables"), values, strict=True):
            if not abs(value - row[name]) <= absolute + relative * abs(row[name]) or math.isinf(row[name]):
                return f"wrong: {name} is {value} at t = {t}, not {row[name]}"
    return "passed"


def stochastic_misses(program, case, runs, seed):
    """How many of the means and deviations lie outside their ranges, and how many there are."""
    done = case.run(program, "--method=ssa", f"--runs={runs}", "--stats=mean,sd", f"--seed={seed}")
    assert done.returncode == 0, done.stderr
    reach = [float(case.settings[key].split(",")[1].strip(" )")) for key in ("meanRange", "sdRange")]
    misses = []
    for (_, *values), row in zip(table_of(done.stdout), case.expected, strict=True):
        for name, mean, sd in zip(case.listed("variables"), values[::2], values[1::2], strict=True):
            mu, sigma = row[f"{name}-mean"], row[f"{name}-sd"]
            if sigma == 0:
                misses.append(mean != mu or sd != 0)
            else:
                misses.append(abs(math.sqrt(runs) * (mean - mu) / sigma) > reach[0])
                misses.append(abs(math.sqrt(runs / 2) * (sd**2 / sigma**2 - 1)) > reach[1])
    assert misses, case.name
    return sum(misses), len(misses)
