import random

from fjsp_mpi._kernels.core import rng
from fjsp_mpi._kernels.hybrid import beam_search
from fjsp_mpi.model.shop import Calendar, Job, Machine, Operation, Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.hybrid_methods import suits_beam_search
from fjsp_mpi.search.to_schedule import schedule_of
from tests import oracle
from tests.islands import new_island, random_chromosomes
from tests.kernels.searches import weighted_decoder, weights_of
from tests.shops import random_shop, with_extras, with_hours

DAYS = Calendar("days", tuple((1440.0 * day, 1440.0 * day + 480) for day in range(7)))


def day_shop(jobs, machine_count):
    machines = tuple(Machine(f"M{number}", calendar="days") for number in range(machine_count))
    return Shop("s", machines, tuple(jobs), (None,) * machine_count, time_unit="minutes", calendars=(DAYS,))


def searched(shop, work, seed=0, dues=None, objective="makespan"):
    tables, kernel_tables, chromosomes = random_chromosomes(shop, 1, seed, delays=False)
    full = weighted_decoder(kernel_tables, weights_of(shop, **{objective: 1}))
    search = beam_search.BeamSearch(kernel_tables, rng.Stream(seed, 1), full)
    search.look_ahead.aim(dues)
    full.decode_all(chromosomes)
    before = chromosomes["fitness"][0]
    search.improve(chromosomes, work)
    return tables, chromosomes[0], before


def packed_line(seed):
    """Each job is prepared on one of two machines and finished on a third. The first takes 10 minutes to
    prepare, and the finishing times were drawn to fill the rest of that shift and all of the next."""
    draw, lengths = random.Random(seed), []
    for room in (470, 480):
        cuts = [room * part // 6 + draw.randint(-25, 25) for part in range(1, 6)]
        lengths += [end - begin for begin, end in zip([0, *cuts], [*cuts, room], strict=True)]
    preparations = [10, *(draw.randint(20, 50) for _ in lengths[1:])]
    routes = [
        (Operation("a", ((0, float(first)), (1, float(first)))), Operation("b", ((2, float(second)),)))
        for first, second in zip(preparations, lengths, strict=True)
    ]
    return day_shop((Job(f"J{number}", route) for number, route in enumerate(routes)), 3)


def test_any_beam_builds_a_valid_schedule_and_mostly_beats_a_random_one():
    tried = better = 0
    for seed in range(150):
        draw = random.Random(seed)
        on = [name for name in ("setups", "sublots", "lags", "releases") if draw.random() < 0.6]
        shop = with_hours(with_extras(random_shop(seed, jobs=7, features=on), seed), seed)
        if not suits_beam_search(["makespan"], random_chromosomes(shop, 1)[0]):
            continue
        tables, best, before = searched(shop, draw.choice([1, 300_000]), seed)
        assert oracle.is_feasible(shop, best["order"].tolist()), seed
        assert verify(shop, schedule_of(tables, shop, best)) == [], seed
        assert best["fitness"] <= before, seed
        tried, better = tried + 1, better + (best["fitness"] < before)
    assert better > tried / 2 > 20


def test_it_fills_the_shifts_of_a_bottleneck_to_the_minute():
    for seed in range(5):
        assert min(searched(packed_line(seed), 10**7, turn)[1]["fitness"] for turn in range(3)) == 1440 + 480


def test_aimed_at_due_dates_it_takes_the_earliest_first():
    dues = [30.0 * number for number in random.Random(1).sample(range(1, 13), 12)]
    shop = day_shop((Job(f"J{due}", (Operation("a", ((0, 30.0),)),), due=due) for due in dues), 1)
    assert searched(shop, 10**6, dues=dues, objective="total_tardiness")[1]["fitness"] == 0
    assert searched(shop, 10**6, objective="total_tardiness")[1]["fitness"] > 0


def test_an_island_that_is_restored_in_the_middle_of_a_beam_goes_on_alike():
    def island():
        return new_island(packed_line(1), generations=200, stop_at_bound=False)[1]

    whole = island()
    while not whole.state()["working/beam"][1]:  # the number of partial schedules
        whole.evolve(whole.generation + 1)
        assert whole.generation < 200
    restored = island()
    restored.restore(whole.state())
    for each in (whole, restored):
        each.evolve(each.generation + 20)
    assert all(array.tobytes() == restored.state()[name].tobytes() for name, array in whole.state().items())
