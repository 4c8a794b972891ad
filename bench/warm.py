"""Runs of a model that is already compiled: behind a slider, and from Python."""

import http.client
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from bench import measure
from bench.measure import PEERS
from bench.report import Report


def slider_and_cold_seconds(epic: Path) -> tuple[float, float]:
    with subprocess.Popen(
        [epic, "serve", "sird", "--port=0"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        assert server.stdout is not None
        connection = http.client.HTTPConnection(server.stdout.readline().split("/")[2])
        question: dict[str, object] = {"source": measure.output_of([epic, "models", "sird"])}

        def move(beta: float) -> float:
            start = time.perf_counter()
            body = json.dumps(question | {"values": {"beta": beta}}).encode()
            connection.request("POST", "/api/run", body, {"Content-Type": "application/json"})
            reply = json.loads(connection.getresponse().read())
            assert abs(reply["R0"]["value"] - beta / 0.11) < 1e-9 and reply["plot"]
            question["known"] = reply["id"]
            return time.perf_counter() - start

        moves, colds = [], []
        for _ in range(10):
            moves += [move(0.2 + i / 200) for i in range(50)]
            colds.append(measure.median_seconds({"run": [epic, "run", "sird.epi", "--t=200"]}, 5)["run"])
        server.terminate()
    return statistics.median(moves), statistics.median(colds)


def run(epic: Path, report: Report) -> None:
    slider, cold = slider_and_cold_seconds(epic)
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as xml:
        xml.write(measure.output_of([epic, "export", "sird"]))
        xml.flush()
        ours, theirs, *deaths = measure.last_row(
            [measure.peer_python(epic), PEERS / "warm_python.py", xml.name]
        )
    assert abs(deaths[0] / deaths[1] - 1) < 1e-4
    times = {
        "`epic run`, whole process": cold,
        "a slider's round trip": slider,
        "`run` from Python": ours,
        "libRoadRunner's `simulate`": theirs,
    }
    report.table(["SIRD to t = 200", "ms"], [[name, f"{1000 * it:.3g}"] for name, it in times.items()])
    report.ratio_target("a slider at least {} times as fast as a cold run", cold / slider, 5)
    report.ratio_target("Python at least {} times as fast as libRoadRunner", theirs / ours, 2)
    compare_tasks(epic, report)


def run_in_r(epic: Path, report: Report) -> None:
    command: measure.Command = [
        "env",
        f"R_LIBS={epic.parent / 'r-library'}",
        "Rscript",
        PEERS / "warm_desolve.R",
    ]
    numbers = measure.last_row(command)
    names = ["`epic_run`", "deSolve's `ode`, by default", "deSolve's `ode`, at epic's tolerance"]
    report.table(
        ["SIRD to t = 200", "ms", "epic's lead", "error"],
        [
            [name, f"{1000 * seconds:.3g}", f"{seconds / numbers[0]:.1f}", f"{error:.0e}"]
            for name, seconds, error in zip(names, numbers[:3], numbers[3:], strict=True)
        ],
    )
    report.ratio_target("R at least {} times as fast as deSolve", numbers[1] / numbers[0], 5)


def compare_tasks(epic: Path, report: Report) -> None:
    plain, final, peak, jumps, runs, runs_command, sweep, sweep_command = measure.last_row(
        [measure.peer_python(epic), PEERS / "tasks_python.py", epic]
    )
    cases = [
        ("`final(R)` of a run to t = 20", final, "the same run's rows", plain, 1.5),
        ("`peak(I)` of that run", peak, "the same run's rows", plain, 1.5),
        ("a stochastic run to t = 20", jumps, "the same run's rows", plain, 1.5),
        ("2,000 stochastic runs", runs, "the command", runs_command, 1),
        ("a sweep over an array of 100,000 values", sweep, "the command", sweep_command, 1),
    ]
    report.table(
        ["SIR from Python", "ms", "compared with", "ms", "ratio"],
        [
            [name, f"{1000 * own:.3g}", other, f"{1000 * base:.3g}", f"{own / base:.2f}"]
            for name, own, other, base, _ in cases
        ],
    )
    for name, own, other, base, limit in cases:
        report.target(f"{name} within {limit} times {other} ({own / base:.2f})", own <= limit * base)
