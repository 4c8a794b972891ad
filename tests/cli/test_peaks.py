"""Peaks at a pole, near a pole, and among equals."""

import math

import pytest
from conftest import ROOT

FAULTS = ROOT / "tests" / "faults" / "answers"

SIR = """compartment S = 990, I = 10, R
param level = 500
let gap = S - level
let ratio = I/gap
S -> I @ 0.3*S*I/1000
I -> R @ 0.1*I
"""

CYCLE = """compartment X = 2, Y = 1
param growth = 0
X' = X - X*Y + growth*(X - 1)
Y' = X*Y - Y
"""

# When S = 500: the integral of 1000/(0.3 s infected_at(s)) from 500 to 990, by Gauss's rule.
HALFWAY = 22.0256122
# Likewise that of 1/((X - 1) Y) for Y from 1 to 2, with X from X - ln X + Y - ln Y being constant.
FIRST_CREST = 1.1464559


def infected_at(s):
    return 1000 - s + 1000 / 3 * math.log(s / 990)


def measure(epic, text, expression, *flags, end=100):
    epic.write("m.epi", text)
    done = epic("run", "m.epi", "--t", end, "--measure", expression, *flags)
    assert "warning" not in done.stderr
    return float(done.stdout.split()[-1])


def pole_time(message):
    return float(message.split("infinite at t = ")[1].split()[0])


def test_the_pole_is_named_with_its_time(epic):
    done = epic("run", FAULTS / "peak_pole.epi", "--t", 100, "--measure", "peak(I/(S-500))", status=3)
    assert pole_time(done.stderr) == pytest.approx(HALFWAY, rel=1e-6)


@pytest.mark.parametrize("method", ["auto", "bdf", "rk4"])
@pytest.mark.parametrize(
    "expression",
    [
        "peak(ratio)",
        "peak(-ratio)",
        "peak_time(ratio)",
        "peak_time(ratio) > 5",
        "peak(I/gap^2)",
        "peak(gap^-2)",
        "peak(1/sqrt(abs(gap)))",
        "peak(1/(S^2 - 1000*S + 250000))",
        "peak(-log(abs(gap)))",
        "peak(tan(pi*S/1000))",
        "peak(1/log(S/500))",
        "peak(I + 1e-6/gap)",
        "peak(if gap > 0 then ratio else 0)",
    ],
)
def test_a_pole_has_no_peak(epic, expression, method):
    epic.write("m.epi", SIR)
    done = epic("run", "m.epi", "--t", 100, "--measure", expression, "--method", method, status=3)
    assert pole_time(done.stderr) == pytest.approx(HALFWAY, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "expression", "when"),
    [
        (SIR, "tan(t)", math.pi / 2),
        (SIR, "1/(1 + cos(t))", math.pi),
        (SIR, "1/(t - 10.3)^2", 10.3),
        (SIR, "if R > 0 then I/R else 0", 0),
        (SIR + "when S < 500: level = 500\n", "-ratio", HALFWAY),
        (CYCLE, "1/(2 - Y)", FIRST_CREST),
        ("compartment S = 100\nS -> @ if S > 0 then 30 else 0\n", "if S > 0 then 1/S else 0", 10 / 3),
    ],
)
def test_other_ways_to_reach_zero(epic, model, expression, when):
    epic.write("m.epi", model)
    done = epic("run", "m.epi", "--t", 100, "--measure", f"peak({expression})", status=3)
    assert pole_time(done.stderr) == pytest.approx(when, abs=1e-4)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("peak(1/(gap^2 + 1e-6))", 1e6),
        ("peak(1/(gap^2 + 1e-12))", 1e12),
        ("peak(gap/(gap^2 + 1e-8))", 5000),
        ("peak(I + 1e-5/(gap^2 + 1e-8))", 1000 + infected_at(500)),
        ("peak_time(I + 1e-5/(gap^2 + 1e-8))", HALFWAY),
        ("peak(min(ratio, 1e6))", 1e6),
        ("min(peak(ratio), 5)", 5),
        ("peak(-1/gap^2)", -1 / 490**2),
        ("peak(log(abs(gap)))", math.log(490)),
        ("peak(sin(gap/100)/gap)", 0.01),
        ("peak(atan(1/gap))", math.pi / 2),
        ("peak((S^2 - 250000)/gap)", 1490),
        ("peak(if abs(gap) > 0.001 then 1/gap else 0)", 1000),
        ("peak(I/(S + I + R))", infected_at(1000 / 3) / 1000),
    ],
)
def test_a_finite_peak_stays_right(epic, expression, expected):
    assert measure(epic, SIR, expression) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "expression", "expected"),
    [
        (SIR, "S/(R + 1e-12)", 990e12),
        (SIR, "1/(990 - S + 1e-9)", 1e9),
        (SIR, "-log(R + 1e-30)", 30 * math.log(10)),
        ("compartment S = 100\nS -> @ if S > 0 then 30 else 0\n", "1/(S + 1e-9)", 1e9),
    ],
)
def test_a_tiny_guard_is_no_pole(epic, model, expression, expected):
    assert measure(epic, model, f"peak({expression})") == pytest.approx(expected, rel=1e-4)


def test_a_pole_in_one_stratum(epic):
    epic.write(
        "m.epi",
        "index a = 1..3\ncompartment X[k in a] = 10*k\nloss[k in a]: X[k] -> @ 0.1*X[k]\n"
        "let q[k in a] = 1/(X[k] - 25)\n",
    )
    for expression, name in [("peak(q[3])", "q[3]"), ("peak(sum(q))", "sum(q)")]:
        done = epic("run", "m.epi", "--t", 10, "--measure", expression, status=3)
        assert name in done.stderr.splitlines()[0]
        assert pole_time(done.stderr) == pytest.approx(10 * math.log(30 / 25), rel=1e-6)
    assert float(epic.rows("run", "m.epi", "--t", 10, "--measure", "peak(q[2])")[0]["peak(q[2])"]) < 0


def test_the_summaries_of_a_run_warn_of_a_pole(epic):
    epic.write("m.epi", SIR)
    result = epic.json("run", "m.epi", "--t", 100, "--show", "ratio,I")
    assert result["peaks"]["ratio"]["value"] is None
    assert result["peaks"]["I"]["value"] == pytest.approx(infected_at(1000 / 3))
    assert ["no finite peak" in it["message"] for it in result["diagnostics"]] == [True]
    assert "no finite peak" in epic.on_terminal("epic run m.epi --t 100 --show ratio")


@pytest.mark.parametrize(
    "words",
    [
        "compare --measure peak(ratio)",
        "sensitivity --measure peak(ratio)",
        "solve --for level --in 400..600 --target peak(ratio)=900",
        "run --measure peak(ratio) --method ssa --seed 1",
        "run --measure peak(tan(t)) --method ssa --seed 1",
        "run --measure peak(1/(t-10.3)^2) --method tau --seed 1",
    ],
)
def test_every_command_fails_at_a_pole(epic, words):
    epic.write("m.epi", SIR + "scenario other { param level = 600 }\n")
    command, *flags = words.split()
    assert "infinite at t" in epic(command, "m.epi", "--t", 100, *flags, status=3).stderr


def test_a_leap_does_not_hide_a_pole(epic):
    epic.write("m.epi", "compartment X = 1000000\nX -> @ 0.1*X\n")
    flags = "--t", 20, "--method", "tau", "--seed", 1, "--measure"
    assert "passes over a pole" in epic("run", "m.epi", *flags, "peak(1/(X - 500000))", status=3).stderr


@pytest.mark.parametrize("expression", ["ratio", "I/gap^2", "I + 1e-6/gap", "1/(gap*gap + 0*I)"])
def test_a_sweep_fails_just_the_sets_with_a_pole(epic, expression):
    epic.write("m.epi", SIR)
    words = "sweep", "m.epi", "--t", 100, "--vary", "level=-200:1200:29", "--measure", f"peak({expression})"
    lines = epic(*words, status=3).stdout.splitlines()[1:]
    assert len(lines) == 29
    for line in lines:
        level, peak = map(float, line.split(","))
        # S falls from 990 to just under 60.
        assert math.isnan(peak) == (60 < level < 990)


def test_a_sweep_finds_narrow_peaks(epic):
    epic.write("m.epi", SIR)
    expression = "peak(I + 1e-5/(gap^2 + 1e-8))"
    rows = epic.rows("sweep", "m.epi", "--t", 100, "--vary", "level=100:900:20", "--measure", expression)
    assert len(rows) == 20
    for row in rows:
        assert float(row[expression]) == pytest.approx(1000 + infected_at(float(row["level"])), rel=1e-6)


def test_the_first_of_equal_peaks(epic):
    words = "run", FAULTS / "peak_equal.epi", "--t", 100
    assert epic.json(*words, "--measure", "peak_time(Y)")["measures"]["peak_time(Y)"] == pytest.approx(
        FIRST_CREST
    )
    assert epic.json(*words)["peaks"]["Y"] == pytest.approx({"t": FIRST_CREST, "value": 2})
    epic(*words, "--show", "Y", "--plot", "y.svg")
    assert "at t = 1.1" in (epic.folder / "y.svg").read_text()


@pytest.mark.parametrize("flags", ["", "--method bdf", "--method rk4", "--rtol 1e-6", "--rtol 1e-12"])
@pytest.mark.parametrize("expression", ["Y", "Y - 2", "log(Y/2)", "Y^10", "1e6 + Y"])
def test_equal_peaks_in_a_long_run(epic, expression, flags):
    found = measure(epic, CYCLE, f"peak_time({expression})", *flags.split(), end=2000)
    assert found == pytest.approx(FIRST_CREST, abs=1e-4)


@pytest.mark.parametrize("expression", ["Y", "Y - 2"])
def test_a_sweep_tells_equal_peaks_from_growing_ones(epic, expression):
    epic.write("m.epi", CYCLE)
    name = f"peak_time({expression})"
    rows = epic.rows("sweep", "m.epi", "--t", 100, "--vary", "growth=-1e-7,0,1e-7", "--measure", name)
    times = [float(row[name]) for row in rows]
    assert times[:2] == pytest.approx([FIRST_CREST] * 2, abs=1e-4)
    # A cycle takes less than 7.
    assert times[2] > 93


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("sin(t)", math.pi / 2),
        ("sin(t)*(1 + 1e-7*t)", 30.5 * math.pi),
        ("abs(mod(t + 1, 7) - 3.5)", 6),
        ("min(t, 12.34)", 12.34),
        ("S < 500", HALFWAY),
        ("S + I + R", 0),
        ("R", 100),
    ],
)
def test_when_a_peak_is_first_reached(epic, expression, expected):
    assert measure(epic, SIR, f"peak_time({expression})") == pytest.approx(expected, abs=1e-5)


def test_a_small_difference_of_large_counts_keeps_its_later_peak(epic):
    model = "compartment S = 1e9, I\nI -> S @ I\nat 10: S = S - 5, I = I + 5\nat 50: S = S - 6, I = I + 6\n"
    assert measure(epic, model, "peak_time(1e9 - S)") == 50


def test_equal_rows_of_an_incidence(epic):
    assert measure(epic, "compartment X\nbirth: -> X @ 0.7\n", "peak_time(incidence(birth))") == 1


@pytest.mark.parametrize("method", ["ssa", "tau"])
def test_equal_peaks_in_a_stochastic_run(epic, method):
    flags = "--method", method, "--seed", 1
    assert measure(epic, SIR, "peak_time(sin(t))", *flags) == pytest.approx(math.pi / 2, abs=1e-5)
    assert measure(epic, SIR, "peak_time(0.1*S + 0.1*I + 0.1*R)", *flags) == 0
