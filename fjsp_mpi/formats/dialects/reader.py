"""Recognises the layout of a benchmark file by its content, and never picks between two that fit."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits
from fjsp_mpi.formats.dialects.instances import (
    Instance,
    choose,
    headed_instances,
    joined_instances,
    refuse_other_instance,
)
from fjsp_mpi.formats.dialects.layouts import (
    Reading,
    has_end_marks,
    read_ended_jobshop,
    read_fjs,
    read_graph,
    read_jobshop,
)
from fjsp_mpi.formats.dialects.numbers import MisfitError, Numbers
from fjsp_mpi.formats.dialects.taillard import has_taillard_shape, read_taillard
from fjsp_mpi.formats.dialects.workers import read_workers
from fjsp_mpi.formats.problems import Diagnostics, KeyPath, Locate
from fjsp_mpi.formats.values import as_name
from fjsp_mpi.model.shop import default_family

DIALECTS = ("fjs", "fjs0", "fattahi", "jobshop", "graph", "taillard", "workers")


def read_dialect(
    text: str, source: str, dialect: str | None, diagnostics: Diagnostics, instance: str | int | None = None
) -> tuple[Any, Locate, str]:
    """The shop as plain data, or as a Shop that may lack its name; its values' locations; the dialect."""
    limits.enforce(source, "rows", text.count("\n"), limits.ROWS)
    instances = headed_instances(text)
    if len(instances) < 2:
        try:
            numbers, name, reading = _read(Instance(None, text), source, dialect)
        except InputError:
            instances = joined_instances(text)
            if len(instances) < 2 or not all(_fits(one, dialect) for one in instances):
                raise
    if len(instances) > 1:
        index = choose(instances, instance, source)
        numbers, name, reading = _read(instances[index], source, dialect)
        title = {"name": as_name(instances[index].name or f"{Path(source).stem[:60]}-{index + 1}")}
    else:
        title = {}
        if instance is not None:
            names = [one.name or "" for one in instances or joined_instances(text)]
            refuse_other_instance(instance, [*names, Path(source).stem], source)
    if name in ("fjs", "fattahi") and not reading.machines_used & {0, reading.machine_count}:
        _check_numbering(numbers, name, dialect, diagnostics)
    if reading.note:
        diagnostics.note(numbers.location(0), reading.note)
    shop = replace(reading.shop, name=title.get("name", "")) if reading.shop else title | _mapping(reading)
    return shop, partial(_locate, numbers, reading), name


def _fits(instance: Instance, dialect: str | None) -> bool:
    try:
        _read(instance, "", dialect)
    except InputError:
        return False
    return True


def _read(instance: Instance, source: str, dialect: str | None) -> tuple[Numbers, str, Reading]:
    numbers = Numbers(instance.text, source, instance.first_line)
    try:
        return numbers, *_recognise(numbers, dialect)
    except MisfitError as misfit:
        raise InputError(f"{numbers.location(misfit.index)}: {misfit}") from None


def _recognise(numbers: Numbers, dialect: str | None) -> tuple[str, Reading]:
    if numbers.labels and dialect not in (None, "taillard", "jobshop"):
        problem = f"the heading of this block shows Taillard's layout, not {dialect}. Leave out --format."
        raise MisfitError(numbers.labels[0].start, problem)
    if numbers.labels or dialect == "taillard":
        return "taillard", read_taillard(numbers)
    if dialect == "workers":
        return dialect, read_workers(numbers)
    fits: list[tuple[str, Reading]] = []
    misfits: list[tuple[str, MisfitError]] = []
    for name, parse in _parsers(numbers, dialect):
        try:
            reading = parse()
        except MisfitError as misfit:
            misfits.append((name, misfit))
        else:
            if all((name, reading.routes) != (other, known.routes) for other, known in fits):
                fits.append((name, reading))
    if not fits and dialect in (None, "jobshop") and has_end_marks(numbers):
        return "jobshop", read_ended_jobshop(numbers)
    is_open = all(name == "jobshop" and not _is_classic(reading) for name, reading in fits)
    if is_open and dialect is None and has_taillard_shape(numbers):
        with suppress(MisfitError):
            if _is_classic(reading := read_taillard(numbers)):
                return "taillard", reading
    if dialect is None and len(numbers.header) > 2 and "".join(numbers.header[:3]).isdigit():
        try:
            reading = read_workers(numbers)
        except MisfitError as misfit:
            misfits.append(("workers", misfit))
        else:
            if is_open:
                return "workers", reading
            # The other layouts were here first, and their files must read as they always have.
            for name, other in fits:
                other.note = (
                    f"read as {name}, but the numbers fit workers too. For that, pass --format workers."
                )
    return _choose(numbers, fits, misfits, named=dialect is not None)


def _parsers(numbers: Numbers, dialect: str | None) -> Iterator[tuple[str, Callable[[], Reading]]]:
    # Where the first line is not just the header, the file was wrapped anew and the header may be either.
    widths = [len(numbers.header)] if len(numbers.header) in (2, 3) else [2, 3]
    parsers: list[tuple[str, Callable[[], Reading]]] = []
    for width in widths:
        parsers.append(("fjs", partial(read_fjs, numbers, width)))
        parsers.append(("fjs0", partial(read_fjs, numbers, width, from_zero=True)))
        parsers.append(("fattahi", partial(read_fjs, numbers, width, setups=True)))
    if 2 in widths or dialect:
        parsers.append(("jobshop", partial(read_jobshop, numbers)))
    if widths == [2]:
        parsers.append(("jobshop", partial(read_jobshop, numbers, by_line=True)))
    if (3 in widths and "".join(numbers.header[:3]).isdigit()) or dialect:
        parsers += [("graph", partial(read_graph, numbers, width)) for width in (2, 3)]
    return ((name, parse) for name, parse in parsers if name == dialect or (not dialect and name != "fjs0"))


def _choose(
    numbers: Numbers, fits: list[tuple[str, Reading]], misfits: list[tuple[str, MisfitError]], named: bool
) -> tuple[str, Reading]:
    """Nearly any line with an even count of numbers reads as (machine, time) pairs. So a job shop whose
    jobs do not visit each machine once is a `loose` fit, chosen only if `--format` names it. It still makes
    another fit ambiguous, unless that one starts each job on a new line."""
    loose = [fit for fit in fits if fit[0] == "jobshop" and not named and not _is_classic(fit[1])]
    firm = [fit for fit in fits if not any(fit is other for other in loose)]
    lines = set(numbers.line_starts)
    on_lines = [fit for fit in firm if lines.issuperset(fit[1].starts)]
    if len({name for name, _ in firm}) == 1 and len(on_lines) in (1, len(firm)) and on_lines:
        return on_lines[-1]
    if len(firm) == 1 and not loose:
        return firm[0]
    if firm:
        names = list(dict.fromkeys(name for name, _ in firm + loose))
        if len(names) == 1:
            problem = f"the numbers fit {names[0]} in two ways. Start a line for the header and for each job."
        else:
            options = " or ".join(f"--format {name}" for name in names)
            problem = f"the numbers fit more than one layout. Say which it is: {options}."
        raise InputError(f"{numbers.location(0)}: {problem}")
    name, misfit = max(misfits, key=lambda pair: (_begins_like(numbers, pair[0]), pair[1].reached))
    hint = "" if named else f" (Read as {name}; --format names another layout.)"
    if loose:
        hint = " (If it is a job shop whose jobs skip or revisit machines, pass --format jobshop.)"
    raise InputError(f"{numbers.location(misfit.index)}: {misfit}{hint}")


def _begins_like(numbers: Numbers, name: str) -> bool:
    """Whether the line after the header suits a layout. It only chooses which misfit to report.

    Pairs and arcs have no counts to trip over, so those layouts get far into any file.
    """
    start, end = [*numbers.line_starts[1:3], len(numbers.values), len(numbers.values)][:2]
    if name == "jobshop":
        distinct = len(set(numbers.values[start : min(end, start + 2 * limits.MACHINES) : 2]))
        return end - start == 2 * distinct > 2 and distinct == numbers.values[1]
    return name != "graph" or end - start in (2, 3)


def _is_classic(reading: Reading) -> bool:
    machines = list(range(reading.first_machine, reading.first_machine + reading.machine_count))
    if machines == [1]:  # `1 0` is far more likely an operation with no machines
        return False
    return all(
        len(route) == len(machines) and sorted(min(step.times) for step in route) == machines
        for route in reading.routes
    )


def _check_numbering(numbers: Numbers, name: str, dialect: str | None, diagnostics: Diagnostics) -> None:
    """With neither machine 0 nor the last in use, the numbering decides names and whose setups are whose.

    Only the collections that count from 1 give the header a third number.
    """
    if dialect is None and len(numbers.header) != 3:
        remedy = " If they count from 0, pass --format fjs0." if name == "fjs" else ""
        diagnostics.note(
            numbers.location(0), f"no machine is numbered 0, so they are taken to count from 1.{remedy}"
        )


def _mapping(reading: Reading) -> dict[str, Any]:
    names = {reading.first_machine + index: f"M{index + 1}" for index in range(reading.machine_count)}
    extra = {} if reading.setups is None else {"setup": "detached"}
    jobs = [
        {
            "name": f"J{job + 1}",
            "subassemblies": [f"J{part + 1}" for part in reading.subassemblies.get(job, ())],
            "operations": [
                {"machines": {names[m]: t for m, t in step.times.items()}, **extra} for step in route
            ],
        }
        for job, route in enumerate(reading.routes)
    ]
    return {"machines": list(names.values()), "jobs": jobs, "setups": _setups(reading)}


def _eligible(reading: Reading) -> dict[int, dict[int, str]]:
    """For each machine's index, the family of each operation that it can run, by operation number."""
    found: dict[int, dict[int, str]] = {}
    operations = (
        (default_family(f"J{job}", position), step)
        for job, route in enumerate(reading.routes, start=1)
        for position, step in enumerate(route, start=1)
    )
    for number, (family, step) in enumerate(operations):
        for machine in step.times:
            found.setdefault(machine - reading.first_machine, {})[number] = family
    return found


def _setups(reading: Reading) -> dict[str, Any]:
    """Entries for operations that a machine cannot run are fillers, and are dropped."""
    if reading.setups is None:
        return {}
    tables = {}
    for machine, families in sorted(_eligible(reading).items()):
        matrix = reading.setups[machine][np.ix_(list(families), list(families))]
        if matrix.any():
            tables[f"M{machine + 1}"] = {"families": list(families.values()), "matrix": matrix}
    return tables


def _locate(numbers: Numbers, reading: Reading, path: KeyPath) -> str:
    match path:
        case ("jobs", int(job), "operations", int(position), *_):
            return numbers.location(reading.routes[job][position].index)
        case ("jobs", int(job), *_):
            return numbers.location(reading.routes[job][0].index)
        case ("setups", str(name), "matrix", int(row), *_) if reading.setups is not None:
            machine, count = int(name[1:]) - 1, reading.setups.shape[1]
            operation = list(_eligible(reading)[machine])[row]
            return numbers.location(reading.setups_index + (machine * count + operation) * count)
    return numbers.location(0)
