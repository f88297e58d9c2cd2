"""Describes the public interface of the installed fjsp-mpi as plain data, in the form that `breaks` compares.

It uses only what every release has, so that it can describe any of them.
"""

import argparse
import inspect
import io
import json
import typing
from contextlib import redirect_stdout, suppress
from itertools import combinations
from unittest import mock

import fjsp_mpi
from fjsp_mpi.cli import main
from tests.release.comparison import CHOICES, CONFLICTS, REQUIRED

CONSTRUCTED = ("Schedule", "ScheduledOperation", "ShopBuilder")
TABLES = (
    "schedule", "dispatch", "jobs", "machines", "changes", "objectives", "archive", "history", "migrations",
)  # fmt: skip
SAMPLE_WORDS = ("0", "2", "0.5", "word")


def printed(*words):
    """Runs a command in this process, and returns its output."""
    with redirect_stdout(io.StringIO()) as output:
        assert main([str(word) for word in words]) == 0
    return output.getvalue()


def describe_names():
    return {name: describe_object(getattr(fjsp_mpi, name), name in CONSTRUCTED) for name in fjsp_mpi.__all__}


def describe_object(value, constructed=False):
    if not inspect.isclass(value):
        return describe_signature(value) if callable(value) else {}
    names = {*dir(value), *getattr(value, "__dataclass_fields__", ())} - set(dir(Exception))
    members = {name: describe_object(getattr(value, name, None)) for name in sorted(names) if name[0] != "_"}
    bases = [base.__name__ for base in value.__mro__[1:]]
    description = {"members": members, "bases": {name: {} for name in bases if name[0] != "_"}}
    return {**description, "constructor": describe_signature(value)} if constructed else description


def describe_signature(function):
    parameters, required = {}, []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            parameters |= _variadic(parameter)
            continue
        entry = parameters[parameter.name] = {}
        if parameter.kind != parameter.KEYWORD_ONLY:
            entry["position"] = position
        if parameter.kind != parameter.POSITIONAL_ONLY:
            entry["by keyword"] = True
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            entry["default"] = repr(parameter.default)
    return {**parameters, REQUIRED: required}


def _variadic(parameter):
    """`**options: Unpack[...]` counts as the keywords that it lists."""
    if typing.get_origin(parameter.annotation) is typing.Unpack:
        (options,) = typing.get_args(parameter.annotation)
        return {name: {"by keyword": True} for name in options.__annotations__}
    return {"**" if parameter.kind == parameter.VAR_KEYWORD else "*": {}}


def describe_results(path):
    """What can be read from the file of a rescheduled run: attributes, table columns and JSON keys."""
    run = fjsp_mpi.open_run(path)
    documented = {
        "Shop.machines": (run.shop.machines[0], ["name", "release"]),
        "Shop.jobs": (run.shop.jobs[0], ["name", "quantity", "release", "due"]),
        "Run.settings": (run.settings, [*run.settings.to_mapping(), "to_mapping"]),
        "Run.history": (run.history, vars(run.history)),
        "Run.migrations": (run.migrations, vars(run.migrations)),
        "Run.archive": (run.archive, ["fitness", "objectives", "__len__", "__getitem__"]),
        "SaveError": (fjsp_mpi.SaveError("message"), ["run"]),
    }
    return {
        "attributes": {
            owner: {name: {} for name in names if hasattr(value, name)}
            for owner, (value, names) in documented.items()
        },
        "tables": {name: _keys(fjsp_mpi.table(run, name)[0]) for name in TABLES},
        "show --json": _keys(json.loads(printed("show", path, "--json"))),
    }


def _keys(data):
    if isinstance(data, list):
        return _keys(data[0]) if data else {}
    return {key: _keys(value) for key, value in data.items()} if isinstance(data, dict) else {}


def describe_commands(*words):
    """The parser is caught as it is about to print its help, wherever the program has built it."""
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help,
        suppress(SystemExit),
    ):
        main([*words, "--help"])
    parser = print_help.call_args.args[0]
    groups = [action for action in parser._actions if action.nargs == argparse.PARSER]
    commands = {name: describe_commands(*words, name) for group in groups for name in group.choices}
    return {**describe_parser(parser), "commands": commands}


def describe_parser(parser):
    """Each spelling of a flag is an entry. Positional arguments are named by their position."""
    positionals = [action for action in parser._actions if not action.option_strings]
    actions = {f"argument {number}": action for number, action in enumerate(positionals, start=1)}
    actions |= {flag: action for action in parser._actions for flag in action.option_strings}
    conflicts = [
        list(pair)
        for group in parser._mutually_exclusive_groups
        for pair in combinations(sorted(name for name in actions if actions[name] in group._group_actions), 2)
        if actions[pair[0]] is not actions[pair[1]]
    ]
    return {
        **{name: _describe_action(action) for name, action in actions.items()},
        REQUIRED: [name for name, action in actions.items() if action.required],
        CONFLICTS: conflicts,
    }


def _describe_action(action):
    description = {
        "takes": _counts(action.nargs),
        "default": repr(action.default),
        CHOICES: None if action.choices is None else [str(choice) for choice in action.choices],
        "converts": {word: {} for word in SAMPLE_WORDS if _converts(action, word)},
    }
    return {**description, "repeats": True} if isinstance(action, argparse._AppendAction) else description


def _counts(nargs):
    counts = {None: [1], "?": [0, 1], "+": [1, "more"], "*": [0, 1, "more"]}.get(nargs, [nargs])
    return {f"{count} values": {} for count in counts}


def _converts(action, word):
    try:
        (action.type or str)(word)
    except (ValueError, argparse.ArgumentTypeError):
        return False
    return True
