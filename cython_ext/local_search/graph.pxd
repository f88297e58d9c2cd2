# A schedule as a disjunctive graph, with heads, tails and a topological order that moves keep up to date.
#
# Every node has one predecessor and one successor along its job, and one of each along its machine. Nodes
# 0 .. gene_count - 1 are the genes. Then come one sentinel per machine, a sentinel for "none", and joints:
# nodes of no length, chained by fixed machine arcs, that gather a job's sublots or its subassemblies.
from libc.stdint cimport int32_t, uint8_t, uint32_t

from ..core.gene_order cimport GeneOrder
from ..core.shop cimport Chromosome, Kernel


cdef struct Node:
    double end
    double tail  # from its start to the end of the schedule
    double length
    double setup
    double wait  # from the end of `job_before` to its earliest start: the lag, and the setup if attached
    int32_t job_before, job_after, before, after
    int32_t position  # in the topological order
    int32_t machine  # -1 for outsourced work and joints, which never move

cdef struct Detail:  # what only moves need
    double lag, attached, size
    uint32_t row, column
    int32_t slot  # its index in the machine's queue


cdef class Graph(Kernel):
    cdef Node* nodes
    cdef Detail* details
    cdef int32_t** queues  # per machine: the sentinel, its genes in order, the sentinel again
    cdef int32_t* queue_sizes  # without the sentinels
    cdef double* loads  # per machine: its release and its processing, without setups
    cdef int32_t* topological
    cdef int32_t* finals  # the last genes of the lots
    cdef uint8_t* choice
    cdef int none, node_count, active_count, final_count
    cdef double makespan
    cdef double busy  # all processing and setups
    cdef double* sizes
    cdef int32_t* spare
    cdef int32_t* open_joint  # per job: the last joint behind its sublots
    cdef uint8_t* marks  # all zero between calls
    cdef GeneOrder gene_order
    cdef void load(self, Chromosome* chromosome) noexcept nogil
    cdef void store(
        self, Chromosome* chromosome, const int32_t* topological, const uint8_t* choice
    ) noexcept nogil
    cdef int move(self, int gene, int option, int anchor) noexcept nogil


# A path from one node to another shows in their positions, heads and tails. So these tests never miss a
# cycle, and take constant time.

cdef inline bint may_follow(const Node* gene_after, const Node* other, double slack) noexcept nogil:
    """Whether a gene may run after `other`, given the gene's successor along its job."""
    return other != gene_after and (
        other.end - other.length < gene_after.end - slack
        or other.tail > gene_after.tail - gene_after.length + slack
        or other.position < gene_after.position
    )


cdef inline bint may_precede(const Node* gene_before, const Node* other, double slack) noexcept nogil:
    """Whether a gene may run before `other`, given the gene's predecessor along its job."""
    return other != gene_before and (
        other.end > gene_before.end - gene_before.length + slack
        or other.tail - other.length < gene_before.tail - slack
        or other.position > gene_before.position
    )
