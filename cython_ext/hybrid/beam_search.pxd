# A beam is a layer of partial schedules, each with `depth` genes placed. One search may take many
# generations, so the plan and the layer lie in `state_array`, which a checkpoint holds as 64-bit words.
from libc.stdint cimport int32_t, int64_t, uint64_t

from ..core.rng cimport Stream
from ..core.shop cimport Chromosome, Kernel
from ..decoding.decoder cimport Decoder
from .look_ahead cimport LookAhead


cdef struct Plan:
    int64_t depth, count  # `count` is zero when no search is in progress
    uint64_t salt  # for the noise
    double softness, noise  # in mean lengths of a gene
    double work_left
    double cost  # of branching a partial schedule, per gene that it lacks

cdef struct Child:
    double score, end
    uint64_t digest  # of the ends so far, whatever the order in which they were placed
    int32_t parent, gene, option


cdef class BeamSearch(Kernel):
    cdef readonly object state_array
    cdef readonly LookAhead look_ahead
    cdef public double deadline  # a search returns early once the clock has passed it
    cdef public int64_t evaluations
    cdef Stream stream
    cdef Decoder decoder
    cdef Plan* plan
    cdef char* layer
    cdef char* next_layer
    cdef int row_bytes
    cdef Child* heap  # the best children so far, with the worst on top
    cdef int heap_size, width
    cdef uint64_t* seen  # digests, each in the one slot that it names
    cdef int seen_mask
    cdef void begin(self, Chromosome* current, double length) noexcept nogil
    cdef int64_t search(self, Chromosome* current, Chromosome* best, int64_t work) noexcept nogil
