"""Values that SBML Level 3 leaves without a default."""

import math

import pytest
from conftest import ROOT

FILE = ROOT / "tests" / "faults" / "answers" / "sbml_unset_stoichiometry.xml"
UNSET = '<speciesReference species="R" constant="true"/>'
SOUND = FILE.read_text().replace(UNSET, UNSET.replace("/>", ' stoichiometry="1"/>'))
TWO = '<math xmlns="http://www.w3.org/1998/Math/MathML"><cn>2</cn></math>'
TRIGGER = f'<trigger initialValue="true" persistent="true">{TWO.replace("<cn>2</cn>", "<false/>")}</trigger>'


def added(part):
    return "</model>", part + "</model>"


def event(parts):
    return added(
        f'<listOfEvents><event id="e" useValuesFromTriggerTime="true">{parts}</event></listOfEvents>'
    )


def test_an_unset_stoichiometry_is_named(epic):
    assert "stoichiometry of 'R' in reaction 'recover' has no value" in epic("run", FILE, "--t", 10).stderr


def test_a_stoichiometry_may_come_from_a_formula(epic):
    text = FILE.read_text().replace(UNSET, UNSET.replace("/>", ' id="n"/>'))
    epic.write("m.xml", text)
    assert "stoichiometry 'n' of 'R'" in epic("run", "m.xml", "--t", 10).stderr
    assignment = f'<initialAssignment symbol="n">{TWO}</initialAssignment>'
    epic.write(
        "m.xml", text.replace(*added(f"<listOfInitialAssignments>{assignment}</listOfInitialAssignments>"))
    )
    done = epic("run", "m.xml", "--t", 10, "--measure", "R")
    assert done.stderr == ""
    assert float(done.stdout.split()[-1]) == pytest.approx(20 * (1 - math.exp(-1)))


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ([(' size="1"', ""), ("<cn>0.1</cn>", "<ci>c</ci>")], 0, "'c' has no value"),
        ([(' initialAmount="10"', "")], 0, "'I' has no value"),
        ([(' hasOnlySubstanceUnits="true"', "")], 1, "hasOnlySubstanceUnits"),
        ([(' boundaryCondition="false"', "")], 1, "boundaryCondition"),
        ([(' reversible="false"', "")], 1, "reversible"),
        (
            [
                ("<cn>0.1</cn>", "<ci>k</ci>"),
                added('<listOfParameters><parameter id="k" constant="true"/></listOfParameters>'),
            ],
            1,
            "'k'",
        ),
        ([added('<listOfRules><rateRule variable="c"/></listOfRules>')], 0, "rule for 'c' has no formula"),
        (
            [added('<listOfInitialAssignments><initialAssignment symbol="I"/></listOfInitialAssignments>')],
            0,
            "assignment to 'I' has no formula",
        ),
        ([event("")], 0, "trigger of event 'e' has no formula"),
        ([event(TRIGGER.replace(' initialValue="true"', ""))], 1, "initialValue"),
        ([event(TRIGGER + "<delay/>")], 0, "delay of event 'e' has no formula"),
        (
            [
                event(
                    TRIGGER
                    + '<listOfEventAssignments><eventAssignment variable="I"/></listOfEventAssignments>'
                )
            ],
            0,
            "assignment to 'I' in event 'e' has no formula",
        ),
    ],
)
def test_what_is_unset_is_named(epic, changes, status, words):
    text = SOUND
    for change in changes:
        text = text.replace(*change)
    epic.write("m.xml", text)
    assert words in epic("run", "m.xml", "--t", 10, status=status).stderr
