"""The annealing's moves of resources and modes. Each edits the trial, or returns False."""

from libc.math cimport INFINITY
from libc.stdint cimport uint16_t

from ..core.rng cimport below, chance, coin, log_uniform
from ..core.shop cimport STRICT, Gene, Mode, Need, Shop, leader_of
from .bookings cimport has_needs
from .graph cimport Node
from .insertion cimport Demand, Insertion, add, pick_gene
from .trial cimport note_edit

cdef enum:
    FARTHEST_RIVAL = 2  # in positions of the order, per machine


cdef inline int pick_any(Planner planner) noexcept nogil:
    """Costs arise off the critical paths too, and in outsourced work."""
    if chance(planner.rng, 0.5 if planner.costs.cost_price > 0 else 0.1):
        return below(planner.rng, planner.shop.gene_count)
    return pick_gene(planner, False)


cdef int rival_before(Planner planner, int gene) noexcept nogil:
    """Some gene with needs, a little earlier in the order; or -1."""
    cdef int position = planner.graph.nodes[gene].position
    position -= log_uniform(planner.rng, FARTHEST_RIVAL * planner.shop.machine_count + 2)
    while position >= 0 and not has_needs(planner.graph, planner.graph.topological[position]):
        position -= 1
        planner.trial.work += 2
    return planner.graph.topological[position] if position >= 0 else -1


cdef bint overtake(Planner planner) noexcept nogil:
    """A gene that waits for a resource gets it first: it moves up in the order, or its rival back."""
    cdef const Node* nodes = planner.graph.nodes
    cdef int gene = planner.paths.pick_waiting() if chance(planner.rng, 0.6) else -1, rival
    if gene < 0:
        gene = below(planner.rng, planner.shop.gene_count)
    if not has_needs(planner.graph, gene):
        return False
    rival = planner.trial.bookings.outcomes[gene].blocker
    if rival < 0 or chance(planner.rng, 0.4):
        rival = rival_before(planner, gene)
    if rival < 0:
        return False
    if coin(planner.rng):
        return planner.trial.pass_in_order(gene, nodes[rival].position)
    return planner.trial.pass_in_order(rival, nodes[gene].position)


cdef bint restaff(Planner planner) noexcept nogil:
    """One need gets another resource: if that is free, or else whatever the wait."""
    cdef const Shop* shop = planner.shop
    cdef int gene = pick_any(planner), slot
    if gene >= 0 and has_needs(planner.graph, gene) and chance(planner.rng, 0.3):
        gene = planner.trial.bookings.outcomes[gene].blocker
    if gene < 0 or not has_needs(planner.graph, gene):
        return False
    cdef const Mode* mode = shop.modes + shop.genes[gene].first_option + planner.graph.choice[gene]
    slot = below(planner.rng, mode.need_count)
    if shop.needs[mode.first_need + slot].count == 1:
        slot = mode.need_count - 1  # it has the widest choice
    cdef const Need* need = shop.needs + mode.first_need + slot
    cdef uint16_t* staff = planner.trial.bookings.staff + gene * shop.staff_slots + slot
    cdef int wish = 1 + shop.candidates[need.first_candidate + below(planner.rng, need.count)]
    wish |= STRICT * chance(planner.rng, 0.5 if planner.costs.cost_price > 0 else 0.2)
    if need.count == 1 or wish == staff[0]:
        return False
    note_edit(planner.trial, gene)
    planner.trial.bookings.note(gene)
    staff[0] = wish
    return True


cdef bint change_mode(Planner planner) noexcept nogil:
    """A gene takes another mode, more often a quick one: on its machine, on another, or at a supplier."""
    cdef const Shop* shop = planner.shop
    cdef int index = pick_any(planner), option, _
    if index < 0 or shop.modes == NULL:
        return False
    if shop.genes[index].modes == 1 or planner.graph.details[index].size == 0:
        return False
    cdef const Gene* gene = shop.genes + index
    cdef const Mode* modes = shop.modes + gene.first_option
    option = leader_of(shop, index, planner.graph.choice[index])
    if modes[option].slower == 0 or coin(planner.rng):
        option = below(planner.rng, gene.options)
    for _ in range(log_uniform(planner.rng, modes[option].alike) - 1):
        option = modes[option].slower
    if option == planner.graph.choice[index]:
        return False
    cdef Demand demand = planner.demand_of(index)
    cdef Insertion best
    best.score = INFINITY
    planner.lift(index)
    planner.try_option(&demand, option, &best)
    add(planner, best)
    planner.keeps_modes = True
    return planner.apply(False, False)
