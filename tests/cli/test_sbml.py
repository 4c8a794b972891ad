import math
import os
import re
from pathlib import Path

import pytest
from pytest import approx

MODELS = sorted(path.stem for path in (Path(__file__).parents[2] / "models").glob("*.epi"))
assert MODELS, "pytest would skip a test without cases"
MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
LEVEL_1 = """<?xml version="1.0" encoding="ISO-8859-1"?>
<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="decay"><!-- é -->
<listOfCompartments><compartment name="c" volume="2"/></listOfCompartments>
<listOfSpecies><species name="A" compartment="c" initialAmount="8"/>
<species name="B" compartment="c" initialAmount="0"/></listOfSpecies>
<listOfParameters><parameter name="t" value="0.5"/><parameter name="total" value="0"/></listOfParameters>
<listOfRules><parameterRule name="total" formula="log(A + 2*B)"/></listOfRules>
<listOfReactions><reaction name="loss" reversible="false">
<listOfReactants><speciesReference species="A"/></listOfReactants>
<listOfProducts><speciesReference species="B" stoichiometry="1" denominator="2"/></listOfProducts>
<kineticLaw formula="k*t*A"><listOfParameters><parameter name="k" value="2"/></listOfParameters></kineticLaw>
</reaction></listOfReactions></model></sbml>"""


def sbml(body, after="", attributes=""):
    return (
        f'<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1" {attributes}>\n'
        f'<model id="m">\n{body}\n</model>{after}</sbml>'
    )


def drained(law):
    return sbml(
        '<listOfCompartments><compartment id="c" size="1" constant="true"/></listOfCompartments>\n'
        '<listOfSpecies><species id="A" name="Ill&#10;param x = 1" compartment="c"\n'
        'initialConcentration="1" constant="false"\n'
        ' hasOnlySubstanceUnits="false" boundaryCondition="false"/></listOfSpecies>\n'
        '<listOfReactions><reaction id="loss" reversible="false" fast="false"><listOfReactants>\n'
        '<speciesReference species="A" stoichiometry="1" constant="true"/></listOfReactants>\n'
        f"<kineticLaw>{MATH.format(law)}</kineticLaw></reaction></listOfReactions>"
    )


def with_part(source):
    return sbml(
        '<comp:listOfSubmodels><comp:submodel comp:id="a" comp:modelRef="other"/></comp:listOfSubmodels>',
        "<comp:listOfExternalModelDefinitions>"
        f'<comp:externalModelDefinition comp:id="other" comp:source="{source}"/>'
        "</comp:listOfExternalModelDefinitions>",
        COMP,
    )


def assert_round_trip(epic, model, end):
    epic("export", model, "-o", "out.xml")
    before = epic.json("run", model, f"--t={end}", f"--step={end}/37")
    ids = [re.sub(r"\W+", "_", name).rstrip("_") for name in before["columns"][1:]]
    after = epic.json("run", "out.xml", f"--t={end}", f"--step={end}/37", "--show", ",".join(ids))
    assert ids and len(before["rows"]) == 38
    for own, other in zip(before["rows"], after["rows"], strict=True):
        assert other == approx(own, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("model", [it for it in MODELS if it not in ("rt", "he_measles")])
def test_bundled_models_make_the_round_trip(epic, model):
    assert_round_trip(epic, model, 400)


def test_the_bundled_random_walk_is_refused_by_name(epic):
    assert "SBML's core has no random assignments" in epic("export", "rt", "-o", "out.xml", status=1).stderr
    assert not (epic.folder / "out.xml").exists()


def test_every_kind_of_statement_makes_the_round_trip(epic):
    epic.write("u.csv", "t,u\n" + "".join(f"{t},{1 + math.sin(t) / 2}\n" for t in range(400)))
    epic.write(
        "m.epi",
        """
        index g = a, "b+"
        compartment S[g] = 500, E[g] = 5, R
        variable x = -1
        param β = 0.3, c = 1, rate = c*β, w[g] = [1, 2], lifted = inf
        input u = series("u.csv", "u", linear)
        infection[i in g]: S[i] -> E[i] @ rate*u*w[i]*S[i]*sum(E)/1000
        [i in g]: E[i] -> R after erlang(3, 6)
        x' = mod(t, 3) + round(t/7) + trunc(-t/9) + sign(t - 4) + cbrt(-t) + log2(2 + t) +
             min(t, 3) + 1e-9*cumulative(infection)
        every 7 from 2 until 30: E = E/2
        at 11: E[a] = E[a] + 40
        when R > 50 after 2: c = 0.5, lifted = t + 10
        at lifted: c = 1
        when[i in g] S[i] < 400: w[i] = 0.5
        when R > 80 after 3: R = triggered(R)
        when R < 1 from 0: x = 5
        """,
    )
    assert_round_trip(epic, "m.epi", 60)


def test_export_names_what_is_lost(epic):
    warnings = epic("export", "school_flu").stderr
    assert all(word in warnings for word in ("conserve", "bounds", "priors", "observations", "squares"))
    epic.write("m.epi", "variable x\nx' = erf(t)")
    assert "no function erf" in epic("export", "m.epi", status=1).stderr


def test_an_import_reads_like_a_reaction_table(epic):
    epic.write("m.xml", drained("<apply><times/><ci>c</ci><cn>0.5</cn><ci>A</ci></apply>"))
    lines = [" ".join(line.split()) for line in epic("import", "m.xml").stdout.splitlines()]
    assert "compartment A = 1 # Ill param x = 1" in lines and "loss: A -> @ 0.5*A" in lines
    epic.write("more.epi", 'import "m.xml"\n-> A @ 0.5')
    assert float(epic.rows("run", "more.epi", "--t=3")[-1]["A"]) == approx(1)


def test_a_species_may_go_negative(epic):
    epic.write("m.xml", drained("<cn>2</cn>"))
    assert epic.json("run", "m.xml", "--t=3", "--show=A,loss")["final"] == approx({"A": -5, "loss": 2})


def test_level_1(epic):
    (epic.folder / "m.xml").write_text(LEVEL_1, encoding="latin-1")
    left = 8 * math.exp(-1)
    final = epic.json("run", "m.xml", "--t=2", "--show=A,B,total,t_")["final"]
    assert list(final.values()) == approx([left, (8 - left) / 2, math.log(4), 0.5])


@pytest.mark.parametrize("name", ["parts/m.xml", "why?/m.xml", "parts/why?.xml", "a #1 %20?/m.xml"])
def test_an_external_model_is_read_from_its_folder(epic, name):
    folder = name.partition("/")[0]
    epic.write(f"{folder}/deeper/one.xml", drained("<ci>A</ci>"))
    epic.write(f"{folder}/middle.xml", with_part("deeper/one.xml"))
    epic.write(name, with_part("middle.xml"))
    assert epic.json("run", name, "--t=1")["final"] == approx({"a__a__A": math.exp(-1)})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            sbml("<listOfSpecies>\n</listOfReactions>"),
            "m.xml:4:3: error: this XML cannot be read: mismatched tag",
        ),
        ("", "no element found"),
        ("<html/>", "not SBML"),
        ('<!DOCTYPE sbml [<!ENTITY x SYSTEM "secret.txt">]>' + sbml("<notes>&x;</notes>"), "DOCTYPE"),
        (sbml("<annotation>" + "<a>" * 300 + "</a>" * 300 + "</annotation>"), "limit of 200"),
        (drained("<apply><plus/>" + "<cn>1</cn>" * 2000 + "</apply>"), "limit of 1000"),
        (drained("<ci>B</ci>"), "the model has no 'B'"),
        (drained("<apply><sin/></apply>"), "sin"),
        (sbml("<listOfSpecies><species/></listOfSpecies>"), "not valid SBML"),
        (with_part("https://example.invalid/m.xml"), "fetches nothing"),
        (with_part("m.xml"), "cycle"),
        (with_part("absent.xml"), "cannot read the external model"),
        (sbml("", "", COMP.replace("comp", "qual")), "package 'qual'"),
    ],
    ids=lambda text: text[-30:],
)
def test_what_is_refused(epic, text, cause):
    epic.write("m.xml", text)
    epic.write("secret.txt", "secret")
    assert cause in epic("import", "m.xml", status=1).stderr
    assert re.match(r"m\.xml:\d+:\d+: error", epic("run", "m.xml", "--t=1", status=1).stderr)


def test_only_sbml_loads_libsbml(epic):
    epic.write("m.xml", drained("<ci>A</ci>"))
    logs = [
        epic("run", model, "--t=1", env=os.environ | {"LD_DEBUG": "files"}).stderr
        for model in ("sird", "m.xml")
    ]
    assert ["libsbml" in log for log in logs] == [False, True]
