"""Builds each cython_ext/FOLDER/NAME.pyx into fjsp_mpi._kernels.FOLDER.NAME.

FJSP_MPI_DEBUG=1 makes a debug build, in which every incremental value is checked against a full evaluation.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("cython_ext")
DEBUG = os.environ.get("FJSP_MPI_DEBUG") == "1"
STAGE = Path("build", "cython")
PACKAGE = STAGE / "fjsp_mpi" / "_kernels"
HEADERS = PACKAGE / "core"


def staged_sources() -> list[Path]:
    """Cython finds a .pxd file by its package path, so the sources are copied to one."""
    files = {PACKAGE / source.relative_to(SOURCES): source.read_bytes() for source in SOURCES.glob("*/*")}
    files[HEADERS / "build_mode.h"] = f"#define FJSP_MPI_DEBUG {int(DEBUG)}\n".encode()
    for folder in {PACKAGE.parent, PACKAGE, *(copy.parent for copy in files)}:
        files[folder / "__init__.py"] = b""
    for copy, content in files.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        if not (copy.exists() and copy.read_bytes() == content):  # an untouched file is not built again
            copy.write_bytes(content)
    return sorted(copy for copy in files if copy.suffix == ".pyx")


def extension(source: Path) -> Extension:
    # Without fused multiply-add, one seed gives the same bits on every processor.
    flags = ["-ffp-contract=off", "-fno-math-errno", *(["-O1", "-g"] if DEBUG else ["-O3", "-g0"])]
    return Extension(
        f"fjsp_mpi._kernels.{source.parent.name}.{source.stem}",
        [str(source)],
        include_dirs=[str(HEADERS)],
        depends=[str(header) for header in HEADERS.glob("*.h")],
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
