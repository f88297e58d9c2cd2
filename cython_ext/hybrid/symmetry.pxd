# Identical machines can swap their work, so one schedule has many chromosomes. Breeding and distances compare
# machines by number, and would take two of those for strangers. So each newcomer is renumbered to resemble
# the population's best.
from libc.stdint cimport int32_t

from ..core.shop cimport Chromosome, Kernel


cdef class Symmetry(Kernel):
    cdef readonly bint has_twins
    cdef int32_t* members  # the machines, group by group
    cdef int32_t* firsts  # per machine: where its group begins in `members`
    cdef int32_t* sizes  # per machine: of its group
    cdef int32_t* places  # per machine: within its group
    cdef int32_t** shared  # per machine and place in its group: the genes that the reference has there
    cdef int32_t* targets  # per machine: its new number, or -1
    cdef int32_t* taken  # per machine
    cdef void align(self, Chromosome* chromosome, const Chromosome* reference) noexcept nogil
