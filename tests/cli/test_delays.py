"""delay() and fixed waits, against closed forms."""

import math
import statistics
import subprocess

import pytest
from conftest import IS_SANITIZED

FIXED = """
param beta = 0.5, latent = 3, ill = 4, N = 1000
compartment S = N - I, E, I = 10, R
infection: S -> E @ beta*S*I/N
onset: E -> I after latent
I -> R after ill
"""


def column(epic, model, name, *words):
    epic.write("m.epi", model)
    return [float(row[name]) for row in epic.rows("run", "m.epi", *words)]


def measured(epic, model, measure, *words):
    return column(epic, model, measure, "--measure", measure, *words)


def steps_solution(t, lag):
    """Of x' = -x(t - lag), with x = 1 up to t = 0."""
    count = min(int(t / lag) + 2, 80)
    return sum((-1) ** k * (t - (k - 1) * lag) ** k / math.factorial(k) for k in range(count))


def final_size(r0, susceptible, seed):
    left = 0.0
    for _ in range(2000):
        left = susceptible * math.exp(-r0 * (susceptible + seed - left) / (susceptible + seed))
    return left


@pytest.mark.parametrize("method", ["auto", "bdf", "rk4"])
@pytest.mark.parametrize("lag", [1, 0.37, 0.001])
def test_method_of_steps(epic, method, lag):
    model = f"variable x = 1\nx' = -delay(x, {lag})"
    found = column(epic, model, "x", "--t=6", "--step=0.5", f"--method={method}")
    assert found == pytest.approx([steps_solution(i / 2, lag) for i in range(13)], abs=2e-7)


@pytest.mark.parametrize("lag", ["0", "1e-7"])
def test_vanishing_delay(epic, lag):
    found = measured(epic, f"variable x = 1\nx' = -delay(x, {lag})", "final(x)", "--t=5")
    assert found == pytest.approx([math.exp(-5)], rel=2e-6)


def test_history_is_a_formula_of_the_earlier_time(epic):
    found = column(epic, "variable x\nx' = -delay(x, pi/2, sin(t))", "x", "--t=30")
    assert found == pytest.approx([math.sin(t) for t in range(31)], abs=1e-7)


def test_delay_that_follows_time(epic):
    found = measured(epic, "variable x = 1\nx' = delay(x, t/2)", "final(x)", "--t=3")
    exact = sum(3**n / math.factorial(n) / 2 ** (n * (n - 1) / 2) for n in range(30))
    assert found == pytest.approx([exact], rel=1e-7)


def test_delay_that_follows_the_state_meets_a_jump(epic):
    # It reads time t - y = t/2 - 1, which passes the event at t = 4.
    model = "param k = 0\nvariable x, y = 1\nat 1: k = 1\ny' = 0.5\nx' = delay(k, y)"
    assert measured(epic, model, "final(x)", "--t=10") == pytest.approx([6], rel=1e-12)


def test_pulse_that_is_shorter_than_a_step_comes_back(epic):
    model = "variable x\nx' = delay(if 10 < t < 10.001 then 1000 else 0, 50.5)"
    assert measured(epic, model, "final(x)", "--t=1000") == pytest.approx([1], rel=1e-9)


def test_quick_formula_is_recorded_in_full(epic):
    found = column(epic, "variable x\nx' = 1\nlet y = delay(sin(9*x), 20)", "y", "--t=60", "--show=y")
    assert found == pytest.approx([math.sin(9 * max(t - 20, 0)) for t in range(61)], abs=1e-7)


def test_nested_and_stratified_delays(epic):
    model = """index a = 1..3
    param lag[i in a] = i/2
    variable x[a] = 1, clock
    clock' = 1
    x'[i in a] = -delay(x[i], lag[i])"""
    for i in (1, 2, 3):
        found = measured(epic, model, f"final(x[{i}])", "--t=5")
        assert found == pytest.approx([steps_solution(5, i / 2)], abs=1e-8)
    assert measured(epic, model, "final(delay(delay(clock, 1), 2.5))", "--t=5") == pytest.approx([1.5])


def test_condition_on_a_delayed_value(epic):
    model = "variable x, seen\nx' = 1\nwhen delay(x, 3) > 2: seen = t"
    assert measured(epic, model, "final(seen)", "--t=9") == pytest.approx([5], rel=1e-12)


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizer keeps freed memory")
def test_memory_does_not_grow_with_the_run(epic):
    epic.write("m.epi", "variable x = 0.1\nx' = 1.8*x*(1 - delay(x, 1))")

    def kilobytes(end):
        words = ["time", "-f%M", epic.program, "run", "m.epi", f"--t={end}", "--measure=final(x)"]
        return int(subprocess.run(words, cwd=epic.folder, capture_output=True, check=True).stderr)

    assert kilobytes(30000) < kilobytes(100) + 3000


def test_users_own_delay_keeps_its_meaning(epic):
    model = "fn delay(a, b) = a + b\nparam with = 1, first_time = 2\nvariable x\nx' = delay(with, first_time)"
    assert measured(epic, model, "final(x)", "--t=1") == pytest.approx([3])


def test_fixed_wait_with_another_way_out(epic):
    model = "compartment E = 100, I, D\n-> E @ 7\nE -> I after 5\nE -> D @ 0.1*E"
    through = math.exp(-0.5)
    waiting = [70 * (1 - math.exp(-0.1 * min(t, 5))) + (t < 5) * 100 * math.exp(-0.1 * t) for t in range(13)]
    assert column(epic, model, "E", "--t=12") == pytest.approx(waiting, rel=1e-8)
    arrived = [(t >= 5) * through * (100 + 7 * (t - 5)) for t in range(13)]
    assert column(epic, model, "I", "--t=12") == pytest.approx(arrived, rel=1e-8)


@pytest.mark.parametrize("flux", ["0.02*t*E", "deaths"])
def test_fixed_wait_with_a_hazard_that_changes(epic, flux):
    model = f"compartment E, I\nlet deaths = 0.01*t*(E + E)\nat 2: E = E + 50\nE -> I after 5\nE -> @ {flux}"
    found = measured(epic, model, "final(I)", "--t=12")
    assert found == pytest.approx([50 * math.exp(-0.01 * (49 - 4))], rel=1e-7)


@pytest.mark.parametrize("method", ["auto", "ssa", "tau", "binomial", "sde"])
def test_those_who_are_put_into_a_wait_leave_together(epic, method):
    model = "compartment A = 40, B, C\nA -> B after 2\nB -> C after 3\nat 1: A = A + 10\nat 4: B = B + 5"
    words = ["--t=8", f"--method={method}", "--seed=1"]
    assert column(epic, model, "B", *words) == [0, 0, 40, 50, 55, 15, 5, 0, 0]
    assert column(epic, model, "C", *words) == [0, 0, 0, 0, 0, 40, 50, 55, 55]


def test_event_takes_from_all_who_wait_alike(epic):
    model = "compartment E = 20, I\n-> E @ 10\nE -> I after 4\nat 3: E = E/2"
    assert column(epic, model, "I", "--t=9") == pytest.approx([0, 0, 0, 0, 10, 15, 20, 25, 35, 45])


def test_fixed_waits_differ_by_stratum(epic):
    model = """index age = young, old, none
    compartment E[age] = 10, I[age]
    param wait[age] = [1.5, 3.5, 1]
    [a in age]: -> E[a] @ 2
    [a in age if a != none]: E[a] -> I[a] after wait[a]"""
    for name, value in {"I[young]": 19, "I[old]": 15, "E[old]": 7, "E[none]": 22}.items():
        assert measured(epic, model, f"final({name})", "--t=6") == pytest.approx([value])


def test_reproduction_number_final_size_and_growth(epic):
    epic.write("m.epi", FIXED)
    found = epic.json("analyze", "m.epi")
    assert found["R0"]["value"] == pytest.approx(2)
    assert found["final_state"]["S"] == pytest.approx(final_size(2, 990, 10), rel=1e-6)
    r = found["growth_rate"]
    assert 0.5 * 0.99 * math.exp(-3 * r) * (1 - math.exp(-4 * r)) / r == pytest.approx(1)
    assert "fixed wait" in found["reasons"]["equilibria"]


def test_reproduction_number_with_deaths_in_the_waits(epic):
    epic.write(
        "m.epi", FIXED + "param mu = 0.05\n-> S @ mu*N\n" + "".join(f"{it} -> @ mu*{it}\n" for it in "SEIR")
    )
    for row in epic.rows("sweep", "m.epi", "--t=1", "--vary=mu=0.01,0.2", "--vary=ill=2,6", "--measure=R0()"):
        mu, ill = float(row["mu"]), float(row["ill"])
        assert float(row["R0()"]) == pytest.approx(0.5 * math.exp(-3 * mu) * (1 - math.exp(-mu * ill)) / mu)
    r0 = 0.5 * math.exp(-0.15) * (1 - math.exp(-0.2)) / 0.05
    assert epic.json("analyze", "m.epi")["final_state"]["S"] == pytest.approx(1000 / r0, rel=1e-5)


def test_nothing_is_left_to_seed_a_later_wave(epic):
    model = FIXED + "at 15: beta = 0\nat 40: beta = 5"
    before, after = (measured(epic, model, "final(S)", f"--t={end}") for end in (40, 400))
    assert after == pytest.approx(before, rel=1e-13)


def test_deep_trough_keeps_its_digits(epic):
    # With S held still, the cases come to fall at the root r of the Euler-Lotka equation.
    r = -0.5
    model = f"compartment I = 1\n-> I @ {r / (1 - math.exp(-2 * r))}*I\nI -> after 2"
    late = column(epic, model, "I", "--t=200", "--step=100")
    assert math.log(late[2] / late[1]) == pytest.approx(100 * r, rel=1e-7)


@pytest.mark.parametrize("method", ["ssa", "tau", "binomial --dt=0.03", "sde --dt=0.03"])
def test_stochastic_wait_has_the_right_mean_and_spread(epic, method):
    model = "compartment E = 500, I\n-> E @ 300\nE -> I after 2\nE -> @ 0.4*E"
    words = ["--t=5", "--runs=1500", "--seed=1", *f"--method={method}".split()]
    found = measured(epic, model, "final(I)", *words)
    p = math.exp(-0.8)
    assert statistics.mean(found) == pytest.approx(1400 * p, rel=0.005 if method == "ssa" else 0.012)
    assert statistics.variance(found) == pytest.approx(900 * p + 500 * p * (1 - p), rel=0.13)


def test_minor_outbreaks_with_a_fixed_infectious_period(epic):
    found = measured(
        epic, FIXED, "final(R)", "--set=I=1", "--t=500", "--method=ssa", "--runs=4000", "--seed=2"
    )
    # The offspring are Poisson, so q = exp(2*(q - 1)); exponential waits would give a half.
    assert statistics.mean(it < 100 for it in found) == pytest.approx(0.2032, abs=0.02)


def test_fit_and_sample_find_a_delay(epic):
    model = "param lag = 0.6 in 0.2..1.4, k = 0.8 in 0.3..2\nvariable x = 1\nx' = -k*delay(x, lag)\n"
    epic.write("m.epi", model + "observe y ~ normal(x, 0.02)")
    epic.write("d.csv", "t,y\n" + "".join(f"{i / 2},{steps_solution(i / 2, 1)}\n" for i in range(1, 13)))
    estimates = epic.json("fit", "m.epi", "d.csv")["estimates"]
    assert [estimates[it]["value"] for it in ("lag", "k")] == pytest.approx([1, 1], rel=1e-5)
    posterior = epic.json("sample", "m.epi", "d.csv", "--draws=300", "--chains=2", "--seed=1")["posterior"]
    assert posterior["lag"]["sd"] == pytest.approx(estimates["lag"]["se"], rel=0.2)


def test_fit_finds_the_length_of_a_wait(epic):
    epic.write(
        "m.epi", "param wait = 2 in 1..8\ncompartment S = 1000, E, I\nS -> E @ 0.3*S\nE -> I after wait"
    )
    rows = "".join(f"{t},{1000 * (1 - math.exp(-0.3 * max(t - 4.3, 0)))}\n" for t in range(1, 15))
    epic.write("d.csv", "t,I\n" + rows)
    assert epic.json("fit", "m.epi", "d.csv")["estimates"]["wait"]["value"] == pytest.approx(4.3, rel=1e-6)


@pytest.mark.parametrize("history", ["", ", 0.5", ", x*exp(t)"])
def test_sbml_round_trip(epic, history):
    model = f"variable x = 1\nx' = -delay(x*(1 + t), 1{history})"
    written = column(epic, model, "x", "--t=4")
    epic("export", "m.epi", "--output=m.xml")
    assert [float(row["x"]) for row in epic.rows("run", "m.xml", "--t=4")] == pytest.approx(written, abs=1e-7)


def test_printed_equations_can_be_run(epic):
    model = "compartment S = 100, E, I\nS -> E @ 0.2*S\nE -> I after 3\nE -> @ 0.1*E"
    expected = column(epic, model, "I", "--t=9")
    equations = epic("show", "m.epi").stdout
    found = column(epic, "variable S = 100, E, I\n" + equations, "I", "--t=9")
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "words", "message"),
    [
        ("compartment I = 9\nI -> @ 0.1*delay(I, 1)", "run --t=1 --method=ssa", "delay() has no stochastic"),
        ("compartment I = 9\nI -> @ 0.1*delay(I, 1)", "run --t=1 --measure=R0()", "delay()"),
        ("variable x = 1\nx' = delay(x, -1)", "check", "this delay is -1"),
        ("variable x = 1\nx' = delay(x, 2 - t)", "run --t=3", "this delay is -"),
        (FIXED, "export --output=m.xml", "SBML has no fixed wait"),
        (FIXED + "at 3: ill = 2", "check", "a fixed wait cannot use 'ill'"),
        (FIXED + "I -> S after 2", "check", "another wait beside it"),
        (FIXED + "I -> S after erlang(2, 3)", "check", "cannot also have one in stages"),
        (FIXED, "run --t=1 --set=ill=0", "the waiting time is 0"),
        (
            "index a = 1..2\ncompartment E[a]\n[i in a]: E[i] -> after 1\nE[1] -> E[2] @ E[1]",
            "check",
            "strata",
        ),
    ],
)
def test_refusals(epic, model, words, message):
    epic.write("m.epi", model)
    command, *flags = words.split()
    done = subprocess.run(
        [epic.program, command, "m.epi", *flags], cwd=epic.folder, capture_output=True, text=True
    )
    assert done.returncode != 0
    assert message in done.stderr


def test_a_delayed_flux_is_pointed_to_a_wait_whose_outcomes_a_diagram_names(epic):
    epic.write("m.epi", "compartment I = 1, R, S\nI -> R @ I\nR -> S @ delay(I, 3, 0)\n")
    assert "write 'after TIME'" in epic("check", "m.epi").stderr
    epic.write("m.epi", "compartment I = 1, R, D\nI -> R after (4)with 0.9\nI -> D after (4)with 0.1\n")
    assert "with 0.9" in epic("show", "m.epi", "--as=dot").stdout
    assert "(4) with 0.9" in epic("fmt", "m.epi").stdout
