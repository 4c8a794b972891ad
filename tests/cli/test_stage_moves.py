"""Events that move people between strata keep their hidden stages.

Stages pass as a Poisson process, so whoever is still waiting has seen fewer than SHAPE of its jumps.
"""

import math

import pytest
from conftest import ROOT
from pytest import approx

SHAPE, MOVE, END = 4, 6, 11
MEANS = {1: 10, 2: 20, 3: 7}
AT_START = {1: 1000, 2: 400, 3: 200}
MODEL = f"""
index g = 1..3
param wait[g] = {list(MEANS.values())}, p = 0.3, n = 50, day = {MOVE}
param M[g, g] = [[0.5, 0.3, 0.2], [0, 0.9, 0.1], [0.4, 0, 0.6]], T[g, g] = [[0, 30, 5], [20, 0, 0], [5, 0, 0]]
compartment I[g] = {list(AT_START.values())}, S[g] = 500, R
let leaving[a in g] = p*I[a]
let moving = min(I[1], n)
[a in g]: I[a] -> R after erlang({SHAPE}, wait[a])
"""
NEW = None


def waiting(jumps, shape=SHAPE):
    return sum(math.exp(-jumps) * jumps**k / math.factorial(k) for k in range(shape))


def jumps_in(stratum, time):
    return SHAPE * time / MEANS[stratum] if stratum else 0


A, B, C = (AT_START[it] * waiting(jumps_in(it, MOVE)) for it in MEANS)


def left_at_end(people, stratum):
    """Of those who are in a stratum after the event, given by where they were before it."""
    return sum(
        count
        * waiting(jumps_in(source, MOVE) + jumps_in(stratum, END - MOVE))
        / waiting(jumps_in(source, MOVE))
        for source, count in people.items()
    )


SHIFT = [{}, {1: A}, {2: B, 3: C}]
SHARE = [{1: 0.7 * A}, {1: 0.3 * A, 2: B}, {3: C}]
FIFTY = [{1: A - 50}, {1: 50, 2: B}, {3: C}]
AGEING = [{1: 0.7 * A}, {1: 0.3 * A, 2: 0.7 * B}, {2: 0.3 * B, 3: 0.7 * C}]
MOVES = {
    "at day: I[1] = 0, I[2] = I[1], I[3] = I[3] + I[2]": SHIFT,
    "at day: I[1] = 0, I[a in g if a > 1] = I[a - 1] + (if a == 3 then I[a] else 0)": SHIFT,
    "at[a in g] day: I[a] = if a == 1 then 0 else if a == 2 then I[a - 1] else I[a - 1] + I[a]": SHIFT,
    "at day: I[3] = I[3] + I[2]\nat day: I[2] = I[1]\nat day: I[1] = 0": SHIFT,
    "when t > day: I[1] = 0, I[2] = I[1], I[3] = sum(a in g if a > 1: I[a])": SHIFT,
    "at day: I[1] = I[2], I[2] = I[1]": [{2: B}, {1: A}, {3: C}],
    "at day: I[a in g] = I[mod(a, 3) + 1]": [{2: B}, {3: C}, {1: A}],
    "at day: I[1] = 0, I[2] = 0, I[3] = sum(I)": [{}, {}, {1: A, 2: B, 3: C}],
    "at day: I[a in g] = sum(I)/3": [{1: A / 3, 2: B / 3, 3: C / 3}] * 3,
    "at day: I[1] = (1 - p)*I[1], I[2] = I[2] + p*I[1]": SHARE,
    "at day: I[1] = I[1] - leaving[1], I[2] = I[2] + leaving[1]": SHARE,
    "at day: I[a in g] = I[a] - leaving[a] + (if a > 1 then leaving[a - 1] else 0)": AGEING,
    "at day: I[a in g] = sum(b in g: M[b, a]*I[b])": [
        {1: 0.5 * A, 3: 0.4 * C},
        {1: 0.3 * A, 2: 0.9 * B},
        {1: 0.2 * A, 2: 0.1 * B, 3: 0.6 * C},
    ],
    "at day: I[1] = I[1] - moving, I[2] = I[2] + moving": FIFTY,
    "at day: I[1] = I[1] - round(I[1]/4), I[2] = I[2] + round(I[1]/4)": [
        {1: A - round(A / 4)},
        {1: round(A / 4), 2: B},
        {3: C},
    ],
    "at day: I[1] = 10, I[2] = I[1], I[3] = I[3] + I[2]": [{NEW: 10}, {1: A}, {2: B, 3: C}],
    "at day: I[1] = 0, I[2] = I[2] + I[1]/2 + 25, R = R + I[1]/2": [{}, {1: A / 2, 2: B, NEW: 25}, {3: C}],
    "at day: I[1] = 2*I[1], I[2] = 100, I[3] = 300": [{1: A, NEW: A}, {2: 100}, {3: C, NEW: 300 - C}],
    "at day: I = I + p*S, S = (1 - p)*S": [{1: A, NEW: 150}, {2: B, NEW: 150}, {3: C, NEW: 150}],
}
# Only a run can tell these apart from unrelated gains and losses.
COUNTED_MOVES = {
    "at day: I[1] = I[1] - n, I[2] = I[2] + n": FIFTY,
    "at day: I[1] = I[1] - n, I[2] = I[2] + 0.4*n, I[3] = I[3] + 0.6*n": [
        {1: A - 50},
        {1: 20, 2: B},
        {1: 30, 3: C},
    ],
    "at day: I[a in g] = I[a] + sum(b in g: T[b, a]) - sum(b in g: T[a, b])": [
        {1: A - 35, 2: 20, 3: 5},
        {1: 30, 2: B - 20},
        {1: 5, 3: C - 5},
    ],
    "at day: I[1] = 10, I[2] = I[2] + I[1] - 10": [{1: 10}, {1: A - 10, 2: B}, {3: C}],
    "at day: S[2] = S[2] - I[1]/4, I[2] = I[2] + I[1]/4": [{1: A}, {2: B, NEW: A / 4}, {3: C}],
    "at day: S[1] = S[1] - n, I[1] = I[1] + n, I[2] = I[2] - 20, R = R + 20": [
        {1: A, NEW: 50},
        {2: B - 20},
        {3: C},
    ],
}
ALL_MOVES = MOVES | COUNTED_MOVES
FINALS = "--measure=final(I[1]),final(I[2]),final(I[3])"


def expected_of(event):
    return [left_at_end(people, stratum) for stratum, people in enumerate(ALL_MOVES[event], 1)]


def test_a_cohort_that_moves_up_a_class_does_not_start_again(epic):
    model = ROOT / "tests/faults/answers/erlang_ageing_shift.epi"
    found = epic.json("run", model, "--t=15", "--measure=final(sum(I))")
    assert found["measures"]["final(sum(I))"] == approx(1000 * waiting(15, shape=10), rel=1e-6)


@pytest.mark.parametrize("event", ALL_MOVES)
def test_whoever_moves_keeps_the_stage(epic, event):
    epic.write("m.epi", MODEL + event)
    found = epic.json("run", "m.epi", f"--t={END}", FINALS)
    assert list(found["measures"].values()) == approx(expected_of(event), rel=1e-6)


@pytest.mark.parametrize("event", MOVES)
def test_sbml_carries_the_move(epic, event):
    epic.write("m.epi", MODEL + event)
    epic("export", "m.epi", "-o", "m.xml")
    found = epic.json("run", "m.xml", f"--t={END}", "--show=I_1,I_2,I_3")
    assert list(found["final"].values()) == approx(expected_of(event), rel=1e-6)


@pytest.mark.parametrize("event", COUNTED_MOVES)
def test_sbml_refuses_a_move_that_it_cannot_carry(epic, event):
    epic.write("m.epi", MODEL + event)
    assert "hidden stages of I" in epic("export", "m.epi", status=1).stderr


@pytest.mark.parametrize("method", ["ssa", "tau"])
@pytest.mark.parametrize("people", [SHIFT, SHARE, FIFTY, AGEING])
def test_stochastic_runs_keep_the_stage(epic, method, people):
    event = next(event for event, its in ALL_MOVES.items() if its is people)
    epic.write("m.epi", MODEL + event)
    rows = epic.rows("run", "m.epi", f"--t={END}", FINALS, f"--method={method}", "--runs=200", "--seed=1")
    means = [sum(float(row[f"final(I[{it}])"]) for row in rows) / len(rows) for it in MEANS]
    assert means == approx(expected_of(event), rel=0.02, abs=3)


def test_rounding_a_partial_move_makes_no_new_case(epic):
    epic.write(
        "m.epi",
        """
        index g = 1..2
        compartment S[g] = [7, 0], I[g] = [3, 0], R
        [a in g]: S[a] -> I[a] @ 1e-12*S[a]
        [a in g]: I[a] -> R after erlang(5, 1e12)
        every 1: S[1] = S[1]/2, S[2] = S[2] + S[1]/2, I[1] = I[1]/2, I[2] = I[2] + I[1]/2
        """,
    )
    measures = "--measure=final(sum(I)),final(I[1])"
    rows = epic.rows("run", "m.epi", "--t=2", measures, "--method=ssa", "--runs=400", "--seed=1")
    assert {row["final(sum(I))"] for row in rows} == {"3"}
    assert sum(float(row["final(I[1])"]) for row in rows) / len(rows) == approx(0.75, abs=0.1)


def left_after_share(p=0.3, day=MOVE):
    moved = p * AT_START[1] * waiting(jumps_in(1, day) + jumps_in(2, END - day))
    return moved + AT_START[2] * waiting(jumps_in(2, END))


def test_a_sweep_keeps_the_stage(epic):
    epic.write("m.epi", MODEL + "at day: I[1] = (1 - p)*I[1], I[2] = I[2] + p*I[1]")
    rows = epic.rows("sweep", "m.epi", f"--t={END}", "--vary=p=0:1:9", "--measure=final(I[2])")
    expected = [left_after_share(p=i / 8) for i in range(9)]
    assert [float(row["final(I[2])"]) for row in rows] == approx(expected, rel=1e-5)


def left_after_count(n=50, day=MOVE):
    return left_after_share(n / (AT_START[1] * waiting(jumps_in(1, day))), day)


@pytest.mark.parametrize(
    ("amount", "formula", "values"),
    [
        ("p*I[1]", left_after_share, {"p": 0.3, "day": MOVE}),
        ("n", left_after_count, {"n": 50, "day": MOVE}),
        ("moving", left_after_count, {"n": 50, "day": MOVE}),
    ],
)
def test_gradients_pass_through_a_move(epic, amount, formula, values):
    epic.write("m.epi", MODEL + f"at day: I[1] = I[1] - {amount}, I[2] = I[2] + {amount}")
    found = epic.json(
        "sensitivity", "m.epi", f"--t={END}", "--measure=final(I[2])", "--vary", ",".join(values)
    )
    slopes = {
        name: (formula(**{name: value + 1e-4}) - formula(**{name: value - 1e-4})) / 2e-4
        for name, value in values.items()
    }
    assert found["derivatives"]["final(I[2])"] == approx(slopes, rel=1e-5)
    assert set(found["methods"]["final(I[2])"].values()) == {"exact"}
