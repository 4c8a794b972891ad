import datetime as dt
import math
import statistics

import pytest
from pytest import approx

SCHOOL = ["fit", "school_flu", "boarding_school.csv"]
SAMPLE = [4, 7, 5, 9, 3, 8, 6, 6]
# Its incidence from s to t is 1000*(exp(-k*s) - exp(-k*t)).
DECAY = "compartment A = 1000\nparam k = 0.3\nloss: A -> @ k*A\nobserve lost = incidence(loss)\n"


def lost(since, t, k=0.1):
    return 1000 * (math.exp(-k * since) - math.exp(-k * t))


def write_rows(epic, header, rows):
    epic.write("a.csv", header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def fit(epic, model, *flags):
    epic.write("m.epi", model)
    return epic.json("fit", "m.epi", "a.csv", *flags)


def values(result):
    return [it["value"] for it in result["estimates"].values()]


def said(result):
    return "\n".join(it["message"] for it in result["diagnostics"])


def test_the_boarding_school(epic):
    squares = epic.json(*SCHOOL, "--scenario=squares", "--estimate=beta,gamma")
    assert [*values(squares), squares["sse"]] == approx([1.669226, 0.443450, 4121.94], rel=1e-5)
    poisson = epic.json(*SCHOOL, "--profile")
    assert [*values(poisson), poisson["log_likelihood"]] == approx([1.689435, 0.476116, -76.28908], rel=1e-5)
    beta = poisson["estimates"]["beta"]
    assert [beta["lower"], beta["upper"], poisson["aic"]] == approx(
        [1.659748, 1.719654, 4 + 2 * 76.28908], rel=1e-5
    )
    negbin = epic.json(*SCHOOL, "--scenario=negbin")
    assert [*values(negbin), negbin["log_likelihood"]] == approx(
        [1.726641, 0.541046, 11.974, -60.83501], rel=1e-4
    )
    assert squares["converged"] and poisson["converged"] and negbin["converged"]


@pytest.mark.parametrize(
    ("country", "people", "best", "on_bound"),
    [
        ("Brazil", 216016535, [1.678e-6, 2.257e-8, 4.262e-8], False),
        ("Japan", 125591188, [1.212e-9, 7.703e-10, 7.666e-10], True),
        ("Nigeria", 217933707, [5.946e-10, 2.150e-12, 2.952e-12], True),
    ],
)
def test_behaviour_against_sir(epic, published, country, people, best, on_bound):
    models = ["covid_sir", "covid_behaviour", "covid_crowd"]
    result = epic.json(
        *[
            "fit",
            *models,
            published / "who-daily.csv",
            f"--where=Country={country}",
            f"--population={people}",
        ],
        *["--start-at=250", "--rows=200", "--observe=total=Cumulative_cases", "--plot=fits.html"],
    )
    ranked = sorted(zip(best, models, strict=True))
    assert [it["model"] for it in result["models"]] == [f"{name}.epi" for _, name in ranked]
    assert all(it["mse"] <= 1.01 * mse for it, (mse, _) in zip(result["models"], ranked, strict=True))
    assert ("sits on its" in said(result)) == on_bound


def test_distributions_against_closed_forms(epic):
    write_rows(epic, "t,y", enumerate(SAMPLE, 1))
    n, mean, sd = len(SAMPLE), statistics.mean(SAMPLE), statistics.pstdev(SAMPLE)
    logs = [math.log(y) for y in SAMPLE]

    def estimates(observation, names):
        result = fit(
            epic, f"variable x\nx' = 0\nparam a = 0.5, b = 2\nobserve y {observation}", "--estimate", names
        )
        return result, [it[key] for it in result["estimates"].values() for key in ("value", "se")]

    result, found = estimates("~ normal(a, b)", "a,b")
    assert found == approx([mean, sd / math.sqrt(n), sd, sd / math.sqrt(2 * n)], rel=1e-4)
    assert result["log_likelihood"] == approx(
        sum(math.log(statistics.NormalDist(mean, sd).pdf(y)) for y in SAMPLE)
    )
    assert estimates("~ poisson(a)", "a")[1] == approx([mean, math.sqrt(mean / n)], rel=1e-4)
    result, found = estimates("~ lognormal(a, b)", "a,b")
    normal = statistics.NormalDist(statistics.mean(logs), statistics.pstdev(logs))
    assert found[::2] == approx([normal.mean, normal.stdev], rel=1e-5)
    assert result["log_likelihood"] == approx(sum(math.log(normal.pdf(it)) - it for it in logs))
    result, found = estimates("~ binomial(20, a)", "a=0..1")
    p = mean / 20
    assert found == approx([p, math.sqrt(p * (1 - p) / (20 * n))], rel=1e-4)
    assert result["log_likelihood"] == approx(
        sum(math.log(math.comb(20, y) * p**y * (1 - p) ** (20 - y)) for y in SAMPLE)
    )


@pytest.mark.parametrize("flags", [[], ["--profile"]])
def test_least_squares_is_a_regression(epic, flags):
    ys = [9 - 2 * t + y for t, y in enumerate(SAMPLE, 1)]
    write_rows(epic, "t,x", enumerate(ys, 1))
    result = fit(epic, "variable x = 1\nparam slope = 1\nx' = slope", "--estimate=slope,x(0)", *flags)
    slope, intercept = statistics.linear_regression(range(1, 9), ys)
    error = math.sqrt(sum((y - intercept - slope * t) ** 2 for t, y in enumerate(ys, 1)) / 6 / 42)
    reach = 2.446912 * error  # Student's t for 6 degrees of freedom
    assert list(result["estimates"]["slope"].values())[:4] == approx(
        [slope, error, slope - reach, slope + reach], rel=1e-4
    )
    assert result["estimates"]["x"]["value"] == approx(intercept, rel=1e-6)


def test_gaps_and_a_burn_in_do_not_inflate_incidence(epic):
    days = [t for t in range(10, 30) if t not in (14, 15, 22)]
    write_rows(epic, "t,lost", [(t, "" if t == 18 else lost(t - 1, t)) for t in days])
    result = fit(epic, DECAY, "--estimate=k")
    assert values(result) == approx([0.1]) and result["mse"] < 1e-10
    assert "counts are missing, first before t = 16" in said(result)


def test_counts_that_cover_their_gaps(epic):
    days = [0, 1, 2, 3, 4, 7, 8, 9, 10, 11, 14]
    write_rows(
        epic, "t,lost,total", [(t, lost(s, t), lost(0, t)) for s, t in zip([-1, *days], days, strict=False)]
    )
    for flags in (["--gaps=covered"], ["--observe=lost=total", "--diff"]):
        result = fit(epic, DECAY, "--estimate=k", *flags)
        assert values(result) == approx([0.1]) and result["mse"] < 1e-10


@pytest.mark.parametrize(
    ("time", "k"), [("", 0.1 / 7), ("time week", 0.1), ("time day from 2020-12-27", 0.1 / 7)]
)
def test_weekly_dates(epic, time, k):
    first = 3 if "from" in time else 1
    write_rows(
        epic,
        "date,lost",
        [(dt.date(2020, 12, 27) + dt.timedelta(7 * w), lost(w - 1, w)) for w in range(first, 12)],
    )
    result = fit(epic, DECAY + time, "--estimate=k")
    assert values(result) == approx([k]) and result["origin"] == "2020-12-27"


def test_a_rate_that_changes_at_a_date_given_or_estimated(epic):
    def amount(t):
        return 1000 * math.exp(-0.1 * min(t, 10) - 0.25 * max(t - 10, 0))

    write_rows(
        epic,
        "date,A",
        [(dt.date(2020, 3, 1) + dt.timedelta(t), amount(t)) for t in range(1, 30, 1) if t != 10],
    )
    model = (
        "compartment A = 1000\nparam k = 0.3, later = 0.3, change = 2020-03-11\n"
        "A -> @ k*A\nat change: k = later"
    )
    assert values(fit(epic, model, "--estimate=k,later")) == approx([0.1, 0.25])
    assert values(fit(epic, model, "--estimate=k,later,change=3..25", "--set=change=6")) == approx(
        [0.1, 0.25, 10]
    )


def test_strata_in_rows_or_columns_and_saved_estimates(epic):
    model = (
        'index age = "0-14", "80+"\nparam k[age] = 0.3\ncompartment A[age] = 1000\n'
        "loss[a in age]: A[a] -> @ k[a]*A[a]\nobserve lost[a in age] = incidence(loss[a])"
    )
    groups = {"80+": 0.2, "0-14": 0.1, "all": 0.15}
    write_rows(
        epic,
        "t,group,lost",
        [(t, name, lost(t - 1, t, k)) for t in range(1, 9) for name, k in groups.items()],
    )
    result = fit(epic, model, "--estimate=k", "--save=best.txt")
    assert values(result) == approx([0.1, 0.2]) and "group all are left out" in said(result)
    (row,) = epic.rows("run", "m.epi", "--t=0", "--params=best.txt", "--show=k")
    assert [float(row["k[0-14]"]), float(row["k[80+]"])] == values(result)
    write_rows(epic, "t,lost[80+],young", [(t, lost(t - 1, t, 0.2), lost(t - 1, t)) for t in range(1, 9)])
    assert values(
        fit(epic, model, "--estimate=k", "--observe=lost[0-14]=young,lost[80+]=lost[80+]")
    ) == approx([0.1, 0.2])


def test_several_series_from_one_column(epic):
    rows = [
        (t, kind, y)
        for t in range(1, 9)
        for kind, y in [("new", lost(t - 1, t) / 2), ("left", 1000 - lost(0, t))]
    ]
    write_rows(epic, "t,kind,n", rows)
    model = DECAY.replace("= incidence", "= rho*incidence") + "param rho = 1\nobserve left = A"
    pairs = ["--observe=lost=n where kind=new", "--observe=left=n where kind=left"]
    assert values(fit(epic, model, "--estimate=k,rho", *pairs)) == approx([0.1, 0.5])


def test_held_out_rows_are_unseen(epic):
    write_rows(epic, "t,lost", [(t, lost(t - 1, t) + (3 if t > 8 else 0)) for t in range(1, 13)])
    result = fit(epic, DECAY, "--estimate=k", "--holdout=4")
    assert values(result) == approx([0.1])
    assert [result["holdout"][key] for key in ("n", "mse", "mae")] == approx([4, 9, 3])


def test_what_a_fit_cannot_know_is_said(epic):
    write_rows(epic, "t,lost", [(t, round(lost(t - 1, t))) for t in range(1, 13)])
    result = fit(epic, DECAY, "--estimate=k=0.2..1")
    assert "k sits on its lower bound" in said(result) and result["estimates"]["k"]["se"] is None
    result = fit(epic, DECAY.replace("k*A", "k*c*A") + "param c = 1, idle = 1", "--estimate=k,c,idle,A")
    assert "cannot tell k and c apart" in said(result) and "cannot identify idle" in said(result)
    assert [it["identifiable"] for it in result["estimates"].values()] == [False, False, False, True]
    result = fit(epic, DECAY, "--estimate=k,A", "--set=k=5", "--starts=1", "--max-evaluations=1")
    assert not result["converged"] and "has not converged" in said(result)


def test_two_optima_that_fit_alike_are_reported(epic):
    curve = [
        (t, round(1000 * (1 - (0.5 * math.exp(-0.1 * t) - 0.1 * math.exp(-0.5 * t)) / 0.4)))
        for t in range(1, 20)
    ]
    write_rows(epic, "t,C", curve)
    epic.write("m.epi", "compartment A = 1000, B, C\nparam k = 0.2, m = 0.3\nA -> B @ k*A\nB -> C @ m*B")
    assert "quite different values" in said(epic.json("fit", "m.epi", "a.csv", "--estimate=k,m"))


def test_a_negative_count_is_reported_with_its_date(epic, published):
    epic.write("m.epi", "variable x\nx' = 0\nparam m = 1e4, k = 2\nobserve cases ~ negbin(m, k)")
    command = [
        "fit",
        "m.epi",
        published / "who-daily.csv",
        "--where=Country=Brazil",
        "--from=2021-09-01",
        "--rows=30",
    ]
    command += ["--observe=cases=New_cases", "--estimate=m,k"]
    refusal = epic(*command, status=1).stderr
    assert "-573 on 2021-09-23" in refusal and "--negative missing" in refusal
    assert epic.json(*command, "--negative=missing")["n"] == 29


def test_the_number_of_starts(epic):
    found = epic.json(*SCHOOL, "--starts=3")
    assert (found["starts"], found["starts_at_best"]) == (3, 3)


def test_threads_do_not_change_a_fit(epic):
    one, three = (epic.rows(*SCHOOL, "--scenario=negbin", "--profile", f"--threads={n}") for n in (1, 3))
    assert [row["name"] for row in one] == ["beta", "gamma", "size"]
    assert one == three


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("--estimate=bta", 2, "did you mean 'beta'"),
        ("--estimate=beta=2", 2, "--set"),
        ("--observe=in_bed=sick", 1, "no column is called 'sick'"),
        ("--observe=inbed=in_bed", 1, "did you mean 'in_bed'"),
        ("--holdout=13", 1, "too few"),
        ("--population=763", 1, "is for counts"),
        ("--set=I=0", 3, "poisson(0) for in_bed, which cannot give 3"),
    ],
)
def test_what_fit_refuses(epic, flags, status, cause):
    assert cause in epic(*SCHOOL, flags, "--save=best.txt", status=status).stderr
    assert not (epic.folder / "best.txt").exists()


def test_the_number_tested_comes_from_the_data(epic):
    write_rows(epic, "t,tested,y", [(1, 10, 3), (2, 50, 11), (3, "", 4), (4, 40, 6)])
    model = 'variable x\nx\' = 0\nparam p = 0.5 in 0..1\nobserve y ~ binomial(column("tested"), p)'
    result = fit(epic, model)
    assert values(result) == approx([0.2]) and "for want of tested" in said(result)


def test_weekly_totals_in_daily_rows(epic):
    write_rows(epic, "t,lost", [(t, "" if t % 7 else lost(t - 7, t)) for t in range(1, 36)])
    assert fit(epic, DECAY, "--estimate=k", "--gaps=covered")["mse"] < 1e-10


def test_likely_slips_are_pointed_out(epic):
    write_rows(epic, "date,lost", [(dt.date(2020, 3, t), lost(0, t)) for t in range(1, 30)])
    assert "as if it were cumulative" in said(
        fit(epic, DECAY, "--estimate=k", "--from=2020-03-10", "--save=k.txt")
    )
    assert "for t = 0 on 2020-03-09" in said(fit(epic, DECAY, "--estimate=k", "--diff", "--params=k.txt"))
