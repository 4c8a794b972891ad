import math
import struct
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from pytest import approx

SVG = "{http://www.w3.org/2000/svg}"
AWKWARD = """
# </pre><script>alert(1)</script>
index k = "<b>&amp;", "x\\N]]>"
compartment S[k] = 9, I[k] = 1
param λ = 0.1
[a in k]: S[a] -> I[a] @ if t < 1 and a == "<b>&amp;" then λ*S[a] else 0
I["x\\N]]>"] -> @ I["x\\N]]>"]
"""


def drawn(epic, *words):
    epic(*words, "--plot", "p.svg")
    return ElementTree.parse(epic.folder / "p.svg").getroot()


def words_in(svg):
    return [text.text for text in svg.iter(SVG + "text")]


def curves_in(svg):
    lines = [line for line in svg.iter(SVG + "polyline") if line.get("stroke-width") == "1.8"]
    points = [[tuple(map(float, pair.split(","))) for pair in line.get("points").split()] for line in lines]
    return [curve for curve in points if len(curve) > 3]


def test_a_curve_has_its_true_shape_whatever_the_rows(epic):
    epic.write("m.epi", "compartment A = 1\nA -> @ A\n")
    (curve,) = curves_in(drawn(epic, "run", "m.epi", "--t", 5, "--step", 5))
    (left, top), (right, bottom) = curve[0], curve[-1]
    assert len(curve) > 50
    for x, y in curve:
        fallen = (1 - math.exp(-5 * (x - left) / (right - left))) / (1 - math.exp(-5))
        assert (y - top) / (bottom - top) == approx(fallen, abs=1e-3)


def test_peaks_events_and_dates_are_marked(epic):
    epic.write("m.epi", "import sird\ntime day from 2020-03-01\nrelief: at 150: mu = 0\n")
    words = words_in(drawn(epic, "run", "m.epi", "--t", 200))
    assert {"271,750 on 2020-05-03", "relief", "May 2020", "S", "D"} <= set(words)


def test_kinds_of_plot(epic):
    assert {"child", "adult", "old"} <= set(words_in(drawn(epic, "run", "age_seir", "--t", 200)))
    assert {"1", "10", "100"} <= set(words_in(drawn(epic, "run", "sir", "--t", 50, "--log")))
    assert len(curves_in(drawn(epic, "compare", "lockdown", "--t", 200, "--show", "H"))) == 3
    phase = drawn(epic, "analyze", "endemic", "--phase", "S,I")
    assert {"endemic", "disease-free", "S", "I"} <= set(words_in(phase))
    assert "reproduction number" in words_in(drawn(epic, "analyze", "sir"))


@pytest.mark.parametrize(
    "words",
    [
        "run m.epi --t=9",
        "compare m.epi --t=9",
        "analyze m.epi --t=9",
        "sweep m.epi --t=9 --vary=r=0.1:1:9 --measure=final(y)",
        "data y.csv --column=y",
        "fit m.epi y.csv --starts=1",
        "forecast m.epi y.csv --ahead=1 --posterior=d.csv --seed=1",
    ],
)
def test_a_logarithmic_axis_has_decades(epic, words):
    epic.write(
        "m.epi",
        "variable y = 1\nparam r = 1 in 0..2\ny' = r*y\nobserve y ~ normal(y, 0.1)\n"
        "scenario s { param r = 0.9 }",
    )
    epic.write("y.csv", "t,y\n" + "".join(f"{t},{math.exp(t)}\n" for t in range(1, 10)))
    epic.write("d.csv", "r\n1\n1\n")
    decades = {"10", "100"}
    assert decades <= set(words_in(drawn(epic, *words.split(), "--log")))
    assert not decades <= set(words_in(drawn(epic, *words.split())))


@pytest.mark.parametrize(
    ("words", "labels"),
    [
        ("run sir --t=50 --phase=S/N,I+R", {"S/N", "I+R"}),
        ("compare lockdown --t=50 --phase=S,H", {"S", "H", "baseline", "early"}),
        ("analyze sir --show=I+R", {"I+R"}),
        ("sweep sir --t=9 --vary=beta=0.1:1:9 --measure=peak(I)", {"beta", "peak(I)"}),
        ("sensitivity sir --measure=R0()", {"beta", "gamma"}),
        (
            "sample school_flu boarding_school.csv --seed=1 --draws=20 --warmup=50",
            {"beta: draws in turn", "chain 4"},
        ),
    ],
)
def test_a_plot_names_what_it_was_asked_for(epic, words, labels):
    assert labels <= set(words_in(drawn(epic, *words.split())))


def test_png(epic):
    assert epic("run", "sir", "--t", 9, "--plot", "p.png").stdout.startswith("t,S,I,R")
    picture = (epic.folder / "p.png").read_bytes()
    assert picture.startswith(b"\x89PNG")
    assert struct.unpack(">I", picture[16:20])[0] > 2000


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("command", ["run", "analyze"])
def test_a_report_is_whole_and_keeps_text_as_text(epic, command):
    epic.write("<i>.epi", AWKWARD)
    epic(command, "<i>.epi", "--t", 3, "--plot", "r.html")
    page = Page((epic.folder / "r.html").read_text())
    assert (page.tags.count("svg"), page.tags.count("math"), page.links) == (2, 2, [])
    assert not {"script", "b", "i"} & set(page.tags)
    assert AWKWARD in page.text
    assert f"epic {command} '<i>.epi' --t 3 --plot r.html" in page.text


def test_diagrams(epic):
    assert epic("show", "sird", "--as", "dot").stdout.count(" -> ") == 3
    svg = ElementTree.fromstring(epic("show", "sird", "--as", "diagram").stdout)
    assert set(words_in(svg)) == {"S", "I", "R", "D", "beta*S*I/N", "gamma*I", "mu*I"}
    epic.write("m.epi", AWKWARD)
    assert 'I["x\\N]]>"]' in words_in(ElementTree.fromstring(epic("show", "m.epi", "--as", "diagram").stdout))


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--plot p.pdf", 2, ".svg, .png or .html"),
        ("--phase S,I", 2, "add --plot"),
        ("--phase S --plot p.svg", 2, "two expressions"),
        ("--plot p.svg -o ./p.svg", 2, "the same file"),
        ("--plot no/p.svg", 1, "cannot write"),
        ("--plot p.svg --show 1/R", 3, "infinite"),
    ],
)
def test_a_plot_is_written_whole_or_not_at_all(epic, flags, status, message):
    assert message in epic("run", "sir", "--t", 9, *flags.split(), status=status).stderr
    assert list(epic.folder.iterdir()) == []
