"""Whom the attack rate and herd immunity are about. Expected values are closed forms."""

import math

import pytest
from known_answers import SIR, analysed, escaping, path_of, root
from pytest import approx

PLAIN = 1 - escaping(0.999, 0.001, 3)
ROSS = """
compartment {0} = 999, {1} = 1, {2} = 5000, {3}
{0} -> {1} @ 0.1*{3}*{0}/1000
{1} -> {0} @ 0.2*{1}
{2} -> {3} @ 0.2*{2}*{1}/1000
{3} -> {2} @ 0.1*{3}
"""
SEXES = """
compartment Sf = 999, If = 1, Rf, Sm = 1000, Im, Rm
Sf -> If @ 0.4*Im*Sf/1000
Sm -> Im @ 0.2*If*Sm/1000
If -> Rf @ 0.1*If
Im -> Rm @ 0.1*Im
"""


def with_dead_ends(number, share):
    return 1 - root(lambda s: math.log(0.999 / s) - number * (0.001 + share * (0.999 - s)), 1e-9, 0.999)


@pytest.mark.parametrize(
    ("model", "attack_rate", "infected"),
    [
        ("attack_dead_end", with_dead_ends(5, 0.4), "I M"),
        ("attack_quarantine", with_dead_ends(2.7, 0.7), "E I Eq Iq"),
        ("attack_counter", 1 - escaping(0.99, 0.01, 2.5), "I"),
        ("herd_other_species", PLAIN, "I"),
        (
            "compartment S = 9990, I = 10, M, R\nlet f = 0.5*I/10000\nS' = -f*S\nI' = 0.4*f*S - 0.1*I\n"
            "M' = 0.6*f*S - 0.2*M\nR' = 0.1*I + 0.2*M",
            with_dead_ends(5, 0.4),
            "I M",
        ),
        (
            "compartment S = 9990, I = 10, M, R\nS -> 0.4 I + 0.6 M @ 0.5*S*I/10000\nI -> R @ 0.1*I\n"
            "M -> R after erlang(3, 5)",
            with_dead_ends(5, 0.4),
            "I M",
        ),
        # Immune at once, or with an end of their own.
        (SIR + "S -> R @ 1.5*beta*S*I/10000", with_dead_ends(7.5, 0.4), "I"),
        (SIR + "compartment M, X\nS -> M @ 0.45*S*I/10000\nM -> X @ M/5", with_dead_ends(7.5, 0.4), "I M"),
        (SIR.replace("S -> I @", "S -> C + I @") + "compartment C = 10", PLAIN, "I"),
        (SIR.replace("I -> R @", "I -> R + C @") + "compartment C = 500", PLAIN, "I"),
        (
            "compartment S = 9990, I = 10, R, C = 10\nparam b = 0.3, g = 0.1\nC' = b*S*I/10000\n"
            "S' = -b*S*I/10000\nI' = b*S*I/10000 - g*I\nR' = g*I",
            PLAIN,
            "I",
        ),
        (SIR + "compartment Cattle = 5000", PLAIN, "I"),
        # Those in isolation at the start have been infected.
        (
            "compartment S = 9890, I = 10, Q = 100, R\nS -> I @ 0.3*S*I/10000\nI -> Q @ 0.1*I\nQ -> R @ Q/9",
            1 - escaping(0.989, 0.001, 3),
            "I",
        ),
    ],
)
def test_attack_rate(epic, model, attack_rate, infected):
    result = analysed(epic, model)
    assert result["attack_rate"] == approx(attack_rate)
    assert result["infected"] == infected.split()


@pytest.mark.parametrize(
    "behaviour",
    [
        "compartment V\nS -> V @ 0.2*S*I/10000",
        "compartment Sq\nS -> Sq @ beta*S*I/10000\nSq -> S @ Sq/14",
        "compartment Away\nS -> Away @ if I > 100 then 0.01*S else 0",
    ],
)
def test_reacting_to_cases_is_no_infection(epic, behaviour):
    result = analysed(epic, SIR + behaviour)
    (counted,) = epic.json("run", "m.epi", "--t", 5000, "--measure", "final(R)")["measures"].values()
    assert result["attack_rate"] == approx(counted / 10000)
    assert result["infected"] == ["I"]


def test_a_move_that_may_be_an_infection_is_named(epic):
    model = SIR + "compartment X\nS -> X @ 0.45*S*I/10000\n"
    assert "unclear whether 'S -> X' is an infection" in analysed(epic, model)["reasons"]["attack_rate"]
    declared = analysed(epic, model + "infected I")
    assert declared["attack_rate"] == approx(0.001 + 0.4 * (with_dead_ends(7.5, 0.4) - 0.001))
    assert any("'S -> X' does not count" in note for note in declared["notes"])


@pytest.mark.parametrize(
    "immune",
    [
        "compartment P = 2500\nconserve S + I + R + P",
        "compartment P = 2500\nlet N = S + I + R + P",
        "compartment P = 2500",
    ],
)
def test_the_immune_are_hosts_without_any_flow(epic, immune):
    result = analysed(epic, SIR.replace("9990", "7490") + immune)
    assert result["hosts"]["size"] == 10000
    assert result["attack_rate"] == approx(0.75 - escaping(0.749, 0.001, 3))


@pytest.mark.parametrize(
    ("model", "number", "size"),
    [
        ("attack_counter", 2.5, 1000),
        ("herd_vector_and_direct", 5.1, 1000),
        ("herd_other_species", 3, 1000),
        (ROSS.format("Sh", "Ih", "Sv", "Iv"), 5, 1000),
        (ROSS.format("A", "B", "X", "Y"), 5, 1000),
        (ROSS.format("A", "B", "X", "Y") + "hosts X", 5, 5000),
        (ROSS.format("A", "B", "X", "Y") + "hosts A, X", math.sqrt(5), 6000),
        (SEXES + "hosts Sf", 8, 1000),
        # A dose that meets someone immune is not used up: 150*0.02*s/(0.02*s + 0.98) = 1.
        ("extinction_water_reservoir", 2.98 / 0.98, 1000),
        (
            "index species = mosquito, human\nparam B[species, species] = [[0, 0.2], [0.1, 0.02]], "
            "g[species] = [0.1, 0.2]\ncompartment S[species] = [5000, 999], I[species] = [0, 1]\n"
            "[a in species]: S[a] -> I[a] @ S[a]*sum(b in species: B[a, b]*I[b])/1000\n"
            "[a in species]: I[a] -> S[a] @ g[a]*I[a]",
            5.1,
            1000,
        ),
    ],
)
def test_herd_immunity_is_by_the_type_reproduction_number(epic, model, number, size):
    result = analysed(epic, model)
    assert result["type_reproduction_number"] == approx(number)
    assert result["herd_immunity"] == approx({"fraction": 1 - 1 / number, "people": size * (1 - 1 / number)})


def test_each_population_has_figures_of_its_own(epic):
    result = analysed(epic, "herd_vector_and_direct")
    assert result["hosts"] == {"compartments": ["Sh", "Ih", "Rh"], "strata": {}, "size": 1000}
    people, mosquitoes = result["populations"]
    assert (people["role"], mosquitoes["role"]) == ("host", "vector")
    assert mosquitoes["type_reproduction_number"] == approx(5 / 0.9)
    assert "more than once" in mosquitoes["reasons"]["attack_rate"]
    (ever,) = epic.json(
        "run", path_of(epic, "herd_vector_and_direct"), "--t", 3000, "--measure", "final(Rh)"
    )["measures"].values()
    assert result["attack_rate"] == approx(ever / 1000)
    assert "Sh, Ih and Rh: 1000 in all" in epic("analyze", path_of(epic, "herd_vector_and_direct")).stdout


def test_the_hosts_are_not_guessed(epic):
    assert "'hosts Sf' would say" in analysed(epic, SEXES)["reasons"]["attack_rate"]
    result = analysed(epic, "extinction_animal_reservoir")
    assert result["herd_immunity"] is None
    animals, people = result["populations"]
    assert animals["attack_rate"] == approx(PLAIN)
    assert animals["herd_immunity"]["people"] == approx(2000 / 3)
    assert people["attack_rate"] == approx(1 - math.exp(-0.1 * 1000 * PLAIN / 1e6))
    assert "persists among others" in people["reasons"]["herd_immunity"]


def test_hosts_may_be_some_strata(epic):
    # Children infect 1.5 children and 1 adult, adults 0.5 of each: T = 1.5 + 0.5*1/(1 - 0.5).
    model = """
        index age = child, adult
        param K[age, age] = [[1.5, 0.5], [1, 0.5]], n[age] = [2000, 8000]
        compartment S[age] = n[age] - I[age], I[age] = 1, R[age]
        [a in age]: S[a] -> I[a] @ S[a]/n[a]*sum(b in age: K[a, b]*I[b])
        [a in age]: I[a] -> R[a] @ I[a]
        hosts child
    """
    result = analysed(epic, model)
    assert result["hosts"]["strata"] == {"age": ["child"]}
    assert result["herd_immunity"] == approx({"fraction": 0.6, "people": 1200})
    (ever,) = epic.json("run", "m.epi", "--t", 500, "--measure", "final(R[child])")["measures"].values()
    assert result["attack_rate"] == approx(ever / 2000)
    assert (
        "still susceptible"
        in analysed(epic, model + "S[child] -> S[adult] @ S[child]/5000")["reasons"]["attack_rate"]
    )


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        ("at 50: S = S + 1000", "born or arrive"),
        ("at 90: S = S + R, R = 0", "more than once"),
        ("at 90: I = I + 5", "adds or removes cases"),
    ],
)
def test_events_can_leave_no_attack_rate(epic, event, reason):
    assert reason in analysed(epic, SIR + event)["reasons"]["attack_rate"]


def test_hosts_names_compartments_or_labels(epic):
    assert "did you mean 'S'" in epic("check", path_of(epic, SIR + "hosts Sh"), status=1).stderr
    assert "can be infected" in analysed(epic, SIR + "hosts R")["reasons"]["hosts"]
    # It takes no name from a model.
    model = "compartment hosts = 9, I = 1\nhosts -> I @ hosts*I\nhosts + I -> 2 I @ hosts*I\nI -> @ I"
    assert analysed(epic, model)["R0"]["value"] == approx(20)


@pytest.mark.parametrize(("among_people", "r0"), [(0.1, 3.5), (1, 5)])
def test_people_who_catch_it_from_animals_may_pass_it_on(epic, among_people, r0):
    model = f"""
        compartment Sw = 499, Iw = 1, Sc = 500, Ic, S = 2000, E, I, R
        Sw -> Iw @ 0.5*Sw*Iw/500
        Sc -> Ic @ Sc*(0.01*Iw + 0.2*Ic)/500
        Iw -> @ Iw/7
        Ic -> @ Ic/7
        S -> E @ S*(0.01*Ic/500 + {among_people}*I/2000)
        E -> I @ E/5
        I -> R @ I/5
        hosts S
    """
    result = analysed(epic, model)
    assert result["R0"]["value"] == approx(r0)
    (ever,) = epic.json("run", "m.epi", "--t", 5000, "--measure", "final(R)")["measures"].values()
    assert result["attack_rate"] == approx(ever / 2000)
    assert "persists among others" in result["reasons"]["herd_immunity"]


WATER = """
compartment S = {s}, I = 1, R = 999 - {s}, W
S' = -0.0003*S*W
I' = 0.0003*S*W - 0.1*I
R' = 0.1*I
W' = {water}
"""


@pytest.mark.parametrize(
    ("water", "number"), [("0.1*I - 0.05*W", 6), ("0.05*(I - W)", 3), ("(I - W)/20", 3), ("0.1*(I - W)", 3)]
)
def test_water_in_equations_is_no_host(epic, water, number):
    result = analysed(epic, WATER.format(s=999, water=water))
    assert result["hosts"]["compartments"] == ["S", "I", "R"]
    assert result["R0"]["value"] == approx(number)
    assert result["attack_rate"] == approx(1 - escaping(0.999, 0.001, number), rel=1e-5)
    assert analysed(epic, WATER.format(s=599, water=water))["hosts"]["size"] == 1000


def test_bites_at_the_very_rate_of_death_are_no_move(epic):
    model = """
    compartment Ih = 1, Iv
    Ih' = 0.1*Iv*(1000 - Ih)/1000 - 0.02*Ih
    Iv' = 0.2*Ih*(5000 - Iv)/1000 - 0.1*Iv
    """
    assert analysed(epic, model)["type_reproduction_number"] == approx(50)


def test_recovery_does_not_make_a_vector(epic):
    model = "compartment x = 0.001, y\nx' = 0.3*y*(1 - x) - 0.05*x\ny' = 0.15*x*(1 - y) - 0.1*y"
    assert "'hosts" in analysed(epic, model)["reasons"]["hosts"]


def test_herd_immunity_names_a_population_that_has_yet_to_grow(epic):
    turnover = "-> S @ 5\nS -> @ S/1e3\nI -> @ I/1e3\nR -> @ R/1e3"
    epic.write("m.epi", "compartment S = 999, I = 1, R\nS -> I @ S*I/1e4\nI -> R @ I/10\n" + turnover)
    assert "of the 5000 in the disease-free state" in " ".join(epic("analyze", "m.epi").stdout.split())
