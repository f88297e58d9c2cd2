"""A small population that is kept both good and spread out."""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.string cimport memcpy

from ..core.shop cimport ShopTables, address, record_at


@cython.final
cdef class Elite(Kernel):
    def __init__(self, ShopTables tables, Breeder breeder not None, int population):
        self.size, self.breeder = population - 1, breeder
        # One hidden row serves exchanges.
        self.population = np.zeros(population + 1, tables.dtype)[:population]
        self.traits_array = np.zeros((population + 1, TRAITS))[:population]
        self.polished_array = np.zeros(1, np.int64)
        self.first = tables.records(self.population, 2)
        self.traits = <double*>address(self.traits_array)
        self.polished = <int64_t*>address(self.polished_array)

    cdef Chromosome* member(self, int index) noexcept nogil:
        return record_at(self.shop, self.first, index)

    cdef double* traits_of(self, int index) noexcept nogil:
        return self.traits + index * TRAITS

    cdef void put(self, int index, const Chromosome* chromosome, const double* traits) noexcept nogil:
        if chromosome != self.member(index):
            memcpy(self.member(index), chromosome, self.shop.record_bytes)
        if traits != self.traits_of(index):
            memcpy(self.traits_of(index), traits, 8 * TRAITS)

    cdef double rank(self, int index) noexcept nogil:
        return self.member(index).fitness + self.traits_of(index)[<int>TIE]

    cdef void exchange(self, int first, int second) noexcept nogil:
        self.put(self.size + 1, self.member(first), self.traits_of(first))
        self.put(first, self.member(second), self.traits_of(second))
        self.put(second, self.member(self.size + 1), self.traits_of(self.size + 1))

    cdef int extreme(self, int begin, int end, int sign) noexcept nogil:
        """The BEST or the WORST of some members."""
        cdef int index, found = begin
        for index in range(begin, end):
            if sign * self.rank(index) < sign * self.rank(found):
                found = index
        return found

    cdef int place_for(
        self, const Chromosome* chromosome, double tie, double spacing, bint may_grow
    ) noexcept nogil:
        """The member that a polished newcomer replaces, or -1. It competes with those within `spacing`
        of it if there are any, and else with the worst."""
        cdef int index, rival = -1, count = self.polished[0]
        cdef double distance, rank = chromosome.fitness + tie
        for index in range(count):
            distance = self.breeder.distance(chromosome, self.member(index))
            if distance <= spacing or (tie != 0 and fabs(self.rank(index) - rank) < 1e-12 * rank):
                if self.rank(index) < rank:
                    return -1
                if rival < 0 or self.rank(index) > self.rank(rival):
                    rival = index
        if rival >= 0:
            return rival
        if count == 0 or (may_grow and count < self.size):
            rival = self.extreme(count, self.size, WORST)
            if self.rank(rival) >= rank:
                self.exchange(count, rival)
                self.polished[0] += 1
                return count
            if count == 0:
                return -1
        rival = self.extreme(0, count, WORST)
        return rival if rank <= self.rank(rival) else -1

    cdef double mean_distance(self) noexcept nogil:
        """Between neighbouring polished members, as a sample of all pairs."""
        cdef double total = 0
        cdef int index
        for index in range(1, self.polished[0]):
            total += self.breeder.distance(self.member(index - 1), self.member(index))
        return total / max(1, self.polished[0] - 1)
