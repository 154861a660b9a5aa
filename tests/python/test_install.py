"""Each way to install, tried outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import ROOT

SOLVE = "import measopt, sys; print(measopt.solve(measopt.load(sys.argv[1]), budget=3000).objective)"


def call(*command, directory, check=True, **variables):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | variables
    done = subprocess.run(
        command, cwd=directory, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert (done.returncode == 0) == check, done.stdout[-5000:]
    return done.stdout


@pytest.fixture
def clone(workspace, monkeypatch):
    """The checkout as it stands, in a new repository. It builds as `make` does, so ccache can serve it."""
    copy = workspace / "clone"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "dist"))
    call("git", "init", directory=copy)
    call("git", "add", ".", directory=copy)
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    call("git", *identity, "commit", "--message=Copy", directory=copy)
    monkeypatch.setenv("SKBUILD_BUILD_DIR", "build")
    monkeypatch.setenv("CCACHE_BASEDIR", str(workspace))
    monkeypatch.setenv("CXX", os.environ.get("CXX", "c++"))  # pip would call it g++.
    monkeypatch.setenv("TMPDIR", str(workspace))
    return copy


@pytest.fixture
def install(workspace, clone, reactor, run):
    """Installs into a new environment, and solves the example there with the module and with the command."""

    def into_new_environment(*arguments):
        programs = workspace / "environment" / "bin"
        call(sys.executable, "-m", "venv", programs.parent, directory=workspace)
        call(programs / "pip", "install", *arguments, directory=clone)
        expected = pytest.approx(run.json("solve", reactor, "--budgets", 3000)["results"][0]["objective"])
        assert float(call(programs / "python", "-c", SOLVE, reactor, directory=workspace)) == expected
        printed = call(
            programs / "measopt", "solve", reactor, "--budgets", "3000", "--json", directory=workspace
        )
        assert json.loads(printed)["results"][0]["objective"] == expected
        return programs.parent

    return into_new_environment


def test_pip_from_a_clone(install, workspace):
    python = install(".") / "bin" / "python"
    command = python, "-m", "measopt", "convert", "examples/petab/model.xml", "--output", "s.toml"
    assert '".[petab]"' in call(*command, directory=workspace, check=False)


def test_pip_from_a_git_url(install, clone):
    install(f"git+file://{clone}")


def test_a_wheel_carries_its_libraries_and_their_notices(install, clone, workspace):
    call(sys.executable, clone / "scripts" / "build_wheel.py", "wheels", directory=workspace)
    (wheel,) = (workspace / "wheels").iterdir()
    names = " ".join(zipfile.ZipFile(wheel).namelist())
    assert all(
        f"licenses/{notice}" in names
        for notice in ("coinor-libclp", "libsundials-cvodes", "libeigen3", "nanobind")
    )
    environment = install(wheel)
    binaries = [
        *environment.glob("lib/*/site-packages/measopt/_core*.so"),
        *environment.glob("lib/*/site-packages/measopt.scripts/*"),
    ]
    assert len(binaries) == 2
    # What the manylinux policy lets a wheel expect of the system.
    basic = ("libc.", "libm.", "libstdc++.", "libgcc_s.", "libz.", "libexpat.", "libpthread.", "libdl.")
    for binary in binaries:
        loaded = [
            line.split() for line in call("ldd", binary, directory=workspace).splitlines() if "=>" in line
        ]
        assert any("sundials" in name for name, *_ in loaded)
        assert [
            name
            for name, _, path, *_ in loaded
            if not name.startswith(basic) and str(environment) not in path
        ] == []


def test_cmake_package(workspace):
    call("cmake", "--install", ROOT / "build", "--prefix", workspace / "prefix", directory=workspace)
    call(
        "cmake",
        "-S",
        "examples/cpp",
        "-B",
        "user",
        f"-DCMAKE_PREFIX_PATH={workspace / 'prefix'}",
        directory=workspace,
    )
    call("cmake", "--build", "user", directory=workspace)
    assert "Sample assay at t = 0 and 4." in call("user/decay", directory=workspace)


def test_a_missing_library_is_reported_with_the_line_that_installs_it(workspace):
    printed = call(
        "cmake", "-S", ROOT, "-B", "bare", directory=workspace, check=False, PKG_CONFIG_LIBDIR=str(workspace)
    )
    assert "sudo apt-get install coinor-libcbc-dev" in printed
