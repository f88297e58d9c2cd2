from libc.stdint cimport uint16_t, uint32_t

from .orders cimport Orders
from .rng cimport Rng, Stream
from .shop cimport Chromosome, Kernel


cdef class Starts(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef Orders orders
    cdef bint with_delays
    cdef double* sizes
    cdef double* loads
    cdef uint32_t* rows
    cdef uint16_t* visits
    cdef void randomize(self, Chromosome* chromosome) noexcept nogil
    cdef void localize(self, Chromosome* chromosome) noexcept nogil
