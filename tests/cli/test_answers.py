import math

import pytest
from pytest import approx


def test_analyze_has_every_key_and_a_reason_for_each_null(epic):
    result = epic.json("analyze", "sird", "--t", 200)
    assert result["R0"] == {"value": approx(2.727273), "formula": "beta/(gamma + mu)"}
    assert result["herd_immunity"] == approx({"fraction": 19 / 30, "people": 1e6 * 19 / 30})
    assert result["peaks"]["I"] == [approx({"t": 63.70197, "value": 271750.3})]
    assert result["disease_free_state"] == {"S": 1e6, "I": 0, "R": 0, "D": 0}
    assert result["equilibria"][0]["eigenvalues"] == [approx([0.19, 0]), [0, 0], [0, 0]]
    for model in ("sird", "logistic", "measles"):
        result = epic.json("analyze", model)
        assert {key for key, value in result.items() if value is None} == set(result["reasons"])
    assert "none: some of the infected never stop" in epic("analyze", "si").stdout


def test_analyze_follows_peaks_with_the_chosen_solver_and_as_far_as_asked(epic):
    def peaks(*flags):
        return [it["value"] for it in epic.json("analyze", "sir", *flags)["peaks"].get("I", [])]

    s, i, highest = 990, 10, 0
    for _ in range(100):
        s, i = s - 0.3 * s * i / 1000, i + 0.3 * s * i / 1000 - 0.1 * i
        highest = max(highest, i)
    exact = 1000 - 1000 / 3 * (1 + math.log(2.97))
    assert (peaks("--t=10"), peaks("--t=100")) == ([], [approx(exact)])
    assert peaks("--t=100", "--method=euler", "--dt=1") == [approx(highest)]
    for flag in ("--rtol=1e-3", "--atol=0.1"):
        (peak,) = peaks("--t=100", flag)
        assert 1e-6 < abs(peak / exact - 1) < 1e-2
    assert "limit of 2 steps" in epic.json("analyze", "sir", "--max-steps=2")["reasons"]["peaks"]


def test_reproduction_numbers_are_columns_and_measures(epic):
    epic.write("m.epi", "import sir\nat 20: beta = 0.15\n")
    rows = epic.rows("run", "m.epi", "--t", 40, "--step", 10, "--show", "Rt(),R0(),beta/gamma*S/N")
    assert len(rows) == 5
    for row in rows:
        assert float(row["Rt()"]) == approx(float(row["beta/gamma*S/N"]))
        assert float(row["R0()"]) == approx(3)
    measured = epic.json("run", "boarding_school", "--t", 25, "--measure", "R0(),peak(Rt()),final(Rt())")
    assert list(measured["measures"].values()) == approx([3.780318, 3.775364, 19.146195 / 201.83486])
    assert "never stop" in epic("run", "si", "--t", 1, "--show", "Rt()", status=3).stderr
    epic.write("m.epi", "import sir\nS -> R @ Rt()*S\n")
    assert "only for columns and measures" in epic("check", "m.epi", status=1).stderr


@pytest.mark.parametrize(
    ("model", "flags", "target", "value"),
    [
        ("yale_flu", "--for R0 --t 1000", "final(S) = 0.513", 1.179193),
        ("yale_flu", "--for R0 --in 1.2..3 --t 3000 --set I=1e-12", "final(S) = 0.513", 1.442882),
        ("town", "--for immunised --t 0", "Rt() = 1", 698),
        ("sird", "--for gamma", "R0() = 1", 0.29),
        ("birth_death", "--for p --t 10", "final(p) == 2*p0", 200 * math.exp(-0.3)),
        ("boarding_school", "--for B --t 25", "peak(I) = 293.02819", 0.44),
    ],
)
def test_solve(epic, model, flags, target, value):
    assert epic.json("solve", model, *flags.split(), "--target", target)["value"] == approx(value)


def test_solve_says_when_nothing_meets_the_target(epic):
    words = ["solve", "sir", "--for", "beta", "--in", "0.2..1", "--t", 100, "--target", "final(R) = 2000"]
    assert "no value of beta in 0.2..1 meets the target" in epic(*words, status=1).stderr
    assert epic.json(*words, status=1)["value"] is None


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--for beta --target final(S)=1", "--t is missing"),
        ("--for beta --t 9 --target final(S)<1", "needs two sides"),
        ("--for N --t 9 --target final(S)=1", "name one parameter"),
        ("--for bta --t 9 --target final(S)=1", "did you mean 'beta'?"),
        ("--for beta --t 9 --in 2..1 --target final(S)=1", "the lower first"),
    ],
)
def test_solve_names_wrong_usage(epic, flags, message):
    assert message in epic("solve", "sir", *flags.split(), status=2).stderr


def test_vectors_that_breed_are_not_counted_as_infected(epic):
    epic.write(
        "m.epi",
        """
        compartment S = 99, I = 1, V = 1000, W
        S -> I @ 0.2*S*W/(V + W)*(V + W)/100
        I -> S @ 0.1*I
        -> V @ 0.1*(V + W)
        V -> W @ 0.3*V*I/100
        V -> @ 0.1*V
        W -> @ 0.1*W
        """,
    )
    assert epic.json("analyze", "m.epi")["R0"]["value"] == approx((2 * 30) ** 0.5)
