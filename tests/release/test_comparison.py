"""The comparison itself: it lets compatible changes pass, and names the others."""

import argparse
from dataclasses import make_dataclass

import pytest

from tests.release.comparison import breaks
from tests.release.frozen import RELEASES
from tests.release.interface import describe_object, describe_parser


def assert_verdict(released, current, complaint):
    found = list(breaks(released, current))
    assert any(complaint in line for line in found) if complaint else found == [], found


def test_there_is_a_release_to_compare_with():
    assert "release-0.1.0" in RELEASES


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda shop, path, more=0, *, seed=1, most=2: None, None),
        (lambda shop, path=None, seed=1: None, None),
        (lambda shop, path: None, "seed is gone"),
        (lambda shop, file, *, seed=1: None, "path is gone"),
        (lambda path, shop, *, seed=1: None, "shop > position: was 0"),
        (lambda shop, *, path, seed=1: None, "path: position is gone"),
        (lambda shop, /, path, *, seed=1: None, "shop: by keyword is gone"),
        (lambda shop, path, *, seed=2: None, "seed > default: was '1'"),
        (lambda shop, path, *, seed=1, more: None, "more is now required"),
    ],
)
def test_a_changed_function(function, complaint):
    assert_verdict(describe_object(lambda shop, path, *, seed=1: None), describe_object(function), complaint)


@pytest.mark.parametrize(
    ("fields", "bases", "complaint"),
    [
        (["job", "end", ("mode", int, 1)], (ValueError,), None),
        (["job"], (ValueError,), "members: end is gone"),
        (["job", "end", "mode"], (ValueError,), "constructor: mode is now required"),
        (["job", "end"], (Exception,), "bases: ValueError is gone"),
    ],
)
def test_a_changed_class(fields, bases, complaint):
    released = describe_object(make_dataclass("Row", ["job", "end"], bases=(ValueError,)), constructed=True)
    current = describe_object(make_dataclass("Row", fields, bases=bases), constructed=True)
    assert_verdict(released, current, complaint)


def command(changes, exclusive=()):
    arguments = {
        "shop": {},
        "-o --output": {},
        "--by": {"choices": ["job", "machine"], "default": "job"},
        "--limit": {"type": float},
        "--table": {"action": "append"},
    }
    parser = argparse.ArgumentParser()
    group = parser.add_mutually_exclusive_group()
    for names, options in (arguments | changes).items():
        if options is not None:
            (group if names in exclusive else parser).add_argument(*names.split(), **options)
    return describe_parser(parser)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"--goal": {}, "more": {"nargs": "?"}, "shop": {"nargs": "+"}}, None),
        ({"--by": {"choices": ["job", "machine", "resource"], "default": "job"}}, None),
        ({"--by": {"default": "job"}}, None),
        ({"-o --output": None, "--output": {}}, "-o is gone"),
        ({"--by": {"choices": ["job"], "default": "job"}}, "--by: took ['job', 'machine']"),
        ({"--by": {"choices": ["job", "machine"]}}, "--by > default"),
        ({"-o --output": {"choices": ["a"]}}, "-o: took anything"),
        ({"--limit": {"type": int}}, "0.5 is gone"),
        ({"--limit": {"type": float, "nargs": 2}}, "1 values is gone"),
        ({"--table": {}}, "repeats is gone"),
        ({"--goal": {"required": True}}, "--goal is now required"),
        ({"more": {}}, "argument 2 is now required"),
    ],
)
def test_a_changed_command(changes, complaint):
    assert_verdict(command({}), command(changes), complaint)


def test_only_a_new_flag_may_exclude_an_old_one():
    assert_verdict(command({}), command({"--goal": {}}, exclusive=("--goal", "--by")), None)
    assert_verdict(command({}), command({}, exclusive=("--limit", "--by")), "--by now excludes --limit")


def test_changed_contents():
    released = {"schedules": [{"makespan": 3.0}]}
    assert_verdict(released, {"schedules": [{"makespan": 3.0, "late_jobs": 0}]}, None)
    assert_verdict(released, {"schedules": [{"makespan": 4.0}]}, "schedules > 0 > makespan: was 3.0")
    assert_verdict(released, {"schedules": []}, "schedules: was")
