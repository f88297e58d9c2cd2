from libc.stdint cimport int64_t

from ..core.rng cimport Rng, Stream
from ..core.shop cimport Chromosome, Kernel
from ..decoding.decoder cimport Decoder
from .costs cimport Costs
from .flow_line cimport FlowLine, Pass
from .temperature cimport Temperature


cdef class ListAnnealer(Kernel):
    cdef readonly FlowLine line
    cdef Stream stream
    cdef Rng* rng
    cdef Decoder decoder
    cdef Costs costs  # for its rates
    cdef Pass current, tried, reverse
    cdef bint backward_first  # in the present move
    cdef Chromosome* found
    cdef public double deadline  # a search returns early once the clock has passed it
    cdef public int64_t evaluations
    cdef int64_t search(
        self, Temperature* temperature, Chromosome* current, Chromosome* best, int64_t work,
        double good_enough,
    ) noexcept nogil
