"""`epic analyze` against `epic run`, on the bundled models and on one of 6,400 states."""

import re
from pathlib import Path

from bench import measure
from bench.measure import Command
from bench.report import Report
from bench.strata import MODEL

MODELS = Path(__file__).parents[1] / "models"


def run(epic: Path, report: Report) -> None:
    seconds = {}
    for model in sorted(MODELS.glob("*.epi")):
        end = [*re.findall(r"--t (\S+)", model.read_text()), "25"][0]
        commands: dict[str, Command] = {
            "run": [epic, "run", model, "--t", end],
            "analyze": [epic, "analyze", model],
        }
        seconds[model.stem] = measure.median_seconds(commands, rounds=9)
    large = measure.median_seconds(
        {
            "run": [epic, "run", MODEL, "--t=365", "--show=sum(I),sum(R)"],
            "R0": [epic, "run", MODEL, "--t=0", "--measure=R0()"],
            "analyze": [epic, "analyze", MODEL],
        },
        rounds=5,
    )

    def row(name: str, run: float, analysis: float) -> list[str]:
        return [name, f"{1000 * run:.0f}", f"{1000 * analysis:.0f}", f"{analysis / run:.1f}"]

    ratios = {name: it["analyze"] / it["run"] for name, it in seconds.items()}
    ranked = sorted(ratios, key=lambda name: ratios[name])
    picks = {"best": ranked[0], "median": ranked[len(ranked) // 2], "worst": ranked[-1]}
    report.table(
        ["model", "run (ms)", "analysis (ms)", "ratio"],
        [
            *(row(f"{name} ({rank})", *seconds[name].values()) for rank, name in picks.items()),
            row("6,400 states, `R0()` alone", large["run"], large["R0"]),
            row("6,400 states, `analyze`", large["run"], large["analyze"]),
        ],
    )
    slow = ", ".join(f"{name} {ratio:.1f}" for name, ratio in ratios.items() if ratio > 5)
    report.target("every small model within 5 times its run" + (f" (not {slow})" if slow else ""), not slow)
    report.target("R0 of 6,400 states within 20 times its run", large["R0"] <= 20 * large["run"])
