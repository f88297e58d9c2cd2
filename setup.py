"""Builds each cython_ext/NAME.pyx into fjsp_mpi._kernels.NAME.

FJSP_MPI_DEBUG=1 makes a debug build, in which every incremental value is checked against a full evaluation.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("cython_ext")
DEBUG = os.environ.get("FJSP_MPI_DEBUG") == "1"
STAGE = Path("build", "cython")


def staged_sources() -> list[Path]:
    """Cython finds a .pxd file by its package path, so the sources are copied to one."""
    package = STAGE / "fjsp_mpi" / "_kernels"
    package.mkdir(parents=True, exist_ok=True)
    for folder in (package, package.parent):
        (folder / "__init__.py").touch()
    files = {source.name: source.read_bytes() for source in SOURCES.iterdir() if source.is_file()}
    files["build_mode.h"] = f"#define FJSP_MPI_DEBUG {int(DEBUG)}\n".encode()
    for name, content in files.items():
        copy = package / name
        if not (copy.exists() and copy.read_bytes() == content):  # an untouched file is not built again
            copy.write_bytes(content)
    return [package / source.name for source in sorted(SOURCES.glob("*.pyx"))]


def extension(source: Path) -> Extension:
    # Without fused multiply-add, one seed gives the same bits on every processor.
    flags = ["-ffp-contract=off", "-fno-math-errno", *(["-O1", "-g"] if DEBUG else ["-O3", "-g0"])]
    return Extension(
        f"fjsp_mpi._kernels.{source.stem}",
        [str(source)],
        include_dirs=[str(source.parent)],
        depends=[str(header) for header in source.parent.glob("*.h")],
        extra_compile_args=flags,
    )


setup(
    ext_modules=cythonize(
        [extension(source) for source in staged_sources()],
        include_path=[str(STAGE)],
        compiler_directives={"language_level": 3, "cdivision": True, "auto_pickle": False, "binding": False},
    ),
    options={"build_ext": {"parallel": min(4, os.cpu_count() or 1)}},
)
