from libc.stdint cimport int32_t, uint16_t

from ..core.gene_order cimport GeneOrder
from ..core.rng cimport Rng, Stream
from ..core.shop cimport Chromosome, Kernel


cdef class Relinker(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef GeneOrder gene_order
    cdef double* keys
    cdef int32_t* slots  # per gene
    cdef int32_t* counts  # per machine
    cdef double distance(self, const Chromosome* first, const Chromosome* second) noexcept nogil
    cdef void relink(self, Chromosome* child, const Chromosome* guide, double share) noexcept nogil
