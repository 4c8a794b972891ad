"""Effective samples a second, against emcee and NumPyro."""

import json
import random
import tempfile
from pathlib import Path

from bench import measure
from bench.calibration import draw_poisson
from bench.measure import PEERS, Command
from bench.report import Report

SEIR = Path(__file__).parent / "seir_cases.epi"


def made_up_cases(epic: Path) -> str:
    means = measure.last_column([epic, "run", SEIR, "--t=140", "--show=reported*incidence(onset)"])[1:]
    generator = random.Random(1)
    counts = (draw_poisson(mean * generator.gammavariate(10, 0.1), generator) for mean in means)
    return "t,cases\n" + "".join(f"{day},{count}\n" for day, count in enumerate(counts, 1))


def run(epic: Path, report: Report) -> None:
    school = measure.output_of([epic, "models", "boarding_school.csv"]).splitlines(keepends=True)
    cases = {
        "school": ("school_flu", "".join(line for line in school if not line.startswith("#"))),
        "seir": (str(SEIR), made_up_cases(epic)),
    }
    rows, over_emcee, over_numpyro, gaps = [], [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for case, (model, counts) in cases.items():
            path = Path(folder) / f"{case}.csv"
            path.write_text(counts)
            ours: Command = measure.on_one_core([epic, "sample", model, path, "--seed=1", "--json"])
            seconds = measure.median_seconds({"epic": ours}, 5)["epic"]
            found = json.loads(measure.output_of(ours))
            marginals = list(found["posterior"].values())
            emcee, numpyro = (
                measure.last_row(
                    measure.on_one_core(
                        [measure.peer_python(epic), PEERS / it, case, path, str(found["rtol"])]
                    )
                )
                for it in ("sample_emcee.py", "sample_numpyro.py")
            )
            results = {
                "epic, whole process": (min(it["ess"] for it in marginals), seconds),
                "emcee over `odeint`": (emcee[0], emcee[1]),
                f"NumPyro with diffrax, after {numpyro[2]:.0f} s of compiling": (numpyro[0], numpyro[1]),
            }
            rates = [size / time for size, time in results.values()]
            for tool, (size, time) in results.items():
                rows.append([case, tool, f"{size:.0f}", f"{time:.2f}", f"{size / time:.0f}"])
            over_emcee.append(rates[0] / rates[1])
            over_numpyro.append(rates[0] / rates[2])
            for means in (emcee[2:], numpyro[3:]):
                gaps += [abs(it["mean"] - mean) / it["sd"] for it, mean in zip(marginals, means, strict=True)]
    report.table(["model", "tool", "least ESS", "seconds", "ESS a second"], rows)
    for case, emcee_ratio, numpyro_ratio in zip(cases, over_emcee, over_numpyro, strict=True):
        report.ratio_target(case + ", at least {} times emcee", emcee_ratio, 50)
        report.ratio_target(case + ", ahead of NumPyro", numpyro_ratio, 1)
    report.target(f"all means agree to 0.2 standard deviations ({max(gaps):.2f})", max(gaps) < 0.2)
