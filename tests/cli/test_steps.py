"""Binomial steps and the Langevin equation against exact laws. Each check allows 4.5 standard errors."""

import math
from collections import Counter

import pytest
from pytest import approx
from test_stochastic import assert_law, assert_share, moments

BOTH = pytest.mark.parametrize("method", ["binomial", "sde"])
# A model with over a thousand states and reactions has its strata in the lanes, and not its runs.
SIZES = pytest.mark.parametrize("strata", [2, 400])


def last_row(epic, text, *flags, method="binomial"):
    epic.write("m.epi", text)
    row = epic.rows("run", "m.epi", f"--method={method}", "--seed=1", *flags)[-1]
    return [float(it) for it in row.values()]


@SIZES
def test_exits_share_the_leavers(epic, strata):
    epic.write(
        "m.epi",
        f"index k = 1..{strata}\ncompartment X[k] = 300, A[k], B[k], C[k], D[k]\n"
        "a[i in k]: X[i] -> A[i] @ 0.5*X[i]\nb[i in k]: X[i] -> B[i] @ 0.2*X[i]\n"
        "c[i in k]: X[i] -> C[i] @ 0.01*X[i]\nd[i in k]: -> D[i] @ 7\ne[i in k]: A[i] -> @ 9*A[i]\n",
    )
    measures = "final(A[2]),final(B[2]),final(C[2]),final(D[2]),final(A[2] + B[2])"
    *exits, source, both = moments(epic, "m.epi", "binomial", 1500, measures, "--t=2", "--dt=2", "--step=2")
    # Nobody moves twice in a step, so A has lost none.
    for found, rate in zip([*exits, both], [0.5, 0.2, 0.01, 0.7], strict=True):
        chance = rate / 0.71 * -math.expm1(-2 * 0.71)
        assert_law(found, 1500, 300 * chance, 300 * chance * (1 - chance))
    assert_law(source, 1500, 14, 14)


def test_the_reed_frost_chain(epic):
    epic.write("m.epi", "compartment S = 2, I = 1, R\nS + I -> 2 I @ -log(0.6)*S*I\nI -> R @ 1e4*I\n")
    words = ["run", "m.epi", "--t=4", "--method=binomial", "--dt=1", "--runs=20000", "--seed=1"]
    sizes = Counter(row["final(R)"] for row in epic.rows(*words, "--measure=final(R)"))
    for size, chance in {"1": 0.36, "2": 2 * 0.4 * 0.36, "3": 0.16 + 2 * 0.16 * 0.6}.items():
        assert_share(sizes[size], 20000, chance)


def test_stages_are_passed_one_in_a_step(epic):
    epic.write("m.epi", "compartment E = 500, I\nE -> I after erlang(3, 6)\n")
    step = -math.expm1(-0.5)
    chance = 1 - sum(math.comb(6, k) * step**k * (1 - step) ** (6 - k) for k in range(3))
    [found] = moments(epic, "m.epi", "binomial", 3000, "final(I)", "--t=6", "--dt=1")
    assert_law(found, 3000, 500 * chance, 500 * chance * (1 - chance))


@pytest.mark.parametrize("reaction", ["A + B -> C @ A*B", "2 A -> C @ A*(A - 1)"])
def test_a_reaction_with_several_sources_is_refused_by_name(epic, reaction):
    epic.write("m.epi", f"compartment A = 9, B = 9, C\npairing: {reaction}\nB -> C @ B\n")
    message = epic("run", "m.epi", "--t=1", "--method=binomial", status=1).stderr
    assert "(pairing) takes" in message and "from A" in message
    assert len(epic.rows("run", "m.epi", "--t=1", "--method=sde")) == 2


@SIZES
def test_gamma_white_noise(epic, strata):
    epic.write(
        "m.epi",
        f"index k = 1..{strata}\ncompartment X[k] = 1000\nvariable w[k] = 1\nparam s = 0.6\n"
        "every[i in k] dt from 0: w[i] ~ gamma(dt/s^2, dt/s^2)\nloss[i in k]: X[i] -> @ 0.5*w[i]*X[i]\n"
        "gain[i in k]: -> X[i] @ 0\n",
    )
    one, two = ((1 + k * 0.5 * 0.36) ** (-2 / 0.36) for k in (1, 2))
    variance = 1000 * (one - two) + 1e6 * (two - one**2)
    own, both = moments(
        epic, "m.epi", "binomial", 2000, "final(X[1]),final(X[1] + X[2])", "--t=2", "--dt=1/4"
    )
    assert_law(own, 2000, 1000 * one, variance)
    assert_law(both, 2000, 2000 * one, 2 * variance)


@BOTH
def test_events_and_what_follows_from_them(epic, method):
    text = """
param a = 1, b = 2*a, c = a + b, late = 0, clock = 0
compartment X = 10
variable n = 0
X -> @ 0*X
at 1: a = 2
at 2.1: b = 7
at 3: a = 5, X = X + 10
every 0.25 from 0.25 until 2: n = n + 1
when X > 15 after 0.5: late = t
when X >= 20: clock = c
"""
    # An event within a step waits for its end: b is 2, 4 and 7 for 1, 1.5 and 1.5.
    measures = "--measure=integral(b),integral(c),final(n),final(late),final(clock),peak_time(X)"
    found = last_row(epic, text, "--t=4", "--dt=0.5", measures, method=method)
    assert found == approx([18.5, 18.5 + 1 + 4 + 5, 8, 3.5, 12, 3])


def test_events_of_one_moment_keep_the_order_of_the_file(epic):
    text = "variable x = 1\ncompartment X = 1\nat 1: x = x + 1\nwhen x > 1: x = 10*x\nat 1: x = x + 3\n"
    assert last_row(epic, text, "--t=2", "--dt=1", "--measure=final(x)") == [23]


def test_each_run_meets_a_threshold_at_its_own_time(epic):
    epic.write("m.epi", "compartment X\nparam on = 1\n-> X @ 0.1*on\nwhen X > 0: on = 0\n")
    [found] = moments(epic, "m.epi", "binomial", 4000, "integral(on)", "--t=300", "--dt=1")
    chance = -math.expm1(-0.1)
    assert_law(found, 4000, 1 / chance, (1 - chance) / chance**2, bias=0.01)


def test_an_event_leaves_whole_numbers(epic):
    epic.write("m.epi", "compartment S = 5, V\nS -> V @ 0*S\nat 1: S = 0.7*S, V = V + 0.3*S\n")
    moved, total = moments(epic, "m.epi", "binomial", 4000, "final(V),final(S + V)", "--t=2", "--dt=1")
    assert_law(moved, 4000, 1.5, 0.25)
    assert total == (5, 0)


@BOTH
def test_rates_are_frozen_at_the_start_of_a_step(epic, method):
    epic.write("u.csv", "t,u\n0,0\n2,4\n4,0\n")
    epic.write(
        "m.epi",
        'index dow = 1..7\ntime day from 2024-01-01\ninput u = series("u.csv", "u")\nparam by[d in dow] = d\n'
        "compartment X = 1e6, Y = 1e6, Z = 1e6\n-> X @ 100*u\n-> Y @ if t >= 0.9 then 100 else 0\n"
        "-> Z @ 100*by[weekday(t)]\n",
    )
    found = moments(
        epic,
        "m.epi",
        method,
        2000,
        "final(X - 1e6),final(Y - 1e6),final(Z - 1e6)",
        "--t=3",
        "--dt=0.3",
        "--step=3",
    )
    starts = [k * 3 / 10 for k in range(10)]
    rates = [sum(min(2 * t, 8 - 2 * t) for t in starts), 7, sum(1 + int(t) for t in starts)]
    for own, rate in zip(found, rates, strict=True):
        assert_law(own, 2000, 30 * rate, 30 * rate)


@BOTH
def test_a_run_rests_on_its_seed_and_number_alone(epic, method):
    words = ["run", "seir", "--t=30", f"--method={method}", "--dt=0.25", "--seed=5"]
    few = epic.rows(*words, "--runs=3", "--show=I", "--threads=1")
    many = epic.rows(*words, "--runs=300", "--show=I,incidence(onset),Rt()", "--step=0.5")
    assert [it["I"] for it in many[: 3 * 61] if float(it["t"]) % 1 == 0] == [it["I"] for it in few]
    finals = epic.rows(*words, "--runs=3", "--measure=final(I)")
    assert [it["final(I)"] for it in finals] == [it["I"] for it in few[30::31]]
    assert len({it["final(I)"] for it in finals}) == 3


@BOTH
def test_a_sweep_gives_each_set_its_values(epic, method):
    epic.write(
        "m.epi",
        "param half = 1, rate = 2*half, start = 1, on = 0\ncompartment X = 1e4*half\n"
        "X -> @ 0*X\nat start: on = rate\n",
    )
    words = [
        "sweep",
        "m.epi",
        "--t=10",
        "--dt=1",
        f"--method={method}",
        "--vary=half=1:20:20",
        "--vary=start=2,6",
    ]
    rows = epic.rows(*words, "--measure=integral(on),final(X)")
    assert len(rows) == 40
    for half, start, total, count in ([float(it) for it in row.values()] for row in rows):
        assert (total, count) == (2 * half * (10 - start), 1e4 * half)


def test_a_run_that_goes_wrong_fails_alone(epic):
    epic.write("m.epi", "param k = 1\ncompartment X = 5\nturn: X -> @ (k - t)*X\n")
    words = ["sweep", "m.epi", "--t=0.3", "--dt=0.1", "--method=binomial", "--vary=k=1,-1,2", "--seed=1"]
    done = epic(*words, "--measure=final(X)", status=3)
    assert [it.endswith("NaN") for it in done.stdout.splitlines()[1:]] == [False, True, False]
    assert "the rate of 'X ->' (turn) is negative at t = 0" in done.stderr


def test_rt_follows_the_run_and_its_events(epic):
    epic.write("m.epi", "import sir\nparam k = 0.3, beta = k\nat 10: k = 0.15\n")
    words = [
        "run",
        "m.epi",
        "--t=20",
        "--method=binomial",
        "--dt=0.5",
        "--runs=9",
        "--seed=1",
        "--show=S,Rt()",
    ]
    for row in epic.rows(*words):
        assert float(row["Rt()"]) == approx((3 if float(row["t"]) < 10 else 1.5) * float(row["S"]) / 1000)


@BOTH
def test_delayed_reports_are_those_of_the_runs_own_events(epic, method):
    words = [
        "run",
        "sir",
        "--set=S=1e5,I=1e3",
        "--t=20",
        f"--method={method}",
        "--dt=0.5",
        "--runs=2",
        "--seed=1",
    ]
    rows = epic.rows(*words, "--show=incidence(infection),incidence(infection after 3)")[21:]
    events, reports = ([float(it[name]) for it in rows] for name in list(rows[0])[2:])
    assert reports[3:] == approx(events[:-3], abs=1e-6) and min(events[1:]) > 100


def test_rows_between_steps_are_warned_of(epic):
    done = epic("run", "sir", "--t=14", "--method=binomial", "--dt=7", "--seed=1", "--show=S")
    assert "rows 1 apart fall between steps of 7" in done.stderr
    assert [it.split(",")[1] for it in done.stdout.splitlines()[1:8]] == ["990"] * 7


def test_langevin_has_the_moments_of_a_linear_chain(epic):
    epic.write("m.epi", "compartment X = 4000.5\n-> X @ 500\nX -> @ 0.5*X\n")
    mean, variance = 4000.5, 0
    for _ in range(20):
        mean, variance = mean + 0.1 * (500 - 0.5 * mean), 0.95**2 * variance + 0.1 * (500 + 0.5 * mean)
    assert_law(moments(epic, "m.epi", "sde", 4000, "final(X)", "--t=2", "--dt=0.1")[0], 4000, mean, variance)


def test_langevin_keeps_totals_and_signs(epic):
    words = ["run", "sir", "--set=S=17,I=3", "--t=60", "--method=sde", "--dt=0.5", "--runs=200", "--seed=1"]
    rows = [
        [float(it) for it in row.values()][2:]
        for row in epic.rows(*words, "--show=S,I,R,incidence(infection)")
    ]
    assert min(map(min, rows)) == 0
    assert [sum(it[:3]) for it in rows] == approx([20] * len(rows), abs=1e-11)


@BOTH
def test_fractions_of_a_population_are_refused(epic, method):
    assert "seems to be in fractions" in epic("run", "sirs", "--t=1", f"--method={method}", status=1).stderr


@pytest.mark.parametrize("method", ["binomial", "ssa"])
def test_saved_estimates_are_rounded_at_random(epic, method):
    epic.write("fitted.txt", "I = 1.25\nS = 998.75\n")
    seeds, total = moments(epic, "sir", method, 3000, "final(I),final(S + I)", "--t=0", "--params=fitted.txt")
    assert_law(seeds, 3000, 1.25, 0.25 * 0.75)
    assert total == (1000, 0)


def test_dt_is_the_step_unless_the_model_has_its_own(epic):
    assert last_row(epic, "compartment X = 1\n", "--t=1", "--dt=1/8", "--show=dt") == [1, 0.125]
    assert last_row(epic, "compartment X = 1\nparam dt = 5\n", "--t=1", "--dt=dt/10", "--show=dt") == [1, 5]


@pytest.mark.parametrize("method", ["ssa", "tau", "binomial", "sde"])
def test_compare_gives_the_mean_difference_with_its_interval(epic, method):
    epic.write(
        "m.epi",
        "compartment X = 400\nparam k = 0.1\nX -> @ k*X\nscenario fast { at 2: k = 0.3 }\n"
        "scenario same { at 2: k = 0.1 }\n",
    )
    words = ["compare", "m.epi", "--t=4", f"--method={method}", "--seed=1", "--measure=final(X)"]
    result = epic.json(*words)
    _, fast, same = (it["mean_differences"]["final(X)"] for it in result["scenarios"])
    assert result["draws"] == 1000 and 0.05 < fast["se"] < 0.5
    assert fast["mean"] == approx(400 * (math.exp(-0.8) - math.exp(-0.4)), abs=4.5 * fast["se"] + 0.2)
    assert (fast["lower"], fast["upper"]) == approx(
        (fast["mean"] - 1.96 * fast["se"], fast["mean"] + 1.96 * fast["se"])
    )
    assert abs(same["mean"]) <= 4.5 * same["se"]
    assert "change in mean" in epic.on_terminal("epic " + " ".join(f"'{it}'" for it in words))
