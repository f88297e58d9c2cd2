"""Path relinking: the distance between two schedules, and a schedule on a path from one to the other."""

cimport cython
from libc.stdint cimport uint8_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from ..core.rng cimport chance, uniform
from ..core.shop cimport (
    Job, Shop, ShopTables, choice_of, chosen, delayed_of, delays_of, order_of, record_at, shares_of,
)

cdef enum:
    STRETCHES = 8


cdef void add_positions(Relinker self, const uint16_t* order, double weight) noexcept nogil:
    """Adds to each gene's key a random increasing function of its position. A sum of two such functions
    keeps every pair that both orders agree on, so the order it gives is feasible."""
    cdef int position, count = self.shop.gene_count, stretch = count // STRETCHES + 1
    cdef double key = 0, slope = 0
    for position in range(count):
        if position % stretch == 0:
            slope = weight * (0.7 + 0.6 * uniform(self.rng))
        key += slope
        self.keys[order[position]] += key


@cython.final
cdef class Relinker(Kernel):
    def __init__(self, ShopTables tables, Stream stream not None):
        self.stream, self.rng = stream, stream.rng
        self.gene_order = GeneOrder(tables)
        self.keys = <double*>self.scratch(self.shop.gene_count, 8)
        self.slots = <int32_t*>self.scratch(self.shop.gene_count, 4)
        self.counts = <int32_t*>self.scratch(self.shop.machine_count + 1, 4)

    cdef double distance(self, const Chromosome* first, const Chromosome* second) noexcept nogil:
        """About the number of moves between them: one per gene on another machine, and for the others half
        of how far their positions on it differ."""
        cdef const Shop* shop = self.shop
        cdef const uint8_t* choice = choice_of(shop, first)
        cdef const uint8_t* other_choice = choice_of(shop, second)
        cdef const uint16_t* order
        cdef double total = 0
        cdef int side, position, gene, machine
        for side in range(2):
            order = order_of(shop, second if side else first)
            memset(self.counts, 0, 4 * (shop.machine_count + 1))
            for position in range(shop.gene_count):
                gene = order[position]
                machine = chosen(shop, choice, gene).machine
                if choice[gene] != other_choice[gene]:
                    total += 0.5
                elif machine < shop.machine_count:
                    self.counts[machine] += 1
                    if side:
                        total += 0.5 * abs(self.slots[gene] - self.counts[machine])
                    self.slots[gene] = self.counts[machine]
        return total

    cdef void relink(self, Chromosome* child, const Chromosome* guide, double share) noexcept nogil:
        """Moves `child` about `share` of the way to `guide`. What the two have in common stays."""
        cdef const Shop* shop = self.shop
        cdef uint8_t* choice = choice_of(shop, child)
        cdef const Job* job
        cdef int index
        memset(self.keys, 0, 8 * shop.gene_count)
        add_positions(self, order_of(shop, child), 1 - share)
        add_positions(self, order_of(shop, guide), share)
        self.gene_order.sort(order_of(shop, child), self.keys)
        for index in range(shop.gene_count):
            if choice[index] != choice_of(shop, guide)[index] and chance(self.rng, share):
                choice[index] = choice_of(shop, guide)[index]
        for index in range(shop.job_count):
            job = shop.jobs + index
            if chance(self.rng, share):
                delays_of(shop, child)[index] = delays_of(shop, guide)[index]
                delayed_of(shop, child)[index] = delayed_of(shop, guide)[index]
                if shop.has_sublots:
                    memcpy(
                        shares_of(shop, child) + job.first_lot, shares_of(shop, guide) + job.first_lot,
                        8 * (job.end_lot - job.first_lot),
                    )

    def between(self, pair):
        cdef Chromosome* first = self.tables.records(pair, 2)
        return self.distance(first, record_at(self.shop, first, 1))

    def apply(self, pair, double share):
        cdef Chromosome* first = self.tables.records(pair, 2)
        self.relink(first, record_at(self.shop, first, 1), share)
