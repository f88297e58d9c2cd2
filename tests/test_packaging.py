"""Each way to install is built from the last commit, and run in a new environment outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.ranks import SETUPS

pytestmark = pytest.mark.packaging
ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    run("git", "clone", "--quiet", ROOT, folder, cwd=folder)
    return folder


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_an_installed_copy_solves(kind, clone, tmp_path):
    source = f"git+{clone.as_uri()}"
    if kind != "git":
        run(sys.executable, "-m", "build", f"--{kind}", "--outdir", tmp_path / "dist", clone, cwd=tmp_path)
        (source,) = (path.as_uri() for path in (tmp_path / "dist").iterdir())
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    python, program = (tmp_path / "venv" / "bin" / name for name in ("python", "fjsp-mpi"))
    requirement, ranks = (f"fjsp-mpi[mpich] @ {source}", 2) if kind == "wheel" else (source, 1)
    run(python, "-m", "pip", "install", "--quiet", requirement, cwd=tmp_path)

    shutil.copy(SETUPS, tmp_path)
    words = ("setups.yaml", "-n", ranks, "--generations", "40", "--schedule", "best.json")
    assert f"{ranks} island" in run(program, "solve", *words, cwd=tmp_path)
    run(python, "-m", "fjsp_mpi", "verify", "setups.yaml", "best.json", cwd=tmp_path)

    (site,) = (tmp_path / "venv").glob("lib/*/site-packages")
    tracked = run("git", "ls-files", "fjsp_mpi", cwd=clone).splitlines()
    assert [name for name in tracked if not (site / name).exists()] == []
