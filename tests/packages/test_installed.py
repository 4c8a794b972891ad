"""What `./dev package` has built, installed away from the checkout."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DEATHS = 84470.31


def output_of(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def deaths_by(program, folder):
    rows = output_of(program, "run", "sird.epi", "--t", "200", cwd=folder, env={"PATH": ""})
    return float(rows.split(",")[-1])


def libraries_of(program):
    return dict(re.findall(r"(\S+) => (\S+)", output_of("ldd", program)))


def test_the_deb_runs_and_names_the_package_of_each_library(tmp_path):
    (deb,) = ROOT.glob("dist/*.deb")
    output_of("dpkg-deb", "--extract", deb, tmp_path)
    program = tmp_path / "usr/bin/epic"
    assert deaths_by(program, tmp_path) == pytest.approx(DEATHS)
    depends = {it.split()[0] for it in output_of("dpkg-deb", "--field", deb, "Depends").split(",")}
    assert not [it for it in depends if "llvm" in it or it.endswith("-dev")]
    for path in (program, *tmp_path.glob("usr/lib/**/libepic.so.0")):
        needed = re.findall(r"NEEDED +(lib\S+)", output_of("objdump", "-p", path))
        loaded = re.findall(rb"lib(?:sbml|cairo|gvc|sleef)\w*\.so\.\d+", path.read_bytes())
        assert len(set(loaded)) == 4
        for library in {*needed, *map(bytes.decode, loaded)}:
            assert (
                output_of("dpkg-query", "--search", f"*/x86_64-linux-gnu/{library}").split(":")[0] in depends
            )
    for path in ("man/man1/epic.1.gz", "bash-completion/completions/epic", "doc/epic-lang/copyright"):
        assert (tmp_path / "usr/share" / path).stat().st_size > 100


def test_the_wheel_has_the_command_and_brings_what_a_bare_system_lacks(tmp_path):
    assert deaths_by(Path(sys.executable).with_name("epic"), tmp_path) == pytest.approx(DEATHS)
    (package,) = Path(sys.prefix).glob("lib/*/site-packages/epic")
    assert (package / "py.typed").exists()
    for binary in (package / "bin/epic", *package.glob("_core*.so")):
        outside = {
            name.split(".")[0] for name, path in libraries_of(binary).items() if str(package) not in path
        }
        assert outside <= {"libc", "libm", "libgcc_s", "libstdc++", "libz"}


def test_a_client_builds_against_the_installed_library(tmp_path):
    output_of("cmake", "--install", ROOT / "build", "--prefix", tmp_path / "prefix")
    source = Path(__file__).with_name("client")
    output_of(
        "cmake", "-S", source, "-B", tmp_path, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}"
    )
    output_of("cmake", "--build", tmp_path)
    assert list(map(float, output_of(tmp_path / "client").split())) == pytest.approx(
        [DEATHS, 10 / 11], rel=1e-5
    )
