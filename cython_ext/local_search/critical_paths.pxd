# Where a schedule is tight: how late each node may end, and the critical paths of the jobs that cost
# something. Both are refreshed only now and then. They steer the choice of moves, and never enter a cost.
from libc.stdint cimport int32_t

from ..core.rng cimport Stream
from ..core.shop cimport Kernel
from .costs cimport Costs
from .leeway cimport Leeways
from .trial cimport Trial


cdef class CriticalPaths(Kernel):
    cdef Stream stream
    cdef Trial trial
    cdef Costs costs
    cdef Leeways* leeways  # per node
    cdef int32_t* sinks  # the nodes whose own delay costs at once
    cdef double* cumulative  # their prices
    cdef int sink_count
    cdef double total_price, unit_price  # of delaying all the sinks, and an average one
    cdef int32_t* path  # the genes on machines of one critical path
    cdef int32_t* blocked  # those of them that wait for their machine
    cdef int32_t* waiting  # those that wait for a resource; the path goes on through the gene that holds it
    cdef int path_count, blocked_count, waiting_count, picks_left
    cdef void refresh(self) noexcept nogil
    cdef int pick(self, bint blocked) noexcept nogil
    cdef int pick_waiting(self) noexcept nogil


cdef inline double critical_price(CriticalPaths paths, int node) noexcept nogil:
    """What the cost gains, at most, for each unit of time that the node ends sooner."""
    return paths.leeways[node].total.price * (paths.leeways[node].total.room == 0)
