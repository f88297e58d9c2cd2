"""Validates a shop given as plain data, and builds the model. Every format's reader ends here."""

from collections.abc import Mapping, Sequence
from typing import Any

from fjsp_mpi.formats import keys, limits
from fjsp_mpi.formats.checker import Checker, Spot, yaml_typo
from fjsp_mpi.formats.closed_hours import HoursReader, check_lengths
from fjsp_mpi.formats.earlier_plan import check_cancelled, check_fixed, read_replan
from fjsp_mpi.formats.problems import Diagnostics, KeyPath, Locate, shown, unknown
from fjsp_mpi.formats.setup_tables import SetupReader
from fjsp_mpi.formats.values import is_blank
from fjsp_mpi.model.shop import Job, Machine, Operation, Shop, default_family, topological_order

_SHOP_KEYS = [
    *(key.name for key in keys.SHOP),
    "calendars",
    "machines",
    "jobs",
    "setups",
    "replan",
    keys.DATE_ORDER.name,
    "$schema",
]
_MACHINE_KEYS = [*(key.name for key in keys.MACHINE), "downtime"]
_JOB_KEYS = [*(key.name for key in keys.JOB), "subassemblies", "operations"]
_OPERATION_KEYS = ["machines", *(key.name for key in keys.OPERATION)]
_MACHINE_DETAILS, _JOB_DETAILS = keys.without_name(keys.MACHINE), keys.without_name(keys.JOB)


def build_shop(data: object, locate: Locate, diagnostics: Diagnostics, name: str = "shop") -> Shop:
    """Raises InvalidInputError with all the problems, those already in `diagnostics` included."""
    return _Builder(locate, diagnostics).shop(data, name)


def dotted(path: KeyPath) -> str:
    """The location of a value in data that came from no file: `jobs[0].due`."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")


class _Builder(Checker):
    def shop(self, data: object, name: str) -> Shop:
        entry = self.mapping(data, Spot(), _SHOP_KEYS)
        if entry is None or (self.diagnostics.problems and not {"machines", "jobs"} & entry.keys()):
            self.diagnostics.raise_problems()
        assert entry is not None
        head = self._head(entry)
        self.fractional = head["fractional_sublots"]
        self.hours = HoursReader(self, entry.get("calendars"))
        machines = self._machines(entry.get("machines"))
        self.setups = SetupReader(self, self.machine_index, entry.get("setups"))
        jobs = self._jobs(entry.get("jobs"))
        self._check_cycles(jobs)
        check_cancelled(self, jobs)
        tables = tuple(self.setups.tables.get(index) for index in range(len(machines)))
        head["name"] = head["name"] or name
        calendars, replan = tuple(self.hours.calendars.values()), read_replan(self, entry.get("replan"))
        shop = Shop(**head, machines=machines, jobs=jobs, setups=tables, calendars=calendars, replan=replan)
        if sum(shop.most_sublots(job) * len(job.operations) for job in jobs) > limits.OPERATIONS:
            excess = limits.excess("operations over all possible sublots", limits.OPERATIONS)
            self.problem(Spot(("jobs",)), f"{excess} Lower max_sublots, or raise min_sublot.")
        self.diagnostics.raise_problems()
        for check in (check_fixed, check_lengths):  # each trusts what was checked before it
            check(self, shop)
            self.diagnostics.raise_problems()
        return shop

    def _head(self, entry: Mapping[str, Any]) -> dict[str, Any]:
        self.date_order = self.values(entry, Spot(), [keys.DATE_ORDER])["date_order"]
        before = len(self.diagnostics.problems)
        head = self._fields(entry, Spot(), [key for key in keys.SHOP if key.kind not in keys.TIME_KINDS])
        self.start, self.time_unit = head["start"], head["time_unit"]
        if self.start is not None:
            head["start"] = self.start.replace(tzinfo=None)
            if is_blank(entry.get("time_unit")):
                self.problem(Spot(("start",)), "start needs a time_unit: seconds, minutes, hours or days.")
        self.calendar_failed = len(self.diagnostics.problems) > before
        # A time may be given as a date, so times are read once start and time_unit are known.
        return head | self._fields(entry, Spot(), [key for key in keys.SHOP if key.kind in keys.TIME_KINDS])

    def _fields(self, entry: Mapping[str, Any], spot: Spot, wanted: Sequence[keys.Key]) -> dict[str, Any]:
        return keys.model_fields(wanted, self.values(entry, spot, wanted))

    def _names(self, entries: Sequence[Any], kind: str) -> tuple[list[str], dict[str, int]]:
        """The name of each machine or job, and the index of each name."""
        names: list[str] = []
        index: dict[str, int] = {}
        for position, entry in enumerate(entries):
            spot = Spot((f"{kind}s", position, "name"), f"{kind} {position + 1}")
            given = entry if kind == "machine" else None
            name = default = f"{kind[0].upper()}{position + 1}"
            if isinstance(entry, Mapping):
                given = entry.get("name")
            if given is not None or entry is None:
                name = self.name(given, spot, "name") or default
            if index.setdefault(name, position) != position:
                first = self.locate((f"{kind}s", index[name], "name"))
                self.problem(spot, f"the name {shown(name)} is already used at {first}. Rename one.")
            names.append(name)
        return names, index

    def _machines(self, given: object) -> tuple[Machine, ...]:
        spot = Spot(("machines",))
        entries = self.sequence(given, spot, "machines")
        if given is None:
            self.problem(spot, 'the shop has no "machines". List them, as in machines: [Saw, Mill].')
        self.machines_failed = given is None or entries is None
        self.limit(spot, "machines", len(entries or ()), limits.MACHINES)
        names, self.machine_index = self._names(entries or (), "machine")
        machines = []
        for index, (name, entry) in enumerate(zip(names, entries or (), strict=True)):
            here = spot.at(index).called(f"machine {shown(name)}")
            entry = self.mapping(entry, here, _MACHINE_KEYS) if isinstance(entry, Mapping) else {}
            values = self._fields(entry or {}, here, _MACHINE_DETAILS)
            downtime = self.hours.downtime((entry or {}).get("downtime"), here, values["calendar"])
            machines.append(Machine(name, downtime=downtime, **values))
        return tuple(machines)

    def _jobs(self, given: object) -> tuple[Job, ...]:
        spot = Spot(("jobs",))
        entries = self.sequence(given, spot, "jobs")
        if not entries:
            if entries is not None:
                self.problem(spot, 'the shop has no jobs. List at least one under "jobs".')
            return ()
        self.limit(spot, "jobs", len(entries), limits.JOBS)
        routes = (entry.get("operations") for entry in entries if isinstance(entry, Mapping))
        count = sum(len(route) for route in routes if isinstance(route, list | tuple))
        self.limit(spot, "operations", count, limits.OPERATIONS)
        names, self.job_index = self._names(entries, "job")
        return tuple(
            self._job(entry, spot.at(index).called(f"job {shown(name)}"), name)
            for index, (name, entry) in enumerate(zip(names, entries, strict=True))
        )

    def _job(self, given: object, spot: Spot, name: str) -> Job:
        entry = self.mapping(given, spot, _JOB_KEYS)
        if entry is None:
            return Job(name, ())
        values = self._fields(entry, spot, _JOB_DETAILS)
        if not self.fractional and not values["quantity"].is_integer():
            text = f"quantity {shown(values['quantity'])} is not whole."
            self.problem(spot.at("quantity"), f"{text} Round it, or set sublot_sizes to fractional.")
        route = self.sequence(entry.get("operations"), spot.at("operations"), "operations")
        if route is not None and not route:
            self.problem(spot.at("operations"), "has no operations. Give it at least one, or remove the job.")
        operations = tuple(
            self._operation(
                step,
                spot.at("operations", index).called(f"{spot.owner}, operation {index + 1}"),
                default_family(name, index + 1),
            )
            for index, step in enumerate(route or ())
        )
        parts = self._subassemblies(entry.get("subassemblies"), spot.at("subassemblies"))
        return Job(name, operations, subassemblies=parts, **values)

    def _subassemblies(self, given: object, spot: Spot) -> tuple[int, ...]:
        parts: dict[int, None] = {}
        for position, entry in enumerate(self.sequence(given, spot, "subassemblies") or ()):
            name = self.name(entry, spot.at(position), "a subassembly")
            if name is None:
                continue
            if name not in self.job_index:
                self.problem(spot.at(position), unknown("subassembly", name, self.job_index))
            elif self.job_index[name] in parts:
                self.problem(spot.at(position), f"subassembly {shown(name)} is listed twice. Remove one.")
            else:
                parts[self.job_index[name]] = None
        return tuple(parts)

    def _operation(self, given: object, spot: Spot, family: str) -> Operation:
        entry = self.mapping(given, spot, _OPERATION_KEYS)
        if entry is None:
            return Operation(family)
        values = self._fields(entry, spot, keys.OPERATION)
        values["family"] = values["family"] or family
        times = entry.get("machines")
        in_house = bool(times) if isinstance(times, Mapping) else not is_blank(times)
        outsourced = not is_blank(entry.get("outsourced"))
        if in_house and outsourced:
            self.problem(spot.at("outsourced"), "is both outsourced and on machines. Keep one of the two.")
        elif not in_house and not outsourced:
            self.problem(spot, "has no machines. Give it a machine and a time, or an outsourced lead time.")
        options = self._options(times, spot.at("machines")) if in_house else ()
        self.setups.check_family(options, values["family"], spot, named=values["family"] != family)
        return Operation(machines=options, **values)

    def _options(self, times: object, spot: Spot) -> tuple[tuple[int, float], ...]:
        if not isinstance(times, Mapping):
            self.problem(spot, f"machines must map names to times, such as {{Saw: 2}}, not {shown(times)}.")
            return ()
        self.limit(spot, "eligible machines", len(times), limits.ELIGIBLE_MACHINES)
        options: dict[int, float] = {}
        for given, time in times.items():
            machine = self.machine_index.get(given)
            if machine is None:
                machine = self._machine_named(given, time, spot.at(given))
            if machine in options:
                self.problem(spot.at(given), f"machine {shown(given)} is listed twice. Remove one.")
            # Most of a large shop is these times, so a good number takes the short way.
            if type(time) not in (float, int) or not 0 < time <= limits.TIME:
                if machine is None and time is None:
                    continue
                try:
                    time = self.convert(time, spot, keys.TIME)
                except ValueError as error:
                    self.problem(spot.at(given, "time"), f"the time on {shown(given)} {error}")
                    time = 0.0
            if machine is not None:
                options[machine] = float(time)
        return tuple(options.items())

    def _machine_named(self, given: object, time: object, spot: Spot) -> int | None:
        name = self.name(given, spot, "a machine's name")
        if name is not None and name not in self.machine_index and not self.machines_failed:
            self.problem(spot, yaml_typo(name, time) or unknown("machine", name, self.machine_index))
        return self.machine_index.get(name or "")

    def _check_cycles(self, jobs: Sequence[Job]) -> None:
        stuck = set(range(len(jobs))).difference(topological_order([job.subassemblies for job in jobs]))
        seen: set[int] = set()
        for job in sorted(stuck):
            # A stuck job always waits for another stuck one, so this walk must meet a job seen before.
            walk = []
            while job not in seen:
                seen.add(job)
                walk.append(job)
                job = next(part for part in jobs[job].subassemblies if part in stuck)
            if job in walk:
                names = [shown(jobs[index].name) for index in [*walk[walk.index(job) :], job]]
                chain = " needs ".join(names if len(names) <= 30 else [*names[:28], "...", names[-1]])
                spot = Spot(("jobs", job, "subassemblies"), f"job {names[0]}")
                self.problem(spot, f"subassemblies form a cycle: {chain}. Remove one of these links.")
