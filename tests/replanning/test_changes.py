from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Job, Machine, Operation, Replan, Shop
from fjsp_mpi.replanning.changes import changes_of


def row(job, machine, start):
    return ScheduledOperation(job, 1, 1, 1.0, machine, start, start, start + 10)


def shop_after(earlier, dues):
    route = (Operation("f", ((0, 10.0), (1, 10.0))),)
    jobs = tuple(Job(name, route, due=due) for name, due in dues.items())
    return Shop("s", (Machine("A"), Machine("B")), jobs, (None, None), replan=earlier and Replan(earlier))


def test_a_shop_without_an_earlier_plan_has_no_changes():
    assert changes_of(shop_after(None, {"J": None}), Schedule((row("J", "A", 0),))) is None


def test_every_kind_of_change_is_told_apart():
    before = (
        *(row("Same", "A", 0), row("Later", "A", 10), row("Sooner", "A", 50)),
        *(row("Other", "A", 30), row("Gone", "B", 0)),
    )
    after = (
        *(row("Same", "A", 1e-9), row("Later", "A", 25), row("Sooner", "A", 10)),
        *(row("Other", "B", 30), row("New", "B", 0)),
    )
    shop = shop_after(before, {"Same": 10, "Later": 20, "Sooner": 30, "Other": 5, "New": 8})
    changes = changes_of(shop, Schedule(after))
    assert [(move.after.job, move.shift) for move in changes.shifted] == [("Sooner", -40), ("Later", 15)]
    assert [move.after.job for move in changes.reassigned] == ["Other"]
    assert (changes.added, changes.dropped, changes.unchanged) == (after[4:], before[4:], 1)
    late = [(job.job, job.lateness, job.end_before) for job in changes.became_late]
    assert late == [("Later", 15, 20), ("New", 2, None)]
    assert [job.job for job in changes.still_late] == ["Other"]
    assert changes.no_longer_late == ("Sooner",)
