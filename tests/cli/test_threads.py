"""Each kind of parallel work, briefly. `./dev sanitize` runs these under ThreadSanitizer too."""

import pytest
from grouped_counts import GROUPS, write_places

FLU = "school_flu boarding_school.csv --starts 4"
CHAINS = "--draws 30 --warmup 30 --chains 2"


@pytest.mark.parametrize(
    "command",
    [
        "sweep sir --t 20 --vary beta=0.2:0.5:600 --measure peak(I)",
        "sweep sir --t 20 --vary beta=0.2:0.5:6 --measure R0(),final(Rt())",
        "sweep sir --t 20 --vary beta=0.2:0.5:4 --method bdf --measure peak(I/S)",
        "sweep sir --t 20 --vary beta=0.2,0.5 --method tau --runs 8 --stats mean",
        "run sir --t 20 --method ssa --runs 16 --show I,Rt()",
        "run sir --t 5 --method sde --dt 0.5 --runs 600 --stats mean",
        "sweep sir --t 5 --vary beta=0.2:0.5:600 --method binomial --dt 1",
        f"fit {FLU} --estimate beta,gamma --method binomial --dt 1 --particles 16 --iterations "
        "2 --scenario negbin",
        "sensitivity sir --t 20 --measure final(R)",
        f"fit {FLU} --profile",
        f"sample {FLU} {CHAINS}",
        f"forecast {FLU} {CHAINS} --ahead 2",
        f"forecast {' '.join(GROUPS)} {CHAINS} --starts 2 --ahead 7 --backtest 2 --mix m.epi",
    ],
)
def test_threads_give_the_result_of_one(epic, command):
    write_places(epic)
    alone, shared = (epic(*command.split(), "--seed=1", f"--threads={it}").stdout for it in (1, 3))
    assert shared == alone and len(alone.splitlines()) > 2
