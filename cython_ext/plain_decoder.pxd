from libc.stdint cimport uint32_t

from .shop cimport Chromosome, Kernel, Option


cdef enum:
    LANES = 8  # chromosomes that the greedy decoder walks in step, so that their cache misses overlap


cdef struct Lane:
    double* free_at  # per machine, as is `row`
    uint32_t* row
    double* ready  # per job


cdef class PlainDecoder(Kernel):
    cdef Option* options  # the shop's, with `time` for the whole quantity
    cdef Lane lanes[8]
    cdef uint32_t* taken  # per position: the option, and its entry in the setup table
    cdef uint32_t* entries
    cdef public double weight
    cdef void decode(self, Chromosome** chromosomes, int count, bint greedy) noexcept nogil
