from libc.stdint cimport int32_t

from ..core.gene_order cimport GeneOrder
from ..core.shop cimport OBJECTIVE_COUNT, Chromosome, Kernel, SetupState, Shop
from .roster cimport Roster


cdef struct MachineState:
    double free_at
    double load
    SetupState state
    int32_t last_gene  # -1 on a fresh machine

cdef struct LotState:
    double entry
    double end  # of its latest decoded operation

# A decoded schedule. Genes of empty lots hold stale values.
cdef struct Timeline:
    double* sizes  # per lot
    double* start  # per gene, as are the next four
    double* end
    double* setup
    double* setup_start  # kept only where machines close; elsewhere it is start - setup
    int32_t* before  # the previous gene on the machine, or -1
    # These five lie in one block of `state_bytes`. A walk carries them, and the roster, from gene to gene.
    double* total_setup
    double* excess  # by how much operations are too long for every open period
    double* job_end
    MachineState* machines
    LotState* lots
    int state_bytes


cdef inline double setup_start_of(const Shop* shop, const Timeline* line, int gene) noexcept nogil:
    return line.setup_start[gene] if shop.has_hours else line.start[gene] - line.setup[gene]


cdef class Decoder(Kernel):
    cdef Timeline timeline
    cdef double weights[OBJECTIVE_COUNT]  # weight x scale
    cdef double* limits  # scratch of the timing pass
    cdef double* ends  # per option of the gene in hand
    cdef Roster roster
    cdef GeneOrder gene_order
    cdef void begin(self, Chromosome* chromosome) noexcept nogil
    cdef void walk(self, Chromosome* chromosome, int first, int end, bint greedy) noexcept nogil
    cdef void sort_by_time(self, Chromosome* chromosome) noexcept nogil
    cdef void finish(self, Chromosome* chromosome) noexcept nogil
    cdef void weigh(self, Chromosome* chromosome) noexcept nogil
    cdef void decode(self, Chromosome* chromosome, bint greedy) noexcept nogil
