"""Delayed reports against quadrature of their defining integral, and weekdays against Python's calendar."""

import datetime
import itertools
import math

import pytest
from test_serve import ask


def gamma_cdf(shape, rate):
    def cdf(u):
        x = rate * u
        if x > shape + 12 * math.sqrt(shape) + 40:
            return 1
        term = total = 1
        k = shape
        while term > 1e-17 * total:
            k += 1
            term *= x / k
            total += term
        return total * math.exp(shape * math.log(x) - x - math.lgamma(shape + 1))

    return cdf


def lognormal_cdf(meanlog, sdlog):
    return lambda u: math.erfc((meanlog - math.log(u)) / sdlog / math.sqrt(2)) / 2


def integral(f, low, high):
    """By the tanh-sinh rule, which does not mind a singularity at an end."""
    total = 0
    for k in range(-36, 37):
        y = math.pi / 2 * math.sinh(k / 12)
        total += f(low + (high - low) / (1 + math.exp(-2 * y))) * math.cosh(k / 12) / math.cosh(y) ** 2
    return total * (high - low) * math.pi / 48


def reports(flux, cdf, a, b, breaks=(), bends=()):
    """The flux may jump at the breaks, and the distribution at the bends."""

    def integrand(s):
        return flux(s) * ((cdf(b - s) if s < b else 0) - (cdf(a - s) if s < a else 0))

    cuts = {0, a, b, *breaks, *(end - lag for end in (a, b) for lag in bends)}
    cuts = sorted(cut for cut in cuts if 0 <= cut <= b)
    return sum(integral(integrand, low, high) for low, high in itertools.pairwise(cuts))


def columns(epic, *words):
    rows = epic.rows("run", "m.epi", *words)
    return [[float(row[name]) for row in rows] for name in rows[0] if name != "date"]


def assert_reports(times, got, flux, cdf, **cuts):
    due = [reports(flux, cdf, a, b, **cuts) for a, b in itertools.pairwise(times)]
    assert got == pytest.approx([0, *due], rel=2e-7, abs=1e-12 * max(due))
    assert min(got) >= 0


# The flux jumps at an event and at a switch, both off the grid of days.
JUMPING = """compartment A = 1000, B
param k = 0.1
onset: A -> B @ (if t < 11.77 then k else 0.02)*A
at 4.3: k = 0.45
"""


def jumping_flux(s):
    spent = 0.1 * min(s, 4.3) + 0.45 * max(min(s, 11.77) - 4.3, 0) + 0.02 * max(s - 11.77, 0)
    return (0.1 if s < 4.3 else 0.45 if s < 11.77 else 0.02) * 1000 * math.exp(-spent)


DELAYS = {
    "gamma(4, 0.8)": (gamma_cdf(4, 0.8), ()),
    "gamma(0.3, 0.1)": (gamma_cdf(0.3, 0.1), ()),
    "gamma(1.5, 200)": (gamma_cdf(1.5, 200), (0.1,)),
    "gamma(3, 0.02)": (gamma_cdf(3, 0.02), ()),
    "erlang(3, 6)": (gamma_cdf(3, 0.5), ()),
    "exponential(0.4)": (lambda u: -math.expm1(-0.4 * u), ()),
    "lognormal(1.2, 0.9)": (lognormal_cdf(1.2, 0.9), (1,)),
    "lognormal(1, 0.01)": (lognormal_cdf(1, 0.01), (2.5, math.e, 2.95)),
    "3": (lambda u: u >= 3, (3,)),
    "2.45": (lambda u: u >= 2.45, (2.45,)),
    "0.01": (lambda u: u >= 0.01, (0.01,)),
    "0": (lambda _: 1, ()),
}


@pytest.mark.parametrize("step", [1, 0.7321, 7])
@pytest.mark.parametrize("delay", DELAYS)
def test_reports_match_their_integral(epic, delay, step):
    epic.write("m.epi", JUMPING)
    times, got = columns(epic, "--t=20", f"--step={step}", f"--show=incidence(onset after {delay})")
    cdf, bends = DELAYS[delay]
    assert_reports(times, got, jumping_flux, cdf, breaks=(4.3, 11.77), bends=bends)


def test_strata_and_stages(epic):
    epic.write(
        "m.epi",
        "time week\nindex age = young, old\nparam k[age] = [2, 5.5]\n"
        "compartment E[age] = [100, 300], I[age]\n"
        "onset[a in age]: E[a] -> I[a] after erlang(2, 1)\n"
        "let seen[b in age] = incidence(onset[b] after gamma(k[b], 3))\n",
    )
    times, young, old, total = columns(epic, "--t=6", "--step=0.5", "--show=seen,incidence(onset after day)")

    def flux(size):
        return lambda s: size * 4 * s * math.exp(-2 * s)

    assert_reports(times, young, flux(100), gamma_cdf(2, 3))
    assert_reports(times, old, flux(300), gamma_cdf(5.5, 3))
    assert_reports(times, total, flux(400), lambda u: u >= 1 / 7, bends=(1 / 7,))


@pytest.mark.parametrize("method", ["auto", "bdf", "rk4"])
def test_both_tails_keep_their_digits(epic, method):
    """An exponential wait and then a gamma one of the same rate make a gamma one."""
    epic.write("m.epi", "compartment A = 1e6\nonset: A -> @ A\n")
    show = "--show=incidence(onset after gamma(19, 1))"
    times, got = columns(epic, "--t=60", f"--method={method}", show)
    due = [
        integral(lambda u: 1e6 * u**19 * math.exp(-u) / math.factorial(19), a, b)
        for a, b in itertools.pairwise(times)
    ]
    assert got[1:] == pytest.approx(due, rel=1e-6, abs=0)


def test_a_long_run_reaches_its_steady_reports(epic):
    epic.write("m.epi", "time year\ncompartment A\nbirth: -> A @ 1000\nA -> @ A\n")
    _, got = columns(epic, "--t=500", "--step=10", "--show=incidence(birth after gamma(2, 1/week))")
    assert got[1:] == pytest.approx([1000 * (10 - 14 / 365.25)] + [1e4] * 49, rel=1e-9)


def test_a_stochastic_run_reports_its_own_events(epic):
    epic.write("m.epi", "compartment A = 500\nonset: A -> @ 0.2*A\n")
    run = ("--t=30", "--method=ssa", "--seed=3")
    *_, plain, late = columns(epic, *run, "--show=incidence(onset),incidence(onset after 4)")
    assert late == [0] * 4 + plain[:-4]
    assert plain == columns(epic, *run, "--show=incidence(onset)")[-1]


@pytest.mark.parametrize("method", ["ssa", "tau"])
def test_stochastic_reports_have_the_right_mean(epic, method):
    epic.write("m.epi", "compartment A = 1e6\nonset: A -> @ 0.5*A\n")
    *_, got = columns(
        epic, "--t=12", f"--method={method}", "--seed=1", "--show=incidence(onset after gamma(2, 0.5))"
    )
    cdf = gamma_cdf(3, 0.5)
    assert got[2:] == pytest.approx([1e6 * (cdf(t + 1) - cdf(t)) for t in range(1, 12)], rel=0.006)


def test_measures_sweeps_and_elasticities(epic):
    epic.write("m.epi", "param d = 2.5, k = 0.3\ncompartment A = 100\nonset: A -> @ k*A\n")
    measure = "--measure=final(incidence(onset after d))"
    for row in epic.rows("sweep", "m.epi", "--vary=d=1,2.5", "--t=10", measure):
        d, got = map(float, row.values())
        assert got == pytest.approx(100 * math.exp(-0.3 * (10 - d)) * math.expm1(0.3), rel=1e-7)
    rows = epic.rows("sensitivity", "m.epi", "--t=10", measure)
    assert [float(row["elasticity"]) for row in rows if "d" in row.values()] == pytest.approx(
        [0.75], rel=1e-6
    )


def test_a_slider_moves_a_delay(epic, serve):
    epic.write("m.epi", "param d = 2\ncompartment A = 100\nonset: A -> @ A\n")
    port = serve("m.epi", "--t=200", "--show=incidence(onset after d)")
    final = ask(port, values={"d": 198})["curves"][0]["final"]
    assert final == pytest.approx(100 * (math.exp(-1) - math.exp(-2)))
    assert "cannot be delayed" in ask(port, values={"d": -1})["diagnostics"][0]["message"]


def test_an_impossible_value_is_refused_when_it_is_bound(epic):
    epic.write("m.epi", "param d = 2\ncompartment A = 100\nonset: A -> @ A\n")
    words = ("sweep", "m.epi", "--vary=d=1,-1", "--t=5", "--measure=peak(incidence(onset after d))")
    assert "a report cannot be delayed by -1" in epic(*words, status=3).stderr


@pytest.mark.parametrize("unit", ["day", "week", "year"])
@pytest.mark.parametrize("origin", ["2020-03-01", "1918-09-11"])
def test_weekday_is_that_of_the_printed_date(epic, unit, origin):
    epic.write("m.epi", f"time {unit} from {origin}\ncompartment A = 1\nA -> @ A/year\nlet d = weekday(t)\n")
    for row in epic.rows("run", "m.epi", "--t=400*day", "--step=day/2", "--show=d,weekday(t)"):
        day = datetime.date.fromisoformat(row["date"]).isoweekday()
        assert (float(row["d"]), float(row["weekday(t)"])) == (day, day)


@pytest.mark.parametrize("method", ["auto", "ssa", "tau"])
def test_a_rate_follows_the_weekday(epic, method):
    epic.write(
        "m.epi",
        "time day from 2024-01-01\nindex d = 1..7\nparam w[d] = [1, 2, 3, 4, 5, 0, 0]\n"
        "compartment A\nvisit: -> A @ 1e4*w[weekday(t)]\n",
    )
    *_, got = columns(epic, "--t=14", f"--method={method}", "--seed=1", "--show=incidence(visit)")
    due = [1e4, 2e4, 3e4, 4e4, 5e4, 0, 0] * 2
    assert got[1:] == pytest.approx(due, rel=1e-8 if method == "auto" else 0.04, abs=1e-3)


def test_equations_show_the_subscript_as_written(epic):
    epic.write(
        "m.epi", "time day from 2024-01-01\nindex d = 1..7\nparam w[d] = 1\nvariable x\nx' = w[weekday(t)]\n"
    )
    assert "x' = w[weekday(t)]\n" in epic("show", "m.epi").stdout


def test_a_gamma_delay_of_huge_shape_is_a_fixed_one(epic):
    epic.write("m.epi", JUMPING)
    times, got = columns(epic, "--t=20", "--show=incidence(onset after erlang(1e12, 2.45))")
    assert_reports(times, got, jumping_flux, lambda u: u >= 2.45, breaks=(4.3, 11.77), bends=(2.45,))


def test_a_fit_recovers_a_delay_and_weekday_effects(epic):
    """The model takes its calendar from the data."""
    effects = [1.3, 1.1, 1, 1.05, 0.9, 0.6, 0.4]
    lines = ["date,cases"]
    for t in range(1, 29):
        date = datetime.date(2021, 6, 2) + datetime.timedelta(t)
        due = reports(jumping_flux, gamma_cdf(3, 3 / 4.5), t - 1, t, breaks=(4.3, 11.77))
        lines.append(f"{date},{effects[date.weekday()] * due}")
    epic.write("cases.csv", "\n".join(lines))
    epic.write(
        "m.epi",
        JUMPING + "index dow = mon, tue, wed, thu, fri, sat, sun\n"
        "param effect[dow] = 1 in 0..3, shape = 2 in 0.5..20, mean = 3 in 0.5..20\n"
        "observe cases = effect[weekday(t)]*incidence(onset after gamma(shape, shape/mean))\n",
    )
    estimates = epic.json("fit", "m.epi", "cases.csv", "--starts=2")["estimates"]
    assert [it["value"] for it in estimates.values()] == pytest.approx([*effects, 3, 4.5], rel=1e-6)
