"""Particle filters, and the fits, samples and forecasts that rest on them, against exact likelihoods."""

import math
import statistics

import pytest
from hidden_chains import MODEL, Chain, poisson
from pytest import approx
from test_clusters import on_ranks

ROWS = [(3, 2), (None, 1), (5, 2), (3, None), (2, 0), (1, 0)]
SCHOOL = "import school_flu\nparam beta = 1.8, gamma = 0.48\nobserve in_bed ~ poisson(0.95*I + 1e-6)\n"
# Thinned Poisson counts are Poisson, so the likelihood has a closed form.
ARRIVALS = """
compartment X, Y
param a = 3 in 0.1..100 ~ gamma(2, 0.2), b = 1 in 0.01..100 ~ gamma(2, 1)
first:  -> X @ a
second: -> Y @ a*b
observe x ~ binomial(incidence(first), 0.5)
observe y ~ binomial(incidence(second), 0.5)
"""
XS, YS = [4, 6, 3, 5, 7, 4, 2, 5], [9, 7, 11, 8, 6, 10, 9, 12]
STEPS = ["--method=binomial", "--dt=1", "--seed=1"]


def write_rows(epic, heading, rows):
    lines = [",".join("" if it is None else str(it) for it in (t, *row)) for t, row in enumerate(rows, 1)]
    epic.write("d.csv", "\n".join([heading, *lines, ""]))
    return ["m.epi", "d.csv"]


@pytest.fixture
def chain(epic):
    epic.write("m.epi", MODEL)
    return write_rows(epic, "t,ill,cases", ROWS)


@pytest.fixture
def arrivals(epic):
    epic.write("m.epi", ARRIVALS)
    return write_rows(epic, "t,x,y", zip(XS, YS, strict=True))


def assert_likelihood(result, exact, largest_error=0.1):
    assert 0 < result["log_likelihood_se"] < largest_error
    assert result["log_likelihood"] == approx(exact, abs=5 * result["log_likelihood_se"])
    assert sum(it["log_likelihood"] for it in result["filter"]) == approx(result["log_likelihood"])


@pytest.mark.parametrize(
    ("flags", "step"), [("binomial --dt=0.5", 0.5), ("binomial --dt=1", 1), ("ssa", None), ("tau", None)]
)
def test_the_likelihood_is_that_of_the_forward_algorithm(epic, chain, flags, step):
    result = epic.json(
        "fit", *chain, "--evaluate", "--seed=1", "--particles=2000", "--method", *flags.split()
    )
    assert_likelihood(result, Chain(ROWS, step=step).log_likelihood())


def test_the_boarding_school(epic):
    epic.write("m.epi", SCHOOL)
    words = [
        "fit",
        "m.epi",
        "boarding_school.csv",
        "--evaluate",
        "--method=binomial",
        "--dt=1/12",
        "--seed=1",
    ]
    assert_likelihood(epic.json(*words, "--particles=3000", "--plot=f.svg"), -61.1794, 0.15)
    picture = (epic.folder / "f.svg").read_text()
    assert "effective sample size" in picture and "share of the log-likelihood" in picture


def kalman(values, start, drift, noise, error):
    mean, variance, total = start, 0, 0
    for value in values:
        mean, variance = mean + drift, variance + noise
        spread = variance + error**2
        total -= (math.log(2 * math.pi * spread) + (value - mean) ** 2 / spread) / 2
        mean, variance = mean + variance / spread * (value - mean), variance * error**2 / spread
    return total


@pytest.mark.parametrize(
    ("text", "method"),
    [
        ("compartment X = 1000\n-> X @ 9\n", "sde --dt=0.25"),
        ("variable X = 1000\nevery 1: X ~ normal(X + 9, 3)\n", "binomial --dt=0.5"),
        ("variable X = 1000\nevery 1: X ~ normal(X + 9, 3)\n", "ssa"),
    ],
)
def test_the_likelihood_is_that_of_kalmans_filter(epic, text, method):
    values = [1011, 1015, 1030, 1034, 1047]
    epic.write("m.epi", text + "observe y ~ normal(X, 2)\n")
    files = write_rows(epic, "t,y", zip(values))
    result = epic.json(
        "fit", *files, "--evaluate", "--seed=1", "--particles=1000", "--method", *method.split()
    )
    assert_likelihood(result, kalman(values, 1000, 9, 9, 2))


@pytest.mark.parametrize("method", ["binomial --dt=1", "ssa"])
def test_series_with_different_intervals_count_the_same_events(epic, method):
    epic.write(
        "m.epi",
        "compartment X\nonset: -> X @ 2\n"
        "observe daily ~ binomial(incidence(onset), 0.5)\nobserve total ~ binomial(incidence(onset), 1)\n",
    )
    files = write_rows(epic, "t,daily,total", [(1, None), (0, None), (2, 5), (1, None), (1, None), (0, 7)])
    result = epic.json(
        "fit",
        *files,
        "--gaps=covered",
        "--evaluate",
        "--seed=1",
        "--particles=3000",
        "--method",
        *method.split(),
    )
    chances = [poisson(it, 1) for it in (1, 0, 2, 1, 1, 0)] + [poisson(5 - 3, 3), poisson(7 - 2, 3)]
    assert_likelihood(result, sum(map(math.log, chances)))


@pytest.mark.parametrize("strata", [2, 600])
def test_strata_and_a_likelihood_of_ones_own(epic, strata):
    epic.write(
        "m.epi",
        f"index k = 1..{strata}\ncompartment X[k]\nonset[i in k]: -> X[i] @ 2*i\n"
        "fn choose(n, y) = lgamma(n + 1) - lgamma(y + 1) - lgamma(n - y + 1)\n"
        "observe y[i in k] ~ loglik(if y > incidence(onset[i]) then -inf else\n"
        "  choose(incidence(onset[i]), y[i]) - incidence(onset[i])*log(2))\n",
    )
    epic.write("d.csv", "t,y[1],y[2]\n1,1,3\n2,0,2\n")
    result = epic.json("fit", "m.epi", "d.csv", "--evaluate", *STEPS, "--particles=200")
    assert_likelihood(result, math.log(poisson(1, 1) * poisson(0, 1) * poisson(3, 2) * poisson(2, 2)))


def test_a_row_that_no_particle_explains_is_named_with_its_date(epic):
    epic.write("m.epi", MODEL)
    epic.write("d.csv", "date,cases\n2024-03-01,1\n2024-03-02,2\n2024-03-03,12\n2024-03-04,0\n")
    message = epic("fit", "m.epi", "d.csv", "--evaluate", *STEPS, "--particles=100", status=3).stderr
    assert (
        "d.csv:4:" in message and "(2024-03-03), none of the 100 particles can explain cases = 12" in message
    )
    epic.write("d.csv", "date,ill\n2024-03-01,1\n2024-03-02,300\n2024-03-03,2\n")
    message = epic("fit", "m.epi", "d.csv", "--evaluate", *STEPS, "--particles=200").stderr
    assert "hardly any particle can explain this row" in message and "(2024-03-02)" in message


@pytest.mark.parametrize(
    ("observation", "status", "message"),
    [
        ("ill = I", 1, "a particle filter needs a distribution for ill"),
        ("ill ~ normal(I, sqrt(I))", 3, "a particle has normal(0, 0) for ill"),
        ("ill ~ loglik(ill*log(I)/I - I*log(I))", 3, "which is no log-probability"),
    ],
)
def test_what_gives_no_weight_is_refused(epic, chain, observation, status, message):
    epic.write("m.epi", MODEL.split("observe")[0] + f"observe {observation}\n")
    assert message in epic("fit", *chain, "--evaluate", *STEPS, "--particles=300", status=status).stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit --particles=100", "--particles is for particle filters"),
        ("fit --filters=3", "--filters is for particle filters"),
        ("fit --method=ssa --particles=1e12", "--particles cannot be"),
        ("sample --method=ssa --approximate", "--approximate is for the equations"),
    ],
)
def test_flags_of_the_other_kind_are_refused(epic, chain, words, message):
    assert message in epic(*words.split(), *chain, status=2).stderr


def test_hidden_states_are_given_all_the_rows(epic, chain):
    shown = epic.json("fit", *chain, "--evaluate", *STEPS, "--show=I,Rt(),S")["trajectories"]
    for point, (mean, deviation) in zip(shown["I"], Chain(ROWS, step=1).infected(), strict=True):
        assert (point["value"], point["se"]) == approx((mean, deviation), abs=0.12)
    assert [it["value"] for it in shown["Rt()"]] == approx([3 / 11 * it["value"] for it in shown["S"]])


def test_held_out_rows_are_scored_given_the_rest(epic, chain):
    result = epic.json("fit", *chain, "--evaluate", *STEPS, "--holdout=2")
    fitted, whole = (Chain(it, step=1).log_likelihood() for it in (ROWS[:4], ROWS))
    assert (result["log_likelihood"], result["holdout"]["log_likelihood"]) == approx(
        (fitted, whole - fitted), abs=0.1
    )


@pytest.mark.parametrize("method", ["binomial --dt=1", "ssa"])
def test_iterated_filtering_finds_the_maximum(epic, arrivals, method):
    flags = ["--seed=1", "--particles=300", "--starts=3", "--iterations=16", "--method", *method.split()]
    result = epic.json("fit", *arrivals, *flags)
    a, b = result["estimates"].values()
    exact = 2 * sum(XS) / 8, sum(YS) / sum(XS)
    errors = exact[0] / math.sqrt(sum(XS)), exact[1] * math.sqrt(1 / sum(XS) + 1 / sum(YS))
    assert result["converged"] and (a["se"], b["se"]) == approx(errors, rel=0.15)
    assert (a["value"], b["value"]) == approx(exact, rel=0.06)
    assert result["correlations"][0][1] == approx(-math.sqrt(sum(YS) / sum(XS + YS)), abs=0.08)


def test_profile_intervals(epic, arrivals):
    result = epic.json(
        "fit", *arrivals, *STEPS, "--particles=300", "--starts=2", "--iterations=10", "--profile"
    )
    total = sum(XS)
    for end in ("lower", "upper"):
        mean = 4 * result["estimates"]["a"][end]
        assert total * math.log(total / mean) + mean - total == approx(1.95, abs=0.35)
        share = 1 / (1 + result["estimates"]["b"][end])
        fall = total * math.log(1 / 3 / share) + sum(YS) * math.log(2 / 3 / (1 - share))
        assert fall == approx(1.95, abs=0.35)


def test_initial_values_event_times_and_delays_are_estimated(epic):
    epic.write(
        "m.epi",
        "compartment X = 3000 in 100..1e5\nparam k = 0.02, stop = 4 in 1..11, wait = 1 in 0.2..5\n"
        "loss: X -> @ k*X\nat stop: k = 0.1\n"
        "observe left ~ normal(X, 30)\nobserve lost ~ normal(incidence(loss after exponential(1/wait)), 8)\n",
    )
    made_up = ["--set=X=5000,stop=6,wait=2", "--t=12", "--method=binomial", "--dt=0.25", "--seed=3"]
    epic("run", "m.epi", *made_up, "--observations", "-o", "d.csv")
    result = epic.json(
        "fit", "m.epi", "d.csv", *made_up[2:], "--particles=64", "--starts=2", "--iterations=8"
    )
    assert [it["value"] for it in result["estimates"].values()] == approx([5000, 6, 2], rel=0.1)


def test_what_the_data_cannot_tell_apart_is_said(epic, arrivals):
    flags = ["--observe=x=-", "--particles=200", "--starts=2", "--iterations=8"]
    result = epic.json("fit", *arrivals, *STEPS, *flags)
    assert [it["se"] for it in result["estimates"].values()] == [None, None]


def test_particle_mcmc_has_the_conjugate_posterior(epic, arrivals):
    result = epic.json("sample", *arrivals, *STEPS, "--estimate=a", "--observe=y=-", "--starts=2")
    shape, rate = 2 + sum(XS), 0.2 + 4
    own = result["posterior"]["a"]
    assert result["trusted"] and 64 <= result["particles"] <= 256 and own["ess"] > 400
    assert (own["mean"], own["sd"]) == approx((shape / rate, math.sqrt(shape) / rate), abs=0.15)


def test_a_forecast_goes_on_from_the_filtered_particles(epic, chain):
    epic.write("draws.csv", "beta,gamma\n" + "1.2,0.4\n" * 10)
    words = ["forecast", *chain, *STEPS, "--to=4", "--posterior=draws.csv", "--ahead=2", "--show=I"]
    result = epic.json(*words)
    exact = Chain([*ROWS[:4], (None, None), (None, None)], step=1).infected()
    assert [it["mean"] for it in result["trajectories"]["I"]] == approx([it for it, _ in exact], abs=0.15)
    ill = [float(it["mean"]) for it in epic.rows(*words[:-1]) if it["series"] == "ill"]
    assert ill == approx([0.8 * it + 0.05 for it, _ in exact[4:]], abs=0.15)


def test_a_forecast_holds_the_doubt_in_the_values(epic, arrivals):
    flags = ["--estimate=a", "--observe=y=-", "--starts=2", "--draws=300", "--chains=2", "--ahead=1"]
    [row] = (it for it in epic.rows("forecast", *arrivals, *STEPS, *flags) if it["series"] == "x")
    assert float(row["mean"]) == approx((2 + sum(XS)) / 4.2 / 2, abs=0.2)


@pytest.mark.parametrize(
    "words", ["fit --iterations=4 --filters=3", "sample --draws=20 --warmup=20 --chains=3"]
)
def test_ranks_give_the_result_of_one_process(epic, arrivals, words):
    every = [*words.split(), *arrivals, *STEPS, "--particles=64", "--starts=3"]
    assert on_ranks(epic, 2, *every).stdout == epic(*every).stdout != ""


def test_the_standard_error_is_the_spread_over_seeds(epic, chain):
    words = ["fit", *chain, "--evaluate", "--method=binomial", "--dt=1", "--particles=100"]
    results = [epic.json(*words, f"--seed={seed}") for seed in range(25)]
    spread = statistics.stdev(it["log_likelihood"] for it in results)
    assert statistics.mean(it["log_likelihood_se"] for it in results) == approx(spread, rel=0.45)


def test_london_measles(epic, published):
    covariates = published / "measles" / "london_covariates.csv"
    inputs = (
        f'input population = series("{covariates}", "pop"), recruits = series("{covariates}", "birthrate")'
    )
    epic.write("london.epi", f"import he_measles\n{inputs}\n")
    words = [
        "fit",
        "london.epi",
        published / "measles" / "london_cases.csv",
        "--evaluate",
        "--method=binomial",
    ]
    done = epic(*words, "--dt=day", "--particles=1000", "--filters=2", "--seed=1")
    # One filter has a standard deviation of 2.6.
    assert float(done.stdout.splitlines()[1].split(",")[2]) == approx(-3804.9, abs=7)
    assert "cut short" not in done.stderr


OWN = "import school_flu\nobserve in_bed ~ loglik(in_bed*log(I) - I - lgamma(in_bed + 1))\n"


@pytest.mark.parametrize("flags", ["", "--priors", "--profile", "--evaluate"])
def test_a_loglik_fits_the_equations_as_its_distribution_does(epic, flags):
    epic.write("own.epi", OWN)
    own, named = (
        epic.json("fit", it, "boarding_school.csv", *flags.split()) for it in ("own.epi", "school_flu")
    )
    assert own["log_likelihood"] == approx(named["log_likelihood"], abs=1e-4) and own["converged"]
    for name, it in named["estimates"].items():
        assert own["estimates"][name] == approx(it, rel=0.01)


def test_a_loglik_is_sampled_but_not_simulated(epic):
    epic.write("own.epi", OWN)
    own, named = (
        epic.json("sample", it, "boarding_school.csv", "--seed=1")["posterior"]
        for it in ("own.epi", "school_flu")
    )
    assert own["beta"]["mean"] == approx(named["beta"]["mean"], abs=0.2 * named["beta"]["sd"])
    for words in ("forecast own.epi boarding_school.csv --ahead=2", "run own.epi --t=3 --observations"):
        assert "a loglik cannot be simulated" in epic(*words.split(), status=1).stderr


@pytest.mark.parametrize(
    ("observation", "message"),
    [("y ~ loglik(-I)", "does not use y"), ("I ~ loglik(-I)", "is the row's value, but it is also declared")],
)
def test_a_loglik_has_to_name_the_rows_value(epic, observation, message):
    epic.write("m.epi", f"import sir\nobserve {observation}\n")
    assert message in epic("check", "m.epi", status=1).stderr


def loose_mean(epic, declared):
    """Each row is normal(mu, sqrt(2)), so the estimate is the rows' mean of -1, with an error of 0.5."""
    epic.write(
        "m.epi", f"param {declared}\nvariable z = 0\nevery 1: z ~ normal(mu, 1)\nobserve y ~ normal(z, 1)\n"
    )
    return write_rows(epic, "t,y", [(it,) for it in (-1, -2, 0, -1.5, -0.5, -1, -3, 1)])


@pytest.mark.parametrize(
    "declared", ["mu = 0", "mu = 0.5 in -5..5", "mu = 0.5 in -1.2..3", "mu = -2 in -5..0"]
)
def test_a_loosely_determined_value_is_not_biased_by_its_scale(epic, declared):
    found = epic.json("fit", *loose_mean(epic, declared), *STEPS, "--estimate=mu", "--starts=2")["estimates"][
        "mu"
    ]
    assert found["value"] == approx(-1, abs=0.06)
    assert found["se"] == approx(0.5, abs=0.05)
    assert found["lower"] == approx(-1.2 if "-1.2" in declared else -1.98, abs=0.15)


def test_an_optimum_at_a_bound_of_zero_is_named(epic):
    epic.write(
        "m.epi",
        "param b = 1 in 0..5, k = 10 in 0..50\ncompartment X\na: -> X @ k\n"
        "observe y ~ poisson(incidence(a) + b*t)\n",
    )
    files = write_rows(epic, "t,y", [(it,) for it in (14, 11, 12, 9, 8, 9, 7, 6)])
    assert "b sits on its lower bound, 0" in epic("fit", *files, *STEPS, "--starts=2").stderr


def test_a_scenario_in_the_past_is_not_weighed_by_the_data(epic):
    epic.write(
        "m.epi",
        "param k = 10 in 0..50\ncompartment X\n-> X @ k\nobserve y ~ poisson(X + 0.1)\n"
        "scenario half { at 0: k = k/2 }\n",
    )
    files = write_rows(epic, "t,y", [(10 * it,) for it in range(1, 6)])
    epic.write("draws.csv", "k\n" + "10\n" * 50)
    [row] = epic.rows("forecast", *files, *STEPS, "--posterior=draws.csv", "--what-if=half", "--ahead=1")
    assert float(row["mean"]) == approx(30.1, abs=0.6)
