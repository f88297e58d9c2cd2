"""The crossovers. Each turns two parents into their two children, in place."""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from ..core.rng cimport below, bits
from ..core.shop cimport (
    Choice, Gene, Job, Shop, ShopTables, choice_of, delayed_of, delays_of, order_of, record_at, shares_of,
)

NAMES = (
    "single_point", "job_order", "assignment", "sublot_size_left", "sublot_size_right", "job_sequence",
    "sublot_sequence", "delay_point", "delay_exchange",
)


cdef inline void exchange(void* first, void* second, int byte_count) noexcept nogil:
    cdef uint8_t* left = <uint8_t*>first
    cdef uint8_t* right = <uint8_t*>second
    cdef int index
    for index in range(byte_count):
        left[index], right[index] = right[index], left[index]


cdef int gather(const uint16_t* order, int count, const uint8_t* loose, uint16_t* found) noexcept nogil:
    """Copies the loose genes to `found`, which has room for one more. No branch depends on the data."""
    cdef int position, size = 0
    for position in range(count):
        found[size] = order[position]
        size += loose[order[position]]
    return size


cdef void refill(uint16_t* order, int count, const uint8_t* loose, const uint16_t* genes) noexcept nogil:
    """Puts `genes` into the places of the loose genes."""
    cdef int position, gene, is_loose
    for position in range(count):
        gene = order[position]
        is_loose = loose[gene]
        order[position] = gene ^ ((gene ^ genes[0]) & -is_loose)
        genes += is_loose


cdef void single_point(Crossovers self, Chromosome* first, Chromosome* second, bint encoded) noexcept nogil:
    """SCO: a child keeps one parent's genes before a point, and takes the rest, with their machines, in
    the other's order. That keeps every precedence that both parents keep."""
    cdef const Shop* shop = self.shop
    cdef int count = shop.gene_count, point = below(self.rng, count), position
    cdef uint16_t* first_order = order_of(shop, first)
    cdef uint16_t* second_order = order_of(shop, second)
    cdef Choice* first_choice = choice_of(shop, first)
    cdef Choice* second_choice = choice_of(shop, second)
    cdef uint8_t* after_first = self.loose
    cdef uint8_t* after_second = self.loose + count
    cdef Choice difference
    memset(self.loose, 0, 2 * count)
    for position in range(point, count):
        after_first[first_order[position]] = 1
        after_second[second_order[position]] = 1
    gather(second_order, count, after_first, self.second_loose)
    gather(first_order, count, after_second, self.first_loose)
    memcpy(first_order + point, self.second_loose, 2 * (count - point))
    memcpy(second_order + point, self.first_loose, 2 * (count - point))
    if encoded:
        for position in range(count):
            difference = first_choice[position] ^ second_choice[position]
            first_choice[position] ^= difference & -after_first[position]
            second_choice[position] ^= difference & -after_second[position]


cdef void reorder_loose(Crossovers self, Chromosome* first, Chromosome* second) noexcept nogil:
    """The kernel of JCO, JLGSC, JLOSC, SLGSC and SLOSC: the other genes keep their places."""
    cdef int count = self.shop.gene_count
    cdef uint16_t* first_order = order_of(self.shop, first)
    cdef uint16_t* second_order = order_of(self.shop, second)
    gather(first_order, count, self.loose, self.first_loose)
    gather(second_order, count, self.loose, self.second_loose)
    refill(first_order, count, self.loose, self.second_loose)
    refill(second_order, count, self.loose, self.first_loose)
    self.gene_order.respect_assemblies(first_order)
    self.gene_order.respect_assemblies(second_order)


cdef void job_order(Crossovers self, Chromosome* first, Chromosome* second, bint encoded) noexcept nogil:
    """JCO: a random half of the jobs keep their places; the rest come from the other parent, machines too."""
    cdef const Shop* shop = self.shop
    cdef Choice* first_choice = choice_of(shop, first)
    cdef Choice* second_choice = choice_of(shop, second)
    cdef uint8_t* loose = self.loose
    cdef Choice difference
    cdef int job, gene, count = shop.gene_count
    for job in range(shop.job_count):
        gene = shop.lots[shop.jobs[job].first_lot].first_gene
        memset(loose + gene, bits(self.rng) >> 63, shop.jobs[job].genes)
    reorder_loose(self, first, second)
    if encoded:
        for gene in range(count):
            difference = (first_choice[gene] ^ second_choice[gene]) & -loose[gene]
            first_choice[gene] ^= difference
            second_choice[gene] ^= difference


cdef void keep_one(Crossovers self, Chromosome* first, Chromosome* second, bint whole_job) noexcept nogil:
    """The job or the sublot of one random gene keeps its places. Machines stay with their parent."""
    cdef const Shop* shop = self.shop
    cdef const Gene* gene = shop.genes + below(self.rng, shop.gene_count)
    cdef const Job* job = shop.jobs + gene.job
    cdef int begin = shop.lots[job.first_lot if whole_job else gene.lot].first_gene
    cdef int end = shop.lots[job.end_lot - 1 if whole_job else gene.lot].end_gene
    memset(self.loose, 1, shop.gene_count)
    memset(self.loose + begin, 0, end - begin)
    reorder_loose(self, first, second)


cdef void assignment(Crossovers self, Chromosome* first, Chromosome* second) noexcept nogil:
    """ACO and MAC: the parents exchange the machines of a random half of the genes."""
    cdef Choice* left = choice_of(self.shop, first)
    cdef Choice* right = choice_of(self.shop, second)
    cdef uint64_t coins = 0, mask, left_word, right_word, difference
    cdef int word, gene, count = self.shop.gene_count
    for word in range(count // 8 * 2):  # four genes at a time, each by a bit from another byte of the coins
        if word % 2 == 0:
            coins = coins >> 1 if word % 16 else bits(self.rng)
        mask = coins >> 32 * (word % 2) & 0x01010101ULL
        mask = (mask | mask << 16) & 0x0000FFFF0000FFFFULL
        mask = ((mask | mask << 8) & 0x0001000100010001ULL) * 65535
        memcpy(&left_word, left + 4 * word, 8)
        memcpy(&right_word, right + 4 * word, 8)
        difference = (left_word ^ right_word) & mask
        left_word ^= difference
        right_word ^= difference
        memcpy(left + 4 * word, &left_word, 8)
        memcpy(right + 4 * word, &right_word, 8)
    for gene in range(count - count % 8, count):
        if bits(self.rng) >> 63:
            left[gene], right[gene] = right[gene], left[gene]


@cython.final
cdef class Crossovers(Kernel):
    def __init__(self, ShopTables tables, Stream stream not None):
        self.stream, self.rng = stream, stream.rng
        self.gene_order = GeneOrder(tables)
        self.loose = <uint8_t*>self.scratch(self.shop.gene_count, 2)
        self.first_loose = <uint16_t*>self.scratch(self.shop.gene_count + 1, 2)
        self.second_loose = <uint16_t*>self.scratch(self.shop.gene_count + 1, 2)

    cdef void cross(self, Crossover kind, Chromosome* first, Chromosome* second, bint encoded) noexcept nogil:
        """`encoded` is true in stage 2, where a gene carries its machine."""
        cdef const Shop* shop = self.shop
        cdef int point, jobs = shop.job_count
        if kind == SINGLE_POINT:
            single_point(self, first, second, encoded)
        elif kind == JOB_ORDER:
            job_order(self, first, second, encoded)
        elif kind == ASSIGNMENT:
            assignment(self, first, second)
        elif kind == JOB_SEQUENCE or kind == SUBLOT_SEQUENCE:
            keep_one(self, first, second, kind == JOB_SEQUENCE)
        elif kind == DELAY_POINT:  # the modified SCO, where its point falls among the delays
            point = below(self.rng, jobs)
            exchange(delays_of(shop, first) + point, delays_of(shop, second) + point, 8 * (jobs - point))
            exchange(delayed_of(shop, first) + point, delayed_of(shop, second) + point, jobs - point)
        elif kind == DELAY_EXCHANGE:  # the modified ACO: flags from one parent, times from the other
            exchange(delays_of(shop, first), delays_of(shop, second), 8 * jobs)
        elif shop.has_sublots:
            point = 1 + below(self.rng, shop.lot_count - 1)
            if kind == SUBLOT_SIZE_LEFT:  # SSC1
                exchange(shares_of(shop, first), shares_of(shop, second), 8 * point)
            else:  # SSC2
                exchange(
                    shares_of(shop, first) + point, shares_of(shop, second) + point,
                    8 * (shop.lot_count - point),
                )

    def apply(self, name, pair, bint encoded=True):
        cdef Chromosome* first = self.tables.records(pair, 2)
        self.cross(NAMES.index(name), first, record_at(self.shop, first, 1), encoded)
