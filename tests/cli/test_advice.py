"""Messages for models that do not say what their author meant."""

import pytest
from conftest import ROOT

FAULTS = ROOT / "tests" / "faults" / "answers"
TRUE_AT_START = "true at the start"
ON_AVERAGE = "only on average"

SIR = """compartment S = 9900, I = 100, R
param beta = 0.3, limit = 500
S -> I @ beta*S*I/10000
I -> R @ 0.1*I
"""


def test_a_delay_is_not_taken_for_a_product(epic):
    message = epic("check", FAULTS / "message_delay.epi", status=1).stderr
    assert "delay(I, 7)" in message
    assert "product" not in message


@pytest.mark.parametrize(
    ("term", "advice"),
    [
        ("I(t - tau)", "delay(I, 7)"),
        ("I(max(t - 7, 0))", "delay(I, 7)"),
        ("force(t-7)", "delay(I, 7)"),
        ("I[t - 7]", "delay(I, 7)"),
        ("X[1](t - 7)", "delay(I, 7)"),
        ("I(0)", "initial value"),
        ("I(1 - I/100)", "for a product"),
        ("I(1 + cos(t))", "for a product"),
        ("tau(t - 7)", "for a product"),
    ],
)
def test_spellings_of_a_delay(epic, term, advice):
    head = "index a = 1..2\ncompartment I = 1, X[a]\nparam tau = 7\nlet force = 2*I\n"
    epic.write("m.epi", head + f"-> I @ {term}\n")
    assert advice in epic("check", "m.epi", status=1).stderr


def test_a_wait_is_told_how_to_branch(epic):
    message = epic("check", FAULTS / "message_erlang_branch.epi", status=1).stderr
    assert "with 1 - p" in message
    assert "expected '@'" not in message


@pytest.mark.parametrize(
    "rest",
    [
        "p A + q I after erlang(3, 5)",
        "(1 - p)*I + p*A after erlang(3, 5)",
        "A + (1 - p)*I after erlang(3, 5)",
        "A | I after erlang(3, 5)",
        "A after erlang(3, 5) @ p",
        "A after erlang(3, 5) with p",
        "A after p*erlang(3, 5)",
        "A @ p after erlang(3, 5)",
    ],
)
def test_spellings_of_a_branch(epic, rest):
    epic.write("m.epi", f"compartment E = 1000, A, I\nparam p = 0.3\nE -> {rest}\n")
    assert "with 1 - p" in epic("check", "m.epi", status=1).stderr


@pytest.mark.parametrize(
    "words",
    [
        "check",
        "run --t 100",
        "run --t 100 --method ssa --seed 1",
        "sweep --t 100 --vary beta=0.2,0.3",
        "sensitivity --t 100 --measure peak(I)",
        "analyze",
    ],
)
def test_a_condition_that_is_true_at_the_start(epic, words):
    command, *flags = words.split()
    message = epic(command, FAULTS / "message_when_true_at_start.epi", *flags).stderr
    assert message.count(TRUE_AT_START) == 1
    assert "from 0" in message


@pytest.mark.parametrize(
    ("events", "warns"),
    [
        ("when I > 50 from 0: beta = 0.05", False),
        ("when I > 500: beta = 0.05", False),
        ("when I > 500: beta = 0.05\nwhen I < 200: beta = 0.3", False),
        ("when I > 500: beta = 0.05\nwhen I < 200 after 7: beta = 0.2", False),
        ("when I > 50: beta = 0.05\nwhen I < 10: beta = 0.2", True),
        ("when S < 9950: beta = 0.05", True),
        ("when I > 50 after 7: S = S - 0.1*S, R = R + 0.1*S", True),
    ],
)
def test_only_a_missed_event_is_warned_of(epic, events, warns):
    epic.write("m.epi", SIR + events + "\n")
    assert (TRUE_AT_START in epic("check", "m.epi").stderr) == warns


def test_the_stratum_is_named(epic):
    epic.write(
        "m.epi",
        "index a = young, old\ncompartment I[a] = [1, 100]\nparam g[a] = 0.1\n"
        "loss[k in a]: I[k] -> @ g[k]*I[k]\nwhen[k in a] I[k] > 50: g[k] = 1\n",
    )
    assert TRUE_AT_START + " for k = old," in epic("check", "m.epi").stderr


@pytest.mark.parametrize(
    "words",
    [
        "run --set limit=50",
        "compare",
        "sweep --vary limit=500,50",
        "sweep --vary limit=500,50 --method bdf",
        "sweep --vary I=100,600 --method ssa --seed 1",
        "solve --for I --in 510..5000 --target peak(I)=4000",
    ],
)
def test_other_values_may_make_it_true(epic, words):
    epic.write("m.epi", SIR + "when I > limit: beta = 0.05\nscenario strict { param limit = 50 }\n")
    command, *flags = words.split()
    assert epic(command, "m.epi", "--t", 100, *flags).stderr.count(TRUE_AT_START) == 1


@pytest.mark.parametrize("method", ["ssa", "tau", "auto"])
@pytest.mark.parametrize("words", ["run", "sweep --vary mu=0.01,0.02"])
def test_a_total_that_is_kept_only_on_average(epic, words, method):
    command, *flags = words.split()
    model = FAULTS / "message_conserve_ssa.epi"
    result = epic.json(command, model, "--t", 100, "--method", method, "--seed", 1, *flags)
    assert [ON_AVERAGE in it["message"] for it in result["diagnostics"]] == [True] * (method != "auto")


def test_deaths_that_are_paired_with_births_keep_the_total(epic):
    epic.write("m.epi", SIR + "I -> S @ 0.01*I\nR -> S @ 0.01*R\nconserve S + I + R\n")
    done = epic("run", "m.epi", "--t", 100, "--method", "ssa", "--seed", 1, "--measure", "S + I + R")
    assert ON_AVERAGE not in done.stderr
    assert float(done.stdout.split()[-1]) == 10000
