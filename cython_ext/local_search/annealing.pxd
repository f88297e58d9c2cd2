from libc.stdint cimport int32_t, int64_t

from ..core.pareto_archive cimport ParetoArchive
from ..core.rng cimport Rng, Stream
from ..core.shop cimport Chromosome, Kernel
from ..decoding.decoder cimport Decoder
from .annealing_moves cimport EDIT_COUNT, Editor


# A search in progress: with its two chromosomes, this is all that lasts from one slice of work to the next.
cdef struct AnnealRun:
    double temperature  # steered so that the share `acceptance` of worsening moves is accepted


cdef class Annealer(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef Editor editor
    cdef ParetoArchive archive
    cdef Decoder accepted  # holds the timeline of the current chromosome
    cdef Decoder tried
    cdef Chromosome* trial
    cdef int32_t* positions  # per gene, in the current chromosome
    cdef int32_t* chain
    cdef double* pressure  # per job, cumulative: how much the fitness gains if it ends sooner
    cdef char* snapshots  # of the current walk, one every `stride` positions
    cdef int stride
    cdef double odds[<int>EDIT_COUNT]  # cumulative, per edit
    cdef double deadline  # a search returns early once the clock has passed it
    cdef public int64_t evaluations
    cdef public bint checking  # whether every partial decoding is checked against a whole one
    cdef public int64_t mismatches
    cdef int64_t search(
        self, AnnealRun* run, Chromosome* current, Chromosome* best, int64_t work, double acceptance,
        double good_enough,
    ) noexcept nogil
