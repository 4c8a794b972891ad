import csv
import math

import pytest
from pytest import approx

DECAY = """
compartment A = 100, B
param k = 1
decay: A -> B @ k*A
scenario slow { param k = 0.5 }
scenario stop {
  at 1: k = 0
}
"""


@pytest.fixture
def contacts(published):
    return published / "contacts"


def test_age_structure_of_japan(epic, contacts):
    with (contacts / "population-2020.csv").open(encoding="utf-8-sig") as file:
        thousands = [float(cell) for cell in next(row for row in csv.reader(file) if row[0] == "Japan")[2:]]
    epic.write("people.csv", "\n".join(str(1000 * n) for n in [*thousands[:15], sum(thousands[15:])]))
    epic.write(
        "japan.epi",
        f"""
        index age = 1..16
        param N[age] = table("people.csv"), C[age, age] = table("{contacts / "japan-all.csv"}")
        compartment S[a in age] = N[a] - 10, E[age], I[age] = 10, R[age]
        [a in age]: S[a] -> E[a] @ 0.03*S[a]*sum(b in age: C[a, b]*I[b]/N[b])
        [a in age]: E[a] -> I[a] @ E[a]/3
        [a in age]: I[a] -> R[a] @ 0.2*I[a]
        """,
    )
    measures = epic.json("run", "japan.epi", "--t", 365, "--measure", "final(sum(R)),final(R[16])/N[16]")
    assert list(measures["measures"].values()) == approx([91_362_758, 0.571121], rel=1e-6)
    assert epic.json("analyze", "japan.epi")["R0"]["value"] == approx(1.977357)


def test_elements_are_columns_and_can_be_set(epic):
    epic.write("m.epi", "index age = child, old\nindex k = 0..1\nvariable x[age, k] = 1\nx'[age, k] = 0\n")
    done = epic("run", "m.epi", "--t", 0, "--set", "x=2", "--set", "x[old,0]=7", "--set", "x[1,1]=5")
    assert done.stdout == 't,"x[child,0]","x[child,1]","x[old,0]","x[old,1]"\n0,2,5,7,2\n'
    assert "out of range" in epic("run", "m.epi", "--t", 0, "--set", "x[old,2]=1", status=2).stderr


def test_a_thousand_laws_take_one_line(epic):
    epic.write("m.epi", "index k = 1..1000\ncompartment A[k] = 1, B[k]\n[k]: A[k] -> B[k] @ A[k]\n")
    lines = epic("check", "m.epi").stdout.splitlines()
    assert len(lines) == 4
    assert "for each" in lines[-1]
    assert len(epic.json("check", "m.epi")["conservation_laws"]) == 1000


def test_measures(epic):
    epic.write("m.epi", DECAY + "B -> @ 2*B\n")
    asked = "final(A),peak(B),peak_time(B),integral(A),peak(incidence(decay))"
    (row,) = epic.rows("run", "m.epi", "--t", 3, "--step", 2, "--measure", asked)
    assert [float(row[name]) for name in asked.split(",")] == approx(
        [100 * math.exp(-3), 25, math.log(2), 100 - 100 * math.exp(-3), 100 - 100 * math.exp(-2)]
    )


def test_compare_gives_values_and_differences(epic):
    epic.write("m.epi", DECAY)
    rows = epic.rows("compare", "m.epi", "--t", 4, "--measure", "final(A)")
    left = {"baseline": 100 * math.exp(-4), "slow": 100 * math.exp(-2), "stop": 100 * math.exp(-1)}
    assert {row["scenario"]: float(row["final(A)"]) for row in rows} == approx(left)
    assert float(rows[1]["final(A).difference"]) == approx(left["slow"] - left["baseline"])
    chosen = epic.json("compare", "m.epi", "--t", 4, "--scenario", "stop")
    assert chosen["measures"] == ["final(A)", "peak(A)", "final(B)", "peak(B)"]
    assert [scenario["name"] for scenario in chosen["scenarios"]] == ["baseline", "stop"]
    assert chosen["scenarios"][1]["differences"]["final(B)"] == approx(left["baseline"] - left["stop"])


def test_a_scenario_is_checked_and_named_when_it_fails(epic):
    epic.write("m.epi", DECAY + "scenario bad { at 1: A = -1 }\n")
    assert "in scenario bad: at t = 1" in epic("compare", "m.epi", "--t", 4, status=3).stderr
    epic.write("m.epi", DECAY + "scenario bad { at 1: kk = 2 }\n")
    assert "in scenario bad: unknown name 'kk'" in epic("check", "m.epi", status=1).stderr
    assert "no scenario" in epic("compare", "sir", "--t", 4, status=1).stderr


def test_a_misspelt_parameter_in_a_scenario_is_noticed(epic):
    epic.write("m.epi", "import sird\nscenario s { param Beta = 0.1 }\n")
    for words in (["check"], ["compare", "--t", 1], ["run", "--t", 1, "--scenario", "s"]):
        assert "did you mean 'beta'?" in epic(*words, "m.epi").stderr


def test_a_series_must_cover_the_run(epic):
    epic.write("data/m.csv", "t,x\n0,1\n10,2\n")
    epic.write("data/m.epi", 'input x = series("m.csv", "x", linear)\nvariable y\ny\' = x\n')
    done = epic("run", "data/m.epi", "--t", 11, status=1)
    assert done.stdout == ""
    assert "data/m.csv:3:4: error: this series ends at t = 10" in done.stderr
    assert "would replace" in epic("run", "data/m.epi", "--t", 1, "-o", "data/m.csv", status=2).stderr
    epic.write("data/m.csv", "t,x\n1,1\n10,2\n")
    assert "starts at t = 1" in epic("check", "data/m.epi", status=1).stderr
