"""Finds the stages of a flow line, and schedules them forward or backward."""

from graphlib import CycleError, TopologicalSorter

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint16_t
from libc.string cimport memcpy, memset

from ..core.shop cimport (
    FIRST, LAST, UNFIT, Gene, Option, SetupState, Shop, ShopTables, choice_of, chosen, delayed_of,
    earliest_start, holds_of, later, machine_time, order_of, setup_for, sooner, state_after,
)
from ..decoding.hours cimport Placement, place
from .guide_clock cimport guide_clock, night_lost


cdef int find_group(int32_t* groups, int machine) noexcept nogil:
    while groups[machine] != machine:
        groups[machine] = groups[groups[machine]]
        machine = groups[machine]
    return machine


cdef int find_stages(FlowLine self) except -1:
    """Machines that share a gene are in one stage. Returns the number of stages, or 0."""
    cdef const Shop* shop = self.shop
    cdef const Option* options
    cdef int index, option, group, previous = 0
    for index in range(shop.machine_count):
        self.stages[index] = index
    for index in range(shop.gene_count):
        options = shop.options + shop.genes[index].first_option
        for option in range(1, shop.genes[index].options):
            group = find_group(self.stages, options[0].machine)
            self.stages[find_group(self.stages, options[option].machine)] = group
    groups = [find_group(self.stages, index) for index in range(shop.machine_count)]
    earlier = {}
    for index in range(shop.gene_count):
        group = groups[shop.options[shop.genes[index].first_option].machine]
        earlier.setdefault(group, {})
        if not shop.genes[index].flags & FIRST:
            earlier[group][previous] = None
        previous = group
    try:
        numbers = {group: number for number, group in enumerate(TopologicalSorter(earlier).static_order())}
    except CycleError:
        return 0
    for index in range(shop.machine_count):
        self.stages[index] = numbers.get(groups[index], -1)
    return len(numbers)


cdef inline double ready_time(
    FlowLine self, const Pass* target, int index, bint backward, double horizon
) noexcept nogil:
    cdef const Gene* gene = self.shop.genes + index
    if backward:
        if gene.flags & LAST:
            return later(0, horizon - self.deadlines[gene.job])
        return target.end[index + 1] + gene[1].lag
    return gene.lag + (self.shop.jobs[gene.job].release if gene.flags & FIRST else target.end[index - 1])


cdef inline void sort_stage(
    FlowLine self, const Pass* source, Pass* target, int stage, bint backward, double arrival_share
) noexcept nogil:
    """By insertion, since the source's order is nearly right. Leaves each gene's ready time as its start."""
    cdef Keyed* keyed = self.keyed + 1
    cdef int first = self.stage_firsts[stage], count = self.stage_firsts[stage + 1] - first, entry, spot, gene
    cdef bint turned = backward != source.backward
    cdef double key, direction = -1 if backward else 1
    for entry in range(count):
        gene = source.order[first + (count - 1 - entry if turned else entry)]
        target.start[gene] = ready_time(self, target, gene, backward, source.makespan)
        key = source.makespan - source.end[gene] if turned else source.start[gene]
        if not self.shop.genes[gene].flags & (LAST if backward else FIRST):
            key += arrival_share * (target.start[gene] - key)
        key += direction * self.shifts[gene]
        spot = entry
        while keyed[spot - 1].key > key:
            keyed[spot] = keyed[spot - 1]
            spot -= 1
        keyed[spot] = Keyed(key, gene)
    for entry in range(count):
        target.order[first + entry] = keyed[entry].gene


cdef inline void assign_plainly(FlowLine self, Pass* target, int first, int end) noexcept nogil:
    """Of machines that end a gene equally soon it takes the least idle, and leaves the best to others."""
    cdef const Gene* gene
    cdef const Option* options
    cdef double* free_at = self.free_at
    cdef double ready, size, priced_size, score, least, free
    cdef int entry, index, option, best
    for entry in range(first, end):
        index = target.order[entry]
        gene = self.shop.genes + index
        options, size = self.shop.options + gene.first_option, self.sizes[gene.lot]
        ready = target.start[index]
        least, best, priced_size = INFINITY, 0, size * (1 + self.thrift)
        for option in range(gene.options):
            free = free_at[options[option].machine]
            score = later(free, ready) + priced_size * options[option].time - 1e-7 * free
            best ^= (best ^ option) & -<int>(score < least)
            least = sooner(least, score)
        target.start[index], target.choice[index] = later(free_at[options[best].machine], ready), best
        target.end[index] = free_at[options[best].machine] = target.start[index] + size * options[best].time


cdef inline double setup_of_next(
    FlowLine self, const Pass* backward, const Gene* gene, const Option* option
) noexcept nogil:
    """The setup of the gene that would follow this one on its machine."""
    cdef int next_gene = self.latest[option.machine]
    if next_gene < 0:
        return 0
    cdef const Option* next_option = chosen(self.shop, backward.choice, next_gene)
    return setup_for(self.shop, state_after(gene, option), self.shop.genes + next_gene, next_option)


cdef void assign(FlowLine self, Pass* target, int first, int end, bint backward) noexcept nogil:
    """The same with setups, fixed times and closed periods."""
    cdef const Shop* shop = self.shop
    cdef const Gene* gene
    cdef const Option* option
    cdef Placement placed
    cdef double ready, length, setup, score, least, free, best_setup = 0
    cdef int entry, index, number
    for entry in range(first, end):
        index = target.order[entry]
        gene, ready, least = shop.genes + index, target.start[index], INFINITY
        for number in range(gene.options):
            option = shop.options + gene.first_option + number
            free, length = self.free_at[option.machine], machine_time(shop, option, self.sizes[gene.lot])
            if backward:
                setup = setup_of_next(self, target, gene, option)
            else:
                setup = setup_for(shop, self.states[option.machine], gene, option)
            placed.start = earliest_start(free, ready, setup, 0 if backward else gene.attached)
            placed.end, placed.excess = placed.start + length, 0
            if shop.has_hours and not backward:
                placed = place(shop, option.machine, gene, free, ready, setup, length, 0)
            score = placed.end + self.thrift * (setup + length) - 1e-7 * free + UNFIT * placed.excess
            if score < least:
                least, best_setup, target.choice[index] = score, setup, number
                target.start[index], target.end[index] = placed.start, placed.end
        option = chosen(shop, target.choice, index)
        ready -= (1 - gene.attached) * best_setup
        self.arrivals[option.machine] = later(self.free_at[option.machine], ready)
        self.beginnings[option.machine] = target.start[index] - best_setup
        self.free_at[option.machine] = target.end[index]
        self.states[option.machine], self.latest[option.machine] = state_after(gene, option), index
        target.setups += best_setup


cdef void sum_up(FlowLine self, Pass* target) noexcept nogil:
    cdef double total = 0, last_total = 0, end
    cdef int machine, count = 0, last_count = 0
    target.makespan = target.guided_makespan = 0
    for machine in range(self.shop.machine_count):
        end = self.free_at[machine]
        if end > (0 if target.backward else self.shop.machines[machine].release):
            target.makespan = later(target.makespan, end)
            if self.shop.clock_machine >= 0 and not target.backward:
                end = guide_clock(self.shop, end)
                end -= night_lost(self.shop, self.arrivals[machine], self.beginnings[machine])
            target.guided_makespan = later(target.guided_makespan, end)
            total, count = total + end, count + 1
            if self.stages[machine] == self.stage_count - 1:
                last_total, last_count = last_total + end, last_count + 1
    target.mean_end, target.last_stage_end = total / max(1, count), last_total / max(1, last_count)


@cython.final
cdef class FlowLine(Kernel):
    def __init__(self, ShopTables tables):
        """The shop has no assemblies, no outsourcing and no fixed work."""
        cdef const Shop* shop = self.shop
        self.stages = <int32_t*>self.scratch(shop.machine_count, 4)
        self.stage_count = find_stages(self)
        self.stage_firsts = <int32_t*>self.scratch(self.stage_count + 2, 4)
        self.sizes = <double*>self.scratch(shop.lot_count, 8)
        self.shifts = <double*>self.scratch(shop.gene_count, 8)
        self.deadlines = <double*>self.scratch(shop.job_count, 8)
        self.free_at = <double*>self.scratch(shop.machine_count, 8)
        self.arrivals = <double*>self.scratch(shop.machine_count, 8)
        self.beginnings = <double*>self.scratch(shop.machine_count, 8)
        self.states = <SetupState*>self.scratch(shop.machine_count, sizeof(SetupState))
        self.latest = <int32_t*>self.scratch(shop.machine_count, 4)
        self.keyed = <Keyed*>self.scratch(shop.lot_count + 1, sizeof(Keyed))
        self.keyed[0].key = -INFINITY

    cdef void allocate(self, Pass* target) except *:
        target.order = <int32_t*>self.scratch(self.shop.gene_count, 4)
        target.start = <double*>self.scratch(self.shop.gene_count, 8)
        target.end = <double*>self.scratch(self.shop.gene_count, 8)
        target.choice = <Choice*>self.scratch(self.shop.gene_count, sizeof(Choice))

    cdef void load(self, Chromosome* chromosome, const Timeline* line, Pass* target) noexcept nogil:
        """Takes the order and the times of a decoded chromosome, as the source of a first pass."""
        cdef const Shop* shop = self.shop
        cdef int32_t* firsts = self.stage_firsts
        cdef int index, gene, per_option = 2 + 5 * shop.has_setups + 8 * shop.has_hours
        memcpy(self.sizes, line.sizes, 8 * shop.lot_count)
        memcpy(target.start, line.start, 8 * shop.gene_count)
        memset(firsts, 0, 4 * (self.stage_count + 2))
        target.backward, target.makespan, self.pass_work = False, 0, 100 + 4 * shop.machine_count
        for gene in range(shop.gene_count):
            if self.sizes[shop.genes[gene].lot] > 0:
                firsts[stage_of(self, gene) + 2] += 1
                self.pass_work += 9 + per_option * shop.genes[gene].options
        for index in range(self.stage_count):
            firsts[index + 2] += firsts[index + 1]
        for index in range(shop.gene_count):
            gene = order_of(shop, chromosome)[index]
            if self.sizes[shop.genes[gene].lot] > 0:
                target.order[firsts[stage_of(self, gene) + 1]] = gene
                firsts[stage_of(self, gene) + 1] += 1

    cdef void run(self, const Pass* source, Pass* target, bint backward, double arrival_share) noexcept nogil:
        """With an `arrival_share` of 1, all stages but the first serve their genes as they arrive."""
        cdef const Shop* shop = self.shop
        cdef int index, stage
        target.backward, target.setups = backward, 0
        for index in range(shop.machine_count):
            self.free_at[index] = 0 if backward else shop.machines[index].release
            self.states[index], self.latest[index] = shop.machines[index].initial, -1
        for index in range(self.stage_count):
            stage = self.stage_count - 1 - index if backward else index
            sort_stage(self, source, target, stage, backward, arrival_share)
            if shop.has_setups or shop.has_hours or shop.extras != NULL:
                assign(self, target, self.stage_firsts[stage], self.stage_firsts[stage + 1], backward)
            else:
                assign_plainly(self, target, self.stage_firsts[stage], self.stage_firsts[stage + 1])
        sum_up(self, target)

    cdef void store(self, const Pass* source, Chromosome* chromosome) noexcept nogil:
        """Writes a forward pass into the chromosome that was loaded."""
        cdef const Shop* shop = self.shop
        cdef uint16_t* order = order_of(shop, chromosome)
        cdef int index, count = self.stage_firsts[self.stage_count]
        for index in range(count):
            order[index] = source.order[index]
            choice_of(shop, chromosome)[order[index]] = source.choice[order[index]]
        for index in range(shop.gene_count):
            if self.sizes[shop.genes[index].lot] == 0:
                order[count] = index
                count += 1
        memset(holds_of(shop, chromosome), 0, 8 * shop.gene_count * shop.has_holds)
        memset(delayed_of(shop, chromosome), 0, shop.job_count)
