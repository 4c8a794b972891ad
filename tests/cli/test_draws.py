"""Random assignments in runs, sweeps and comparisons."""

import math
import statistics

import pytest

WALK = """param sigma = 0.5, rho = 1, drift = 0
variable x = 0, area = 0
area' = x
every 1: x ~ normal(rho*x + drift, sigma)
"""
OUTBREAK = """param b = 0.3, sigma = 0.2, k = 1
compartment S = 990, I = 10, R
variable x = 0
every 7: x ~ normal(x, sigma)
infection: S -> I @ k*b*exp(x)*S*I/1000
I -> R @ I/7
"""
RUNS = 4000


def column(rows, name):
    return [float(row[name]) for row in rows]


def test_an_autoregression_has_its_mean_and_variance(epic):
    epic.write("m.epi", WALK)
    words = ("--set=rho=0.8,drift=0.1", "--t=10", f"--runs={RUNS}", "--stats=mean,var", "--seed=1")
    for row in epic.rows("run", "m.epi", *words)[1:]:
        n = int(row["t"])
        variance = 0.25 * (1 - 0.64**n) / (1 - 0.64)
        assert float(row["x.mean"]) == pytest.approx(0.5 * (1 - 0.8**n), abs=4 * math.sqrt(variance / RUNS))
        assert float(row["x.var"]) == pytest.approx(variance, rel=4 * math.sqrt(2 / RUNS))


def test_the_equations_feel_a_walk(epic):
    epic.write("m.epi", WALK)
    words = ("--t=10", f"--runs={RUNS}", "--stats=var", "--measure=area", "--seed=2")
    variance = 0.25 * sum(k * k for k in range(10))
    assert float(epic.rows("run", "m.epi", *words)[0]["area.var"]) == pytest.approx(variance, rel=0.09)


def poisson_cdf(mean, x):
    return sum(math.exp(-mean) * mean**k / math.factorial(k) for k in range(int(x) + 1))


@pytest.mark.parametrize(
    ("distribution", "cdf", "points"),
    [
        ("normal(1, 2)", statistics.NormalDist(1, 2).cdf, (-2, 1, 4)),
        ("lognormal(1, 0.5)", lambda x: statistics.NormalDist(1, 0.5).cdf(math.log(x)), (1.5, 3, 6)),
        ("gamma(2, 4)", lambda x: 1 - math.exp(-4 * x) * (1 + 4 * x), (0.1, 0.4, 1)),
        ("beta(3, 1)", lambda x: x**3, (0.4, 0.8, 0.95)),
        ("exponential(2)", lambda x: 1 - math.exp(-2 * x), (0.05, 0.4, 1.5)),
        ("uniform(-1, 3)", lambda x: (x + 1) / 4, (-0.5, 1, 2.8)),
        ("student_t(1, 2, 3)", lambda x: 0.5 + math.atan((x - 2) / 3) / math.pi, (-10, 2, 8)),
        ("poisson(3)", lambda x: poisson_cdf(3, x), (0, 2, 5)),
        ("binomial(3, 0.5)", lambda x: (1, 4, 7)[x] / 8, (0, 1, 2)),
    ],
)
def test_each_distribution_has_its_quantiles(epic, distribution, cdf, points):
    epic.write("m.epi", f"index k = 1..{RUNS}\nvariable x[k] = 0\nat 0: x ~ {distribution}\n")
    values = [
        float(it) for name, it in epic.rows("run", "m.epi", "--t=0", "--seed=3")[0].items() if name != "t"
    ]
    for x in points:
        assert sum(it <= x for it in values) / RUNS == pytest.approx(cdf(x), abs=2 / math.sqrt(RUNS))


def test_strata_that_share_a_shock_have_its_covariance(epic):
    epic.write(
        "m.epi",
        """index region = north, south
variable shared = 0, x[region] = 0
every 1: shared ~ normal(0, 2)
every[r in region] 1: x[r] ~ normal(shared, 1)
""",
    )
    rows = epic.rows("run", "m.epi", f"--t={RUNS}", "--seed=4")[1:]
    north, south = column(rows, "x[north]"), column(rows, "x[south]")
    assert statistics.correlation(north, south) == pytest.approx(0.8, abs=0.025)
    assert statistics.correlation(north[1:], north[:-1]) == pytest.approx(0, abs=0.06)


def test_draws_rest_on_nothing_else_in_the_model(epic):
    epic.write("a.epi", OUTBREAK)
    epic.write("b.epi", "variable y = 0\nevery 2: y ~ normal(y, 1)\n" + OUTBREAK)
    words = ("--t=70", "--step=7", "--show=x", "--seed=5")
    plain = column(epic.rows("run", "a.epi", *words), "x")
    assert len(set(plain)) == 11
    assert column(epic.rows("run", "b.epi", *words), "x") == plain
    for flag in ("--method=ssa", "--method=tau", "--method=bdf", "--set=b=0.5"):
        assert column(epic.rows("run", "a.epi", *words, flag), "x") == plain
    assert column(epic.rows("run", "a.epi", *words, "--runs=3"), "x")[:11] == plain
    doubled = column(epic.rows("run", "a.epi", *words, "--set=sigma=0.4"), "x")
    assert doubled == pytest.approx([2 * it for it in plain])


def test_draws_use_none_of_the_random_numbers_of_jumps(epic):
    epic.write("a.epi", OUTBREAK.replace("exp(x)", "1"))
    epic.write("b.epi", OUTBREAK.replace("exp(x)", "1").replace("~ normal(x, sigma)", "= sigma"))
    words = ("--t=70", "--show=I", "--method=ssa", "--seed=6")
    assert epic("run", "a.epi", *words).stdout == epic("run", "b.epi", *words).stdout


@pytest.mark.parametrize("outputs", ["--step=35", "--show=Rt()", "--measure=final(R),peak(I)"])
def test_threads_and_shards_change_nothing(epic, outputs):
    epic.write("m.epi", OUTBREAK)
    words = ("run", "m.epi", "--t=70", "--runs=600", "--seed=7", outputs)
    whole = epic.rows(*words, "--threads=1")
    assert epic.rows(*words, "--threads=3") == whole
    assert epic.rows(*words, "--shard=1/2") + epic.rows(*words, "--shard=2/2") == whole


def test_a_new_seed_is_told(epic):
    epic.write("m.epi", OUTBREAK)
    first = epic.json("run", "m.epi", "--t=30")
    assert epic.json("run", "m.epi", "--t=30", "--seed", first["seed"])["rows"] == first["rows"]
    assert "using --seed" in epic("run", "m.epi", "--t=1").stderr


def test_the_sets_of_a_sweep_share_their_draws(epic):
    epic.write("m.epi", WALK)
    words = ("m.epi", "--t=10", "--measure=x", "--runs=20", "--seed=8")
    swept = column(epic.rows("sweep", *words, "--vary=drift=0,1"), "x")
    assert swept[:20] == column(epic.rows("run", *words), "x")
    assert [b - a for a, b in zip(swept[:20], swept[20:], strict=True)] == pytest.approx([10] * 20)


def test_scenarios_share_their_draws(epic):
    epic.write("m.epi", WALK + "scenario pushed { at 0: drift = 1 }\n")
    words = ("compare", "m.epi", "--t=9", "--measure=x", "--seed=9")
    assert epic.json(*words)["scenarios"][1]["differences"]["x"] == pytest.approx(9)
    baseline, pushed = epic.json(*words, f"--runs={RUNS}")["scenarios"]
    assert baseline["intervals"]["x"]["q975"] == pytest.approx(1.96 * 1.5, rel=0.08)
    assert pushed["difference_intervals"]["x"]["q025"] == pytest.approx(9)


def test_questions_take_the_median_and_say_so(epic):
    epic.write("m.epi", "param a = 1\nvariable x = 0\nevery 1: x ~ exponential(a)\n")
    solved = epic("solve", "m.epi", "--t=2", "--for=a", "--target=x = 2", "--csv")
    assert float(solved.stdout.split()[1]) == pytest.approx(math.log(2) / 2)
    assert "median" in solved.stderr
    assert epic.json("sensitivity", "m.epi", "--t=2", "--measure=x")["elasticities"]["x"][
        "a"
    ] == pytest.approx(-1)
    epic.write("m.epi", OUTBREAK)
    found = epic.json("analyze", "m.epi")
    assert found["R0"]["value"] == pytest.approx(2.1, rel=0.011)
    assert any("median" in note for note in found["notes"])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_walk_in_an_exponent_leaves_the_equilibria_alone(epic, sign):
    epic.write(
        "m.epi",
        f"""compartment S = 1e8 - 10, I = 10
variable x = {sign}*log(2)
every 7: x ~ normal(x, 0.1)
S -> I @ exp({sign}*x)*S*I/1e8
I -> S @ I
""",
    )
    free, endemic = epic.json("analyze", "m.epi")["equilibria"]
    assert (free["stable"], endemic["stable"]) == (False, True)
    assert endemic["state"]["I"] == pytest.approx(5e7)


def test_a_draw_keeps_the_stages_of_those_who_stay(epic):
    epic.write("m.epi", "compartment E = 100, I\nE -> I after erlang(2, 2)\nat 1: E ~ uniform(E/4, E/2)\n")
    rows = epic.rows("run", "m.epi", "--t=2", "--seed=1")
    assert float(rows[2]["E"]) / float(rows[1]["E"]) == pytest.approx(1.5 / math.e)


@pytest.mark.parametrize(
    ("event", "status", "message"),
    [
        ("x ~ normal(0, 1 - t)", 3, "at t = 2 this event sets x to a draw from normal(0, -1)"),
        ("x ~ normal(log(x), 1)", 3, "log(x) is log(0)"),
        ("S ~ normal(-9, 1)", 3, "cannot be negative"),
        ("x = normal(x, 1)", 1, "write 'x ~ normal(x, 1)'"),
        ("S ~ poisson(2) + S", 1, "nothing follows a distribution"),
        ("S = S + poisson(2)", 1, "stands alone"),
        ("S ~ poisson(S)\nconserve S + R", 1, "changes the total by"),
    ],
)
def test_faults_are_named(epic, event, status, message):
    epic.write("m.epi", f"compartment S = 1, R\nvariable x = 0\nS -> R @ S\nevery 1: {event}\n")
    assert message in epic("run", "m.epi", "--t=3", status=status).stderr


def test_other_commands_know_the_form(epic):
    epic.write("m.epi", OUTBREAK.replace(" ~ ", "~"))
    assert epic("check", "m.epi").stderr == ""
    assert "random assignments" in epic("export", "m.epi", status=1).stderr
    epic.write("m.epi", epic("fmt", "m.epi").stdout)
    for form in ("odes", "latex"):
        assert "x ~ normal(x, sigma)" in epic("show", "m.epi", "--as", form).stdout
