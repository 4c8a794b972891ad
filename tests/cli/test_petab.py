"""PEtab problems: the test suite's, published ones, and some whose likelihood has a closed form."""

import math
import re
import statistics

import pytest
from conftest import IS_SANITIZED
from pytest import approx

# x(t) = b/k + (x0 - b/k) exp(-k t)
MODEL = "param k = 1, b = 0, x0 = 1\ncompartment x = x0\n-> x @ b\nx -> @ k*x\n"
FIRST = """format_version: 1
parameter_file: p.tsv
problems:
- {sbml_files: [m.xml], condition_files: [c.tsv], observable_files: [o.tsv], measurement_files: [d.tsv]}
"""
SECOND = """format_version: 2.0.0
parameter_files: [p.tsv]
model_files: {m: {location: m.xml, language: sbml}}
condition_files: [c.tsv]
experiment_files: [e.tsv]
observable_files: [o.tsv]
measurement_files: [d.tsv]
"""
PARAMETERS = "parameterId,parameterScale,lowerBound,upperBound,nominalValue,estimate"
OBSERVABLES = "observableId,observableFormula,noiseFormula"
MEASUREMENTS = "observableId,simulationConditionId,time,measurement"


def write_problem(epic, manifest=FIRST, model=MODEL, **tables):
    """Tables are given with commas between cells, and ' / ' between rows."""
    epic.write("m.epi", model)
    epic("export", "m.epi", "-o", "m.xml")
    epic.write("problem.yaml", manifest)
    usual = {
        "p": f"{PARAMETERS} / k,log10,0.01,10,0.5,1",
        "c": "conditionId / c0",
        "o": f"{OBSERVABLES} / y,x,0.1",
        "d": f"{MEASUREMENTS} / y,c0,2,0.4",
    }
    for name, text in (usual | tables).items():
        epic.write(f"{name}.tsv", text.replace(" / ", "\n").replace(",", "\t") + "\n")


def likelihood_of(epic, *words):
    return epic.json("fit", "problem.yaml", "--evaluate", *words)["log_likelihood"]


def normal(miss, sd):
    return -((miss / sd) ** 2) / 2 - math.log(sd * math.sqrt(2 * math.pi))


def test_the_suite(epic, reference):
    problems = sorted((reference / "petab").glob("v[12]/*/_????.yaml"))
    assert len(problems) >= 26
    for problem in problems[:: 3 if IS_SANITIZED else 1]:
        expected = re.search(r"^llh: (.*)", problem.with_stem(problem.stem + "_solution").read_text(), re.M)
        found = epic.json("fit", problem, "--evaluate")["log_likelihood"]
        assert found == approx(float(expected[1]), abs=1e-6), problem


@pytest.mark.parametrize(("name", "best"), [("Bertozzi", 158.864), ("Zhao", 501.227), ("Giordano", -3483.65)])
def test_published_problems_reach_their_best_known_optimum(epic, reference, name, best):
    if IS_SANITIZED and name == "Giordano":
        pytest.skip("too slow under the sanitizers")
    (problem,) = (reference / "petab" / "published").glob(f"{name}*/*.yaml")
    assert -epic.json("fit", problem)["log_likelihood"] < best + 1e-3


LOG_MISS = math.log(0.4) + 1


@pytest.mark.parametrize(
    ("scale", "noise", "expected"),
    [
        ("lin", "normal", normal(0.4 - math.exp(-1), 0.1)),
        ("log", "normal", normal(LOG_MISS, 0.1) - math.log(0.4)),
        ("log10", "normal", normal(LOG_MISS / math.log(10), 0.1) - math.log(0.4 * math.log(10))),
        ("lin", "laplace", -(0.4 - math.exp(-1)) / 0.1 - math.log(0.2)),
        ("log", "laplace", -LOG_MISS / 0.1 - math.log(0.2 * 0.4)),
        ("log10", "laplace", -LOG_MISS / math.log(10) / 0.1 - math.log(0.2 * 0.4 * math.log(10))),
    ],
)
def test_noise(epic, scale, noise, expected):
    write_problem(
        epic, o=f"{OBSERVABLES},observableTransformation,noiseDistribution / y,x,0.1,{scale},{noise}"
    )
    assert likelihood_of(epic) == approx(expected)
    found = epic.json("fit", "problem.yaml")
    assert found["estimates"]["k"]["value"] == approx(-math.log(0.4) / 2, rel=1e-4)


def test_placeholders_conditions_and_replicates(epic):
    write_problem(
        epic,
        p=f"{PARAMETERS} / k,lin,0,9,0.5,1 / s,lin,0,9,3,0 / high,lin,0,9,2,0",
        c="conditionId,x / c0, / c1,high",
        o=f"{OBSERVABLES} / y,observableParameter1_y*x + observableParameter2_y,noiseParameter1_y*y",
        d=f"{MEASUREMENTS},observableParameters,noiseParameters"
        " / y,c0,2,1,s;0,0.5 / y,c0,2,2,s;0,0.5 / y,c1,0,4,1;s,s",
    )
    mean = 3 / math.e
    assert likelihood_of(epic) == approx(
        normal(1 - mean, mean / 2) + normal(2 - mean, mean / 2) + normal(1, 15)
    )


def test_pre_equilibration_and_a_steady_state_are_fitted_through(epic):
    write_problem(
        epic,
        c="conditionId,b / before,2 / after,1",
        d=f"{MEASUREMENTS},preequilibrationConditionId"
        f" / y,after,0,8,before / y,after,4,{4 + 4 / math.e},before / y,after,inf,4,before",
    )
    assert likelihood_of(epic) == approx(
        sum(normal(it, 0.1) for it in (4, 2 + 4 / math.e - 2 / math.e**2, 2))
    )
    estimate = epic.json("fit", "problem.yaml")["estimates"]["k"]
    slopes = 2 / 0.25**2, (1 + 1 / math.e) / 0.25**2 + 16 / math.e, 1 / 0.25**2
    assert (estimate["value"], estimate["se"]) == approx((0.25, 0.1 / math.hypot(*slopes)), rel=1e-4)


def test_periods_of_version_2(epic):
    write_problem(
        epic,
        SECOND,
        p="parameterId,lowerBound,upperBound,nominalValue,estimate / k,0.01,10,0.5,true",
        c="conditionId,targetId,targetValue / first,x,2 / dose,x,x + time",
        e="experimentId,time,conditionId / e,-2,first / e,4,dose",
        d="observableId,experimentId,time,measurement / y,e,0,1 / y,e,4,4 / y,e,6,1",
    )
    dosed = 2 / math.e**3 + 4
    assert likelihood_of(epic) == approx(
        sum(normal(it, 0.1) for it in (1 - 2 / math.e, 4 - dosed, 1 - dosed / math.e))
    )


def test_conditions_that_share_nothing_are_solved_apart(epic):
    write_problem(
        epic,
        p=f"{PARAMETERS} / k1,log10,0.01,10,0.5,1 / k2,log10,0.01,10,0.5,1",
        c="conditionId,k / c0,k1 / c1,k2",
        d=f"{MEASUREMENTS} / y,c0,1,{math.exp(-2)} / y,c1,1,{math.exp(-0.3)}",
    )
    assert "in 2 independent parts" in epic("fit", "problem.yaml", "--save=best.par").stderr
    assert likelihood_of(epic, "--params=best.par") == approx(2 * normal(0, 0.1))


def test_priors_give_the_conjugate_posterior(epic):
    write_problem(
        epic,
        p=f"{PARAMETERS},objectivePriorType,objectivePriorParameters / x0,lin,-9,9,1,1,normal,2;0.1",
        d=f"{MEASUREMENTS} / y,c0,0,1",
    )
    assert epic.json("fit", "problem.yaml")["estimates"]["x0"]["value"] == approx(1)
    assert epic.json("fit", "problem.yaml", "--priors")["estimates"]["x0"]["value"] == approx(1.5)
    epic("sample", "problem.yaml", "--seed=1", "--save=draws.csv", "--plot=p.svg")
    header, *rows = (it.split(",") for it in (epic.folder / "draws.csv").read_text().splitlines())
    draws = [float(it[header.index("x0")]) for it in rows]
    assert (statistics.mean(draws), statistics.stdev(draws)) == approx((1.5, 0.1 / math.sqrt(2)), abs=0.006)


def test_the_default_prior_is_flat_on_the_parameters_scale(epic):
    write_problem(epic, d=f"{MEASUREMENTS} / y,c0,0,1", o=f"{OBSERVABLES} / y,x,1e3")
    assert math.log10(epic.json("sample", "problem.yaml", "--seed=1")["posterior"]["k"]["median"]) == approx(
        -0.5, abs=0.15
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"d": f"{MEASUREMENTS} / z,c0,2,0.4"}, "d.tsv:2:1: error: the problem has no observable 'z'"),
        ({"d": f"{MEASUREMENTS} / y,c0,two,0.4"}, "'two' is not a number"),
        ({"o": f"{OBSERVABLES} / y,x + q,0.1"}, "'q' is neither in the model"),
        ({"o": f"{OBSERVABLES} / y,x +,0.1"}, "this formula needs a value"),
        ({"c": "condition / c0"}, "this table has no column conditionId"),
        ({"p": f"{PARAMETERS} / a b,lin,0,1,1,1"}, "'a b' cannot be an id"),
        ({"c": "conditionId,q / c0,1"}, "the model has no 'q' to set"),
        ({"manifest": "format_version: 3"}, "does not support PEtab's version 3"),
        ({"manifest": SECOND.replace("sbml", "pysb")}, "does not support PEtab's models in pysb"),
        ({"manifest": "[a: b"}, "not the YAML of a PEtab problem"),
        ({"manifest": FIRST.replace("c.tsv", "none.tsv")}, "cannot read none.tsv"),
    ],
)
def test_faults(epic, changes, message):
    write_problem(epic, **changes)
    assert message in epic("fit", "problem.yaml", status=1).stderr


@pytest.mark.parametrize(
    "words", ["fit --holdout=2", "fit --estimate=k", "fit --method=ssa", "forecast --ahead=3"]
)
def test_what_does_not_apply_is_refused(epic, words):
    write_problem(epic)
    command, flag = words.split()
    assert "PEtab problem" in epic(command, "problem.yaml", flag, status=2).stderr
