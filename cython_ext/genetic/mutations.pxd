from ..core.rng cimport Rng, Stream
from ..core.shop cimport Chromosome, Kernel
from ..decoding.decoder cimport Decoder


cdef enum Mutation:  # in the order of NAMES
    SWAP
    SHIFT
    REASSIGN
    WORKLOAD
    SUBLOT_VALUE
    SUBLOT_SWAP
    DELAY_CHANGE
    DELAY_FLIP
    DELAY_SWAP


cdef class Mutations(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef double sublot_step
    cdef Decoder decoder  # for the workloads
    cdef void mutate(self, Mutation kind, Chromosome* chromosome) noexcept nogil
