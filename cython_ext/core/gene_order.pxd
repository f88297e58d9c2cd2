from libc.stdint cimport int32_t, uint16_t

from .rng cimport Rng
from .shop cimport Kernel


cdef class GeneOrder(Kernel):
    cdef int32_t* waiting  # per job: subassemblies not yet complete
    cdef int32_t* left  # per job: genes not yet placed
    cdef int32_t* held_first  # per job: a linked list of the genes that had to wait
    cdef int32_t* held_last
    cdef int32_t* held_next  # per gene
    cdef int32_t* freed
    cdef int32_t* cursor  # per lot
    cdef uint16_t* spare
    cdef void shuffle(self, Rng* rng, uint16_t* order) noexcept nogil
    cdef void respect_assemblies(self, uint16_t* order) noexcept nogil
    cdef void sort(self, uint16_t* order, const double* keys) noexcept nogil
