"""`show`, `export` and `plot` on shops with resources and costs."""

import json
from dataclasses import replace

import openpyxl
import pytest

import fjsp_mpi
from fjsp_mpi.model.shop import Replan
from fjsp_mpi.report.plan import Plan
from fjsp_mpi.report.summary import summary_text
from fjsp_mpi.report.tables import table_of
from tests.report.staffed import ANN, SETTER, crowded_run, random_run, small_run
from tests.runs import command, planned, quick, saved
from tests.shops import DATA


def columns(name, *names):
    return [tuple(row[each] for each in names) for row in fjsp_mpi.table(small_run(), name)]


def test_show_gives_the_cost_as_a_number_and_the_busiest_resources(tmp_path, capsys):
    path = saved(small_run(), tmp_path / "r.h5")
    lines = [" ".join(line.split()) for line in command(capsys, "show", path, "--all").splitlines()]
    assert {
        "staffed: 3 jobs, 3 operations, 2 machines, 3 resources; times in hours.",
        "It costs 74: 10 for units, 14 for outsourcing, 11 for machines and 39 for resources.",
        "total_cost 74",
        "=Ann 87.5% 7 h 0 1 h",
        "Fixture (capacity 2) 50.0% 5 h 30 min 30 min 6 h",
        "outsourcing C 2 units 14",
    } <= set(lines)
    data = json.loads(command(capsys, "show", path, "--json"))
    assert data["costs"] == {"units": 10, "outsourcing": 14, "machines": 11, "resources": 39}
    assert [each["peak"] for each in data["resources"]] == [1, 1, 1]
    assert data["late_jobs"][0]["causes"][1]["resource"] == ANN


def test_a_shop_without_them_hears_nothing_of_resources_or_costs(tmp_path, capsys):
    path = saved(planned(), tmp_path / "r.h5")
    command(capsys, "export", path, "--table", "all", "-o", tmp_path / "all.json")
    text = command(capsys, "show", path, "--all") + (tmp_path / "all.json").read_text()
    assert not [word for word in ("cost", "resource", "mode", "work_lists") if word in text.lower()]
    assert fjsp_mpi.table(planned(), "work_lists") == fjsp_mpi.table(planned(), "costs") == []


def test_each_operator_has_a_work_list():
    assert columns("work_lists", "resource", "position", "job", "machine", "during", "start", "end", "with")[
        :3
    ] == [
        (ANN, 1, "A", "Saw", "run", 1, 5, f"{SETTER} (setup), Fixture"),
        (ANN, 2, "B", "Mill", "all", 5, 12, "Fixture"),
        (SETTER, 1, "A", "Saw", "setup", 0, 1, f"{ANN} (run), Fixture"),
    ]


def test_the_dispatch_list_has_resources_mode_and_cost():
    assert columns("dispatch", "job", "resources", "mode", "cost") == [
        ("A", f"{SETTER} (setup), {ANN} (run), Fixture", 1, 29.5),
        ("B", f"{ANN}, Fixture", 1, 30.5),
        ("C", None, 2, 14),
    ]
    assert columns("jobs", "cost") == [(29.5,), (30.5,), (14,)]


def test_a_pause_is_paid_but_closed_hours_are_no_load():
    assert columns("resources", "processing", "closed", "idle", "held", "utilisation")[0] == (
        7,
        4,
        1,
        11,
        0.875,
    )
    assert columns("costs", "kind", "name", "quantity", "cost") == [
        ("units", "A", 1, 10),
        ("outsourcing", "C", 2, 14),
        ("machines", "Mill", 3, 6),
        ("machines", "Saw", 5, 5),
        ("resources", ANN, 11, 33),
        ("resources", "Fixture", 12, 6),
    ]


def test_work_that_only_changed_hands_is_a_change():
    run = small_run()
    first, *others = run.best.operations
    earlier = (replace(first, resources=(SETTER, "Bob", "Fixture")), *others)
    plan = Plan.checked(replace(run.shop, replan=Replan(earlier)), run.best)
    (change,) = table_of(run, plan, "changes").records()
    assert (change["change"], change["shift"]) == ("restaffed", 0)
    assert change["old_resources"] == f'"{SETTER}"; Bob; Fixture'
    lines = [" ".join(line.split()) for line in summary_text(run, plan).splitlines()]
    assert {"Other resources do 1 operation.", f"A, operation 1 1 Bob {ANN}"} <= set(lines)


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_an_exported_schedule_keeps_its_resources_and_modes(suffix, tmp_path, capsys):
    for number, run in enumerate([small_run(), *map(random_run, range(2))]):
        path, output = saved(run, tmp_path / "r.h5"), tmp_path / f"{number}.{suffix}"
        command(capsys, "export", path, "-o", output)
        command(capsys, "verify", path, output)
        assert set(fjsp_mpi.load_schedule(output).operations) == set(run.best.operations)


def test_names_of_resources_are_no_formulas(tmp_path, capsys):
    path = saved(small_run(), tmp_path / "r.h5")
    command(capsys, "export", path, "-o", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {"work_lists", "resources", "costs"} <= set(book.sheetnames)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert command(capsys, "export", path, "--table", "work_lists").splitlines()[1].startswith("'=Ann,")


def lane_names(figure):
    return [label.get_text() for label in figure.axes[0].get_yticklabels()]


def test_plots_have_a_lane_and_a_load_for_each_resource(tmp_path, capsys):
    run, resources = small_run(), [ANN, SETTER, "Fixture (capacity 2)"]
    assert lane_names(fjsp_mpi.plot_gantt(run.shop, run.best)) == [
        "Due",
        "Saw",
        "Mill",
        "Outsourced",
        *resources,
    ]
    assert lane_names(fjsp_mpi.plot_loads(run.shop, run.best)) == ["Saw", "Mill", ANN, resources[2], SETTER]
    command(
        capsys, "plot", saved(crowded_run(), tmp_path / "r.h5"), "--by", "resource", "-o", tmp_path / "r.svg"
    )
    drawing = (tmp_path / "r.svg").read_text()
    assert all(f">Operator {n}<" in drawing for n in range(90))


def test_a_front_of_cost_against_tardiness():
    run = quick(DATA / "staffed_shop.yaml", 10, objectives=["total_cost", "total_tardiness"])
    axes = fjsp_mpi.plot_front(run).axes[0]
    points = sorted(tuple(point) for each in axes.collections for point in each.get_offsets())
    values = run.archive.objectives
    assert points == sorted(zip(values["total_cost"], values["total_tardiness"], strict=True))
    assert (axes.get_xlabel(), len(points) > 1) == ("total_cost", True)
    run = replace(run, settings=replace(run.settings, front=True))
    assert "total_cost against total_tardiness, as a Pareto front" in summary_text(run, Plan.of(run))
