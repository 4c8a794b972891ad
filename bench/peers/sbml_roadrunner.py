"""Usage: FILE END STEPS NAMES [tight]. Prints the named amounts and values as CSV."""

import sys

import roadrunner

path, end, steps, names, *tight = sys.argv[1:]
runner = roadrunner.RoadRunner(path)
if tight:
    runner.integrator.relative_tolerance = 1e-10
    runner.integrator.absolute_tolerance = 1e-12
    runner.integrator.maximum_time_step = 0.25
    runner.integrator.maximum_num_steps = 1_000_000
print("t," + names)
for row in runner.simulate(0, float(end), int(steps) + 1, ["time", *names.split(",")]):
    print(",".join(map(str, row)))
