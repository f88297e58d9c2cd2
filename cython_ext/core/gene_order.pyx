"""Makes, repairs and sorts feasible orders of genes."""

cimport cython
from libc.string cimport memcpy

from .rng cimport below
from .shop cimport Job, Shop, ShopTables, order_of


@cython.final
cdef class GeneOrder(Kernel):
    def __init__(self, ShopTables tables):
        cdef const Shop* shop = self.shop
        self.waiting = <int32_t*>self.scratch(shop.job_count, 4)
        self.left = <int32_t*>self.scratch(shop.job_count, 4)
        self.held_first = <int32_t*>self.scratch(shop.job_count, 4)
        self.held_last = <int32_t*>self.scratch(shop.job_count, 4)
        self.freed = <int32_t*>self.scratch(shop.job_count, 4)
        self.held_next = <int32_t*>self.scratch(shop.gene_count, 4)
        self.cursor = <int32_t*>self.scratch(shop.lot_count, 4)
        self.spare = <uint16_t*>self.scratch(shop.gene_count, 2)

    cdef void shuffle(self, Rng* rng, uint16_t* order) noexcept nogil:
        """A uniformly random interleaving of the routes, repaired for assemblies."""
        cdef const Shop* shop = self.shop
        cdef int position, other, lot
        for position in range(shop.gene_count):
            other = below(rng, position + 1)
            order[position] = order[other]
            order[other] = shop.genes[position].lot
        for lot in range(shop.lot_count):
            self.cursor[lot] = shop.lots[lot].first_gene
        for position in range(shop.gene_count):
            lot = order[position]
            order[position] = self.cursor[lot]
            self.cursor[lot] += 1
        self.respect_assemblies(order)

    cdef void respect_assemblies(self, uint16_t* order) noexcept nogil:
        """Holds each gene back until its job's subassemblies are placed. A feasible order stays as it is."""
        cdef const Shop* shop = self.shop
        cdef int position, gene, job, placed = 0, freed_count = 0
        if not shop.has_assemblies:
            return
        for job in range(shop.job_count):
            self.waiting[job] = shop.jobs[job].end_part - shop.jobs[job].first_part
            self.left[job] = shop.jobs[job].genes
            self.held_first[job] = -1
        for position in range(shop.gene_count):
            gene = order[position]
            job = shop.genes[gene].job
            self.held_next[gene] = -1
            if self.waiting[job]:
                if self.held_first[job] < 0:
                    self.held_first[job] = gene
                else:
                    self.held_next[self.held_last[job]] = gene
                self.held_last[job] = gene
                continue
            while gene >= 0:
                order[placed] = gene
                placed += 1
                freed_count = count_placed(self, shop.genes[gene].job, freed_count)
                gene = self.held_next[gene]
                while gene < 0 and freed_count:
                    freed_count -= 1
                    gene = self.held_first[self.freed[freed_count]]

    def repair(self, chromosomes):
        self.respect_assemblies(order_of(self.shop, self.tables.records(chromosomes, 1)))

    cdef void sort(self, uint16_t* order, const double* keys) noexcept nogil:
        """A stable merge sort by each gene's key."""
        cdef uint16_t* source = order
        cdef uint16_t* target = self.spare
        cdef int count = self.shop.gene_count, width = 1, left, right, middle, end, position
        while width < count:
            position = 0
            while position < count:
                left = position
                middle = right = min(position + width, count)
                end = min(middle + width, count)
                while position < end:
                    if left < middle and (right == end or keys[source[left]] <= keys[source[right]]):
                        target[position] = source[left]
                        left += 1
                    else:
                        target[position] = source[right]
                        right += 1
                    position += 1
            source, target = target, source
            width *= 2
        if source != order:
            memcpy(order, source, 2 * count)


cdef inline int count_placed(GeneOrder self, int index, int freed_count) noexcept nogil:
    """Notes one more placed gene of a job, and pushes the parents that it frees."""
    cdef const Job* job = self.shop.jobs + index
    cdef int link, parent
    self.left[index] -= 1
    if self.left[index] == 0:
        for link in range(job.first_parent, job.end_parent):
            parent = self.shop.links[link]
            self.waiting[parent] -= 1
            if self.waiting[parent] == 0:
                self.freed[freed_count] = parent
                freed_count += 1
    return freed_count
