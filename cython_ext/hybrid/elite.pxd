from libc.stdint cimport int64_t

from ..core.shop cimport Chromosome, Kernel
from .breeding cimport Breeder


# The population of `hybrid`. Its first `polished[0]` members have been through local search and breed.
# The others, up to `size`, are seeds from stage 1. One more row holds the best of the search in progress.
cdef class Elite(Kernel):
    cdef readonly object population, traits_array, polished_array
    cdef Chromosome* first
    cdef double* traits  # per row, TRAITS numbers: the dispatching rule or the search settings that made it
    cdef int64_t* polished
    cdef int size
    cdef Breeder breeder
    cdef Chromosome* member(self, int index) noexcept nogil
    cdef double* traits_of(self, int index) noexcept nogil
    cdef void put(self, int index, const Chromosome* chromosome, const double* traits) noexcept nogil
    cdef double rank(self, int index) noexcept nogil
    cdef void exchange(self, int first, int second) noexcept nogil
    cdef int extreme(self, int begin, int end, int sign) noexcept nogil
    cdef int place_for(
        self, const Chromosome* chromosome, double tie, double spacing, bint may_grow
    ) noexcept nogil
    cdef double mean_distance(self) noexcept nogil


cdef enum:
    TRAITS = 11
    TIE = TRAITS - 1  # the last trait is added to the fitness to rank members
    BEST = 1
    WORST = -1
