# The best start times for fixed sequences.
#
# Earliness, tardiness, flow times and stability are convex and piecewise linear in the start times, so this
# is the dual of a minimum cost flow, which successive shortest paths solve. From the earliest times, each
# gene that wishes to be later moves right, with all that it pushes, until some node can take up its gain.
# Where machines close, each gene stays in its open period. The largest of some flow times or separations is
# only approximated. So a result is a trial like any other, and is priced before it is kept.
from libc.stdint cimport int32_t, int64_t

from ..core.shop cimport Kernel
from .costs cimport Costs
from .holds cimport Holds
from .trial cimport Trial


cdef enum:
    MOST_KINKS = 6  # per node: a due date, three peaks, its earlier start, and the end of its open period


cdef struct Kink:
    double shift, rise  # at that shift to the right, the slope of the node's cost rises by so much

cdef struct Timed:
    double shift
    double spare  # the slope of its cost, less the flow that it takes up; below zero it wants to move right
    double gaps[2]  # on the arcs into it, by machine and by job, before any shift
    double flows[2]
    double distance  # how far the source has moved when this node begins to
    int32_t visit, parent, arc  # `arc` is 0 or 1 for one from the parent, and 2 or 3 for one to it
    int32_t kink_count
    Kink kinks[MOST_KINKS]  # those still ahead, the nearest last

cdef struct Event:
    double distance
    int32_t node, parent, arc  # an `arc` of -1 means that the node reaches a kink


cdef class OptimalTiming(Kernel):
    cdef Trial trial
    cdef Costs costs
    cdef Holds holds
    cdef Timed* timed
    cdef Event* heap
    cdef int32_t* moving
    cdef int heap_size, visit
    cdef void propose(self, int64_t work) noexcept nogil
