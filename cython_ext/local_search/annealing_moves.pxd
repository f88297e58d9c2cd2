from libc.stdint cimport int32_t, uint8_t, uint16_t

from ..core.gene_order cimport GeneOrder
from ..core.rng cimport Rng, Stream
from ..core.shop cimport Chromosome, Kernel
from ..decoding.decoder cimport Timeline


cdef enum Edit:  # in the order of NAMES
    MOVE_EARLIER
    MOVE_LATER
    CHANGE_MACHINE
    TRADE_MACHINES
    JOIN_FAMILY
    MOVE_RUN
    REINSERT_JOB
    REPLAN_WINDOW
    RESIZE_SUBLOTS
    SPLIT_OR_MERGE
    CHANGE_DELAY
    CHANGE_TIMING
    EDIT_COUNT


# Random changes to a copy of a decoded chromosome, which `line` and `positions` describe.
cdef class Editor(Kernel):
    cdef Stream stream
    cdef Rng* rng
    cdef GeneOrder gene_order
    cdef const Timeline* line
    cdef const int32_t* positions  # per gene
    cdef int timing_flags
    cdef uint8_t* carried  # per lot; all zero between calls
    cdef uint16_t* spare
    cdef int apply(self, Edit edit, int gene, Chromosome* chromosome) noexcept nogil
