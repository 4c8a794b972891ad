import csv
import io
import math
import statistics

import pytest

DECAY = "param k = 1, half = k/2, x0 = 3\ncompartment X = x0\nX -> @ half*X\n"


def numbers(rows):
    return [[float(cell) for cell in row.values()] for row in rows]


def swept(epic, count, *words):
    rows = numbers(epic.rows(*words))
    assert len(rows) == count
    return rows


def test_a_grid_meets_the_closed_forms_of_sir(epic):
    words = ["sweep", "sir", "--t", 3000, "--vary", "beta=0.2:0.9:71", "--vary", "gamma=0.1,1/7"]
    rows = epic.rows(*words, "--measure", "final(S),peak(I),integral(I),R0()")
    assert list(rows[0]) == ["beta", "gamma", "final(S)", "peak(I)", "integral(I)", "R0()"]
    assert [row["beta"] for row in rows[18:22]] == ["0.29", "0.29", "0.3", "0.3"]
    assert len(rows) == 142
    for beta, gamma, left, peak, days, r0 in numbers(rows):
        threshold = 1000 * gamma / beta
        assert math.log(990 / left) == pytest.approx((1000 - left) / threshold, rel=1e-8)
        assert peak == pytest.approx(1000 - threshold * (1 + math.log(990 / threshold)), rel=1e-8)
        assert (days, r0) == pytest.approx(((1000 - left) / gamma, beta / gamma), rel=1e-8)


def test_derived_and_initial_values_follow(epic):
    epic.write("m.epi", DECAY)
    rows = epic.rows(
        "sweep",
        "m.epi",
        "--t",
        2,
        "--vary",
        "k=0.01:100:5:log",
        "--vary",
        "x0=1e-9,7",
        "--measure",
        "final(X)",
    )
    assert [row["k"] for row in rows[::2]] == ["0.01", "0.1", "1", "10", "100"]
    for k, start, final in numbers(rows):
        assert final == pytest.approx(start * math.exp(-k), rel=1e-6, abs=0)
    words = ["sweep", "m.epi", "--t", 2, "--vary", "half=1,2", "--vary", "X=5", "--measure", "final(X)"]
    for half, start, final in swept(epic, 2, *words):
        assert final == pytest.approx(start * math.exp(-2 * half), rel=1e-8)


def test_each_set_has_its_own_events(epic):
    epic.write(
        "m.epi",
        """param day_of = 1, level = 2, g = 1, dose = 0
compartment X = 1, Y
X -> 2 X @ g*X
-> Y @ dose + (if t < day_of then 0 else exp(-t))
when X > level: g = -0
at day_of: dose = 1""",
    )
    words = ["sweep", "m.epi", "--t", 5, "--vary", "day_of=0:4:9", "--vary", "level=2:50:9"]
    for day, level, x, y in swept(epic, 81, *words, "--measure", "final(X),final(Y)"):
        assert (x, y) == pytest.approx((level, 5 - day + math.exp(-day) - math.exp(-5)), rel=1e-8)


def test_stiff_sets_fall_back(epic):
    epic.write("m.epi", "param k = 1\nvariable x = 1\nx' = -k*(x - cos(t))")
    words = ["sweep", "m.epi", "--t", 50, "--vary", "k=1:1e8:9:log", "--measure", "final(x)"]
    for k, final in swept(epic, 9, *words):
        assert final == pytest.approx((k * k * math.cos(50) + k * math.sin(50)) / (k * k + 1), rel=1e-6)


def test_values_that_change_the_shape(epic):
    epic.write("m.epi", "param n = 2\ncompartment E = 1, I\nE -> I after erlang(n, n)")
    for n, waiting in swept(
        epic, 4, "sweep", "m.epi", "--t", 2, "--vary", "n=1:4:4", "--measure", "final(E)"
    ):
        assert waiting == pytest.approx(
            sum(2**i / math.factorial(i) for i in range(int(n))) / math.e**2, rel=1e-8
        )


def test_failed_sets_are_marked_and_the_others_kept(epic):
    epic.write("m.epi", "param k = 1 in 0..5\nvariable x = 1\nx' = k*x^2")
    words = ["sweep", "m.epi", "--t", 1, "--vary", "k=0.5,2,9,0.75", "--measure", "final(x)"]
    done = epic(*words, "-o", "out.csv", status=3)
    finals = [row[1] for row in numbers(csv.DictReader(io.StringIO((epic.folder / "out.csv").read_text())))]
    assert finals == pytest.approx([2, math.nan, math.nan, 4], nan_ok=True, rel=1e-7)
    for words_of_a_message in [
        "with k = 2: x blows up",
        "with k = 9: parameter 'k' is 9, outside",
        "2 of 4 sets failed",
    ]:
        assert words_of_a_message in done.stderr
    result = epic.json(*words, status=3)
    assert [row[1] is None for row in result["rows"]] == [False, True, True, False]
    assert [failure["set"] for failure in result["failures"]] == [2, 3]


@pytest.mark.parametrize("model", ["behaviour_alarm", "lockdown", "measles"])
def test_a_row_does_not_depend_on_its_neighbours(epic, model):
    name = {"behaviour_alarm": "a", "lockdown": "beta", "measles": "amplitude"}[model]
    words = ["sweep", model, "--t", 150, "--vary"]
    whole = epic(*words, f"{name}=0.15:0.45:601", "--threads", 1).stdout
    assert epic(*words, f"{name}=0.15:0.45:601", "--threads", 3).stdout == whole
    assert epic(*words, f"{name}=0.3").stdout.splitlines()[1] == whole.splitlines()[301]


def test_sets_from_a_table(epic):
    epic.write("m.epi", DECAY)
    epic.write("sets.csv", '"";"x0";"k"\n"a";2,5;1\n"b";4;0,25\n')
    words = ["sweep", "m.epi", "--t", 1, "--measure", "final(X)", "--from"]
    rows = numbers(epic.rows(*words, "sets.csv"))
    assert sum(rows, []) == pytest.approx([2.5, 1, 2.5 * math.exp(-0.5), 4, 0.25, 4 * math.exp(-0.125)])
    epic.write("draws.csv", "batch,k\n1,2\n")
    assert "column 'batch' is not a parameter" in epic(*words, "draws.csv", status=1).stderr
    assert numbers(epic.rows(*words, "draws.csv", "--vary", "k"))[0] == pytest.approx([2, 3 / math.e])
    for row in ["1,", "#DIV/0!,1", "#N/A,1"]:
        epic.write("gaps.csv", f"K,x0\n{row}\n2,3\n")
        assert "gaps.csv:2" in epic(*words, "gaps.csv", status=1).stderr


def test_samples_follow_bounds_and_priors(epic):
    epic.write(
        "m.epi",
        """param u = 2 in 1..4, n = 1 in 0..inf ~ normal(0, 2), l = 1 ~ lognormal(0, 0.5), g = 1 ~ gamma(3, 2)
param b = 0.5 ~ beta(2, 6), e = 1 ~ exponential(4), fixed = 1 in 0..2
variable x
x' = u + n + l + g + b + e + fixed""",
    )
    words = ["sweep", "m.epi", "--t", 1, "--seed", 1, "--set", "fixed=0", "--measure", "final(x)", "--sample"]
    rows = epic.rows(*words, 4000)
    assert len(rows) == 4000
    assert list(rows[0]) == [*"unlgbe", "final(x)"]
    assert rows[:10] == epic.rows(*words, 10)
    means = [2.5, 2 * math.sqrt(2 / math.pi), math.exp(0.125), 1.5, 0.25, 0.25]
    for column, mean in zip(zip(*numbers(rows), strict=True), [*means, sum(means)], strict=True):
        assert statistics.mean(column) == pytest.approx(mean, abs=4.5 * statistics.stdev(column) / 4000**0.5)
        assert min(column) > 0


def test_elements_of_an_array(epic):
    epic.write(
        "m.epi", "index g = a, b\nparam k[g] = 1\ncompartment X[g] = 1\nloss[i in g]: X[i] -> @ k[i]*X[i]"
    )
    words = ["sweep", "m.epi", "--t", 1, "--set", "k[b]=2", "--measure", "final(X[a]),final(X[b])", "--vary"]
    assert numbers(epic.rows(*words, "k[a]=3"))[0] == pytest.approx([3, math.exp(-3), math.exp(-2)])
    assert "an element of it is set" in epic(*words, "k=3", status=2).stderr


def test_stochastic_sets(epic):
    epic.write("m.epi", "param k = 1\ncompartment X\n-> X @ k")
    words = [
        "sweep",
        "m.epi",
        "--t",
        1,
        "--vary",
        "k=4,25",
        "--measure",
        "final(X)",
        "--method",
        "ssa",
        "--seed",
        1,
    ]
    assert [list(row.values())[:2] for row in epic.rows(*words, "--runs", 2)] == [
        [k, run] for k in ("4", "25") for run in "12"
    ]
    for k, mean in swept(epic, 2, *words, "--runs", 2000, "--stats", "mean"):
        assert mean == pytest.approx(k, abs=4.5 * math.sqrt(k / 2000))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "needs --vary, --from or --sample"),
        (["--vary", "bta=1,2"], "did you mean 'beta'"),
        (["--vary", "N=1,2"], "parameters that it is made of"),
        (["--vary", "beta=0.1:0.5:0.1"], "not the step"),
        (["--vary", "beta=0.1:0.5"], "how many values"),
        (["--vary", "beta=0:1:5:log"], "not positive"),
        (["--vary", "beta=1,2", "--vary", "beta=3"], "varied twice"),
        (["--vary", "beta=0:1:1e9", "--vary", "gamma=0:1:1e9"], "over the limit"),
        (["--vary", "beta=1,2", "--vary", "gamma=beta/2"], "which also varies"),
        (["--vary", "beta=1,2", "--runs", "5"], "for stochastic runs"),
        (["--vary", "beta=1,2", "--shard", "0/2"], "k from 1 to n"),
        (["--vary", "beta=0:1", "--sample", "5", "--shard", "1/2"], "need one seed"),
    ],
)
def test_wrong_usage(epic, flags, words):
    assert words in epic("sweep", "sir", "--t", 1, *flags, status=2).stderr
