"""Usage: python -m bench EPIC [NAME ...]"""

import sys
from pathlib import Path

from bench import (
    analysis,
    calibration,
    data,
    delays,
    drift,
    filtering,
    flusight,
    held_out,
    limits,
    petab,
    rt,
    sampling,
    sbml,
    startup,
    stochastic,
    strata,
    sweeps,
    warm,
)
from bench.measure import machine
from bench.report import Report

BENCHMARKS = {
    "startup": startup.run,
    "warm": warm.run,
    "warm-r": warm.run_in_r,
    "sweep": sweeps.run_against_peers,
    "measures": sweeps.run_against_odeint,
    "kinds": sweeps.run_kinds,
    "scaling": sweeps.run_scaling,
    "stochastic": stochastic.run,
    "mixing": filtering.run_regions,
    "filter": filtering.run,
    "strata": strata.run,
    "limits": limits.run,
    "analysis": analysis.run,
    "fit": data.run_fit,
    "reading": data.run_reading,
    "sbml": sbml.run,
    "petab": petab.run,
    "delays": delays.run,
    "sampling": sampling.run,
    "calibration": calibration.run,
    "drift-calibration": calibration.run_drifting,
    "drift": drift.run_against_numpyro,
    "drift-defaults": drift.run_defaults,
    "gradient": drift.run_gradient,
    "rt": rt.run,
    "held-out": held_out.run,
    "flusight": flusight.run,
}


def main() -> int:
    epic, *names = sys.argv[1:]
    if unknown := set(names) - set(BENCHMARKS):
        print(f"unknown benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}", file=sys.stderr)
        return 2
    all_met = True
    for name in names or BENCHMARKS:
        report = Report()
        BENCHMARKS[name](Path(epic), report)
        report.publish(name, machine())
        all_met &= report.all_met
    return 0 if all_met else 1


sys.exit(main())
