import io
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.text import Text

import fjsp_mpi
from fjsp_mpi import InputError, plot_convergence, plot_front, plot_gantt, plot_loads, plot_migration
from fjsp_mpi.generator.random_shop import generate_preset
from fjsp_mpi.report.colours import LATE
from tests.runs import (
    AWKWARD_JOBS,
    AWKWARD_MACHINES,
    awkward,
    planned,
    published,
    quick,
    replanned,
    trade_offs,
    with_islands,
)
from tests.shops import random_shop

pytestmark = pytest.mark.filterwarnings("error")


def gantt(run, **options):
    return plot_gantt(run.shop, run.best, **options)


def loads(run):
    return plot_loads(run.shop, run.best)


def svg_texts(figure):
    figure.savefig(buffer := io.BytesIO(), format="svg")
    return [
        "".join(node.itertext()) for node in ElementTree.fromstring(buffer.getvalue()).findall(".//{*}text")
    ]


def spans(figure):
    """From where to where each box reaches."""
    collections = [each for each in figure.axes[0].collections if isinstance(each, PolyCollection)]
    return [(path.vertices[0, 0], path.vertices[1, 0]) for each in collections for path in each.get_paths()]


def drawn_texts(figure, monkeypatch):
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            # A line's box includes the gap to the next line.
            drawn[text] = (text.get_text(), text.get_window_extent(renderer).padded(-1.5))

    monkeypatch.setattr(Text, "draw", record)
    figure.savefig(io.BytesIO(), format="png")
    return list(drawn.values())


FIGURES = {
    "gantt": lambda: gantt(published("lot_streaming")),
    "gantt with dates": lambda: gantt(awkward()),
    "gantt by job": lambda: gantt(awkward(), by="job"),
    "gantt of 100 jobs": lambda: gantt(quick(generate_preset("assembly-100x30", 1), 0)),
    "gantt with shifts": lambda: gantt(replanned(), by="job"),
    "loads": lambda: loads(awkward()),
    "islands": lambda: plot_convergence(with_islands(published("setups.greedy"), 8), log_x=True),
    "objectives": lambda: plot_convergence(with_islands(trade_offs(), 20), objectives="all", x="evaluations"),
    "runs": lambda: plot_convergence(
        [awkward(), trade_offs()], x="seconds", log_x=True, objectives="makespan"
    ),
    "graph": lambda: plot_migration(with_islands(trade_offs(), 5)),
    "matrix": lambda: plot_migration(with_islands(trade_offs(), 48)),
    "points": lambda: plot_front(trade_offs(), objectives=["makespan", "total_setup"], pick=1),
    "parallel axes": lambda: plot_front(trade_offs()),
}


@pytest.mark.parametrize("name", FIGURES)
def test_no_text_covers_another_or_leaves_the_figure(name, monkeypatch):
    figure = FIGURES[name]()
    texts = drawn_texts(figure, monkeypatch)
    assert len(texts) > 8
    assert [(a, b) for (a, one), (b, other) in combinations(texts, 2) if one.overlaps(other)] == []
    assert [text for text, box in texts if figure.bbox.count_contains(box.corners()) < 4] == []


@pytest.mark.parametrize("by", ["machine", "job"])
def test_bars_stand_at_their_times(by):
    run = published("lot_streaming")
    boxes = spans(gantt(run, by=by))
    for row in run.best.operations:
        assert (row.start, row.end) in boxes
        assert row.start == row.setup_start or (row.setup_start, row.start) in boxes


def test_names_stay_text_and_times_become_dates():
    texts = svg_texts(gantt(awkward()))
    assert {*AWKWARD_JOBS, *AWKWARD_MACHINES, "08:00", "15 Mar 2027", "Due date, missed"} <= set(texts)
    assert "</title>$y^$: 1 late job, makespan 13 h 20 min" in texts
    assert set(AWKWARD_MACHINES) <= set(svg_texts(loads(awkward())))
    assert {"_$a^$", "<b>"} <= set(svg_texts(plot_convergence({"_$a^$": awkward(), "<b>": awkward()})))


def test_a_window_and_a_highlight():
    run = awkward()
    figure = gantt(run, by="job", highlight="$x_$", window=(360, 720))
    assert np.diff(figure.axes[0].get_xlim()) == pytest.approx(0.25)  # days
    marks = figure.axes[0].collections[-1]
    assert matplotlib.colors.to_hex(marks.get_facecolor()[0]) != LATE  # another job's, so faded
    figure = gantt(published("assembly"), window=(0, 400))
    assert "Not shown: 1 due date outside these times." in svg_texts(figure)


@pytest.mark.parametrize("seed", range(6))
def test_odd_shops_can_be_drawn(seed):
    run = quick(random_shop(seed, features=["zeros", "outsourcing", "releases", "dues"], jobs=2), 0)
    for figure in (
        gantt(run, by=["machine", "job"][seed % 2]),
        loads(run),
        plot_convergence(run, log_x=seed < 3),
    ):
        assert any(text.startswith(f"random-{seed}: ") for text in svg_texts(figure))


def test_a_shop_that_takes_no_time():
    run = quick(
        fjsp_mpi.shop_from_mapping({"machines": ["M"], "jobs": [{"operations": [{"machines": {"M": 0}}]}]})
    )
    assert "shop: makespan 0" in svg_texts(gantt(run))
    assert "Makespan 0" in svg_texts(loads(run))
    assert "Lower bound 0" in svg_texts(plot_convergence(run))


def test_convergence_shows_islands_the_switch_and_an_unfinished_run():
    run = replace(with_islands(published("setups.greedy"), 3), stop_reason=None)
    figure = plot_convergence(run)
    assert {"setups: 2sga on 3 islands (not finished)", "Island 2", "Stage 2 begins"} <= set(
        svg_texts(figure)
    )
    ends = [tuple(line.get_xydata()[-1]) for line in figure.axes[0].lines[1:4]]
    assert ends == list(zip(run.history.generation[-1], run.history.best[-1], strict=True))


def test_runs_with_different_scales_are_compared_on_raw_objectives():
    run = trade_offs()
    runs = [run, replace(run, scales={**run.scales, "total_setup": 7.0})]
    assert [axes.get_title("left") for axes in plot_convergence(runs).axes] == list(run.settings.objectives)
    with pytest.raises(InputError, match="cannot be compared"):
        plot_convergence(runs, objectives="fitness")


def test_a_ranked_run_is_drawn_by_its_objectives():
    titles = [axes.get_title("left") for axes in plot_convergence(planned()).axes]
    assert titles == ["total_tardiness", "weighted_completion", "total_setup"]


def test_the_users_own_style_is_neither_used_nor_changed():
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        assert gantt(awkward())._repr_png_().startswith(b"\x89PNG")
        assert matplotlib.rcParams["font.size"] == 30


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda run: gantt(run, by="jobs"), 'Did you mean "job"'),
        (lambda run: gantt(run, highlight="J11"), 'Did you mean "J1"'),
        (lambda run: gantt(run, window=(5, 5)), "shows nothing"),
        (lambda run: gantt(run, window=(0, float("nan"))), "shows nothing"),
        (lambda run: plot_gantt(awkward().shop, run.best), "not valid for shop"),
        (lambda run: plot_convergence(run, x="time"), "unknown axis"),
        (lambda run: plot_convergence(run, objectives="span"), "unknown objective"),
        (lambda run: plot_convergence({"a": run, "b": []}), "no run to plot"),
        (lambda run: plot_migration(run), "one island"),
        (lambda run: plot_front(run, objectives="makespan"), "two or more"),
    ],
)
def test_refusals(draw, message):
    with pytest.raises(InputError, match=message):
        draw(trade_offs())
