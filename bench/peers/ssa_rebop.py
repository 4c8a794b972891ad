"""Usage: ssa_rebop.py RUNS"""

import sys

import numpy as np
import rebop

sir = rebop.Gillespie()
sir.add_reaction(0.3 / 10000, ["S", "I"], ["I", "I"])
sir.add_reaction(0.1, ["I"], ["R"])
rng = np.random.default_rng(1)
print("run,R")
for run in range(int(sys.argv[1])):
    path = sir.run({"S": 9990, "I": 10}, tmax=1000, nb_steps=1, rng=rng, var_names=["R"])
    print(f"{run + 1},{path['R'].values[-1]}")
