import csv
import math
from statistics import NormalDist, fmean, stdev

import pytest
from conftest import IS_SANITIZED

from bench import calibration

SCHOOL = ["school_flu", "boarding_school.csv"]
SHORT = ["--seed=1", "--draws=100", "--warmup=50", "--chains=2"]
COUNTS = [3, 5, 2, 6, 4]


def write_still(epic, declarations, observation, values=COUNTS):
    """A model in which nothing moves, so that its posterior has a closed form."""
    epic.write("m.epi", f"variable x\nx' = 0\n{declarations}\nobserve y {observation}\n")
    epic.write("y.csv", "t,y\n" + "".join(f"{t},{y}\n" for t, y in enumerate(values, 1)))


def assert_moments(marginal, mean, sd):
    assert marginal["ess"] > 400
    assert marginal["mean"] == pytest.approx(mean, abs=4 * sd / math.sqrt(marginal["ess"]))
    assert marginal["sd"] == pytest.approx(sd, rel=0.1)


def moments_by_quadrature(density, low, high):
    xs = [low + (high - low) * (i + 0.5) / 4000 for i in range(4000)]
    weights = [density(x) for x in xs]
    mean = fmean(xs, weights)
    return mean, math.sqrt(fmean([(x - mean) ** 2 for x in xs], weights))


def test_the_boarding_school_posterior_is_that_of_quadrature(epic):
    found = epic.json("sample", *SCHOOL, "--seed=1")
    assert_moments(found["posterior"]["beta"], 1.68970, 0.01529)
    assert_moments(found["posterior"]["gamma"], 0.47625, 0.01096)
    assert (found["divergences"], found["failed_solves"], found["trusted"]) == (0, 0, True)
    assert max(it["rhat"] for it in found["posterior"].values()) < 1.01
    assert "scatter" in found["diagnostics"][0]["message"]


@pytest.mark.parametrize(
    ("declaration", "observation", "mean", "variance"),
    [
        ("1 ~ gamma(2, 3)", "~ poisson(p)", 22 / 8, 22 / 64),
        ("1 ~ exponential(4)", "~ poisson(p)", 21 / 9, 21 / 81),
        ("0.5 ~ beta(2, 6)", "~ binomial(10, p)", 22 / 58, 22 * 36 / 58**2 / 59),
        ("0.5 in 0..1", "~ binomial(10, p)", 21 / 52, 21 * 31 / 52**2 / 53),
        ("0.5 ~ uniform(0, 1)", "~ binomial(10, p)", 21 / 52, 21 * 31 / 52**2 / 53),
        ("0 ~ normal(-1, 0.5)", "~ normal(p, 2)", (5 - 4) / 5.25, 1 / 5.25),
    ],
)
def test_conjugate_posteriors(epic, declaration, observation, mean, variance):
    write_still(epic, f"param p = {declaration}", observation)
    assert_moments(epic.json("sample", "m.epi", "y.csv", "--seed=2")["posterior"]["p"], mean, variance**0.5)


@pytest.mark.parametrize(
    ("declaration", "prior", "low", "high"),
    [
        ("1 ~ lognormal(0, 0.4)", lambda p: math.exp(-(math.log(p) ** 2) / 0.32) / p, 0, 12),
        ("5 in 4.5..inf ~ normal(3, 1)", NormalDist(3, 1).pdf, 4.5, 12),
        ("1 in -inf..3 ~ normal(3, 1)", NormalDist(3, 1).pdf, 0, 3),
        ("3 in 2..3.5 ~ gamma(2, 1)", lambda p: p * math.exp(-p), 2, 3.5),
    ],
)
def test_priors_are_cut_off_at_bounds(epic, declaration, prior, low, high):
    write_still(epic, f"param p = {declaration}", "~ poisson(max(p, 1e-9))")
    found = epic.json("sample", "m.epi", "y.csv", "--seed=3")
    expected = moments_by_quadrature(lambda p: prior(p) * p**20 * math.exp(-5 * p), low, high)
    assert_moments(found["posterior"]["p"], *expected)
    assert any("crowd against" in it["message"] for it in found["diagnostics"]) == (" in " in declaration)


def test_least_squares_gives_students_t(epic):
    values = [3, 5, 2, 6, 4, 7, 1, 4, 5, 3, 4, 6]
    write_still(epic, "param p = 1 in -100..100", "= p", values)
    found = epic.json("sample", "m.epi", "y.csv", "--seed=4")["posterior"]["p"]
    assert_moments(found, fmean(values), stdev(values) / math.sqrt(12) * math.sqrt(11 / 9))


def test_a_prior_that_rests_on_an_estimated_value_makes_up_for_its_bounds(epic):
    write_still(epic, "param m = 0 ~ normal(0, 1), p = 1 in 0..50 ~ normal(2*m, 1)", "~ normal(p, 1e6)")
    assert_moments(epic.json("sample", "m.epi", "y.csv", "--seed=5")["posterior"]["m"], 0, 1)


@pytest.mark.skipif(IS_SANITIZED, reason="slow, and it runs no other code")
def test_intervals_cover_the_truth_as_often_as_they_claim(epic):
    found = calibration.ranks(epic.program, 150, 199)
    assert 0.85 <= calibration.coverage([share for it in found.values() for share in it], 0.9) <= 0.95
    assert max(map(calibration.unevenness, found.values())) < 27.9


def test_draws_are_the_same_for_any_threads_and_feed_a_sweep(epic):
    draws = epic("sample", *SCHOOL, *SHORT, "--threads=1").stdout
    summary = epic.json("sample", *SCHOOL, *SHORT, "--threads=3", "--save=d.csv", "--plot=d.html")
    assert (epic.folder / "d.csv").read_text() == draws
    rows = list(csv.DictReader(draws.splitlines()))
    assert list(rows[0]) == [".chain", ".iteration", ".draw", "beta", "gamma", "lp__", "divergent__"]
    assert list(rows[-1].values())[:3] == ["2", "100", "200"]
    assert summary["posterior"]["beta"]["mean"] == pytest.approx(fmean(float(it["beta"]) for it in rows))
    assert not summary["trusted"]
    assert "NOT TO BE TRUSTED" in (epic.folder / "d.html").read_text()
    swept = epic.rows("sweep", "school_flu", "--t=1", "--from=d.csv", "--measure=beta/gamma")
    assert [float(it["beta/gamma"]) for it in swept] == [
        float(it["beta"]) / float(it["gamma"]) for it in rows
    ]


@pytest.mark.parametrize("command", [["sample"], ["forecast", "--ahead=1"]])
def test_the_warm_up_tunes_the_step_to_the_acceptance(epic, command):
    write_still(epic, "param p = 1 ~ normal(0, 10)", "~ normal(p, 1)")

    def steps(*flags):
        found = epic.json(*command, "m.epi", "y.csv", "--seed=1", "--draws=20", "--chains=3", *flags)
        assert (found["chains"], found["draws"], len(found["step_sizes"])) == (3, 60, 3)
        return found["step_sizes"]

    bold, careful = steps("--acceptance=0.6"), steps("--acceptance=0.99")
    assert max(careful) < min(bold)
    assert steps("--acceptance=0.6", "--warmup=300") == bold != steps("--acceptance=0.6", "--warmup=100")


def test_held_out_rows_do_not_move_the_posterior(epic):
    write_still(epic, "param p = 1 ~ gamma(2, 3)", "~ poisson(p)", [*COUNTS, 90, 90])
    found = epic.json("sample", "m.epi", "y.csv", "--holdout=2", "--seed=1")
    assert_moments(found["posterior"]["p"], 22 / 8, math.sqrt(22) / 8)


def test_a_failed_solve_is_rejected_and_counted(epic):
    write_still(epic, "param p = 1 in 0..2\ncompartment A = 1.5 - p\nA -> @ A", "~ normal(p, 1e6)")
    found = epic.json("sample", "m.epi", "y.csv", "--seed=6", "--draws=500")
    assert found["failed_solves"] > 0
    assert found["posterior"]["p"]["mean"] == pytest.approx(0.75, abs=0.12)
    assert any("could not be solved" in it["message"] for it in found["diagnostics"])


def test_a_second_peak_is_reported(epic):
    write_still(epic, "param p = 1 in -9..9", "~ normal(p^2, 0.3)")
    assert "another peak" in epic("sample", "m.epi", "y.csv", *SHORT).stderr


def test_a_value_without_prior_or_bounds_is_shown_how_to_get_one(epic):
    write_still(epic, "param p = 2", "~ poisson(p)")
    refusal = epic("sample", "m.epi", "y.csv", "--estimate=p", status=1).stderr
    assert "m.epi:3:7" in refusal and "--estimate 'p ~ lognormal(0.69, 1)'" in refusal
    found = epic.json("sample", "m.epi", "y.csv", "--estimate=p ~ gamma(2, 3)", "--seed=1")
    assert_moments(found["posterior"]["p"], 22 / 8, math.sqrt(22) / 8)


@pytest.mark.parametrize(
    ("declarations", "flags", "status", "cause"),
    [
        ("param p = 2 in 0..q, q = 5 in 3..9", [], 1, "the bounds of p rest on"),
        ("param p = 2 in 2..3 ~ beta(2, 2)", [], 1, "no room"),
        ("param p = 2", ["--estimate=p~cauchy(0,1)"], 2, "the prior 'cauchy(0,1)'"),
        ("param p = 2", ["--estimate=p~normal(0,-1)"], 2, "positive standard deviation"),
        ("param p = 2", [], 2, "--estimate is missing"),
        ("param p = 2 in 0..9", ["--draws=1"], 2, "--draws cannot be 1"),
        ("param p = 2 in 0..9", ["--acceptance=1"], 2, "--acceptance cannot be 1"),
        ("param p = -2 in -9..-1", [], 3, "nowhere to start"),
    ],
)
def test_refusals(epic, declarations, flags, status, cause):
    write_still(epic, declarations, "~ poisson(p)")
    assert cause in epic("sample", "m.epi", "y.csv", *flags, status=status).stderr


DECAY = """
compartment A = 100, B
param k = 0.1
A -> B @ k*A
scenario halved { at 0: k = k/2 }
scenario fixed { param k = 0.05 }
"""


def test_scenarios_are_compared_draw_by_draw(epic):
    rates = [0.1 + i / 400 for i in range(41)]
    epic.write("m.epi", DECAY)
    epic.write("d.csv", "chain,draw,k,lp__\n" + "".join(f"0,{i},{k},-3\n" for i, k in enumerate(rates)))
    flags = ["compare", "m.epi", "--t=2", "--from=d.csv", "--measure=final(B)"]
    found = epic.json(*flags, "--plot=c.svg")
    _, halved, fixed = found["scenarios"]
    averted = sorted(100 * (math.exp(-2 * k) - math.exp(-k)) for k in rates)
    interval = halved["difference_intervals"]["final(B)"]
    assert [interval[it] for it in ("q025", "median", "q975")] == pytest.approx(
        [averted[i] for i in (1, 20, 39)]
    )
    assert halved["share_lower"]["final(B)"] == 1
    assert fixed["values"]["final(B)"] == pytest.approx(100 * (1 - math.exp(-0.1)))
    assert "in scenario fixed: k has this value in place of its draws" in found["diagnostics"][0]["message"]
    assert float(epic.rows(*flags)[1]["final(B).difference.q975"]) == interval["q975"]
    assert "replace the scenario's" in epic("sweep", *flags[1:], "--scenario=fixed").stderr


def test_a_draw_that_fails_spoils_the_comparison(epic):
    epic.write("m.epi", DECAY)
    epic.write("d.csv", "A\n5\n-1\n")
    assert "with A = -1" in epic("compare", "m.epi", "--t=2", "--from=d.csv", "-o", "c.csv", status=3).stderr
    assert not (epic.folder / "c.csv").exists()


def test_draws_may_name_a_label_with_a_comma(epic):
    epic.write("m.epi", 'index town = "York, UK", Leeds\nparam k[town] = 1\nvariable x\nx\' = sum(k)\n')
    epic.write("d.csv", '"k[York, UK]",divergent__\n2,0\n3,1\n')
    done = epic("sweep", "m.epi", "--t=1", "--from=d.csv", "--measure=final(x)")
    assert [float(line.split(",")[1]) for line in done.stdout.splitlines()[1:]] == pytest.approx([3, 4])
    assert "1 of these draws diverged" in done.stderr
