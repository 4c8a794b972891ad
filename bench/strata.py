"""SEIR over 16 ages and many regions for 365 days, printing the daily totals of I and R."""

import sys
from collections.abc import Iterable
from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report

MODEL = Path(__file__).parent / "regions.epi"
ACCURACY = 1e-6
TOLERANCES = ["1e-4", "3e-5", "1e-5", "3e-6", "1e-6", "3e-7", "1e-7", "3e-8", "1e-8", "1e-9"]


def scipy(method: str, rtol: str, atol: str = "1e-6") -> Command:
    return [sys.executable, PEERS / "regions_scipy.py", method, rtol, atol]


def totals(command: Command) -> list[list[float]]:
    rows = [row.split(",") for row in measure.output_of(command).splitlines()[1:]]
    return [[float(row[column]) for row in rows] for column in (1, 2)]


def error_of(command: Command, reference: list[list[float]]) -> float:
    """Relative to each curve's peak, so that SciPy need not follow the tails as epic does."""
    return max(
        max(abs(value - exact) for value, exact in zip(curve, truth, strict=True)) / max(truth)
        for curve, truth in zip(totals(command), reference, strict=True)
    )


def loosest(commands: Iterable[Command], reference: list[list[float]]) -> Command:
    return next(it for it in commands if error_of(it, reference) <= ACCURACY)


def run(epic: Path, report: Report) -> None:
    def ours(regions: int, *flags: str, days: int = 365) -> Command:
        return [epic, "run", MODEL, f"--t={days}", "--show=sum(I),sum(R)", f"--set=regions={regions}", *flags]

    reference = totals(scipy("DOP853", "1e-13", "1e-14"))
    matched = loosest((ours(100, f"--rtol={rtol}") for rtol in TOLERANCES), reference)
    peers = {
        f"SciPy {it}": loosest((scipy(it, rtol) for rtol in TOLERANCES), reference)
        for it in ("RK45", "DOP853")
    }
    small = {"epic": matched, **peers, "epic, default settings": ours(100)}
    large = {
        "epic, 1,000 regions": ours(1000, str(matched[-1])),
        "epic, 1,000 regions, default settings": ours(1000),
    }
    commands = small | large
    seconds = measure.median_seconds(commands, rounds=7)
    memory = {name: measure.peak_megabytes(command) for name, command in commands.items()}
    errors = {name: f"{error_of(it, reference):.0e}" for name, it in small.items()}
    report.table(
        ["run", "time (ms)", "against epic", "memory (MB)", "largest error"],
        [
            [
                name,
                f"{1000 * time:.0f}",
                f"{time / seconds['epic']:.1f}",
                f"{memory[name]:.0f}",
                errors.get(name, ""),
            ]
            for name, time in seconds.items()
        ],
    )

    # With no time to run, `run` is loading and compiling, and `show` is loading alone.
    compiling = {}
    for regions in (100, 1000):
        load: Command = [epic, "show", MODEL, "--as=llvm", f"--set=regions={regions}"]
        parts = measure.median_seconds({"all": ours(regions, days=0), "load": load}, rounds=15)
        compiling[regions] = parts["all"] - parts["load"]

    lead = min(seconds[name] for name in peers) / seconds["epic"]
    growth = seconds["epic, 1,000 regions"] / seconds["epic"]
    default_growth = seconds["epic, 1,000 regions, default settings"] / seconds["epic, default settings"]
    report.target(f"at least 10 times as fast as SciPy ({lead:.1f})", lead >= 10)
    report.target(
        f"ten times the regions take at most 15 times as long ({growth:.1f}; "
        f"{default_growth:.1f} at default settings)",
        max(growth, default_growth) <= 15,
    )
    report.target("memory under 1 GB", max(memory[name] for name in large) < 1000)
    report.target(
        f"compiling takes as long at 1,000 regions ({1000 * compiling[1000]:.0f} ms) "
        f"as at 100 ({1000 * compiling[100]:.0f} ms)",
        compiling[1000] < 1.5 * compiling[100],
    )
