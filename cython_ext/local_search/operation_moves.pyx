"""The annealing's moves of one operation or a few. Each edits the trial, or returns False."""

from libc.math cimport INFINITY, floor

from ..core.rng cimport below, chance, coin, log_uniform, other_than, uniform
from ..core.shop cimport Gene, Option, SetupState, Shop, earliest_start, later, machine_time, sooner
from .graph cimport Node, setup_between
from .insertion cimport Demand, Insertion, add, own_option, pick_gene
from .leeway cimport NEVER, Estimate, Leeways, add_own_shift, add_shift
from .trial cimport ready_of, start_of

cdef enum:
    FARTHEST_SHIFT = 3  # in positions on the machine
    FARTHEST_FAMILY = 12
    LONGEST_BLOCK = 16
    MOST_OPTIONS_TRIED = 7


cdef inline int neighbour(Planner planner, int node, int steps) noexcept nogil:
    """The gene so many places later on the machine, or earlier if negative; at most the last or the first."""
    cdef const Node* nodes = planner.graph.nodes
    cdef int genes = planner.shop.gene_count
    while steps > 0 and nodes[node].after < genes:
        node, steps = nodes[node].after, steps - 1
    while steps < 0 and nodes[node].before < genes:
        node, steps = nodes[node].before, steps + 1
    return node


cdef double estimate_swap(Planner planner, int first, int middle, int last, bint pull) noexcept nogil:
    """The change in cost if the genes after `middle`, up to `last`, go ahead of those from `first` on."""
    cdef const Shop* shop = planner.shop
    cdef const Node* nodes = planner.graph.nodes
    cdef const Leeways* leeways = planner.paths.leeways
    cdef Estimate estimate = Estimate(0, 0)
    cdef int before = nodes[first].before, gene = nodes[middle].after, follower = nodes[last].after
    cdef double end = nodes[before].end, setup = 0, added = 0, start, attached
    while True:
        if shop.has_setups:
            setup = setup_between(planner.graph, before, gene)
        attached = planner.graph.details[gene].attached
        start = earliest_start(end, ready_of(planner.trial, gene), setup, attached)
        if pull and before == nodes[first].before:
            start = sooner(start, later(end + setup, start_of(planner.trial, first)))
        end, added = start + nodes[gene].length, added + setup - nodes[gene].setup
        add_own_shift(&estimate, leeways + gene, end - nodes[gene].end)
        add_shift(&estimate, leeways[nodes[gene].job_after].by_job, end - nodes[gene].end)
        planner.trial.work += 20
        if gene == middle:
            break
        before, gene = gene, first if gene == last else nodes[gene].after
    if follower < shop.gene_count:
        if shop.has_setups:
            setup = setup_between(planner.graph, middle, follower)
        added += setup - nodes[follower].setup
        end += setup - nodes[follower].setup
        add_shift(&estimate, leeways[follower].by_machine, end - nodes[last].end)
    return estimate.linear + estimate.overrun + added * planner.costs.setup_price


cdef bint pass_gene(Planner planner, int first, int last, int passed, bint forward) noexcept nogil:
    """The genes from `first` to `last` of one machine go just after `passed` if `forward`, else before it."""
    cdef const Node* nodes = planner.graph.nodes
    cdef int anchor = passed if forward else nodes[passed].before, gene = first
    cdef double span = nodes[last].end - start_of(planner.trial, first)
    cdef double start = nodes[passed].end - span if forward else start_of(planner.trial, passed)
    cdef bint pull = planner.holds.wishing_count and chance(planner.rng, 0.7)
    cdef double change
    if passed == (last if forward else first):
        return False
    # Held work takes the time of the gene that it passes, or else leaves that gene where it is.
    if planner.holds.wishing_count and chance(planner.rng, 0.25):
        start += span if forward else -span
    planner.keeps_modes = True
    if not planner.shop.has_hours:
        if forward:
            change = estimate_swap(planner, first, last, passed, pull)
        else:
            change = estimate_swap(planner, passed, nodes[first].before, last, pull)
        if change > planner.budget:
            return False
    while True:
        planner.lift(gene)
        add(planner, Insertion(gene, planner.graph.choice[gene], anchor, start, 0, 0, 0))
        if gene == last:
            return planner.apply(False, pull)
        start += nodes[gene].length + nodes[nodes[gene].after].setup
        gene = nodes[gene].after


cdef bint shift(Planner planner) noexcept nogil:
    """Reverses an arc on a machine: its head moves earlier, or its tail later, by one position or more."""
    cdef int gene = pick_gene(planner, True), steps = log_uniform(planner.rng, FARTHEST_SHIFT)
    if gene < 0:
        return False
    if coin(planner.rng):
        return pass_gene(planner, gene, gene, neighbour(planner, gene, -steps), False)
    gene = neighbour(planner, gene, -1)
    return pass_gene(planner, gene, gene, neighbour(planner, gene, steps), True)


cdef inline bint is_promising(Planner planner, double harm) noexcept nogil:
    return harm <= planner.budget + planner.relief


cdef Insertion best_elsewhere(Planner planner, int gene) noexcept nogil:
    """The best insertion on a few of the gene's other machines."""
    cdef int options = planner.shop.genes[gene].options, own = own_option(planner, gene), _
    cdef Demand demand = planner.demand_of(gene)
    cdef Insertion best
    best.score = best.harm = INFINITY
    for _ in range(log_uniform(planner.rng, min(options - 1, <int>MOST_OPTIONS_TRIED))):
        planner.try_option(&demand, other_than(planner.rng, options, own), &best)
    return best


cdef bint reassign(Planner planner) noexcept nogil:
    """A gene goes to another machine."""
    cdef int gene = pick_gene(planner, False)
    if gene < 0 or planner.shop.genes[gene].options == 1:
        return False
    planner.lift(gene)
    add(planner, best_elsewhere(planner, gene))
    return is_promising(planner, planner.plan[0].harm) and planner.apply(False, False)


cdef inline int option_on(const Shop* shop, int gene, int machine) noexcept nogil:
    cdef const Option* options = shop.options + shop.genes[gene].first_option
    cdef int index
    for index in range(shop.genes[gene].options):
        if options[index].machine == machine:
            return index
    return -1


cdef int quicker_option(Planner planner, int gene) noexcept nogil:
    """Of two that the gene does not take now."""
    cdef const Gene* facts = planner.shop.genes + gene
    cdef const Option* options = planner.shop.options + facts.first_option
    cdef int first = other_than(planner.rng, facts.options, own_option(planner, gene))
    cdef int second = other_than(planner.rng, facts.options, own_option(planner, gene))
    cdef double size = planner.graph.details[gene].size
    if machine_time(planner.shop, options + second, size) < machine_time(planner.shop, options + first, size):
        return second
    return first


cdef bint exchange(Planner planner) noexcept nogil:
    """A gene displaces one on another machine, which takes its place or goes to a third."""
    cdef const Shop* shop = planner.shop
    cdef const Node* nodes = planner.graph.nodes
    cdef int gene = pick_gene(planner, False), option, machine, other, slot
    cdef Demand demand
    cdef Insertion best
    if gene < 0 or shop.genes[gene].options == 1:
        return False
    option, demand = quicker_option(planner, gene), planner.demand_of(gene)
    machine = shop.options[shop.genes[gene].first_option + option].machine
    if machine == shop.machine_count:
        return False
    slot = planner.slot_at(machine, demand.ready + uniform(planner.rng) * (nodes[gene].end - demand.ready))
    other = planner.graph.queues[machine][slot]
    if other >= shop.gene_count or shop.genes[other].options == 1:
        return False
    planner.lift(gene)
    planner.lift(other)
    best.score = best.harm = INFINITY
    planner.try_option(&demand, option, &best)
    if not is_promising(planner, best.harm):
        return False
    add(planner, best)
    option = option_on(shop, other, nodes[gene].machine)
    if option < 0 or chance(planner.rng, 0.3):
        best = best_elsewhere(planner, other)
    else:
        best.score = INFINITY
    if option >= 0:
        demand = planner.demand_of(other)
        planner.try_option(&demand, option, &best)
    add(planner, best)
    return is_promising(planner, best.harm) and planner.apply(False, False)


cdef bint join_family(Planner planner) noexcept nogil:
    """A gene goes to whichever of some positions on its machine adds the least setup time."""
    cdef const Shop* shop = planner.shop
    cdef const Node* nodes = planner.graph.nodes
    cdef int gene = pick_gene(planner, False), step = 1 if coin(planner.rng) else -1
    cdef int passed = gene, best = gene, anchor, follower, _
    cdef double added, least = INFINITY
    if gene < 0:
        return False
    for _ in range(1 + log_uniform(planner.rng, FARTHEST_FAMILY)):
        passed = nodes[passed].after if step > 0 else nodes[passed].before
        if passed >= shop.gene_count:
            break
        anchor = passed if step > 0 else nodes[passed].before
        follower = nodes[anchor].after
        added = setup_between(planner.graph, anchor, gene)
        if follower < shop.gene_count:
            added += setup_between(planner.graph, gene, follower)
        if added - nodes[follower].setup < least:
            best, least = passed, added - nodes[follower].setup
        planner.trial.work += 12
    return pass_gene(planner, gene, gene, best, step > 0)


cdef inline bint share_setup(Planner planner, int gene, int other) noexcept nogil:
    """Whether they are of one family or, on a machine without a table, of one operation with a setup."""
    cdef SetupState first = planner.graph.details[gene].state, second = planner.graph.details[other].state
    if first.row:
        return first.row == second.row
    return first.operation == second.operation and planner.graph.details[gene].own_setup > 0


cdef bint move_block(Planner planner) noexcept nogil:
    """A gene and its predecessors of the same family, or else one or two, go earlier or later as one."""
    cdef const Node* nodes = planner.graph.nodes
    cdef int last = pick_gene(planner, False), first = last, length = 1, steps = log_uniform(planner.rng, 6)
    if last < 0:
        return False
    while (
        nodes[first].before < planner.shop.gene_count and length < LONGEST_BLOCK
        and share_setup(planner, nodes[first].before, last)
    ):
        first, length = nodes[first].before, length + 1
    if length == 1:
        first = neighbour(planner, last, -1 - coin(planner.rng))
    if coin(planner.rng):
        return pass_gene(planner, first, last, neighbour(planner, last, steps), True)
    return pass_gene(planner, first, last, neighbour(planner, first, -steps), False)


cdef bint change_hold(Planner planner) noexcept nogil:
    """A gene starts as it wishes, as late as costs nothing, or some time later or earlier than now."""
    if planner.holds.wishing_count == 0:
        return False
    cdef int gene = planner.holds.wishing[below(planner.rng, planner.holds.wishing_count)]
    cdef double now = start_of(planner.trial, gene), start = planner.holds.wish(gene), step
    cdef int kind = below(planner.rng, 4)
    if planner.graph.details[gene].size == 0:
        return False
    if kind == 1:
        start = now + planner.paths.leeways[gene].total.room
    if kind >= 2 or start >= NEVER:
        step = uniform(planner.rng) * planner.mean_length * log_uniform(planner.rng, 63) / 4
        step = floor(step + 1) if planner.shop.whole_times else step
        start = now + (step if kind != 3 else -step)
    if start == now:
        return False
    planner.holds.aim(gene, start, start < now)
    return planner.trial.edited_count > 0
