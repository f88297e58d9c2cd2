from libc.stdint cimport int64_t

from ..core.rng cimport Stream
from ..core.shop cimport Chromosome, Kernel
from ..decoding.decoder cimport Decoder
from .dispatching cimport Dispatcher


cdef class Rollouts(Kernel):
    cdef Stream stream
    cdef Decoder decoder
    cdef Dispatcher dispatcher
    cdef Chromosome* tried
    cdef public double deadline  # a search returns early once the clock has passed it
    cdef public int64_t evaluations
    cdef int64_t search(
        self, double* rule, double done, double step, Chromosome* current, Chromosome* best, int64_t work,
        double good_enough,
    ) noexcept nogil
