import datetime as dt
import math
import random
from itertools import accumulate

import pytest
from pytest import approx

PEOPLE = {"Brazil": 216016535, "Japan": 125591188, "Nigeria": 217933707}


def who(published, *countries):
    places = [flag for it in countries for flag in (f"--where=Country={it}", f"--population={PEOPLE[it]}")]
    return ["waves", published / "who-daily.csv", "--column=Cumulative_cases", *places]


def write_totals(epic, totals):
    rows = (f"{dt.date(2021, 1, 1) + dt.timedelta(i)},{total}\n" for i, total in enumerate(totals))
    epic.write("a.csv", "date,total\n" + "".join(rows))
    return ["waves", "a.csv", "--column=total"]


@pytest.mark.parametrize(
    ("country", "first", "growth", "line", "days", "curve"),
    [
        (
            "Brazil",
            "2020-03-16",
            "5:50",
            (-12.703358, 0.108294),
            "1:154",
            (-5.41319, 0.0437576, 0.0184606, 6.718e-6),
        ),
        (
            "Japan",
            "2020-02-22",
            "1:50",
            (-13.855051, 0.074582),
            "1:125",
            (-6.30650, 0.113897, 1.36734e-4, 8.516e-10),
        ),
        (
            "Nigeria",
            "2020-03-30",
            "1:60",
            (-14.397496, 0.077801),
            "1:240",
            (-4.05390, 0.0382767, 2.89164e-4, 8.169e-9),
        ),
    ],
)
def test_first_waves(epic, published, country, first, growth, line, days, curve):
    (wave,) = epic.json(*who(published, country), "--start-at=100", "--wave", days, "--growth", growth)[
        "waves"
    ]
    assert wave["start"] == first
    assert [wave["exponential"][key] for key in "ar"] == approx(line, rel=1e-5)
    assert [wave["logistic"][key] for key in "arK"] == approx(curve[:3], rel=1e-5)
    assert wave["logistic"]["sse"] == approx(curve[3], rel=1e-4, abs=0)


def test_peaks_of_three_countries(epic, published):
    expected = {
        "Japan": "2020-04-16 2020-08-08 2021-01-14 2021-05-11 2021-08-22 2022-02-08 2022-08-15 2022-12-30",
        "Nigeria": "2020-06-28 2021-01-18 2021-08-19 2021-12-25",
        "Brazil": "2020-08-03 2022-01-31 2022-07-08 2022-12-22",
    }
    waves = epic.json(*who(published, *expected), "--start-at=100", "--plot=all.svg")["waves"]
    for country, dates in expected.items():
        peaks = [dt.date.fromisoformat(it["peak"]) for it in waves if it["series"] == country]
        for date in dates.split():
            assert min(abs(peak - dt.date.fromisoformat(date)).days for peak in peaks) <= 21
        assert len(peaks) <= len(dates.split()) + 2


def test_the_starting_sir_is_saved(epic, published):
    command = [*who(published, "Japan"), "--start-at=250", "--save=start.txt", "--names=beta,gamma,S,I,R"]
    wave = epic.json(*command)["waves"][0]
    people = PEOPLE["Japan"]
    start = [1 - 254 / people, (254 - 93) / people, 93 / people]
    rate = wave["exponential"]["r"]
    assert list(wave["sir"].values()) == approx([rate + 0.1, 0.1, *start], rel=1e-12)
    (row,) = epic.rows("run", "sir", "--t=0", "--params=start.txt")
    assert [float(row[name]) for name in "SIR"] == approx(start, rel=1e-12)


def test_fragments_of_a_broken_line(epic):
    rates = [0.2] * 30 + [0.05] * 40 + [0.12] * 30
    command = write_totals(epic, [50 * math.exp(it) for it in accumulate(rates)])
    assert [it["r"] for it in epic.json(*command)["fragments"]] == approx([0.2, 0.05, 0.12])
    assert len(epic.json(*command, "--fragments=5")["fragments"]) == 5


def test_a_later_wave_is_fitted_above_its_base(epic):
    def logistic(t, middle, size):
        return size / (1 + math.exp(-0.2 * (t - middle)))

    command = write_totals(epic, [logistic(t, 50, 1e4) + logistic(t, 220, 3e4) for t in range(1, 301)])
    first, second = epic.json(*command)["waves"]
    assert (first["peak"], second["peak"]) in [
        (f"2021-02-{a}", f"2021-08-0{b}") for a in (19, 20) for b in (8, 9)
    ]
    assert [second["logistic"][key] for key in "arK"] == approx([-44, 0.2, 3e4], rel=1e-4)
    assert second["implied_K"][-50]["K"] == approx(3e4, rel=1e-4)


def test_the_starting_sir_of_a_later_wave_with_its_own_recovery_rate(epic):
    totals = list(accumulate([0.2] * 30 + [0.05] * 40, lambda total, r: total * math.exp(r), initial=100))
    command = [
        *write_totals(epic, totals),
        "--population=1e6",
        "--wave=1:30",
        "--wave=51:71",
        "--recovery=0.25",
    ]
    later = epic.json(*command, "--save=s.txt", "--save-wave=2", "--names=beta,gamma,S,I,R")["waves"][1]
    (row,) = epic.rows("run", "sir", "--t=0", "--params=s.txt", "--show=beta - gamma,gamma,S,I,R")
    now, recovered = totals[50] / 1e6, totals[46] / 1e6
    assert [float(cell) for cell in row.values()] == approx(
        [0, later["exponential"]["r"], 0.25, 1 - now, now - recovered, recovered]
    )


def test_new_counts_of_several_places_are_added_up(epic):
    totals = [0] + [500 / (1 + math.exp(6 - t / 5)) for t in range(1, 91)]
    rows = (f"{t},{place},{totals[t] - totals[t - 1]}\n" for t in range(1, 91) for place in "AB")
    epic.write("a.csv", "t,place,new\n" + "".join(rows))
    (wave,) = epic.json("waves", "a.csv", "--column=new", "--sum", "--cumulate", "--from=5", "--to=70")[
        "waves"
    ]
    assert (wave["first_day"], wave["last_day"]) == (5, 70)
    assert [wave["logistic"][key] for key in "arK"] == approx([-6, 0.2, 1000])


def test_habits_of_reporting_make_no_waves(epic):
    chance = random.Random(1)
    totals, unreported = [100], 0
    for day in range(360):
        mean = 20 + sum(900 * math.exp(-(((day - middle) / 25) ** 2)) for middle in (80, 250))
        unreported += round(chance.gauss(mean, 0.15 * mean)) + (4000 if day == 165 else 0)
        is_silent = day % 7 >= 4 or 100 <= day < 115
        totals.append(totals[-1] + (0 if is_silent else unreported))
        unreported *= is_silent
    peaks = [dt.date.fromisoformat(it["peak"]) for it in epic.json(*write_totals(epic, totals))["waves"]]
    assert [(peak - dt.date(2021, 1, 2)).days for peak in peaks] == approx([80, 250], abs=7)


def test_what_waves_refuses(epic, published):
    daily = ["waves", published / "who-daily.csv", "--where=Country=Japan"]
    assert "not cumulative" in epic(*daily, "--column=New_cases", status=1).stderr
    assert (
        "each for Japan and Brazil"
        in epic(*who(published, "Japan"), "--where=Country=Brazil", status=2).stderr
    )
    assert "--population" in epic(*daily, "--column=Cumulative_cases", "--save=a.txt", status=2).stderr
    assert not (epic.folder / "a.txt").exists()


def test_the_first_imported_cases_do_not_set_the_growth_rate(epic):
    result = epic.json(
        *write_totals(epic, [1] * 30 + [1e5 / (1 + 1e5 * math.exp(-0.2 * t)) for t in range(1, 120)])
    )
    assert result["waves"][0]["exponential"]["r"] == approx(0.2, rel=0.05)
    assert "sets out too early" in result["diagnostics"][0]["message"]
