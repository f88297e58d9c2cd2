from libc.stdint cimport int64_t, uint8_t

from .shop cimport OBJECTIVE_COUNT, Chromosome, Kernel


# No entry is as good as another in every compared objective. It fills up to twice its size and is then
# thinned, so that the cost of thinning is spread over many offers.
cdef class ParetoArchive(Kernel):
    cdef readonly object entries, filled  # the chromosomes and their count, as arrays for checkpoints
    cdef Chromosome* first
    cdef int64_t* count
    cdef int size, objective_count
    cdef int compared[OBJECTIVE_COUNT]
    cdef double* gaps  # per entry: the distance to the nearest one kept
    cdef uint8_t* kept
    cdef void offer(self, const Chromosome* chromosome) noexcept nogil
    cdef void thin(self) noexcept nogil
