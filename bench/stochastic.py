"""Exact runs among 10,000 people until the epidemic is over, printing each run's final size."""

import statistics
from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report

RUNS = 5000
MODELS: dict[str, list[str | Path]] = {"SIR": ["sir", "--set=S=9990"], "SEIR": [PEERS.parent / "seir.epi"]}


def ours(epic: Path, model: str) -> Command:
    flags = ["--t=1000", "--method=ssa", f"--runs={RUNS}", "--measure=final(R)", "--seed=1"]
    return [epic, "run", *MODELS[model], *flags]


def events_in(model: str, final_size: float) -> float:
    """Everyone who recovers has made each of the model's moves in the run, but for the first ten."""
    return RUNS * ((len(model) - 1) * (final_size - 10) + 10)


def run(epic: Path, report: Report) -> None:
    plain = measure.compiled(epic, "ssa_plain.cpp", "g++", "-std=c++20")
    rows = []
    for model in MODELS:
        commands: dict[str, Command] = {"epic": ours(epic, model), "plain C++": [plain, model, str(RUNS)]}
        if model == "SIR":
            commands["rebop"] = [measure.peer_python(epic), PEERS / "ssa_rebop.py", str(RUNS)]
        sizes = {name: statistics.mean(measure.last_column(it)) for name, it in commands.items()}
        seconds = measure.median_seconds(
            {name: measure.on_one_core(it) for name, it in commands.items()}, rounds=3
        )
        pace = {name: events_in(model, sizes[name]) / seconds[name] for name in commands}
        rows += [
            [model, name, f"{it / 1e6:.1f}", f"{pace['epic'] / it:.1f}", f"{sizes[name]:.0f}"]
            for name, it in pace.items()
        ]
        report.ratio_target(
            model + " at least {} times the speed of plain C++",
            pace["epic"] / pace["plain C++"],
            5 if measure.has_avx512() else 3,
        )
    report.table(["model", "tool", "million events a second", "epic's lead", "mean final size"], rows)
