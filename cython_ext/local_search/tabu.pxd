from libc.stdint cimport int32_t, int64_t, uint8_t

from ..core.rng cimport Stream
from ..core.shop cimport Chromosome, Kernel
from ..decoding.decoder cimport Decoder
from .graph cimport Graph
from .longest_paths cimport LongestPaths
from .tabu_moves cimport Survey


# A search in progress: with its two chromosomes, this is all that lasts from one slice of work to the next.
cdef struct TabuRun:
    int64_t patience  # it ends after this many iterations without a better makespan
    int64_t stalled
    double bias
    double tenure
    double best_busy
    double record  # the shortest longest path so far


cdef class Tabu(Kernel):
    cdef Stream stream
    cdef LongestPaths paths
    cdef Graph graph
    cdef Decoder decoder
    cdef Survey survey
    cdef int32_t* pair_bans
    cdef int32_t* option_bans
    cdef int32_t* first_bans
    cdef int32_t* path
    cdef int32_t* best_topological
    cdef uint8_t* best_choice
    cdef int option_count
    cdef public double deadline  # a search returns early once the clock has passed it
    cdef public int64_t evaluations
    cdef public bint checking  # whether every move is checked against a graph built from scratch
    cdef public int64_t mismatches
    cdef LongestPaths witness
    cdef Chromosome* spare
    cdef int64_t search(
        self, TabuRun* run, Chromosome* current, Chromosome* best, int64_t work, double good_enough
    ) noexcept nogil
