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
    MOST_KINKS = 7  # per node: a due date, three peaks, its earlier start, its open period, and its resources
    ARCS = 3  # into a node: by machine, by job, and by a resource


cdef struct Kink:
    double shift, rise  # at that shift to the right, the slope of the node's cost rises by so much

cdef struct Timed:
    double shift
    double spare  # the slope of its cost, less the flow that it takes up; below zero it wants to move right
    double gaps[ARCS]  # on the arcs into it, before any shift
    double flows[ARCS]
    double room  # until it meets a closed resource, or a gene to which it has no arc
    int32_t before, after  # by a resource
    double distance  # how far the source has moved when this node begins to
    int32_t visit, parent, arc  # `arc` is below ARCS for one from the parent, and ARCS more for one to it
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
    cdef int32_t* holders  # per resource: the last gene so far
    cdef double* freed  # and when it lets go
    cdef int heap_size, visit
    cdef void propose(self, int64_t work) noexcept nogil
