# Estimates the makespan, or the largest lateness, to which a partial schedule will lead. It counts in the
# open time of the shop's `clock_machine`.
from libc.stdint cimport int32_t, int64_t

from ..core.shop cimport Kernel


cdef struct Waiting:  # a gene that is still to come, as its group of machines sees it
    double head, length

cdef struct Group:  # a set of machines that is exactly the choice of some genes
    int32_t first_machine, machine_count  # a span of `members`
    int32_t first_slot, count  # a span of `waiting`, by head; only a single machine fills it
    double work, head, tail  # the last two are the least of its genes'


cdef class LookAhead(Kernel):
    cdef int group_count
    cdef Group* groups
    cdef int32_t* members
    cdef int32_t* group_of  # per gene
    cdef Waiting* waiting
    cdef double* bounds
    cdef double* free_at  # per machine, as is the next
    cdef double* closes  # the end of that shift; later ones are taken to run on
    cdef double* deliveries  # per job: how much sooner it is due than the last
    cdef double* sizes  # per lot
    cdef double* shortest  # per gene, as is the next
    cdef double* tails
    cdef double mean_length
    cdef int64_t work
    cdef void load(self, const double* sizes) noexcept nogil
    cdef double estimate(
        self, const int32_t* next_genes, const double* ready, const double* free_at, double softness
    ) noexcept nogil
