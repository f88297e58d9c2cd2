"""The public functions, which `fjsp_mpi` exports. Their signatures are stable; what they call is private."""

import os
from typing import TypeVar

PathName = str | os.PathLike[str]
_T = TypeVar("_T")

_SOURCES = {
    "Shop": "load_shop(path), ShopBuilder or run.shop",
    "Schedule": "load_schedule(path) or run.best",
    "Run": "open_run(path) or solve(shop)",
}


def expect(value: _T, kind: type[_T]) -> _T:
    """Raises a clear TypeError for swapped arguments, or for a path where an object belongs."""
    if not isinstance(value, kind):
        hint = " Under mpiexec, only rank 0 gets a run." if value is None and kind.__name__ == "Run" else ""
        wanted = f"a {kind.__name__}, as from {_SOURCES[kind.__name__]}"
        raise TypeError(f"expected {wanted}, not {type(value).__name__}.{hint}")
    return value
