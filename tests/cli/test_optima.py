"""The best policy. Expected values come from closed forms and the final-size equation."""

import math

import pytest
from pytest import approx

LOCKDOWN = """param N = 1e6, beta = 0.4, gamma = 0.2, start = 30, length = 60, cut = 0.4
compartment S = N - 10, I = 10, R
S -> I @ beta*(if t >= start and t < start + length then 1 - cut else 1)*S*I/N
I -> R @ gamma*I
"""
TOWNS = """index town = a, b
param R0[town] = [1.5, 3], doses[town] = 0 in 0..1
compartment S[i in town] = 1 - doses[i], I[town] = 1e-6, R[town]
infection[i in town]: S[i] -> I[i] @ R0[i]*S[i]*I[i]
recovery[i in town]: I[i] -> R[i] @ I[i]
"""
PLAIN = "param a = 0, b = 0, c = 1\nvariable x\nx' = (a - c)^2 + (b - 2)^2\n"


def final_size(r0, susceptible, infected=1e-6):
    low, high = 0, susceptible + infected
    for _ in range(60):
        size = (low + high) / 2
        is_short = size < infected + susceptible * -math.expm1(-r0 * size)
        low, high = (size, high) if is_short else (low, size)
    return size


def test_the_highest_point_of_a_curve(epic):
    epic.write("m.epi", "param k = 1\ncompartment A = 1, B\nA -> B @ k*A\nB -> @ k*B\n")
    found = epic.json("solve", "m.epi", "--for=k=0.001..100", "--maximize=final(B)", "--t=4")
    assert found["values"] == {"k": approx(1 / 4, rel=1e-4)}
    assert found["objective"] == approx(1 / math.e)


@pytest.mark.parametrize("constraint", ["a + b <= 1", "1 >= a + b", "a + b = 1"])
def test_a_constraint_that_binds(epic, constraint):
    epic.write("m.epi", PLAIN)
    words = "--for=a=-5..5", "--for=b=-5..5", "--minimize=final(x)", "--t=1", "--subject-to", constraint
    found = epic.json("solve", "m.epi", *words)
    assert found["values"] == approx({"a": 0, "b": 1}, abs=1e-4)
    assert found["objective"] == approx(2, rel=1e-5)


def test_the_better_of_two_basins(epic):
    epic.write("m.epi", "param a = 1\nvariable x\nx' = min((a - 1)^2 + 1, 20*(a - 8)^2 + 0.5)\n")
    found = epic.json("solve", "m.epi", "--for=a=0..10", "--minimize=final(x)", "--t=1")
    assert found["values"]["a"] == approx(8, abs=1e-3)


def test_the_mildest_lasting_measure_that_keeps_a_peak_down(epic):
    epic.write("m.epi", LOCKDOWN)
    limit = 1e6 - 1e6 / 1.5 * (1 + math.log(1.5 * (1 - 1e-5)))
    words = "--set=start=0", "--set=length=1e4", "--for=cut=0..1", "--minimize=cut", "--t=2000"
    found = epic.json("solve", "m.epi", *words, f"--subject-to=peak(I) <= {limit}")
    assert found["values"]["cut"] == approx(0.25, rel=1e-5)


def test_a_full_stop_is_best_begun_at_herd_immunity(epic):
    epic.write("m.epi", LOCKDOWN)
    strict = "--set=cut=1", "--set=length=200"
    words = "--for=start=0..90", "--minimize=final(R)", "--subject-to=final(S) <= N/2", "--t=300"
    found = epic.json("solve", "m.epi", *strict, *words)
    assert found["objective"] == approx(5e5, rel=1e-4)


def test_a_stock_of_vaccine_is_divided_as_the_final_size_equation_says(epic):
    epic.write("m.epi", TOWNS)
    words = "--for=doses", "--minimize=final(sum(R))", "--subject-to=sum(doses) <= 0.5", "--t=4000"
    found = epic.json("solve", "m.epi", *words)
    shares = [i / 2000 for i in range(1001)]
    least, share = min((final_size(1.5, 1 - it) + final_size(3, 0.5 + it), it) for it in shares)
    assert found["objective"] == approx(least, rel=1e-4)
    assert found["values"] == approx({"doses[a]": share, "doses[b]": 0.5 - share}, abs=2e-3)


@pytest.mark.parametrize(("statistic", "best"), [("mean", 3), ("max", 4)])
def test_over_draws(epic, statistic, best):
    epic.write("m.epi", PLAIN)
    epic.write("draws.csv", "c\n1\n1\n3\n7\n")
    words = "--for=a=-9..9", "--minimize=final(x)", "--t=1", "--from=draws.csv", "--stats", statistic
    assert epic.json("solve", "m.epi", *words)["values"]["a"] == approx(best, abs=1e-3)


def test_a_constraint_that_holds_by_chance(epic):
    epic.write("m.epi", PLAIN)
    epic.write("draws.csv", "c\n" + "".join(f"{it}\n" for it in range(1001)))
    words = "--for=a=0..2000", "--minimize=a", "--subject-to=a >= c", "--from=draws.csv", "--chance=0.9"
    assert epic.json("solve", "m.epi", *words)["values"]["a"] == approx(900, abs=1)


def test_threads_do_not_change_the_answer(epic):
    epic.write("m.epi", LOCKDOWN)
    words = "solve", "m.epi", "--for=start=0..90", "--minimize=peak(I)", "--t=400"
    assert epic.json(*words, "--threads=1") == epic.json(*words, "--threads=3")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["--for=a=0..1", "--subject-to=a >= 2"], 1, "no values were found that meet the constraints"),
        (["--for=a"], 2, "a has no range"),
        (["--for=a=1..0"], 2, "a has no range"),
        (["--for=z=0..1"], 2, "cannot be 'z'"),
        (["--for=a=0..1", "--subject-to=a"], 2, "needs two sides"),
        (["--for=a=0..1", "--stats=q90"], 2, "require --from"),
        (["--for=a=0..1", "--method=ssa"], 2, "not on stochastic runs"),
    ],
)
def test_faults(epic, words, status, message):
    epic.write("m.epi", PLAIN)
    assert message in epic("solve", "m.epi", "--minimize=final(x)", "--t=1", *words, status=status).stderr


def test_scenarios_combine(epic):
    text = (
        "param a = 1, b = 1\nvariable x\nx' = a*b\nscenario p { param a = 2 }\nscenario q { param b = 3 }\n"
    )
    epic.write("m.epi", text + "scenario r { param a = 5 }\n")

    def finals(*words):
        found = epic.json("compare", "m.epi", "--t=1", "--measure=final(x)", *words)
        return {it["name"]: it["values"]["final(x)"] for it in found["scenarios"]}

    assert finals("--scenario=p+q") == approx({"baseline": 1, "p+q": 6})
    assert finals("--scenario=p", "--scenario=q", "--combine") == approx(
        {"baseline": 1, "p": 2, "q": 3, "p+q": 6}
    )
    assert "warning" in epic("run", "m.epi", "--t=1", "--scenario=p+r").stderr
