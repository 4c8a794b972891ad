"""Delay equations, against deSolve's dede."""

from collections import deque
from pathlib import Path

from bench import measure
from bench.measure import PEERS, Command
from bench.report import Report


def infected_by_steps(end: int, steps_a_day: int = 128) -> list[float]:
    """I every ten days, by RK4. Each stage reads its own value of one delay before, which keeps the order."""
    h = 1 / steps_a_day
    onsets = deque([0.0] * (4 * 4 * steps_a_day))
    wanings = deque([0.0] * (4 * 120 * steps_a_day))
    s, i = 0.999, 0.001
    rows = [i]
    for step in range(1, end * steps_a_day + 1):
        ds = di = s_gain = i_gain = 0.0
        for reach, weight in ((0, 1), (h / 2, 2), (h / 2, 2), (h, 1)):
            s_now, i_now = s + reach * ds, i + reach * di
            onsets.append(0.5 * s_now * i_now)
            wanings.append(0.2 * i_now)
            ds, di = wanings.popleft() - onsets[-1], onsets.popleft() - wanings[-1]
            s_gain, i_gain = s_gain + weight * ds, i_gain + weight * di
        s, i = s + h / 6 * s_gain, i + h / 6 * i_gain
        if step % (10 * steps_a_day) == 0:
            rows.append(i)
    return rows


def loosest(command: Command, reference: list[float]) -> tuple[Command, float]:
    """The command with its tolerance as the last word, and its error."""
    for tolerance in (f"1e-{it}" for it in range(5, 12)):
        error = measure.relative_error(measure.last_column([*command, tolerance]), reference)
        if error <= 1e-5:
            return measure.on_one_core([*command, tolerance]), error
    raise RuntimeError(f"{command[0]} is not accurate enough at any tolerance")


def run(epic: Path, report: Report) -> None:
    rows = []
    model = Path(__file__).parent / "delayed.epi"
    for end in (730, 7300):
        reference = infected_by_steps(end)
        ours, own = loosest([epic, "run", model, f"--t={end}", "--step=10", "--rtol"], reference)
        theirs, other = loosest(["Rscript", PEERS / "delayed_desolve.R", str(end)], reference)
        fast, slow = measure.median_seconds({"epic": ours, "dede": theirs}, rounds=7).values()
        times = f"{1000 * fast:.0f}", f"{1000 * slow:.0f}", f"{slow / fast:.1f}"
        rows.append([f"{end:,}", *times, f"{own:.0e}", f"{other:.0e}"])
        report.ratio_target(f"{end} days at least {{}} times as fast as dede", slow / fast, 10)
    report.table(["days", "epic (ms)", "`dede` (ms)", "ratio", "epic's error", "`dede`'s"], rows)
