"""The errors that fjsp-mpi raises on purpose."""

import difflib
import importlib
from collections.abc import Iterable
from typing import Any


class FjspError(Exception):
    """The root of every error that fjsp-mpi raises on purpose."""


class InputError(FjspError):
    """Bad input or usage. The message says where, what and how to fix it."""


def suggestion(name: str, known: Iterable[str], taken: Iterable[str] = ()) -> str:
    """The sentence that follows "unknown NAME.": the nearest known name, or else the choices."""
    refused = set(taken)
    choices = [choice for choice in known if choice not in refused]
    folded = {choice.casefold(): choice for choice in choices}
    if nearest := difflib.get_close_matches(name.casefold(), folded, n=1):
        return f'Did you mean "{folded[nearest[0]]}"?'
    if not choices:
        return "None is defined."
    return f"Choose from: {', '.join(choices[:16])}{', ...' if len(choices) > 16 else '.'}"


def require(module: str, extra: str, purpose: str) -> Any:
    """Imports an optional library, or says which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        command = f'pip install ".[{extra}]"'
        raise InputError(
            f"{purpose} needs {module} ({error}). In the fjsp-mpi source folder, run: {command}"
        ) from None
