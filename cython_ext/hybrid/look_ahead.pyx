"""Bounds for each lot, each group of machines and the whole shop. They leave out the setups to come."""

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.string cimport memcpy

from ..core.shop cimport INTERRUPTIBLE, Gene, Option, Shop, ShopTables, Window, later, machine_time, sooner
from ..decoding.hours cimport window_at
from ..local_search.guide_clock cimport open_time

cdef double NEGLIGIBLE = 8  # times the softness: a bound so far below the largest adds nothing


cdef inline double earliest_end(LookAhead self, const Gene* gene, double ready) noexcept nogil:
    cdef const Option* option = self.shop.options + gene.first_option
    cdef double end = INFINITY, start, length, closes
    for _ in range(gene.options):
        start, closes = later(ready, self.free_at[option.machine]), self.closes[option.machine]
        length = machine_time(self.shop, option, self.sizes[gene.lot])
        if start + length > closes and not gene.flags & INTERRUPTIBLE:
            start = later(start, closes)
        end = sooner(end, start + length)
        option += 1
    self.work += 8 + 3 * gene.options
    return end


cdef inline void enqueue(LookAhead self, int gene, double head) noexcept nogil:
    cdef Group* group = self.groups + self.group_of[gene]
    cdef Waiting* waiting = self.waiting + group.first_slot
    cdef int slot = group.count
    group.count += 1
    group.work += self.shortest[gene]
    group.head, group.tail = sooner(group.head, head), sooner(group.tail, self.tails[gene])
    if group.machine_count == 1:
        while slot and waiting[slot - 1].head > head:
            waiting[slot] = waiting[slot - 1]
            slot -= 1
        waiting[slot] = Waiting(head, self.shortest[gene])


cdef inline double group_end(LookAhead self, const Group* group) noexcept nogil:
    """One machine takes its genes as they arrive. Several share their work evenly."""
    cdef double end = 0
    cdef int index
    if group.machine_count == 1:
        for index in range(group.first_slot, group.first_slot + group.count):
            end = later(end, self.waiting[index].head) + self.waiting[index].length
        return end
    for index in range(group.first_machine, group.first_machine + group.machine_count):
        end += later(group.head, self.free_at[self.members[index]])
    return (end + group.work) / group.machine_count


cdef inline double soft_maximum(const double* values, int count, double softness) noexcept nogil:
    cdef double largest = -INFINITY, total = 0
    cdef int index
    for index in range(count):
        largest = later(largest, values[index])
    for index in range(count):
        if values[index] > largest - NEGLIGIBLE * softness:
            total += exp((values[index] - largest) / softness)
    return largest + softness * log(later(1, total))


@cython.final
cdef class LookAhead(Kernel):
    def __init__(self, ShopTables tables):
        cdef const Shop* shop = self.shop
        cdef const Option* options
        cdef int gene, member = 0, slot = 0
        by_machines = {}
        for gene in range(shop.gene_count):
            options = shop.options + shop.genes[gene].first_option
            key = tuple(sorted([options[number].machine for number in range(shop.genes[gene].options)]))
            by_machines.setdefault(key, []).append(gene)
        self.group_count = len(by_machines)
        self.groups = <Group*>self.scratch(self.group_count, sizeof(Group))
        self.members = <int32_t*>self.scratch(sum(map(len, by_machines)), 4)
        self.group_of = <int32_t*>self.scratch(shop.gene_count, 4)
        self.waiting = <Waiting*>self.scratch(shop.gene_count, sizeof(Waiting))
        self.bounds = <double*>self.scratch(shop.lot_count + self.group_count + 1, 8)
        self.free_at = <double*>self.scratch(shop.machine_count, 8)
        self.closes = <double*>self.scratch(shop.machine_count, 8)
        self.deliveries = <double*>self.scratch(shop.job_count, 8)
        self.sizes = <double*>self.scratch(shop.lot_count, 8)
        self.shortest = <double*>self.scratch(shop.gene_count, 8)
        self.tails = <double*>self.scratch(shop.gene_count, 8)
        for index, (machines, genes) in enumerate(by_machines.items()):
            self.groups[index] = Group(member, len(machines), slot, 0, 0, 0, 0)
            for machine in machines:
                self.members[member] = machine
                member += 1
            for gene in genes:
                self.group_of[gene] = index
            slot += len(genes)

    def aim(self, dues):
        """At the largest lateness, or with None at the makespan. An infinite due date counts as the last."""
        last = max([due for due in dues or () if due < INFINITY], default=0)
        for job in range(self.shop.job_count):
            due = last if dues is None else min(last, dues[job])
            self.deliveries[job] = open_time(self.shop, last) - open_time(self.shop, due)

    cdef void load(self, const double* sizes) noexcept nogil:
        cdef const Shop* shop = self.shop
        cdef const Gene* gene
        cdef double tail, length, total = 0
        cdef int lot, index
        cdef unsigned int option
        memcpy(self.sizes, sizes, 8 * shop.lot_count)
        for lot in range(shop.lot_count):
            tail = self.deliveries[shop.lots[lot].job]
            for index in range(shop.lots[lot].end_gene - 1, shop.lots[lot].first_gene - 1, -1):
                gene, length = shop.genes + index, INFINITY
                for option in range(gene.first_option, gene.first_option + gene.options):
                    length = sooner(length, machine_time(shop, shop.options + option, sizes[lot]))
                self.shortest[index], self.tails[index] = length, tail
                tail, total = tail + length + gene.lag, total + length
        self.mean_length = total / shop.gene_count + 1e-9

    cdef double estimate(
        self, const int32_t* next_genes, const double* ready, const double* free_at, double softness
    ) noexcept nogil:
        """A soft maximum of the bounds, so that those near the largest count too."""
        cdef const Shop* shop = self.shop
        cdef Group* group
        cdef double end, load = 0
        cdef Window shift
        cdef int lot, index, count = 0
        for index in range(shop.machine_count):
            shift = window_at(shop, shop.machines + shop.clock_machine, free_at[index])
            self.free_at[index] = shift.worked + later(0, free_at[index] - shift.opens)
            self.closes[index] = shift.worked + shift.closes - shift.opens
            load += self.free_at[index]
        for index in range(self.group_count):
            group = self.groups + index
            group.count, group.work, group.head, group.tail = 0, 0, INFINITY, INFINITY
        for lot in range(shop.lot_count):
            end = open_time(shop, ready[lot])
            for index in range(next_genes[lot], shop.lots[lot].end_gene):
                end = earliest_end(self, shop.genes + index, end + shop.genes[index].lag)
                enqueue(self, index, end - self.shortest[index])
            self.bounds[count] = end + self.deliveries[shop.lots[lot].job]
            count += self.sizes[lot] > 0
        for index in range(self.group_count):
            group = self.groups + index
            self.bounds[count] = group_end(self, group) + group.tail if group.count else 0
            count, load = count + (group.count > 0), load + group.work
        self.bounds[count] = load / shop.machine_count
        self.work += 8 * shop.machine_count + 16 * count
        return soft_maximum(self.bounds, count + 1, softness)
