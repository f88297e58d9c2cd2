# What moves are made of: genes are lifted, each is given a new place, and then the plan is applied to the
# trial. Places are chosen from the times before the move, so their prices are estimates.
from libc.stdint cimport int32_t, uint8_t

from ..core.rng cimport Rng, Stream, below, chance
from ..core.shop cimport Kernel, leader_of
from .costs cimport Costs
from .critical_paths cimport CriticalPaths
from .graph cimport Graph
from .holds cimport Holds
from .trial cimport Trial


cdef enum:
    MOST_LIFTED = 128


cdef struct Insertion:
    int gene, option
    int anchor  # the gene goes right after this node, which is not lifted
    double start, end
    double harm  # the least that the delays which it causes will cost
    double score  # by which insertions are compared

cdef struct Demand:  # what a gene asks of its new place
    int gene
    double ready
    double latest, price  # its leeway along the job
    double urgency  # the price of each unit of time until it ends


cdef class Planner(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef Graph graph
    cdef Trial trial
    cdef Costs costs
    cdef Holds holds
    cdef CriticalPaths paths
    cdef double mean_length  # of a gene
    cdef double budget  # the increase in cost that the present move may bring
    cdef double relief  # the most that it can gain
    cdef bint keeps_modes  # else `apply` takes on each new machine the quickest mode whose resources are free
    cdef double* in_use  # per resource; all zero between calls
    cdef uint8_t* is_lifted
    cdef int32_t lifted[MOST_LIFTED]
    cdef Insertion plan[MOST_LIFTED]
    cdef int lifted_count, plan_count
    cdef void lift(self, int gene) noexcept nogil
    cdef Demand demand_of(self, int gene) noexcept nogil
    cdef int slot_at(self, int machine, double moment) noexcept nogil
    cdef void try_option(self, const Demand* demand, int option, Insertion* best) noexcept nogil
    cdef bint apply(self, bint backward, bint pull) noexcept nogil
    cdef void clear(self) noexcept nogil


cdef inline void add(Planner planner, Insertion insertion) noexcept nogil:
    planner.plan[planner.plan_count] = insertion
    planner.plan_count += 1


cdef inline int own_option(Planner planner, int gene) noexcept nogil:
    """The leader of the machine that the gene has."""
    return leader_of(planner.shop, gene, planner.graph.choice[gene])


cdef inline int pick_gene(Planner planner, bint blocked) noexcept nogil:
    """A gene on a machine, four times in five from a critical path; or -1."""
    cdef int gene = planner.paths.pick(blocked) if chance(planner.rng, 0.8) else -1
    cdef int tries = 4
    while tries and (gene < 0 or planner.graph.nodes[gene].machine < 0):
        gene, tries = below(planner.rng, planner.shop.gene_count), tries - 1
    return gene if planner.graph.nodes[gene].machine >= 0 else -1
