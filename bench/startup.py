"""The whole job of `epic run sird.epi --t 200`: start, solve, and print 201 rows of CSV."""

import sys
from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report

# t, S, I, R and D at the end, from SciPy's DOP853 at rtol 1e-12.
REFERENCE = [200, 70822.080, 4.5407892, 844703.07, 84470.307]


def run(epic: Path, report: Report) -> None:
    sird: Command = [epic, "run", "sird.epi", "--t", "200"]
    commands: dict[str, Command] = {
        "epic": sird,
        "SciPy": [sys.executable, PEERS / "sird_scipy.py"],
        "deSolve": ["Rscript", PEERS / "sird_desolve.R"],
    }
    errors = {name: measure.relative_error(measure.last_row(it), REFERENCE) for name, it in commands.items()}
    seconds = measure.median_seconds(commands, rounds=21)
    memory = {name: measure.peak_megabytes(command) for name, command in commands.items()}
    ratios = {name: seconds[name] / seconds["epic"] for name in commands}
    report.table(
        ["tool", "time (ms)", "against epic", "memory (MB)", "error at t = 200"],
        [
            [
                name,
                f"{1000 * seconds[name]:.1f}",
                f"{ratios[name]:.1f}",
                f"{memory[name]:.0f}",
                f"{errors[name]:.0e}",
            ]
            for name in commands
        ],
    )
    few = measure.peak_megabytes([*sird, "--step", "20"])
    many = measure.peak_megabytes([*sird, "--step", "2e-5"])
    report.target("every tool is within 1e-5", max(errors.values()) < 1e-5)
    report.target("at least 10 times as fast as SciPy", ratios["SciPy"] >= 10)
    report.target("at least 10 times as fast as deSolve", ratios["deSolve"] >= 10)
    report.target("peak memory under 100 MB", memory["epic"] < 100)
    report.target(f"ten million rows ({many:.1f} MB) take what ten do ({few:.1f} MB)", many < 1.05 * few)
