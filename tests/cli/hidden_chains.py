"""The forward and backward algorithms for a small SIR chain, whose state is (S, I, new infections)."""

import functools
import math
from collections import defaultdict

MODEL = """
compartment S = 9, I = 2, R
param beta = 1.2 in 0.05..10, gamma = 0.4 in 0.05..5
infection: S -> I @ beta*S*I/11
recovery:  I -> R @ gamma*I
observe ill ~ poisson(0.8*I + 0.05)
observe cases ~ binomial(incidence(infection), 0.7)
"""


def binomial(k, n, p):
    return math.comb(n, k) * p**k * (1 - p) ** (n - k) if 0 <= k <= n else 0


def poisson(k, mean):
    return math.exp(-mean) * mean**k / math.factorial(k)


def stepped(chances, beta, gamma, step):
    after = defaultdict(float)
    for (s, i), chance in chances.items():
        for new in range(s + 1):
            own = chance * binomial(new, s, -math.expm1(-step * beta * i / 11))
            for gone in range(i + 1):
                after[s - new, i + new - gone] += own * binomial(gone, i, -math.expm1(-step * gamma))
    return after


def jumped(chances, beta, gamma):
    """Over one unit of time, by uniformisation."""
    top = 3 * beta + 11 * gamma
    total = defaultdict(float)
    for jumps in range(45):
        after = defaultdict(float)
        for (s, i), chance in chances.items():
            total[s, i] += poisson(jumps, top) * chance
            infection, recovery = beta * s * i / 11 / top, gamma * i / top
            for state, share in (
                ((s - 1, i + 1), infection),
                ((s, i - 1), recovery),
                ((s, i), 1 - infection - recovery),
            ):
                if share > 0:
                    after[state] += chance * share
        chances = after
    return total


class Chain:
    """The rows are (ill, cases), a unit of time apart, with None for what is missing."""

    def __init__(self, rows, beta=1.2, gamma=0.4, step=None):
        self.rows = rows

        @functools.cache
        def moves(state):
            chances = {state: 1}
            if step is None:
                return jumped(chances, beta, gamma)
            for _ in range(round(1 / step)):
                chances = stepped(chances, beta, gamma, step)
            return chances

        self.moves = moves

    def weights(self, state, row):
        ill, cases = row
        for (s, i), chance in self.moves(state).items():
            of_ill = 1 if ill is None else poisson(ill, 0.8 * i + 0.05)
            yield (s, i), chance * of_ill * (1 if cases is None else binomial(cases, state[0] - s, 0.7))

    def forward(self):
        all_rows = [{(9, 2): 1}]
        for row in self.rows:
            all_rows.append(defaultdict(float))
            for state, chance in all_rows[-2].items():
                for later, weight in self.weights(state, row):
                    all_rows[-1][later] += chance * weight
        return all_rows[1:]

    def log_likelihood(self):
        return math.log(sum(self.forward()[-1].values()))

    def infected(self):
        """At each row, the mean and the standard deviation of I given all the rows."""

        @functools.cache
        def rest(state, row):
            if row == len(self.rows):
                return 1
            return sum(weight * rest(later, row + 1) for later, weight in self.weights(state, self.rows[row]))

        found = []
        for row, chances in enumerate(self.forward()):
            total, first, second = (
                sum(it[1] ** k * p * rest(it, row + 1) for it, p in chances.items()) for k in range(3)
            )
            found.append((first / total, math.sqrt(second / total - (first / total) ** 2)))
        return found
