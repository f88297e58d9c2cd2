"""The code under test: a private copy of a checkout, so that edits during a benchmark cannot reach it."""

import compileall
import hashlib
import os
import shutil
import subprocess
import sys
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).parents[1]
DATA = ROOT / "data"


class Checkout:
    """`digest` stands for every file of the package: Python source, compiled kernels and data."""

    def __init__(self, root: Path, copy: Path) -> None:
        if not any((root / "fjsp_mpi").rglob("*.so")):
            raise SystemExit(
                f"{root} is no checkout of fjsp-mpi with compiled kernels. "
                "In a checkout, run `python setup.py build_ext --inplace`."
            )
        self.copy = copy
        for package in ("fjsp_mpi", "benchmarks"):
            shutil.copytree(root / package, copy / package, ignore=shutil.ignore_patterns("__pycache__"))
        digest = hashlib.sha256()
        for path in sorted(path for path in (copy / "fjsp_mpi").rglob("*") if path.is_file()):
            digest.update(f"{path.relative_to(copy)} {file_digest(path)}\n".encode())
        self.digest = digest.hexdigest()

    def python(self, *words: object) -> subprocess.CompletedProcess[str]:
        command = [sys.executable, "-P", *map(str, words)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True)

    def program(self, *words: object) -> subprocess.CompletedProcess[str]:
        """Runs `fjsp-mpi WORDS`."""
        return self.python("-m", "fjsp_mpi", *words)

    @cached_property
    def environment(self) -> dict[str, str]:
        """For a process that imports this copy. Its bytecode is compiled first, as an installation's is."""
        compileall.compile_dir(self.copy / "fjsp_mpi", quiet=1)
        return {**os.environ, "PYTHONPATH": str(self.copy)}


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def require_success(process: subprocess.CompletedProcess[str]) -> None:
    if process.returncode:
        raise RuntimeError(f"{' '.join(process.args)} exited with {process.returncode}:\n{process.stderr}")
