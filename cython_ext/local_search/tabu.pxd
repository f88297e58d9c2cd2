from libc.stdint cimport int32_t, int64_t

from ..core.rng cimport Stream, below, uniform
from ..core.shop cimport Choice, Chromosome, Kernel
from ..decoding.decoder cimport Decoder
from .graph cimport Graph
from .longest_paths cimport LongestPaths
from .tabu_moves cimport Move, Survey


cdef enum:
    TENURE = 6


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
    cdef Choice* best_choice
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
    # The steps of a search, which a subclass may replace.
    cdef int64_t load(self, Chromosome* current) noexcept nogil
    cdef int look_around(self) noexcept nogil
    cdef int make(self, Move move, double tenure) noexcept nogil
    cdef void remember(self) noexcept nogil
    cdef void store(self, Chromosome* chromosome, bint remembered) noexcept nogil
    cdef void check(self, const Chromosome* current) noexcept nogil


cdef inline int critical_end(Tabu tabu) noexcept nogil:
    """A random one of the nodes that end last."""
    cdef int index, count = 0
    for index in range(tabu.graph.final_count):
        tabu.path[count] = tabu.graph.finals[index]
        count += tabu.graph.nodes[tabu.graph.finals[index]].end >= tabu.paths.makespan - tabu.survey.slack
    return tabu.path[below(tabu.stream.rng, count)]


cdef inline int ban_end(Tabu tabu, double tenure) noexcept nogil:
    return tabu.survey.iteration + 1 + <int>(tenure * (1 + uniform(tabu.stream.rng)))
