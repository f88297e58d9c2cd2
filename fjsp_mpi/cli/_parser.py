"""An argument parser whose errors say how to fix them."""

import argparse
import difflib
import re
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

_NUMBERS = {"int": "a whole number", "float": "a plain number"}


class Parser(argparse.ArgumentParser):
    """An error is one line and a pointer to the help: the usage of a command would bury it."""

    def error(self, message: str) -> NoReturn:
        if bad := re.fullmatch(r"argument (\S+): invalid (int|float) value: (.*)", message):
            action = self._option_string_actions.get(bad[1].split("/")[-1])
            unit = " of seconds" if action and action.metavar == "SECONDS" else ""
            message = f"{bad[1]}: must be {_NUMBERS[bad[2]]}{unit}, not {bad[3]}"
        ending = "" if message.endswith((".", "?")) else "."
        self.exit(2, f"error: {message.removeprefix('argument ')}{ending}\nSee `{self.prog} --help`.\n")


class CommandParser(Parser):
    def parse_known_args(  # type: ignore[override]
        self, args: Sequence[str] | None = None, namespace: Any = None
    ) -> tuple[argparse.Namespace, list[str]]:
        """Refuses what is left over here, where the command's flags are known."""
        arguments, rest = super().parse_known_args(args, namespace)
        if flag := next((word.partition("=")[0] for word in rest if re.match("--?[A-Za-z]", word)), None):
            self.error(f"unknown flag {flag}.{nearest(flag, self._option_string_actions)}")
        if rest:
            self.error(
                f"too many arguments: {' '.join(rest)}. Quote a value that has spaces, "
                "and repeat a flag to give it several values."
            )
        return arguments, rest


def nearest(word: str, known: Iterable[str]) -> str:
    """A question that offers the known word which `word` begins or resembles, or else nothing."""
    by_stem = {one.lstrip("-"): one for one in known}
    stem = word.lstrip("-").replace("_", "-")
    found = [one for one in by_stem if one.startswith(stem)] or difflib.get_close_matches(stem, by_stem, 1)
    return f" Did you mean {by_stem[min(found, key=len)]}?" if found else ""
