# A graph with a second set of arcs, for shops in which each mode needs one resource at most.
#
# A resource has as many lanes as it can serve genes at once. A lane is a sequence of genes, like a machine.
from libc.stdint cimport int32_t, uint16_t

from ..core.shop cimport Choice, Chromosome, Kernel
from ..decoding.decoder cimport Decoder
from .graph cimport Graph
from .longest_paths cimport LongestPaths


cdef struct Seat:  # a node's place in a lane; Graph.none closes both ends
    int32_t before, after
    int32_t lane  # or -1
    int32_t slot  # its index in the lane's queue
    double gate  # 1 if it holds the resource through its setup, else 0

cdef struct Snapshot:
    int32_t* topological
    Choice* choice
    uint16_t* staff
    double* starts


cdef class Lanes(Kernel):
    cdef LongestPaths paths  # its heads, tails and makespan count the lanes too
    cdef Graph graph
    cdef Decoder decoder
    cdef Seat* seats
    cdef int32_t** queues  # per lane, like those of the machines
    cdef int32_t* queue_sizes
    cdef int32_t* first_lanes  # per resource, and one more
    cdef int32_t* resources  # per lane
    cdef int lane_count
    cdef void load(self, Chromosome* chromosome) noexcept nogil
    cdef int move(self, int gene, int option, int anchor, int lane, int lane_anchor) noexcept nogil
    cdef void new_snapshot(self, Snapshot* snapshot) except *
    cdef void take(self, Snapshot* snapshot) noexcept nogil
    cdef void store(self, Chromosome* chromosome, const Snapshot* snapshot) noexcept nogil
    cdef int faults(self) noexcept nogil
