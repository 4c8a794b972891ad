import resource
import signal
import subprocess
import time

import pytest

JOBS = {
    "grid": "sweep sird --t 100 --vary beta=0.2:0.5:1001 --measure final(D),peak(I)",
    "sample": "sweep sir --t 50 --vary beta=0.2:0.5 --sample 5 --seed 1 --method ssa --runs 3",
    "runs": "run sir --t 20 --method tau --runs 50 --seed 1",
    "few": "run sir --t 20 --method ssa --runs 2 --seed 1",
    "rows": "sweep sir --t 20 --step 10 --vary beta=0.2:0.5:100 --show I,Rt()",
}
ROW_COUNTS = {"grid": 1001, "sample": 5 * 3, "runs": 50 * 21, "few": 2 * 21, "rows": 100 * 3}
LONG = ["sweep", "sird", "--t", "200", "--vary", "beta=0.2:0.5:1e9", "-o", "out.csv"]


def on_ranks(epic, ranks, *words):
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader"]
    # Open MPI keeps much of what it allocates.
    launcher += ["-x", "ASAN_OPTIONS=detect_leaks=0"]
    command = [*launcher, "-n", str(ranks), epic.program.with_name("epic-mpi"), *words]
    return subprocess.run(
        command, cwd=epic.folder, capture_output=True, text=True, timeout=300, stdin=subprocess.DEVNULL
    )


@pytest.mark.parametrize("job", JOBS)
def test_shards_and_ranks_give_the_rows_of_one_process(epic, job):
    words = JOBS[job].split()
    header, *rows = epic(*words).stdout.splitlines()
    assert len(rows) == ROW_COUNTS[job]
    shards = [epic(*words, "--shard", f"{k}/3").stdout.splitlines() for k in (1, 2, 3)]
    assert [shard[0] for shard in shards] == [header] * 3
    assert [row for shard in shards for row in shard[1:]] == rows
    done = on_ranks(epic, 3, *words)
    assert (done.returncode, done.stdout.splitlines()) == (0, [header, *rows]), done.stderr


def test_ranks_draw_as_one_process_does(epic):
    epic.write("m.epi", "variable x = 0\nevery 1: x ~ normal(x, 1)\nobserve y ~ normal(x, 1)\n")
    words = ["run", "m.epi", "--t=5", "--runs=50", "--seed=1", "--observations", "--show=x"]
    assert on_ranks(epic, 3, *words).stdout == epic(*words).stdout


def test_ranks_share_a_seed_and_write_one_file(epic):
    words = [*JOBS["runs"].split()[:-2], "--stats", "mean,q95"]
    done = on_ranks(epic, 4, *words, "--threads", "2", "-o", "out.csv", "--plot", "out.svg")
    assert done.stderr.count("using --seed") == 1
    seed = done.stderr.split("--seed ")[1].split()[0]
    alone = epic(*words, "--seed", seed).stdout
    assert len(alone.splitlines()) == 22
    assert (epic.folder / "out.csv").read_text() == alone
    assert sorted(path.name for path in epic.folder.iterdir()) == ["out.csv", "out.svg"]


def test_faults_are_reported_once(epic):
    done = on_ranks(epic, 2, "sweep", "sir", "--t", "1", "--vary", "bta=1,2")
    assert (done.returncode, done.stderr.count("did you mean 'beta'")) == (2, 1)
    done = on_ranks(epic, 2, "sweep", "sir", "--t", "1", "--vary", "I=300:-1:302")
    assert (done.returncode, len(done.stdout.splitlines())) == (3, 303)
    assert done.stderr.count("with I = -1: the initial value of 'I' is negative") == 1


def test_epic_itself_does_not_load_mpi(epic):
    libraries = subprocess.run(["ldd", epic.program], capture_output=True, text=True, check=True).stdout
    assert "libc.so" in libraries and "mpi" not in libraries


def test_an_interrupt_leaves_the_old_file(epic):
    epic.write("out.csv", "old")
    with subprocess.Popen([epic.program, *LONG], cwd=epic.folder, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(path.stat().st_size for path in epic.folder.glob(".epic-*")):
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
    assert process.returncode == -signal.SIGINT
    assert [(path.name, path.read_text()) for path in epic.folder.iterdir()] == [("out.csv", "old")]


def test_a_full_disk_leaves_no_file(epic):
    done = epic(
        *LONG, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
    )
    assert "cannot write out.csv" in done.stderr
    assert not list(epic.folder.iterdir())
