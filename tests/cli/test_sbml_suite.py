import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import IS_SANITIZED
from pytest import approx
from sbml_suite import cases_in, stochastic_misses, verdict_on

PAGE = Path(__file__).parents[2] / "docs" / "sbml.md"
# Its expected results are NaN and infinite, which epic never prints.
NOT_FINITE = "00950"


def test_the_semantic_cases_score_what_the_docs_say(epic, reference):
    cases = cases_in(reference / "sbml" / "semantic")[:: 10 if IS_SANITIZED else 1]
    with ThreadPoolExecutor(2) as pool:
        verdicts = list(pool.map(lambda case: verdict_on(epic.program, case), cases))
    faults = {
        case.name: verdict
        for case, verdict in zip(cases, verdicts, strict=True)
        if verdict != "passed"
        and (case.in_scope or not verdict.startswith("refused"))
        and case.name != NOT_FINITE
    }
    assert faults == {}
    if not IS_SANITIZED:
        counts = Counter(
            (case.in_scope, verdict.split(":")[0]) for case, verdict in zip(cases, verdicts, strict=True)
        )
        refused = Counter(it.removeprefix("refused: ") for it in verdicts if it.startswith("refused"))
        written = dict(re.findall(r"^\| (.*?) \| (\d+) \|$", PAGE.read_text(), re.M))
        assert {name: int(count) for name, count in written.items()} == {
            "Core, passed": counts[True, "passed"],
            "Core, stopped with an error": counts[True, "stopped"],
            "Others, passed": counts[False, "passed"],
            **{f"Refused: {feature}": count for feature, count in refused.items()},
        }


def test_the_stochastic_cases(epic, reference):
    for case in cases_in(reference / "sbml" / "stochastic")[:: 5 if IS_SANITIZED else 1]:
        # Neighbouring times miss together by chance, but not under a second seed.
        outcomes = (
            stochastic_misses(epic.program, case, 1000 if IS_SANITIZED else 10000, seed) for seed in (1, 2)
        )
        assert any(misses <= 0.02 * count for misses, count in outcomes), case.name


@pytest.mark.parametrize(
    ("number", "species", "amount"),
    # At t = 100, from libRoadRunner 2.12 at a relative tolerance of 1e-11.
    [
        (249, "S", 0.03058568552),
        (949, "Exposed_Human", 0.8388365818),
        (955, "Infected", 6.229563891e-05),
        (956, "Recovered", 0.8880761691),
        (957, "Infected", 0.7868912756),
        (963, "Infected", 0.01305986617),
        (970, "Exposed", 3917.136125),
        (1045, "Recovered", 0.5740052089),
    ],
)
def test_published_models(epic, reference, number, species, amount):
    path = reference / "sbml" / "biomodels" / f"BIOMD{number:010}.xml"
    epic("import", path, "-o", "m.epi")
    assert float(epic.rows("run", "m.epi", "--t=100")[-1][species]) == approx(amount, rel=1e-6)
    assert epic.json("analyze", path)["R0"]["value"] > 1
