"""Renumbers identical machines."""

cimport cython
from libc.string cimport memset

from ..core.shop cimport Choice, Gene, Shop, ShopTables, choice_of, chosen, record_at


cdef void count_shared(Symmetry self, const Choice* choice, const Choice* wanted) noexcept nogil:
    cdef const Shop* shop = self.shop
    cdef int index, machine, other
    for machine in range(shop.machine_count):
        memset(self.shared[machine], 0, 4 * self.sizes[machine])
        self.targets[machine], self.taken[machine] = -1, False
    for index in range(shop.gene_count):
        machine, other = chosen(shop, choice, index).machine, chosen(shop, wanted, index).machine
        if machine < shop.machine_count and self.firsts[machine] == self.firsts[other]:
            self.shared[machine][self.places[other]] += 1


cdef void match(Symmetry self, int machine, double least_share) noexcept nogil:
    """Takes the free number with the most genes in common, if they are that share of all it has in common."""
    cdef const int32_t* members = self.members + self.firsts[machine]
    cdef const int32_t* shared = self.shared[machine]
    cdef int place, best = -1, total = 0
    for place in range(self.sizes[machine]):
        total += shared[place]
        if not self.taken[members[place]] and (best < 0 or shared[place] > shared[best]):
            best = place
    if shared[best] >= least_share * (total + 1):
        self.targets[machine], self.taken[members[best]] = members[best], True


@cython.final
cdef class Symmetry(Kernel):
    def __init__(self, ShopTables tables, twins):
        """`twins` gives each machine the first that is identical to it."""
        cdef int count = self.shop.machine_count, spot = 0
        self.members, self.firsts = <int32_t*>self.scratch(count, 4), <int32_t*>self.scratch(count, 4)
        self.sizes, self.places = <int32_t*>self.scratch(count, 4), <int32_t*>self.scratch(count, 4)
        self.targets, self.taken = <int32_t*>self.scratch(count, 4), <int32_t*>self.scratch(count, 4)
        self.shared = <int32_t**>self.scratch(count, sizeof(int32_t*))
        groups = {}
        for machine, first in enumerate(twins):
            groups.setdefault(first, []).append(machine)
        self.has_twins = len(groups) < count
        for group in groups.values():
            for place, machine in enumerate(group):
                self.members[spot + place] = machine
                self.firsts[machine], self.sizes[machine], self.places[machine] = spot, len(group), place
                self.shared[machine] = <int32_t*>self.scratch(len(group), 4)
            spot += len(group)

    cdef void align(self, Chromosome* chromosome, const Chromosome* reference) noexcept nogil:
        """The schedule's times stay as they are. Clear matches go first."""
        cdef const Shop* shop = self.shop
        cdef Choice* choice = choice_of(shop, chromosome)
        cdef const Gene* gene
        cdef int index, machine, turn
        if not self.has_twins:
            return
        count_shared(self, choice, choice_of(shop, reference))
        for turn in range(4):
            for machine in range(shop.machine_count):
                if self.targets[machine] < 0:
                    match(self, machine, 0.2 * (3 - turn))
        for index in range(shop.gene_count):
            gene, machine = shop.genes + index, chosen(shop, choice, index).machine
            if machine < shop.machine_count and self.targets[machine] != machine:
                choice[index] = 0
                while shop.options[gene.first_option + choice[index]].machine != self.targets[machine]:
                    choice[index] += 1

    def apply(self, pair):
        """Aligns the first chromosome with the second."""
        cdef Chromosome* first = self.tables.records(pair, 2)
        self.align(first, record_at(self.shop, first, 1))
