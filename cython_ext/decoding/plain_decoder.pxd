from libc.stdint cimport uint32_t

from ..core.greedy_avx2 cimport OptionBlock
from ..core.shop cimport Chromosome, Kernel, Option
from .decoder cimport Decoder


cdef enum:
    LANES = 8  # chromosomes that the greedy decoder walks in step, so that their cache misses overlap


cdef struct Lane:
    double* free_at  # per machine, as is `row`
    uint32_t* row
    double* ready  # per job


cdef class PlainDecoder(Kernel):
    cdef Option* options  # the shop's, with `time` for the whole quantity
    cdef OptionBlock* blocks  # the same for the AVX2 path; NULL where that is not in use
    cdef uint32_t* first_blocks  # per gene
    cdef Decoder full
    cdef Lane lanes[LANES]
    cdef uint32_t* taken  # per position: the option, its entry in the setup table, and the setup
    cdef uint32_t* entries
    cdef void* fetched
    cdef double* ends  # per option of the gene in hand
    cdef public double weight
    cdef void decode(self, Chromosome** chromosomes, int count, bint greedy) noexcept nogil
