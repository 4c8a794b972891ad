"""Delay equations, against deSolve's dede."""

from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report


def run(epic: Path, report: Report) -> None:
    rows = []
    for end in (730, 7300):
        ours: Command = [epic, "run", Path(__file__).parent / "delayed.epi", f"--t={end}", "--step=10"]
        peer: Command = ["Rscript", PEERS / "delayed_desolve.R", str(end)]
        reference = measure.last_column([*peer, "1e-13"])
        own = measure.relative_error(measure.last_column(ours), reference)
        for tolerance in (f"1e-{it}" for it in range(6, 13)):
            theirs = [*peer, tolerance]
            other = measure.relative_error(measure.last_column(theirs), reference)
            if other <= own:
                break
        commands = {"epic": measure.on_one_core(ours), "dede": measure.on_one_core(theirs)}
        fast, slow = measure.median_seconds(commands, rounds=7).values()
        times = f"{1000 * fast:.0f}", f"{1000 * slow:.0f}", f"{slow / fast:.1f}"
        rows.append([f"{end:,}", *times, f"{own:.0e}", f"{other:.0e}"])
        report.ratio_target(f"{end} days at least {{}} times as fast as dede", slow / fast, 10)
    report.table(["days", "epic (ms)", "`dede` (ms)", "ratio", "epic's error", "`dede`'s"], rows)
