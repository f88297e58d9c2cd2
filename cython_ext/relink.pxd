from libc.stdint cimport int32_t, uint16_t

from .orders cimport Orders
from .rng cimport Rng, Stream
from .shop cimport Chromosome, Kernel


cdef class Relinker(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef Orders orders
    cdef double* keys
    cdef int32_t* turns  # per gene
    cdef int32_t* counts  # per machine
    cdef double distance(self, const Chromosome* first, const Chromosome* second) noexcept nogil
    cdef void relink(self, Chromosome* child, const Chromosome* guide, double share) noexcept nogil
