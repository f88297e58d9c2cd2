"""Beam search: builds many active schedules side by side, and keeps those whose look-ahead is best.

Where the work only just fits its shifts, nearly every move of a local search spills some into the next day.
A construction sees at once which beginnings waste too much of a bottleneck. The shop has closed periods, and
no assemblies, outsourcing, fixed work or holds.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, pow
from libc.stdint cimport uint16_t
from libc.string cimport memcpy, memset

from ..core.rng cimport bits, uniform
from ..core.shop cimport (
    Choice, Gene, Option, SetupState, Shop, ShopTables, address, choice_of, clock_seconds, delayed_of, later,
    machine_time, order_of, setup_for, sooner, state_after,
)
from ..decoding.hours cimport Placement, place

cdef enum:
    MOST_WIDTH = 256  # more narrow searches with noise do as well as a wider one
    SLOTS_PER_ROW = 16  # of `seen`

cdef double FIRST_COST = 60  # see Plan.cost


cdef struct Partial:  # the parts of one row of a layer
    uint64_t* digest
    double* ready  # per lot, as is `next_genes`
    double* free_at  # per machine, as is `states`
    SetupState* states
    int32_t* next_genes
    uint16_t* order
    Choice* choice


cdef inline Partial partial(BeamSearch self, char* layer, int row) noexcept nogil:
    cdef Partial parts
    parts.digest = <uint64_t*>(layer + row * self.row_bytes)
    parts.ready = <double*>(parts.digest + 1)
    parts.free_at = parts.ready + self.shop.lot_count
    parts.states = <SetupState*>(parts.free_at + self.shop.machine_count)
    parts.next_genes = <int32_t*>(parts.states + self.shop.machine_count)
    parts.order = <uint16_t*>(parts.next_genes + self.shop.lot_count)
    parts.choice = <Choice*>(parts.order + self.shop.gene_count)
    return parts


cdef inline uint64_t scrambled(uint64_t word) noexcept nogil:
    word = (word ^ word >> 32) * 0x9E3779B97F4A7C15ULL
    word = (word ^ word >> 29) * 0x9E3779B97F4A7C15ULL
    return word ^ word >> 32


cdef inline Placement placement(BeamSearch self, Partial row, const Gene* gene, int number) noexcept nogil:
    cdef const Option* option = self.shop.options + gene.first_option + number
    self.look_ahead.work += 12
    return place(
        self.shop, option.machine, gene, row.free_at[option.machine], row.ready[gene.lot] + gene.lag,
        setup_for(self.shop, row.states[option.machine], gene, option),
        machine_time(self.shop, option, self.look_ahead.sizes[gene.lot]), 0,
    )


cdef inline bint can_use(const Shop* shop, const Gene* gene, int machine) noexcept nogil:
    cdef unsigned int option
    for option in range(gene.first_option, gene.first_option + gene.options):
        if shop.options[option].machine == machine:
            return True
    return False


cdef void offer(BeamSearch self, Child child) noexcept nogil:
    cdef Child* heap = self.heap
    cdef int spot = 0, below = 1
    if self.heap_size < self.width:
        spot = self.heap_size
        self.heap_size += 1
        while spot and heap[(spot - 1) >> 1].score < child.score:
            heap[spot] = heap[(spot - 1) >> 1]
            spot = (spot - 1) >> 1
    elif child.score >= heap[0].score:
        return
    else:
        while below < self.heap_size:
            below += below + 1 < self.heap_size and heap[below + 1].score > heap[below].score
            if heap[below].score <= child.score:
                break
            heap[spot] = heap[below]
            spot, below = below, 2 * below + 1
    heap[spot] = child


cdef void try_child(BeamSearch self, Partial row, Child child) noexcept nogil:
    """Scores it in its parent's row, unless another parent has led to the same schedule."""
    cdef const Gene* gene = self.shop.genes + child.gene
    cdef int machine = self.shop.options[gene.first_option + child.option].machine
    cdef double ready = row.ready[gene.lot], free_at = row.free_at[machine]
    cdef double unit = self.look_ahead.mean_length
    memcpy(&child.digest, &child.end, 8)
    child.digest = row.digest[0] + scrambled(scrambled(child.digest) + (child.gene << 8) + child.option)
    if self.seen[child.digest & self.seen_mask] == child.digest:
        return
    self.seen[child.digest & self.seen_mask] = child.digest
    row.ready[gene.lot] = row.free_at[machine] = child.end
    row.next_genes[gene.lot] += 1
    child.score = self.look_ahead.estimate(row.next_genes, row.ready, row.free_at, self.plan.softness * unit)
    child.score += self.plan.noise * unit * (scrambled(child.digest ^ self.plan.salt) >> 40) / (1 << 24)
    row.ready[gene.lot], row.free_at[machine] = ready, free_at
    row.next_genes[gene.lot] -= 1
    offer(self, child)


cdef void branch(BeamSearch self, int parent) noexcept nogil:
    """After Giffler and Thompson: finds the gene that can end first, and then tries all that could begin
    before then on one of its machines."""
    cdef const Shop* shop = self.shop
    cdef const Gene* gene
    cdef const Gene* first = NULL
    cdef Partial row = partial(self, self.layer, parent)
    cdef Placement placed
    cdef double first_end = INFINITY
    cdef int lot, number, turn
    for turn in range(2):
        for lot in range(shop.lot_count):
            gene = shop.genes + row.next_genes[lot]
            for number in range(gene.options if row.next_genes[lot] < shop.lots[lot].end_gene else 0):
                if turn and not can_use(shop, first, shop.options[gene.first_option + number].machine):
                    continue
                placed = placement(self, row, gene, number)
                if placed.excess > 0:
                    continue
                if turn == 0 and placed.end < first_end:
                    first, first_end = gene, placed.end
                elif turn and (placed.setup_start < first_end or placed.end <= first_end):
                    try_child(self, row, Child(0, placed.end, 0, parent, row.next_genes[lot], number))
        if first == NULL:
            return


cdef void deepen(BeamSearch self) noexcept nogil:
    """By one gene, with the width that the work left can keep up to the end."""
    cdef Plan* plan = self.plan
    cdef const Gene* gene
    cdef const Option* option
    cdef Partial row
    cdef Child child
    cdef double lacking = self.shop.gene_count - plan.depth, work = self.look_ahead.work
    cdef double overhead = self.shop.lot_count + self.shop.machine_count  # of a child, in genes
    cdef double affordable = plan.work_left / (plan.cost * lacking * (0.5 * lacking + overhead))
    cdef int index
    self.width = <int>later(1, sooner(<int>MOST_WIDTH, affordable))
    self.heap_size, self.seen_mask = 0, 15
    while self.seen_mask + 1 < SLOTS_PER_ROW * plan.count:
        self.seen_mask = 2 * self.seen_mask + 1
    memset(self.seen, 0, 8 * (self.seen_mask + 1))
    for index in range(plan.count):
        branch(self, index)
    for index in range(self.heap_size):
        child, row = self.heap[index], partial(self, self.next_layer, index)
        gene = self.shop.genes + child.gene
        option = self.shop.options + gene.first_option + child.option
        memcpy(row.digest, self.layer + child.parent * self.row_bytes, self.row_bytes)
        row.digest[0], row.order[plan.depth], row.choice[child.gene] = child.digest, child.gene, child.option
        row.ready[gene.lot] = row.free_at[option.machine] = child.end
        row.states[option.machine], row.next_genes[gene.lot] = state_after(gene, option), child.gene + 1
    memcpy(self.layer, self.next_layer, self.heap_size * self.row_bytes)
    self.look_ahead.work += 100 * (self.heap_size + 1)
    work = self.look_ahead.work - work
    plan.cost += 0.2 * (work / plan.count / (lacking + overhead) - plan.cost)
    plan.depth, plan.count, plan.work_left = plan.depth + 1, self.heap_size, plan.work_left - work


cdef void keep_best(BeamSearch self, Chromosome* current, Chromosome* best) noexcept nogil:
    cdef const Shop* shop = self.shop
    cdef Partial row
    cdef int index
    memset(delayed_of(shop, current), 0, shop.job_count)
    for index in range(self.plan.count):
        row = partial(self, self.layer, index)
        memcpy(order_of(shop, current), row.order, 2 * shop.gene_count)
        memcpy(choice_of(shop, current), row.choice, sizeof(Choice) * shop.gene_count)
        self.decoder.decode(current, False)
        if current.fitness < best.fitness:
            memcpy(best, current, shop.record_bytes)
    self.evaluations += self.plan.count
    self.look_ahead.work += 20 * shop.gene_count * self.plan.count
    self.plan.count = 0


@cython.final
cdef class BeamSearch(Kernel):
    def __init__(self, ShopTables tables, Stream stream not None, Decoder decoder not None):
        cdef const Shop* shop = self.shop
        self.stream, self.decoder, self.deadline = stream, decoder, INFINITY
        self.look_ahead = LookAhead(tables)
        self.row_bytes = 8 + 12 * shop.lot_count + 16 * shop.machine_count + 4 * shop.gene_count
        self.row_bytes = (self.row_bytes + 7) // 8 * 8
        self.state_array = np.zeros((sizeof(Plan) + MOST_WIDTH * self.row_bytes) // 8, np.int64)
        self.plan = <Plan*>address(self.state_array)
        self.layer = <char*>(self.plan + 1)
        self.next_layer = <char*>self.scratch(MOST_WIDTH, self.row_bytes)
        self.heap = <Child*>self.scratch(MOST_WIDTH, sizeof(Child))
        self.seen = <uint64_t*>self.scratch(MOST_WIDTH * SLOTS_PER_ROW, 8)

    cdef void begin(self, Chromosome* current, double length) noexcept nogil:
        """A search of about that much work, with the sublots of `current`. Empty ones are placed at once."""
        cdef const Shop* shop = self.shop
        cdef Partial row = partial(self, self.layer, 0)
        cdef const double* sizes = self.decoder.timeline.sizes
        cdef int index, depth = 0
        self.decoder.decode(current, False)
        memset(row.digest, 0, self.row_bytes)
        for index in range(shop.machine_count):
            row.free_at[index], row.states[index] = shop.machines[index].release, shop.machines[index].initial
        for index in range(shop.lot_count):
            row.ready[index] = shop.jobs[shop.lots[index].job].release
            row.next_genes[index] = shop.lots[index].first_gene
            while sizes[index] == 0 and row.next_genes[index] < shop.lots[index].end_gene:
                row.order[depth] = row.next_genes[index]
                row.next_genes[index] += 1
                depth += 1
        self.plan[0] = Plan(depth, 1, bits(self.stream.rng), 0, 0, length, FIRST_COST)
        self.plan.softness = 0.2 * pow(5, uniform(self.stream.rng))
        self.plan.noise = 0.05 * pow(10, uniform(self.stream.rng))

    cdef int64_t search(self, Chromosome* current, Chromosome* best, int64_t work) noexcept nogil:
        """Goes on until the work or the search ends, and returns the work done. `best` stays decoded."""
        self.decoder.decode(current, False)
        self.look_ahead.load(self.decoder.timeline.sizes)
        self.look_ahead.work = 30 * self.shop.gene_count
        while self.plan.count:
            if self.plan.depth == self.shop.gene_count:
                keep_best(self, current, best)
            else:
                deepen(self)
            if self.look_ahead.work >= work or clock_seconds() > self.deadline:
                break
        return self.look_ahead.work

    def improve(self, chromosomes, int64_t work):
        """One search, whose best schedule replaces the first chromosome if it is better."""
        cdef Chromosome* best = self.tables.records(chromosomes, 1)
        self.decoder.decode(best, False)
        current = chromosomes[:1].copy()
        self.begin(self.tables.records(current, 1), work)
        while self.plan.count:
            self.search(self.tables.records(current, 1), best, work)
