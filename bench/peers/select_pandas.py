"""Prints how many rows one country has, their sum, and the seconds that reading and selecting them took."""

import sys
import time

import pandas as pd

began = time.perf_counter()
table = pd.read_csv(sys.argv[1])
cases = table[table["Country"] == sys.argv[2]]["New_cases"]
print(f"{len(cases)},{cases.sum()},{time.perf_counter() - began}")
