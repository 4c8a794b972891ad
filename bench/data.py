"""A fit against SciPy, and reading a large file against pandas."""

import datetime as dt
import json
import statistics
import sys
import tempfile
from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report

WHO = measure.reference_folder() / "data" / "who-daily.csv"


def japan_fit(epic: Path) -> Command:
    return [
        *(epic, "fit", "covid_behaviour", WHO, "--where=Country=Japan", "--population=125591188"),
        *["--start-at=250", "--rows=200", "--observe=total=Cumulative_cases", "--json"],
    ]


def run_fit(epic: Path, report: Report) -> None:
    ours = japan_fit(epic)
    runs, one, two = [], [], []
    for _ in range(3):
        runs.append(measure.last_row(measure.on_one_core([sys.executable, PEERS / "fit_scipy.py", WHO])))
        seconds = measure.median_seconds({"one": measure.on_one_core(ours), "all": ours}, rounds=3)
        one.append(seconds["one"])
        two.append(seconds["all"])
    theirs = statistics.median(seconds for _, seconds in runs)
    mse = json.loads(measure.output_of(ours))["mse"]
    alone, together = statistics.median(one), statistics.median(two)
    report.table(
        ["tool", "seconds", "best MSE"],
        [
            ["epic, whole process, all cores", f"{together:.2f}", f"{mse:.6g}"],
            ["epic, whole process, one core", f"{alone:.2f}", f"{mse:.6g}"],
            ["SciPy, the fits alone, one core", f"{theirs:.1f}", f"{runs[0][0]:.6g}"],
        ],
    )
    report.ratio_target("as it runs by default, at least {} times as fast as SciPy", theirs / together, 30)
    report.ratio_target("on one core, at least {} times as fast as SciPy", theirs / alone, 30)
    report.target("an equal or better optimum", mse <= runs[0][0] * (1 + 1e-6))


def write_countries(path: Path, countries: int) -> None:
    days = [str(dt.date(2020, 1, 3) + dt.timedelta(day)) for day in range(1250)]
    with path.open("w") as file:
        file.write("Date_reported,Country_code,Country,WHO_region,")
        file.write("New_cases,Cumulative_cases,New_deaths,Cumulative_deaths\n")
        for country in range(countries):
            for i, day in enumerate(days):
                new = (country + 7) * i % 5003
                file.write(
                    f"{day},C{country % 99},Country {country},EURO,{new},{i * i},{new // 90},{9 * i}\n"
                )


def run_reading(epic: Path, report: Report) -> None:
    rows = []
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "countries.csv"
        for countries in (240, 2400):
            write_countries(path, countries)
            ours: Command = [epic, "data", path, "--column=New_cases", "--where=Country=Country 117"]
            peer: Command = [sys.executable, PEERS / "select_pandas.py", path, "Country 117"]
            turns = [
                (measure.median_seconds({"epic": ours}, 1)["epic"], measure.last_row(peer)) for _ in range(5)
            ]
            cases = measure.last_column(ours)
            assert [len(cases), sum(cases)] == turns[0][1][:2]
            own, theirs = (
                statistics.median(it[0] for it in turns),
                statistics.median(it[1][2] for it in turns),
            )
            seconds.append((own, theirs))
            megabytes = [measure.peak_megabytes(it) for it in (ours, peer)]
            sizes = (f"{it:.0f}" for it in megabytes)
            rows.append([f"{1250 * countries:,}", f"{own:.2f}", f"{theirs:.2f}", *sizes])
    report.table(
        ["rows", "epic, whole process (s)", "pandas, reading alone (s)", "epic (MB)", "pandas (MB)"], rows
    )
    report.ratio_target("at least {} times the speed of pandas", seconds[0][1] / seconds[0][0], 1)
    share = megabytes[0] / megabytes[1]
    report.target(f"3,000,000 rows take less memory than in pandas ({share:.2f} of it)", share < 1)
    growth = seconds[1][0] / seconds[0][0]
    report.target(f"ten times the rows take at most 12 times as long ({growth:.1f})", growth <= 12)
