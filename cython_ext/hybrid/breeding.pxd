from libc.stdint cimport int32_t, uint16_t

from ..core.gene_order cimport GeneOrder
from ..core.rng cimport Rng, Stream
from ..core.shop cimport Chromosome, Kernel


cdef class Breeder(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef GeneOrder gene_order
    cdef double* keys
    cdef int32_t* slots  # per gene
    cdef int32_t* counts  # per machine
    cdef int32_t* products  # per job: the final assembly that its first parents lead to
    cdef double* shares  # per job: how much of it a child takes from the guide
    cdef double* offsets  # per job: how far it is moved in the order
    cdef double distance(self, const Chromosome* first, const Chromosome* second) noexcept nogil
    cdef void relink(self, Chromosome* child, const Chromosome* guide, double share) noexcept nogil
    cdef void cross_jobs(
        self, Chromosome* child, const Chromosome* guide, double share, bint shifts
    ) noexcept nogil
