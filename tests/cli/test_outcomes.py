"""One wait with several outcomes, first times, and schedules."""

import math
import statistics

import pytest

BRANCHES = """
param p = 0.3
compartment E = 2000, I, A
E -> I after {0} with p
E -> A after {0} with 1 - p
"""
SIR = """
param beta = 0.3, N = 1000
compartment S = N - I, I = 1, R
infection: S -> I @ beta*S*I/N
I -> R @ 0.1*I
"""


def runs(epic, model, measures, *words):
    epic.write("m.epi", model)
    rows = epic.rows("run", "m.epi", "--measure", measures, *words)
    return [[float(value) for name, value in row.items() if name != "run"] for row in rows]


def erlang_cdf(t, shape, mean):
    x = shape * t / mean
    return 1 - math.exp(-x) * sum(x**k / math.factorial(k) for k in range(shape))


@pytest.mark.parametrize("method", ["auto", "bdf", "rk4", "ssa", "tau", "binomial", "sde"])
@pytest.mark.parametrize(("wait", "gone"), [("erlang(3, 5)", erlang_cdf(4, 3, 5)), ("3", 1)])
def test_outcomes_share_one_wait(epic, method, wait, gone):
    is_random = method not in ("auto", "bdf", "rk4")
    words = ["--t=4", f"--method={method}", *(["--runs=600", "--seed=1"] if is_random else [])]
    ill, well = zip(*runs(epic, BRANCHES.format(wait), "final(I),final(A)", *words), strict=True)
    means = [statistics.mean(ill), statistics.mean(well)]
    assert means == pytest.approx([600 * gone, 1400 * gone], rel=0.01 if is_random else 1e-6)
    if is_random:
        assert statistics.variance(ill) == pytest.approx(600 * gone * (1 - 0.3 * gone), rel=0.2)


@pytest.mark.parametrize(("wait", "gone"), [("erlang(2, 5)", erlang_cdf(4, 2, 5)), ("3", 1)])
def test_outcomes_over_an_index(epic, wait, gone):
    model = f"""index a = 1..2
    param P[a, a] = [[0.2, 0.8], [0.5, 0.5]]
    compartment E[a] = [100, 10], I[a]
    [i in a, j in a]: E[i] -> I[j] after {wait} with P[i, j]"""
    assert runs(epic, model, "final(I[1]),final(I[2])", "--t=4")[0] == pytest.approx([25 * gone, 85 * gone])


def test_share_is_that_of_the_moment_of_leaving(epic):
    found = runs(epic, BRANCHES.format("erlang(3, 5)") + "at 4: p = 1", "final(A)", "--t=200")
    assert found[0] == pytest.approx([1400 * erlang_cdf(4, 3, 5)])


@pytest.mark.parametrize("wait", ["erlang(3, 5)", "5"])
def test_reproduction_number_counts_each_outcome(epic, wait):
    rest = "compartment S = 1e6, R\nS -> E @ (0.5*I + 0.1*A)*S/1e6\nI -> R @ I/4\nA -> R @ A/2"
    epic.write("m.epi", BRANCHES.format(wait).replace("2000", "0") + rest)
    assert epic.json("analyze", "m.epi")["R0"]["value"] == pytest.approx(0.3 * 2 + 0.7 * 0.2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 - p", "0.6", "add up to 0.9, not 1"),
        ("1 - p", "0.7\nat 3: p = 0.5", "once they change"),
        ("A after erlang(3, 5)", "A after erlang(3, 6)", "not the same"),
        ("A after erlang(3, 5)", "A after erlang(2, 5)", "not the same"),
        ("p = 0.3", "p = 1.2", "share is 1.2"),
        (" with 1 - p", "", "add up to 0.3"),
    ],
)
def test_outcomes_must_agree(epic, old, new, message):
    epic.write("m.epi", BRANCHES.format("erlang(3, 5)").replace(old, new))
    assert message in epic("check", "m.epi", status=1).stderr


def test_first_times_of_the_equations(epic):
    model = "param r = 0.5\ncompartment I = 1\nbirth: -> I @ r*I"
    measures = "first_time(I > 100),first_time(I >= 1),first_time(I < 0.5),first_time(incidence(birth) > 50)"
    assert runs(epic, model, measures, "--t=12")[0] == pytest.approx([2 * math.log(100), 0, math.inf, 10])
    assert list(epic.json("run", "m.epi", "--t=1", "--measure=first_time(I > 9)")["measures"].values()) == [
        None
    ]
    words = ["m.epi", "--t=12", "--measure=first_time(I > 100)"]
    for row in epic.rows("sweep", *words, "--vary=r=0.1:2:40"):
        time = math.log(100) / float(row["r"])
        assert float(row["first_time(I > 100)"]) == pytest.approx(time if time < 12 else math.inf)
    solved = epic.json("solve", "m.epi", "--t=12", "--for=r", "--target=first_time(I > 100) = 4")
    assert solved["value"] == pytest.approx(math.log(100) / 4)


def test_first_time_of_rt(epic):
    [[by_rt, by_s]] = runs(epic, SIR, "first_time(Rt() < 1),first_time(S < N/3)", "--t=100")
    assert by_rt == pytest.approx(by_s, rel=1e-6)


@pytest.mark.parametrize("method", ["ssa", "tau", "binomial"])
def test_time_to_extinction(epic, method):
    model = "compartment I = 5\nvariable ended\nI -> @ I\nwhen I == 0: ended = t"
    words = ["--t=50", f"--method={method}", "--runs=3000", "--seed=1"]
    found = runs(epic, model, "first_time(I == 0),final(ended)", *words)
    assert all(first == ended for first, ended in found)
    assert statistics.mean(it for it, _ in found) == pytest.approx(137 / 60, rel=0.03)


def test_statistics_of_times_that_may_never_come(epic):
    epic.write("m.epi", "compartment I = 1\nI -> @ I")
    words = ["--t=1", "--method=ssa", "--runs=4000", "--seed=1", "--stats=median,q90,mean"]
    [row] = epic.rows("run", "m.epi", "--measure=first_time(I == 0)", *words)
    assert [float(it) for it in row.values()] == pytest.approx([math.log(2), math.inf, math.inf], rel=0.06)


@pytest.mark.parametrize("method", ["ssa", "tau"])
@pytest.mark.parametrize("measure", ["first_time(I > 50)", "final(cumulative(infection))", "peak(I)"])
def test_run_stops_once_its_answer_is_certain(epic, method, measure):
    """Births and deaths would go on for far more than the limit of steps."""
    model = SIR + "compartment X = 100\n-> X @ 100\nX -> @ X"
    words = [f"--method={method}", "--runs=70", "--seed=1", "--max-steps=1e6"]
    late = runs(epic, model, measure, "--t=1e9", *words)
    if method == "ssa":
        assert late == [row[:1] for row in runs(epic, model, measure + ",final(X)", "--t=400", *words)]
    assert 10 < sum(50 < it < math.inf or (it < 50 and "time" in measure) for [it] in late) < 65


def test_run_waits_for_a_later_introduction(epic):
    model = "compartment I, X = 100\nI -> @ I\n-> X @ 100\nX -> @ X\nat 500: I = 7"
    assert runs(epic, model, "peak(I)", "--t=600", "--method=ssa", "--seed=1") == [[7]]


def test_equations_refuse_an_exact_count(epic):
    epic.write("m.epi", SIR + "when I == 0: beta = 0")
    assert "--method ssa" in epic("run", "m.epi", "--t=1", status=1).stderr


DOSES = """time day from 2021-01-01
compartment S = 1000, V
at schedule("doses.csv"): S = S - column("doses"), V = V + column("doses")
"""


@pytest.mark.parametrize("method", ["auto", "ssa", "binomial"])
def test_each_row_of_a_schedule_is_an_event(epic, method):
    epic.write("m.epi", DOSES)
    epic.write("doses.csv", "date,doses\n2021-01-04,50\n2021-01-01,5\n2021-01-02,10\n2021-01-02,10\n")
    rows = epic.rows("run", "m.epi", "--t=4", f"--method={method}", "--seed=1")
    assert [float(row["V"]) for row in rows] == [5, 25, 25, 75, 75]


def test_a_delivery_that_is_capped_by_the_susceptibles_conserves_them(epic):
    epic.write("doses.csv", "t,doses\n1,60\n2,60\n")
    model = """compartment S = 100, V
    at schedule("doses.csv"): S = S - min(S, column("doses")), V = V + min(S, column("doses"))
    conserve S + V"""
    assert runs(epic, model, "final(S),final(V)", "--t=3") == [[0, 100]]


def test_schedule_by_stratum(epic):
    model = """index region = north, south
    compartment I[region]
    at[r in region] schedule("imports.csv", by=r, where="kind=case"): I[r] = I[r] + column("n")"""
    epic.write(
        "imports.csv", "t,region,kind,n\n1,south,case,2\n1,north,case,3\n2,south,other,9\n3,south,case,4\n"
    )
    assert runs(epic, model, "final(I[north]),final(I[south])", "--t=4") == [[3, 6]]


@pytest.mark.parametrize(
    ("table", "status", "message"),
    [
        ("date,doses\n2021-01-02,\n2021-01-03,4\n", 1, "has no value for 'doses'"),
        ("date,given\n2021-01-02,4\n", 1, "doses"),
        ("date,doses\n2020-12-02,4\n2021-01-02,4\n", 0, "1 row is before the run starts"),
    ],
)
def test_faults_in_a_schedule(epic, table, status, message):
    epic.write("m.epi", DOSES)
    epic.write("doses.csv", table)
    assert message in epic("run", "m.epi", "--t=4", status=status).stderr
