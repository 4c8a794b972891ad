"""Exact runs of SIR among 10,000 people until the epidemic is over, printing each run's final size."""

import statistics
from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report

RUNS = 5000


def run(epic: Path, report: Report) -> None:
    commands: dict[str, Command] = {
        "epic": [
            epic,
            "run",
            "sir",
            "--set=S=9990",
            "--t=1000",
            "--method=ssa",
            f"--runs={RUNS}",
            "--measure=final(R)",
            "--seed=1",
        ],
        "plain C++": [measure.compiled(epic, "ssa_plain.cpp", "g++", "-std=c++20"), str(RUNS)],
        "rebop": [measure.peer_python(epic), PEERS / "ssa_rebop.py", str(RUNS)],
    }
    sizes = {name: statistics.mean(measure.last_column(it)) for name, it in commands.items()}
    seconds = measure.median_seconds(
        {name: measure.on_one_core(it) for name, it in commands.items()}, rounds=5
    )
    # Everyone who recovers was infected in the run, but for the first ten.
    pace = {name: RUNS * (2 * sizes[name] - 10) / seconds[name] for name in commands}
    report.table(
        ["tool", "million events a second", "epic's lead", "mean final size"],
        [
            [name, f"{pace[name] / 1e6:.1f}", f"{pace['epic'] / pace[name]:.1f}", f"{sizes[name]:.0f}"]
            for name in commands
        ],
    )
    for name, least in [("plain C++", 2), ("rebop", 1.5)]:
        report.ratio_target("at least {} times the speed of " + name, pace["epic"] / pace[name], least)
