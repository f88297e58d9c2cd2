from libc.stdint cimport uint16_t

from ..core.gene_order cimport GeneOrder
from ..core.rng cimport Rng, Stream
from ..core.shop cimport Chromosome, Kernel, SetupState


cdef class RandomStarts(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef GeneOrder gene_order
    cdef bint with_delays
    cdef double* sizes
    cdef double* loads
    cdef SetupState* states
    cdef uint16_t* visits
    cdef void randomize(self, Chromosome* chromosome) noexcept nogil
    cdef void localize(self, Chromosome* chromosome) noexcept nogil
