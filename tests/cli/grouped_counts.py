"""Poisson counts in several places, whose posteriors are gamma distributions."""

import datetime as dt

LAST = dt.date(2025, 1, 4)
RATE = """
variable x
x' = 0
param people = 1, p = 1 ~ gamma(2, 3)
observe y ~ poisson(p*people)
"""
PEOPLE = {"01": 10, "02": 200, "10": 50}
COUNTS = {
    "01": [4, 6, 5, 3, 7, 5, 6, 4],
    "02": [30, 41, 35, 38, 29, 33, 40, 34],
    "10": [0, 1, 0, 2, 1, 0, 0, 1],
}
GROUPS = ["m.epi", "y.csv", "--by=place", "--groups=places.csv"]
BRIEF = ["--seed=1", "--draws=100", "--warmup=100", "--starts=2"]


def weeks(count):
    return [LAST - dt.timedelta(weeks=count - 1 - i) for i in range(count)]


def write_places(epic, counts=COUNTS, model=RATE):
    epic.write("m.epi", model)
    rows = (
        f"{day},{place},{y}\n"
        for place, own in counts.items()
        for day, y in zip(weeks(len(own)), own, strict=True)
    )
    epic.write("y.csv", "date,place,y\n" + "".join(rows))
    epic.write(
        "places.csv", "name,place,people\n" + "".join(f"Town {it},{it},{n}\n" for it, n in PEOPLE.items())
    )
