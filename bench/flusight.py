"""The worked FluSight entry over two seasons, each round on the data as they were then known."""

import csv
import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from bench import measure
from bench.measure import Command
from bench.report import Report

SUBMIT = Path(__file__).parents[1] / "examples" / "flusight" / "submit"
# For each season, the best team's WIS relative to the hub's baseline.
BEST_TEAMS = {"2023-24": 0.607, "2024-25": 0.636}


def read(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def write_as_known(vintages: list[dict[str, str]], date: str, path: Path) -> None:
    """As the hub published it: one value for each week, with nothing of later releases."""
    known = {(it["date"], it["location"]): it["value"] for it in vintages if it["as_of"] <= date}
    path.write_text("date,location,value\n" + "".join(f"{','.join(key)},{it}\n" for key, it in known.items()))


def submit_rounds(epic: Path, season: Path, dates: list[str], folder: Path) -> float:
    """Gives the median time of a round."""
    vintages = sorted(read(season / "vintages.csv"), key=lambda it: it["as_of"])
    environment = os.environ | {"PATH": f"{epic.resolve().parent}:{os.environ['PATH']}"}
    admissions, seconds = folder / "admissions.txt", []
    for date in dates:
        write_as_known(vintages, date, admissions)
        files = [admissions, season / "locations.csv", season.parent / "round" / "tasks.json"]
        start = time.perf_counter()
        subprocess.run(
            [SUBMIT, *files, date, folder / f"{date}-epic.csv"],
            env=environment,
            check=True,
            stderr=subprocess.DEVNULL,
        )
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def scores_of(epic: Path, season: Path, forecasts: Path, *flags: str) -> dict[str, Any]:
    command: Command = [
        epic,
        "score",
        forecasts,
        f"--truth={season / 'truth.csv'}",
        "--where=location!=US",
        *flags,
    ]
    found: dict[str, Any] = json.loads(measure.output_of([*command, "--json"]))
    return found


def keep_tasks(folder: Path, tasks: list[dict[str, str]], path: Path) -> None:
    """The quantiles of just those tasks that the hub has scored."""
    wanted = {(it["reference_date"], it["location"], it["horizon"]) for it in tasks}
    rows = [
        row
        for file in sorted(folder.glob("*-epic.csv"))
        for row in read(file)
        if row["output_type"] == "quantile"
        and (row["reference_date"], row["location"], row["horizon"]) in wanted
    ]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def relative(wis: float, tasks: list[dict[str, str]], column: str) -> float:
    return wis / statistics.mean(float(it[column]) for it in tasks)


def of_ensemble(tasks: list[dict[str, str]], prefix: str = "") -> float:
    wis = statistics.mean(float(it[f"{prefix}wis_ensemble"]) for it in tasks)
    return relative(wis, tasks, f"{prefix}wis_baseline")


def parts_of(found: dict[str, Any], tasks: list[dict[str, str]]) -> list[tuple[str, float, float]]:
    """For each month and horizon, epic's relative WIS and the ensemble's."""
    parts = []
    for month in sorted({it["reference_date"][:7] for it in tasks}):
        own = [it for it in tasks if it["reference_date"].startswith(month)]
        total = sum(it["wis"] * it["n"] for it in found["dates"] if it["reference_date"].startswith(month))
        parts.append((month, relative(total / len(own), own, "wis_baseline"), of_ensemble(own)))
    for horizon in found["horizons"]:
        own = [it for it in tasks if int(it["horizon"]) == horizon["horizon"]]
        name = f"horizon {horizon['horizon']:.0f}"
        parts.append((name, relative(horizon["wis"], own, "wis_baseline"), of_ensemble(own)))
    return parts


def run(epic: Path, report: Report) -> None:
    rows, parts = [], []
    for name, best in BEST_TEAMS.items():
        season = measure.reference_folder() / "flusight" / name
        tasks = [it for it in read(season / "scores.csv") if it["location"] != "US"]
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            seconds = submit_rounds(epic, season, sorted({it["reference_date"] for it in tasks}), folder)
            keep_tasks(folder, tasks, folder / "epic.csv")
            found = scores_of(epic, season, folder / "epic.csv")
        ours, ensemble = relative(found["wis"], tasks, "wis_baseline"), of_ensemble(tasks)
        logged = [relative(found["log_wis"], tasks, "log_wis_baseline"), of_ensemble(tasks, "log_")]
        ratios = [f"{it:.3f}" for it in (ours, ensemble, best, *logged)]
        covered = [f"{found[f'coverage_{it}']:.1%}" for it in (50, 95)]
        rows.append([name, f"{found['n']:,}", *ratios, *covered, f"{seconds:.0f}"])
        parts.append(parts_of(found, tasks))
        report.target(f"{name}, every task forecast", found["n"] == len(tasks))
        report.target(f"{name}, a lower WIS than the ensemble ({ours:.3f})", ours < ensemble)
        report.target(f"{name}, a lower WIS than the best team", ours < best)
        report.target(f"{name}, 95% intervals cover at least 88%", found["coverage_95"] >= 0.88)
    heading = ["season", "tasks", "epic", "ensemble", "best team", "epic, log", "ensemble, log"]
    report.table([*heading, "in 50%", "in 95%", "seconds a round"], rows)
    for name, own in zip(BEST_TEAMS, parts, strict=True):
        report.table(
            [name, *(it[0] for it in own)],
            [[tool, *(f"{it[i]:.2f}" for it in own)] for i, tool in enumerate(("epic", "ensemble"), 1)],
        )
