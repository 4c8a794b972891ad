"""Stochastic runs against exact laws. Seeds are fixed, and each check allows 4.5 standard errors."""

import functools
import math
import statistics
from collections import Counter

import pytest

BOTH = pytest.mark.parametrize("method", ["ssa", "tau"])
FORCED = """
index region = 1..{strata}
compartment X[region] = 0, Y[region] = {start}
let wave = 1 + sin(t)
let pressure[r in region] = wave*(1 + 0*Y[r])
arrival[r in region]: -> X[r] @ {inflow}*pressure[r]
death[r in region]: Y[r] -> @ 0.02*t*Y[r]
"""


def moments(epic, model, method, runs, measures, *flags):
    words = ["run", model, "--method", method, "--runs", runs, "--seed", 1, "--stats", "mean,var", *flags]
    row = [float(cell) for cell in epic.rows(*words, "--measure", measures)[0].values()]
    return list(zip(row[::2], row[1::2], strict=True))


def assert_law(found, runs, mean, variance, bias=0.0):
    assert found[0] == pytest.approx(mean, abs=4.5 * math.sqrt(variance / runs) + bias * mean)
    assert found[1] == pytest.approx(variance, rel=4.5 * math.sqrt(3 / runs) + 10 * bias)


def assert_share(hits, runs, chance):
    assert hits / runs == pytest.approx(chance, abs=4.5 * math.sqrt(chance * (1 - chance) / runs))


@BOTH
def test_final_sizes_in_a_household(epic, method):
    @functools.cache
    def chance(s, i, size):
        if i == 0:
            return float(5 - s == size)
        infection = 0.3 * s / 5 / (0.3 * s / 5 + 0.1)
        return (infection * chance(s - 1, i + 1, size) if s else 0) + (1 - infection) * chance(s, i - 1, size)

    words = ["run", "sir", "--set", "S=4,I=1", "--t", 1e4, "--method", method, "--runs", 20000, "--seed", 2]
    sizes = Counter(row["final(R)"] for row in epic.rows(*words, "--measure", "final(R)"))
    for size in range(1, 6):
        assert_share(sizes[str(size)], 20000, chance(4, 1, size))


@BOTH
@pytest.mark.parametrize("seeds", [1, 3])
def test_early_extinction(epic, method, seeds):
    words = ["run", "sir", "--set", f"S=3000,I={seeds},beta=0.2", "--t", 600, "--step", 600, "--seed", 3]
    extinction = epic.json(*words, "--method", method, "--runs", 1500)["extinction"]
    assert_share(extinction["runs"], 1500, 0.5**seeds)
    assert extinction["probability"] == extinction["runs"] / 1500


@pytest.mark.parametrize(("method", "start"), [("ssa", 20), ("tau", 20), ("tau", 100_000)])
def test_moments_of_births_and_deaths(epic, method, start):
    growth = math.exp(0.03 * 30)
    found = moments(epic, "birth_death", method, 3000, "final(p)", "--t", 30, "--set", f"p0={start}")
    assert_law(found[0], 3000, start * growth, start * 7 / 3 * growth * (growth - 1), 2e-4)


@pytest.mark.parametrize(("method", "strata", "size"), [("ssa", 1, 2), ("ssa", 60, 1), ("tau", 1, 5000)])
def test_rates_that_follow_time(epic, method, strata, size):
    epic.write("m.epi", FORCED.format(strata=strata, inflow=size, start=size))
    arrived, left = moments(epic, "m.epi", method, 1000, "final(sum(X)),final(sum(Y))", "--t", 10)
    expected = strata * size * (11 - math.cos(10))
    assert_law(arrived, 1000, expected, expected, 2e-4)
    assert_law(left, 1000, strata * size / math.e, strata * size / math.e * (1 - 1 / math.e), 2e-4)


@BOTH
@pytest.mark.parametrize(
    "pulse", ["if t > 700 and t < 700.01 then 500 else 0", "500/sqrt(pi)*exp(-((t - 700)/0.01)^2)"]
)
def test_a_brief_pulse_is_not_missed(epic, method, pulse):
    epic.write("m.epi", f"compartment X\n-> X @ {pulse}")
    assert_law(moments(epic, "m.epi", method, 500, "final(X)", "--t", 1000)[0], 500, 5, 5)


@BOTH
def test_a_large_network_with_shared_sums(epic, method):
    """With one force of infection, 60 strata of one person are one household of 60."""
    epic.write(
        "m.epi",
        """index place = 1..60
compartment S[r in place] = if r == 1 then 0 else 1, I[r in place] = 1 - S[r], R[place]
let force[r in place] = 0.2*sum(I)/60
infection[r in place]: S[r] -> I[r] @ force[r]*S[r]
recovery[r in place]: I[r] -> R[r] @ 0.1*I[r]""",
    )
    reach = {(59, 1): 1.0}
    sizes = Counter()
    while reach:
        later = Counter()
        for (s, i), chance in reach.items():
            infection = s / (s + 30)
            later[s - 1, i + 1] += chance * infection
            (later if i > 1 else sizes)[s, i - 1] += chance * (1 - infection)
        reach = +later
    mean = sum((60 - s) * chance for (s, _), chance in sizes.items())
    variance = sum((60 - s - mean) ** 2 * chance for (s, _), chance in sizes.items())
    assert_law(moments(epic, "m.epi", method, 1500, "final(sum(R))", "--t", 1e4)[0], 1500, mean, variance)


@pytest.mark.parametrize(("method", "homes", "runs"), [("ssa", 100, 200), ("tau", 5000, 10)])
def test_a_large_network_of_separate_households(epic, method, homes, runs):
    """The second of two falls ill with chance 0.15/(0.15 + 0.1)."""
    epic.write(
        "m.epi",
        f"""index home = 1..{homes}
compartment S[home] = 1, I[home] = 1, R[home]
let N[h in home] = S[h] + I[h] + R[h]
let force[h in home] = 0.3*I[h]/N[h]
infection[h in home]: S[h] -> I[h] @ force[h]*S[h]
recovery[h in home]: I[h] -> R[h] @ 0.1*I[h]""",
    )
    spared = moments(epic, "m.epi", method, runs, "final(sum(S))", "--t", 30)[0][0]
    assert_share(spared * runs, homes * runs, 0.4 + 0.6 * math.exp(-7.5))


@BOTH
def test_waits_and_integrals(epic, method):
    epic.write("m.epi", "compartment E = 50, I\nE -> I after erlang(3, 6)")
    waiting = math.exp(-2) * 5
    found = moments(epic, "m.epi", method, 1000, "final(E)", "--t", 4)
    assert_law(found[0], 1000, 50 * waiting, 50 * waiting * (1 - waiting))
    assert_law(moments(epic, "m.epi", method, 1000, "integral(E)", "--t", 200)[0], 1000, 300, 50 * 12)


@pytest.mark.parametrize(
    "limit", ["v*S\nwhen cumulative(dose) >= 5000: v = 0", "if V < 1e7 + 5000 then v*S else 0"]
)
def test_leaps_stop_at_a_threshold(epic, limit):
    epic.write("m.epi", f"param v = 1e-4\ncompartment S = 1e7, V = 1e7\ndose: S -> V @ {limit}")
    assert moments(epic, "m.epi", "tau", 50, "final(cumulative(dose))", "--t", 365) == [(5000, 0)]


@pytest.mark.parametrize("flag", ["--rtol=0.001", "--dt=0.001"])
def test_shorter_leaps_have_less_bias(epic, flag):
    epic.write("m.epi", "compartment X = 1e12\nX -> @ X")
    left = math.exp(-1)
    errors = [
        abs(moments(epic, "m.epi", "tau", 4, "final(X)", "--t=1", it)[0][0] - 1e12 * left)
        for it in (flag, "--rtol=0.1")
    ]
    assert errors[0] < 4.5 * math.sqrt(1e12 * left * (1 - left) / 4) < errors[1]


def test_rows_within_a_leap_have_their_noise(epic):
    epic.write("m.epi", "compartment X = 1e6, Y\nX -> Y @ 0.001*X")
    words = ["run", "m.epi", "--t", 20, "--method", "tau", "--runs", 1000, "--seed", 1, "--stats", "mean,var"]
    row = epic.rows(*words)[1]
    gone = 1 - math.exp(-0.001)
    assert_law((float(row["Y.mean"]), float(row["Y.var"])), 1000, 1e6 * gone, 1e6 * gone * (1 - gone), 0.011)


@BOTH
def test_events_keep_counts_whole_and_totals_exact(epic, method):
    epic.write(
        "m.epi",
        """index age = 1..3
compartment S[age] = 3001, I[age] = 7, R[age], V[age]
param beta = 0.5
infection[a in age]: S[a] -> I[a] @ beta*S[a]*sum(I)/9000
recovery[a in age]: I[a] -> R[a] @ 0.2*I[a]
every 3: S[a in age] = 0.97*S[a], V[a in age] = V[a] + 0.03*S[a]
when sum(I) >= 100: beta = 0""",
    )
    words = ["run", "m.epi", "--t", 60, "--method", method, "--runs", 20, "--seed", 1]
    rows = epic.rows(*words)
    assert len(rows) == 20 * 61
    for row in rows:
        for age in (1, 2, 3):
            counts = [int(row[f"{name}[{age}]"]) for name in "SIRV"]
            assert min(counts) >= 0
            assert sum(counts) == 3008
    peaks = [int(row["peak(sum(I))"]) for row in epic.rows(*words, "--measure", "peak(sum(I))")]
    assert 100 <= max(peaks) <= (100 if method == "ssa" else 120)


@BOTH
@pytest.mark.parametrize("model", ["sir", "forced.epi"])
def test_a_path_rests_on_the_seed_alone(epic, method, model):
    epic.write("forced.epi", FORCED.format(strata=2, inflow=300, start=5000))
    words = ["run", model, "--t", 30, "--method", method, "--runs", 6, "--seed", 5]
    words += ["--set", "S=50000,I=1000"] if model == "sir" else []
    coarse = epic.rows(*words, "--step", 3, "--threads", 1)
    assert len(coarse) == 6 * 11
    assert coarse == [
        row for row in epic.rows(*words, "--step", 0.25, "--threads", 3) if float(row["t"]) % 3 == 0
    ]
    last = list(coarse[0])[-1]
    measured = epic.rows(*words, "--measure", f"final({last}),integral({last})")
    assert [row[f"final({last})"] for row in measured] == [row[last] for row in coarse if row["t"] == "30"]


def test_incidence_adds_up(epic):
    words = ["run", "sir", "--t", 50, "--method", "ssa", "--seed", 1]
    rows = epic.rows(*words, "--show", "S,incidence(infection)")
    assert len(rows) == 51
    assert [int(row["incidence(infection)"]) for row in rows[1:]] == [
        int(before["S"]) - int(after["S"]) for before, after in zip(rows, rows[1:], strict=False)
    ]
    peak = epic.rows(*words, "--measure", "peak(incidence(infection))")[0]
    assert list(peak.values()) == [max((row["incidence(infection)"] for row in rows), key=int)]


def test_statistics_are_those_of_the_runs(epic):
    words = [
        "run",
        "sir",
        "--t",
        20,
        "--step",
        20,
        "--method",
        "ssa",
        "--runs",
        301,
        "--seed",
        1,
        "--show",
        "I",
    ]
    values = [float(row["I"]) for row in epic.rows(*words) if row["t"] == "20"]
    cuts = statistics.quantiles(values, n=40, method="inclusive")
    expected = [
        20,
        statistics.mean(values),
        statistics.stdev(values),
        cuts[1],
        cuts[38],
        cuts[0],
        max(values),
    ]
    row = epic.rows(*words, "--stats", "mean,sd,q05,q975,q2.5,max")[-1]
    assert list(row) == ["t", "I.mean", "I.sd", "I.q05", "I.q975", "I.q2.5", "I.max"]
    assert [float(cell) for cell in row.values()] == pytest.approx(expected, rel=1e-12)


def test_an_event_that_would_compound_is_warned_of(epic):
    model = "import sir\nparam done = 0\nwhen I > 50{}: beta = beta/2, done = 1"
    for guard, warns in [("", True), (" and done == 0", False)]:
        epic.write("m.epi", model.format(guard))
        assert ("applies again" in epic("run", "m.epi", "--t", 9, "--method", "ssa").stderr) == warns


def test_the_seed_drawn_is_printed(epic):
    first = epic("run", "sir", "--t", 20, "--method", "ssa")
    assert len(first.stdout.splitlines()) == 22
    assert (
        epic("run", "sir", "--t", 20, "--method", "ssa", "--seed", first.stderr.split()[-1]).stdout
        == first.stdout
    )


@pytest.mark.parametrize(
    ("model", "status", "words"),
    [
        ("compartment S = 0.99, I = 0.01\nS -> I @ S*I", 1, "in fractions"),
        ("compartment S = 99.5, I = 1\nS -> I @ S*I", 1, "S starts at 99.5"),
        ("compartment S = 5\nS' = -S", 1, "write it as reactions"),
        ("compartment S = 5, I\nS -> 0.5 I @ S", 1, "changes I by 0.5"),
        ("compartment S = 5, I = 9\nS -> I @ S - I", 3, "'S -> I' is negative at t = 0"),
        ("compartment X\n-> X @ 50*cos(t)", 3, "is negative at t = 1."),
        ("compartment X, Y = 1\n-> X @ 1/Y\nY -> @ 9*Y", 3, "is infinite"),
        ("compartment X = 1\nX -> 2 X @ X^2", 3, "which is the limit"),
    ],
)
def test_refusals(epic, model, status, words):
    epic.write("m.epi", model)
    done = epic(
        "run",
        "m.epi",
        "--t",
        9,
        "--method",
        "ssa",
        "--seed",
        1,
        "--max-steps",
        1e5,
        "-o",
        "out.csv",
        status=status,
    )
    assert words in done.stderr
    assert not (epic.folder / "out.csv").exists()
