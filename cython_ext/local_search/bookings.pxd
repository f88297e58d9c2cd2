# The resources of a trial. A gene gives way to the genes before it in the topological order, as in the
# decoder. The roster holds only as much of that past as the genes in hand can meet.
from libc.stdint cimport int32_t, uint16_t

from ..core.shop cimport Chromosome, Kernel
from ..decoding.hours cimport Placement
from ..decoding.roster cimport Request, Roster
from .graph cimport Graph
from .leeway cimport Awaited


cdef struct Paused:  # a node's other times, which are kept only where machines close
    double setup_start, start
    double excess  # above zero if it fits no open period

cdef struct Outcome:  # of a gene's placement
    double cost  # of its resources
    int32_t blocker
    int32_t gene  # in the log


cdef class Bookings(Kernel):
    cdef Graph graph
    cdef Roster roster
    cdef const Paused* paused
    cdef uint16_t* staff  # as in a chromosome
    cdef Outcome* outcomes
    cdef Awaited* awaited  # per node; CriticalPaths refreshes it
    cdef double* reach  # per position: the latest end up to there
    cdef int booked_first, booked_end  # the positions that the roster holds
    cdef int stale_from  # the first position whose `reach` a trial may have changed
    cdef Outcome* old_outcomes
    cdef uint16_t* old_staff
    cdef int logged
    cdef void load(self, const Chromosome* chromosome) noexcept nogil
    cdef void note(self, int gene) noexcept nogil
    cdef void begin(self, int position) noexcept nogil
    cdef Placement place(self, int gene, const Request* request, double floor) noexcept nogil
    cdef bint has_new_staff(self, int gene) noexcept nogil
    cdef void release(self, int gene) noexcept nogil
    cdef void keep(self) noexcept nogil
    cdef void undo(self) noexcept nogil


cdef inline bint has_needs(Graph graph, int node) noexcept nogil:
    return (
        node < graph.shop.gene_count and graph.shop.needs != NULL and graph.details[node].size > 0
        and graph.shop.modes[graph.shop.genes[node].first_option + graph.choice[node]].need_count > 0
    )
