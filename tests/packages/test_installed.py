"""What `./dev package` has built, installed away from the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DEATHS = 84470.31
BARE_SYSTEM = {"libc", "libm", "libgcc_s", "libstdc++", "libz"}


def output_of(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def deaths_by(program, folder):
    rows = output_of(program, "run", "sird.epi", "--t", "200", cwd=folder, env={"PATH": ""})
    return float(rows.split(",")[-1])


def libraries_of(program):
    return dict(re.findall(r"(\S+) => (\S+)", output_of("ldd", program)))


def libraries_outside(folder, binary):
    return {name.split(".")[0] for name, path in libraries_of(binary).items() if str(folder) not in path}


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


def test_the_wheel_is_manylinux_and_brings_what_a_bare_system_lacks(tmp_path):
    (wheel,) = ROOT.glob("dist/*.whl")
    (tag,) = re.findall(r"manylinux_2_\d+_x86_64", wheel.name)
    assert f'"{tag}"' in output_of(sys.executable, "-m", "auditwheel", "show", wheel)
    output_of(sys.executable, "-m", "venv", tmp_path / "clean")
    output_of(tmp_path / "clean/bin/pip", "install", wheel)
    assert deaths_by(tmp_path / "clean/bin/epic", tmp_path) == pytest.approx(DEATHS)
    code = "import epic; print(epic.load('sird').run(200)['D'][-1])"
    deaths = output_of(tmp_path / "clean/bin/python", "-I", "-c", code, cwd=tmp_path, env={"PATH": ""})
    assert float(deaths) == pytest.approx(DEATHS)
    (package,) = tmp_path.glob("clean/lib/*/site-packages/epic")
    assert (package / "py.typed").exists()
    for binary in (package / "bin/epic", *package.glob("_core*.so")):
        assert libraries_outside(tmp_path, binary) <= BARE_SYSTEM


def test_a_build_by_pip_names_the_packages_that_are_missing(tmp_path):
    query = tmp_path / "dpkg-query"
    query.write_text('#!/bin/sh\ncase "$3" in llvm-19-dev | libfmt-dev) exit 1 ;; esac\necho installed\n')
    query.chmod(0o755)
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "wheel",
            "--no-deps",
            f"--config-settings=build-dir={tmp_path}/build",
            ROOT,
        ],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode != 0 and "compiler identification" not in done.stderr
    assert "sudo apt-get install --no-install-recommends llvm-19-dev libfmt-dev\n" in done.stderr


def test_the_r_package_passes_its_check_and_runs_the_manuals_examples(tmp_path):
    (source,) = ROOT.glob("dist/epic_*.tar.gz")
    # Without these, the check would ask CRAN for its list of packages.
    profile = tmp_path / "profile"
    profile.write_text("options(repos = character())\n")
    offline = os.environ | {"R_PROFILE_USER": str(profile)}
    done = subprocess.run(
        ["R", "CMD", "check", "--no-manual", source],
        cwd=tmp_path,
        env=offline,
        capture_output=True,
        text=True,
    )
    # The one note is of its size, which is LLVM's.
    assert re.findall(r"checking (.*) \.\.\. ?(?:NOTE|WARNING|ERROR)", done.stdout) == [
        "installed package size"
    ], done.stdout
    assert done.stdout.rstrip().split("Status: ")[1].startswith("1 NOTE"), done.stdout
    library = tmp_path / "epic.Rcheck"
    for name in ("libepic.so.0", "libfmt.so.9"):
        assert libraries_of(library / "epic/libs/epic.so")[name].startswith(str(library))
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        if blocks := re.findall(r"^```r\n(.*?)^```", page.read_text(), re.S | re.M):
            (tmp_path / "example.R").write_text("".join(blocks))
            output_of("Rscript", "example.R", cwd=tmp_path, env=os.environ | {"R_LIBS": str(library)})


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
