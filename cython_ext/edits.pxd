from libc.stdint cimport int32_t, uint8_t, uint16_t

from .decoder cimport Timeline
from .orders cimport Orders
from .rng cimport Rng, Stream
from .shop cimport Chromosome, Kernel


cdef enum Edit:  # in the order of NAMES
    TAKE_EARLIER_TURN
    TAKE_LATER_TURN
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
    cdef Orders orders
    cdef const Timeline* line
    cdef const int32_t* positions  # per gene
    cdef int timing_flags
    cdef uint8_t* carried  # per lot; all zero between calls
    cdef uint16_t* spare
    cdef int apply(self, Edit edit, int gene, Chromosome* chromosome) noexcept nogil
