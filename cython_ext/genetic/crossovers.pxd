from libc.stdint cimport uint8_t, uint16_t

from ..core.gene_order cimport GeneOrder
from ..core.rng cimport Rng, Stream
from ..core.shop cimport Chromosome, Kernel


cdef enum Crossover:  # in the order of NAMES
    SINGLE_POINT
    JOB_ORDER
    ASSIGNMENT
    SUBLOT_SIZE_LEFT
    SUBLOT_SIZE_RIGHT
    JOB_SEQUENCE
    SUBLOT_SEQUENCE
    DELAY_POINT
    DELAY_EXCHANGE


cdef class Crossovers(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef GeneOrder gene_order
    cdef uint8_t* loose  # per gene: 1 if it takes its place from the other parent
    cdef uint16_t* first_loose  # the loose genes of each parent, in that parent's order
    cdef uint16_t* second_loose
    cdef void cross(self, Crossover kind, Chromosome* first, Chromosome* second, bint encoded) noexcept nogil
