"""Small random epidemic models whose structure is known, written as reactions or as equations."""

import random
from dataclasses import dataclass


@dataclass
class Flow:
    source: str | None
    targets: list[str]
    rate: str
    label: str = ""


class Generated:
    """
    `k` scales every new infection, `drift` the one-way flows of the uninfected, and `immune` is the share
    of the hosts that is immune at the start. Names tell nothing of who is host or vector.
    """

    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        self.groups = chance.choice([1, 1, 2, 3])
        self.demography = chance.choice(["none", "none", "none", "deaths", "balanced", "growing"])
        self.route = chance.choice(["direct", "direct", "vector", "both", "water"])
        self.parameters = {"gamma": self.between(0.1, 0.3), "k": 1, "drift": 1, "immune": 0, "seed": 1}
        self.parameters["turnover"] = 1
        self.sizes = [chance.choice([4000, 6000, 10000]) for _ in range(self.groups)]
        self.people = {"S": "(1 - immune)*n[g] - I[g]", "I": "if g == 1 then seed else 0", "R": "immune*n[g]"}
        self.others = {}
        self.flows = []
        self.is_seasonal = chance.random() < 0.2
        self.has_drift = False
        self.add_infection()
        self.add_demography()
        if chance.random() < 0.3:
            self.others["Cows"] = "3000"
            self.flows += [Flow(None, ["Cows"], "6"), Flow("Cows", [], "0.002*Cows")]

    def between(self, low, high):
        return round(self.random.uniform(low, high), 3)

    def parameter(self, name, low, high):
        self.parameters[name] = self.between(low, high)
        return name

    def force(self):
        cases = "sum(h in g: I[h])"
        parts = []
        if self.route in ("direct", "both"):
            parts.append(f"{self.parameter('beta', 0.05, 0.7)}*sum(h in g: C[g, h]*I[h]/N[h])")
        if self.route in ("vector", "both"):
            self.others |= {"U": "20000", "Y": "0"}
            parts.append(f"{self.parameter('b', 0.05, 0.2)}*Y/sum(N)")
            self.flows += [
                Flow("U", ["Y"], f"k*{self.parameter('c', 0.05, 0.2)}*U*{cases}/sum(N)"),
                Flow(None, ["U"], f"turnover*{self.parameter('nu', 0.08, 0.2)}*20000"),
                Flow("U", [], "turnover*nu*U"),
                Flow("Y", [], "nu*Y"),
            ]
        if self.route == "water":
            self.others["W"] = "0"
            parts.append(f"{self.parameter('w', 0.02, 0.12)}*W/sum(N)")
            self.flows += [Flow(None, ["W"], f"2*{cases}"), Flow("W", [], "0.3*W")]
        season = "*(1 + 0.6*cos(2*pi*t/50))" if self.is_seasonal else ""
        return f"k*({' + '.join(parts)}){season}"

    def add_infection(self):
        chance = self.random
        self.force_text = self.force()
        first = ["I[g]"]
        if chance.random() < 0.5:
            self.people["E"] = "0"
            first = ["E[g]"]
            self.flows.append(Flow("E[g]", ["I[g]"], f"{self.parameter('kappa', 0.2, 0.5)}*E[g]"))
        if chance.random() < 0.4:
            self.others["Count[g]"] = "I[g]"
            first.insert(chance.randrange(2), "Count[g]")
        share = ""
        if chance.random() < 0.5:
            self.people["M"] = "0"
            share = f"(1 - {self.parameter('mild', 0.1, 0.5)})*"
            self.flows.append(Flow("S[g]", ["M[g]"], "mild*force[g]*S[g]", "mild_infection"))
            self.flows.append(Flow("M[g]", ["R[g]"], "0.25*M[g]"))
        self.flows.append(Flow("S[g]", first, f"{share}force[g]*S[g]", "infection"))
        self.flows.append(Flow("I[g]", ["R[g]"], "gamma*I[g]"))

    def add_demography(self):
        chance = self.random
        if chance.random() < 0.4:
            self.people["V"] = "0"
            self.has_drift = True
            self.flows.append(Flow("S[g]", ["V[g]"], "(if t < 20 then 0.004*drift else 0)*S[g]"))
        if self.groups > 1 and self.demography in ("none", "deaths") and chance.random() < 0.5:
            self.has_drift = True
            for name in self.people:
                pace = "0.002" if name in "EI" else "0.002*drift"
                self.flows.append(Flow(f"{name}[1]", [f"{name}[2]"], f"{pace}*{name}[1]"))
        if self.demography == "none":
            return
        self.parameter("mu", 0.001, 0.004)
        self.has_drift = self.has_drift or self.demography == "deaths"
        for name in self.people:
            pace = "mu*drift" if self.demography == "deaths" and name not in "EI" else "mu"
            self.flows.append(Flow(f"{name}[g]", [], f"{pace}*{name}[g]"))
        if self.demography != "deaths":
            # The population grows, or with no drift stays as it is.
            growth = " + 0.001*drift" if self.demography == "growing" else ""
            self.has_drift = self.has_drift or bool(growth)
            self.flows.append(Flow(None, ["S[g]"], f"(mu{growth})*N[g]"))

    @property
    def infections(self):
        return [flow.label for flow in self.flows if flow.label]

    def head(self):
        contacts = random.Random(sum(self.sizes))
        matrix = [
            [round(contacts.uniform(0.2, 1.6) / self.groups, 2) for _ in self.sizes] for _ in self.sizes
        ]
        declared = [f"{name}[g] = {start}" for name, start in self.people.items()]
        declared += [f"{name} = {start}" for name, start in self.others.items()]
        return [
            f"index g = 1..{self.groups}",
            f"param n[g] = {self.sizes}, C[g, g] = {matrix}",
            "param " + ", ".join(f"{name} = {value}" for name, value in self.parameters.items()),
            "compartment " + ", ".join(declared),
            "let N[g] = " + " + ".join(f"{name}[g]" for name in self.people),
            f"let force[g] = {self.force_text}",
        ]

    def as_reactions(self):
        lines = self.head()
        for flow in self.flows:
            scheme = f"{flow.source or ''} -> {' + '.join(flow.targets)}"
            heading = flow.label + ("[g]" if "[g]" in scheme else "")
            lines.append(f"{heading}{': ' if heading else ''}{scheme} @ {flow.rate}")
        return "\n".join(lines) + "\n"

    def as_equations(self):
        terms = {}
        for flow in self.flows:
            for sign, state in [("-", flow.source), *(("+", target) for target in flow.targets)]:
                if state is None:
                    continue
                name, _, member = state.rstrip("]").partition("[")
                rate = f"(if g == {member} then {flow.rate} else 0)" if member.isdigit() else flow.rate
                terms.setdefault(f"{name}[g]" if member else name, []).append(f"{sign} {rate}")
        lines = [f"{state}' = 0 {' '.join(parts)}" for state, parts in terms.items()]
        return "\n".join(self.head() + lines) + "\n"
