"""Writing small inputs, and reading back what the loaders say about them."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_shop
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.solver.solve import solve

BENCHMARKS = Path(os.environ.get("FJSP_BENCHMARKS", "unset"))
needs_benchmarks = pytest.mark.skipif(
    "FJSP_BENCHMARKS" not in os.environ, reason="FJSP_BENCHMARKS is not set"
)


def write(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def write_tables(folder, **tables):
    for name, text in tables.items():
        write(folder, f"shop/{name}.csv", text)
    return folder / "shop"


def refusal(path, load=load_shop, **options):
    """The error's message, with the folder left out of its locations."""
    with pytest.raises(InputError) as caught:
        load(path, **options)
    return str(caught.value).replace(f"{path.parent}{os.sep}", "")


def nameless(shop):
    return replace(shop, name="")


def solved(shop, **settings):
    """The best schedule of a short run."""
    settings = Settings(**{"algorithm": "2sga", "generations": 100, "population": 50} | settings)
    return solve(shop, settings, alone=True).best
