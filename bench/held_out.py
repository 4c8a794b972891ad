"""A drifting rate against a straight line, on the held-out days of the COVID-19 study."""

import itertools
import json
import statistics
from pathlib import Path

from bench import measure
from bench.measure import Command
from bench.report import Report

POPULATIONS = {"Brazil": 216016535, "Japan": 125591188, "Nigeria": 217933707}
FITTED, HELD_OUT, RECENT = 200, 30, 14


def run(epic: Path, report: Report) -> None:
    path = measure.reference_folder() / "data" / "who-daily.csv"
    rows = []
    for country, population in POPULATIONS.items():
        days: Command = [path, f"--where=Country={country}", f"--rows={FITTED + HELD_OUT}"]
        listed = measure.output_of([epic, "data", *days, "--column=Cumulative_cases", "--start-at=250"])
        dates, cells = zip(*(line.split(",") for line in listed.splitlines()[1:]), strict=True)
        totals = [float(it) for it in cells]
        flags = ["--observe=cases=New_cases", f"--from={dates[0]}", f"--holdout={HELD_OUT}", "--seed=1"]
        found = json.loads(measure.output_of([epic, "forecast", "rt", *days, *flags, "--json"]))
        last = totals[FITTED - 1]
        increases = {
            "drifting": [it["q50"] for it in found["forecast"]["cases"]],
            "line": [(last - totals[FITTED - 1 - RECENT]) / RECENT] * HELD_OUT,
        }
        errors = [
            statistics.mean(
                ((last + gained - total) / population) ** 2
                for gained, total in zip(itertools.accumulate(daily), totals[FITTED:], strict=True)
            )
            for daily in increases.values()
        ]
        scores = found["scores"]
        rows.append(
            [
                country,
                *(f"{it:.1e}" for it in errors),
                f"{scores['relative_wis']:.2f}",
                f"{scores['coverage_90']:.0%}",
                "yes" if found["trusted"] else "no",
            ]
        )
    errors_heading = ["MSE of `rt`", "MSE of the straight line"]
    report.table(["country", *errors_heading, "relative WIS", "in the 90% interval", "trusted"], rows)
