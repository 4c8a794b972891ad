"""R0 where the uninfected do not simply rest: one-way flows, growth, and cycles."""

import math

import pytest
from known_answers import SIR, VITAL, analysed, path_of, root
from pytest import approx

CAMPAIGN = "compartment V\nparam nu = 0.005\nV -> @ 0.001*V\n"
SHARES = "compartment S = 9990, I = 10, R\nlet N = S + I + R\nS -> I @ 0.3*S*I/N\nI -> R @ 0.1*I\n"
DEATHS = "S -> @ 0.001*S\nI -> @ 0.001*I\nR -> @ 0.001*R\n"
AGES = """
index age = young, old
param n[age] = [3000, 7000], b[age] = [0.6, 0.1]
compartment S[age] = n[age] - I[age], I[age] = 1, R[age]
[a in age]: S[a] -> I[a] @ b[a]*S[a]*sum(I)/10000
[a in age]: I[a] -> R[a] @ 0.1*I[a]
"""


def after_pulses(share, period, mu):
    """The mean susceptible share under pulse vaccination."""
    left = math.exp(-mu * period)
    return 1 - share * (1 - left) / (mu * period * (1 - (1 - share) * left))


def ageing_number():
    up = 1 / (15 * 365)
    f = [[0.04 * 12, 0.04 * 4 * 3 / 7], [0.04 * 2 * 7 / 3, 0.04 * 6]]
    k = [[(row[0] + row[1] * up / 0.2) / (0.2 + up), row[1] / 0.2] for row in f]
    return (k[0][0] + k[1][1] + math.sqrt((k[0][0] - k[1][1]) ** 2 + 4 * k[0][1] * k[1][0])) / 2


@pytest.mark.parametrize(
    ("model", "r0"),
    [
        ("r0_vaccination_campaign", 3),
        ("r0_deaths_no_births", 0.3 / (0.1 + 1 / (80 * 365))),
        ("r0_one_way_ageing", ageing_number()),
        ("r0_growing_population", 0.3 / 0.10004),
        (SIR + "compartment V\nS -> V @ 0.01*S", 3),
        (SIR + "compartment V\nS -> V @ if t < 30 then 0.01*S else 0\nV -> S @ V/200", 3),
        (SIR + "compartment V\nS -> V @ 0.01*S\nV -> S @ V/200", 1),
        (SIR + "compartment V\nevery 7: S = 0.9*S, V = V + 0.1*S", 3),
        (SIR + "-> S @ 5", 3),
        (VITAL + CAMPAIGN + "S -> V @ nu*S", 0.3 / 0.101 / 6),
        (VITAL + CAMPAIGN + "S -> V @ if t < 30 then nu*S else 0", 0.3 / 0.101),
        (VITAL + CAMPAIGN + "S -> V @ nu*S\nat 30: nu = 0", 0.3 / 0.101),
        (VITAL + CAMPAIGN + "S -> V @ nu*exp(-t/30)*S", 0.3 / 0.101),
        (VITAL + "every 30 until 200: S = 0.5*S, R = R + 0.5*S", 0.3 / 0.101),
        (
            "compartment S = 0.99, I = 0.01, V\nparam mu = 0.01\nlet nu = if t < 30 then 0.02 else 0\n"
            "S' = mu - 0.3*S*I - (nu + mu)*S\nI' = 0.3*S*I - (0.1 + mu)*I\nV' = nu*S - mu*V",
            0.3 / 0.11,
        ),
        (SHARES + DEATHS + "-> S @ 0.0004*N", 0.3 / 0.101),
        (SHARES + DEATHS + "-> S @ 3 + 0.002*N", 0.3 / 0.101),
        # The vaccinated come to make up nu/(b + nu) of a population with births at the rate b.
        (SHARES + DEATHS + "-> S @ 0.002*N\nS -> R @ 0.006*S", 0.3 / 0.101 / 4),
        (
            SHARES.replace("I + R", "I + R + V")
            + DEATHS
            + "compartment V\n-> S @ 0.0005*N\n-> V @ 0.0015*N\nV -> @ 0.001*V",
            0.3 / 0.101 / 4,
        ),
        (AGES + "S[young] -> S[old] @ 0.001*S[young]", 2.5),
        (AGES + "every 365: S[old] = S[old] + 0.1*S[young], S[young] = 0.9*S[young]", 2.5),
        (AGES + "S[young] -> S[old] @ 0.001*S[young]\nS[old] -> S[young] @ 0.001*S[old]", 3.5),
        (
            "index a = 1..3\ncompartment S[a] = 100, I[a] = 0\nparam b[a] = [0.003, 0.002, 0.001]\n"
            "S[a]' = -b[a]*S[a]*sum(I) + (if a > 1 then 0.01*S[a - 1] else 0)"
            " - (if a < 3 then 0.01*S[a] else 0)\n"
            "I[a]' = b[a]*S[a]*sum(I) - 0.2*I[a]",
            3,
        ),
    ],
)
def test_only_what_lasts_is_run_first(epic, model, r0):
    result = analysed(epic, model)
    assert result["R0"]["value"] == approx(r0)
    measured = epic.json("run", path_of(epic, model), "--t", 0, "--measure", "R0()")["measures"]
    assert measured["R0()"] == approx(r0)


def test_the_report_says_what_is_left_out(epic):
    result = analysed(epic, "r0_vaccination_campaign")
    assert result["disease_free_state"] == {"S": 10000, "I": 0, "R": 0, "V": 0}
    assert any("leaves out" in note and "'S -> V'" in note for note in result["notes"])
    assert any("initial size" in note for note in analysed(epic, "r0_growing_population")["notes"])
    # Everyone dies in the end, so the state that R0 is for is no equilibrium.
    assert [it["state"]["S"] for it in analysed(epic, "r0_deaths_no_births")["equilibria"]] == [0]


def floquet_number(matrices, period, steps=1000):
    """The R at which x' = (F(t)/R - V) x has a multiplier of 1, for two states, by Runge-Kutta steps."""

    def multiplier(number):
        def rates(t, x):
            f, v = matrices(t)
            return [sum((f[i][j] / number - v[i][j]) * x[j] for j in (0, 1)) for i in (0, 1)]

        columns, h = [], period / steps
        for x in ([1, 0], [0, 1]):
            for step in range(steps):
                slopes = [rates(step * h, x)]
                for share in (0.5, 0.5, 1):
                    moved = [a + share * h * b for a, b in zip(x, slopes[-1], strict=True)]
                    slopes.append(rates((step + share) * h, moved))
                x = [
                    x[i] + h / 6 * sum(w * s[i] for w, s in zip((1, 2, 2, 1), slopes, strict=True))
                    for i in (0, 1)
                ]
            columns.append(x)
        (a, c), (b, d) = columns
        return (a + d + math.sqrt((a - d) ** 2 + 4 * b * c)) / 2

    return root(lambda number: multiplier(number) - 1, 0.5, 10, halvings=26)


@pytest.mark.parametrize(
    ("model", "flags", "r0", "period"),
    [
        ("r0_seasonal_contact", "", 3, 365),
        ("r0_seasonal_vector", "", 1.31534, 365),
        ("r0_seasonal_vector", "--set start=182.5", 1.31534, 365),
        ("r0_pulse_vaccination", "", 500 / 50.02 * after_pulses(0.8, 2, 0.02), 2),
        (
            VITAL + "every 400 from 3000: S = 0.5*S, R = R + 0.5*S",
            "",
            0.3 / 0.101 * after_pulses(0.5, 400, 0.001),
            400,
        ),
        (
            SIR + "compartment V\nV -> S @ V/200\nevery 90: S = 0.6*S, V = V + 0.4*S",
            "",
            3 * after_pulses(0.4, 90, 0.005),
            90,
        ),
        (SIR.replace("beta*S", "(if mod(t, 7) < 5 then beta else 0)*S"), "", 15 / 7, 7),
        (SIR.replace("beta*S", "(if t - 7*floor(t/7) < 5 then beta else 0)*S"), "", 15 / 7, 7),
        (
            SIR.replace("beta*S", "beta*(1 + sin(2*pi*t/365))*(if mod(t, 7) < 5 then 1 else 0)*S"),
            "",
            15 / 7,
            2555,
        ),
        (SIR.replace("beta*S", "beta*(1 + cos(2*pi*t/365))*exp(-t/100)*S"), "", 3, 365),
        (SIR + "every 10 from 6: beta = 0.05\nevery 10: beta = 0.3", "", 2, 10),
        (SIR + "every 10 from 10: beta = 0.4 - beta", "", 2, 20),
        # Treatment takes half of the cases each time.
        (SIR + "every 20: I = I/2, S = S + I/2", "", 0.3 / (0.1 + math.log(2) / 20), 20),
        (SIR.replace("gamma*I", "gamma*(1 + cos(2*pi*t/30))*I"), "", 3, 30),
        # Births in a pulse make up for the deaths of a year.
        (
            SIR + DEATHS + "every 365: S = S + 3650",
            "",
            0.3 / 0.101,
            365,
        ),
    ],
)
def test_periodic_r0(epic, model, flags, r0, period):
    result = analysed(epic, model, *flags.split())
    assert result["R0"]["value"] == approx(r0, rel=1e-5)
    assert result["period"] == approx(period)


@pytest.mark.parametrize("period", [3, 60])
def test_periodic_r0_with_a_latent_state(epic, period):
    model = (
        f"compartment S = 1, E, I = 1e-6\nS -> E @ 0.5*(1 + 0.9*cos(2*pi*t/{period}))*S*I\n"
        "E -> I @ 0.1*E\nI -> @ 0.2*I"
    )

    def matrices(t):
        return [[0, 0.5 + 0.45 * math.cos(2 * math.pi * t / period)], [0, 0]], [[0.1, 0], [-0.1, 0.2]]

    assert analysed(epic, model)["R0"]["value"] == approx(floquet_number(matrices, period, 200), rel=1e-5)


def test_periodic_herd_immunity_spares_the_vector(epic):
    # Infection alternates, so the hosts' share enters R0 by its square root.
    result = analysed(epic, "r0_seasonal_vector")
    assert result["herd_immunity"]["fraction"] == approx(1 - 1 / 1.31534**2, rel=1e-4)


def test_the_strongest_of_two_seasonal_patches_counts(epic):
    model = """
        index p = 1..2
        param b[p] = [0.3, 0.3003]
        compartment S[p] = 1 - 1e-6, I[p] = 1e-6
        [p]: S[p] -> I[p] @ b[p]*(1 + cos(2*pi*(t/7 + p/2)))*S[p]*I[p]
        [p]: I[p] -> @ 0.1*I[p]
    """
    assert analysed(epic, model)["R0"]["value"] == approx(3.003)


@pytest.mark.parametrize("event", ["every 7 from 7: beta = 0.9*beta", "every 30: I = I + 1"])
def test_events_that_make_no_cycle_come_later(epic, event):
    result = analysed(epic, SIR + event)
    assert (result["R0"]["value"], result["period"]) == (approx(3), None)


def test_periods_without_a_common_cycle_give_no_r0(epic):
    model = SIR.replace("beta*S", "beta*(2 + sin(t) + sin(2*pi*t/7))*S")
    assert "no common cycle" in analysed(epic, model)["reasons"]["R0"]


def test_cohorts_age_once_a_year_beside_births_and_deaths(epic):
    # Only the young catch it. They number B (1 - exp(-mu t))/mu, at the time t since they last moved up.
    model = """
        index age = young, old
        param mu = 0.001, b[age] = [0.001, 0]
        compartment S[age] = 1000, I[age] = 1, R[age] = 500
        [a in age]: S[a] -> I[a] @ b[a]*S[a]*sum(I)
        [a in age]: I[a] -> R[a] @ 0.1*I[a]
        -> S[young] @ 3
        [a in age]: S[a] -> @ mu*S[a]
        [a in age]: R[a] -> @ mu*R[a]
        every 365: S[young] = 0, S[old] = sum(S), R[young] = 0, R[old] = sum(R), I[young] = 0, I[old] = sum(I)
    """
    young = 3000 * (1 - (1 - math.exp(-0.365)) / 0.365)
    assert analysed(epic, model)["R0"]["value"] == approx(0.001 * young / 0.1, rel=1e-5)


FORCED = "compartment S = 999, I = 1, R\nS -> I @ 0.3*k*S*I/1000\nI -> R @ 0.1*I\n"


@pytest.mark.parametrize(
    "forcing",
    [
        "variable phase\nphase' = 2*pi/365\nlet k = 1 + 0.5*cos(phase)",
        "variable x = 1, y\nx' = -y/58\ny' = x/58\nlet k = 1 + 0.5*x",
    ],
)
def test_a_hidden_cycle_is_not_frozen(epic, forcing):
    assert "cycle" in analysed(epic, FORCED + forcing, "--t", 1)["reasons"]["R0"]


def test_a_variable_that_settles_is_named(epic):
    result = analysed(epic, FORCED + "variable k = 1\nk' = -0.01*(k - 0.2)", "--t", 1)
    assert result["R0"]["value"] == approx(0.6, rel=1e-6)
    assert any("take k where it settles, at 0.2" in it for it in result["notes"])


def test_an_event_that_follows_the_seasons_makes_a_cycle(epic):
    result = analysed(epic, FORCED + "param k = 1.5\nevery 1: k = 1 + 0.5*cos(2*pi*t/360)", "--t", 1)
    assert (result["R0"]["value"], result["period"]) == (approx(3), 360)
