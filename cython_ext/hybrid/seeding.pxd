from libc.stdint cimport int64_t

from ..core.pareto_archive cimport ParetoArchive
from ..core.rng cimport Stream
from ..core.shop cimport Chromosome, Kernel
from ..decoding.decoder cimport Decoder
from ..genetic.random_starts cimport RandomStarts
from .dispatching cimport Dispatcher
from .elite cimport Elite


cdef class Seeder(Kernel):
    cdef Stream stream
    cdef Decoder decoder
    cdef ParetoArchive archive
    cdef Elite elite
    cdef Dispatcher dispatcher  # None for random seeds
    cdef RandomStarts starts
    cdef Chromosome* tried
    cdef int size  # how many members take part; any others stay random seeds
    cdef int64_t sow(self) noexcept nogil
    cdef bint offer(self, const Chromosome* seed, const double* rule) noexcept nogil
