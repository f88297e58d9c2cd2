from ..core.rng cimport Rng, Stream
from ..core.shop cimport Kernel


cdef enum Method:
    TOURNAMENT
    RANKING
    PROPORTIONAL

cdef enum Transform:
    BELOW_WORST
    RECIPROCAL
    MIRRORED


cdef class Selector(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef Method method
    cdef Transform transform
    cdef int tournament_size, count
    cdef double* fitness  # the caller fills it, then calls prepare
    cdef double* wheel  # cumulative weights
    cdef void prepare(self) noexcept nogil
    cdef int pick(self) noexcept nogil
