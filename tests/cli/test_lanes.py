"""What is solved in vector lanes, against closed forms and against the solvers of single runs."""

import math
import os
import statistics

import pytest
from pytest import approx

DECAY = "param k = 1\ncompartment X = 100\nloss: X -> @ k*X\n"
STAGED = """
index age = young, old
param beta = 0.4, C[age, age] = [[2, 1], [1, 0.5]]
compartment S[age] = 5000, E[age], I[age] = [3, 0], R[age]
variable open = 1
infection[a in age]: S[a] -> E[a] @ open*beta*(1 + 0.3*sin(t/9))*S[a]*sum(b in age: C[a, b]*I[b])/1e4
onset[a in age]: E[a] -> I[a] after erlang(3, 4)
recovery[a in age]: I[a] -> R[a] @ I[a]/5
when sum(I) > 150: open = 0.4
at 70.5: open = 1
"""
JUMPY = """
param beta = 0.5
compartment S = 300, E, I = 3, R
infection: S + I -> E + I @ beta*S*I/303
E -> I @ E/2
I -> R @ I/4
at 12.5: beta = beta/2
"""


def numbers(rows):
    return [float(cell) for row in rows for cell in row.values()]


@pytest.mark.parametrize("bits", [128, 256, 512])
@pytest.mark.parametrize("method", ["auto", "dopri5"])
def test_measures_have_their_closed_forms_at_every_width(epic, method, bits):
    epic.write("m.epi", DECAY)
    measures = (
        "final(X),peak(incidence(loss)),final(incidence(loss)),peak(t*X),peak_time(t*X),peak(min(X, 100 - X))"
    )
    words = ["sweep", "m.epi", "--t=10", "--vary=k=0.2:2:70", f"--measure={measures}", f"--method={method}"]
    lines = epic(*words, env=os.environ | {"EPIC_VECTOR_BITS": str(bits)}).stdout.splitlines()[1:]
    assert len(lines) == 70
    for k, *found in ([float(it) for it in line.split(",")] for line in lines):
        left = [100 * math.exp(-k * t) for t in (1, 9, 10)]
        assert found == approx(
            [left[2], 100 - left[0], left[1] - left[2], 100 / k / math.e, 1 / k, 50], rel=1e-6
        )


@pytest.mark.parametrize(
    ("model", "name", "flux", "state"),
    [
        ("m.epi", "beta", "sum(incidence(onset))", "sum(I)"),
        ("seir", "beta", "incidence(infection)", "I"),
        ("sird", "gamma", "incidence(death)", "I"),
    ],
)
def test_a_sweep_agrees_with_single_runs(epic, model, name, flux, state):
    epic.write("m.epi", STAGED)
    measures = (
        f"peak({flux}),peak_time({flux}),peak(Rt()),final(Rt()),R0(),"
        f"peak({state}*exp(-t/50)),integral({state})"
    )
    for asked in (f"--measure={measures}", f"--show={flux},{state},Rt()"):
        words = [model, "--t=100", "--step=2", asked]
        rows = epic.rows(
            "sweep", *words, f"--vary={name}=0,0.15,0.4,0.9" if name == "beta" else f"--vary={name}=0.05,0.2"
        )
        for value in {it[name] for it in rows}:
            own = [{key: it for key, it in row.items() if key != name} for row in rows if row[name] == value]
            alone = epic.rows("run", *words, f"--set={name}={value}")
            assert numbers(own) == approx(numbers(alone), rel=2e-6, abs=1e-7)


def test_trajectories_and_their_bands(epic):
    epic.write("m.epi", DECAY)
    words = ["sweep", "m.epi", "--t=2", "--vary=k=0:1:101", "--show=X"]
    rows = epic.rows(*words)
    assert list(rows[0]) == ["k", "t", "X"]
    exact = [(k / 100, t, 100 * math.exp(-k / 100 * t)) for k in range(101) for t in range(3)]
    assert numbers(rows) == approx([it for row in exact for it in row], rel=1e-8)
    bands = epic.rows(*words, "--stats=q05,median", "--plot=p.svg")
    assert numbers(bands) == approx(
        [it for t in range(3) for it in (t, 100 * math.exp(-0.95 * t), 100 * math.exp(-0.5 * t))]
    )
    assert "median" in (epic.folder / "p.svg").read_text()


def test_a_failed_set_keeps_its_rows(epic):
    epic.write("m.epi", "param k = 1\nvariable x = 1\nx' = k*x^2\n")
    result = epic.json("sweep", "m.epi", "--t=2", "--vary=k=0.1,1,0.2", "--show=x", status=3)
    assert [it[2] for it in result["rows"]] == approx(
        [1, 1 / 0.9, 1 / 0.8, None, None, None, 1, 1 / 0.8, 1 / 0.6]
    )
    assert [it["set"] for it in result["failures"]] == [2]


@pytest.mark.parametrize(
    "asked", ["--measure=final(R),peak(I),peak_time(I),integral(I)", "--show=I,incidence(infection)"]
)
def test_an_exact_run_is_the_same_alone_and_among_many(epic, asked):
    epic.write("m.epi", JUMPY)
    words = ["run", "m.epi", "--t=40", "--step=5", "--method=ssa", "--seed=4", asked]
    few = epic.rows(*words, "--runs=2")
    assert numbers(epic.rows(*words, "--runs=3000")[: len(few)]) == approx(numbers(few), rel=1e-9)


def test_leaps_among_many_small_strata_have_the_exact_mean_and_variance(epic):
    """Each individual of a linear birth and death process has a family of known mean and variance."""
    epic.write(
        "m.epi",
        "index k = 1..400\ncompartment X[k] = 5\n[i in k]: X[i] -> 2 X[i] @ 0.5*X[i]\n"
        "[i in k]: X[i] -> @ 0.2*X[i]\n",
    )
    words = ["run", "m.epi", "--t=12", "--method=tau", "--seed=1", "--runs=400", "--measure=final(sum(X))"]
    totals = [float(it["final(sum(X))"]) for it in epic.rows(*words)]
    growth = math.exp(0.3 * 12)
    spread = math.sqrt(2000 * 0.7 / 0.3 * growth * (growth - 1))
    assert statistics.mean(totals) == approx(2000 * growth, abs=4 * spread / 20)
    assert statistics.stdev(totals) == approx(spread, rel=0.15)
