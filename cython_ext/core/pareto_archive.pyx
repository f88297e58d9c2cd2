"""A bounded archive of non-dominated chromosomes."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from .shop cimport OBJECTIVE_COUNT, ShopTables, address, later, record_at, sooner


cdef inline bint covers(ParetoArchive self, const Chromosome* first, const Chromosome* second) noexcept nogil:
    """Whether `first` is at least as good in every objective, rounding aside."""
    cdef int index, objective
    for index in range(self.objective_count):
        objective = self.compared[index]
        if first.objectives[objective] > second.objectives[objective] * (1 + 1e-12) + 1e-9:
            return False
    return True


cdef void keep(ParetoArchive self, int entry, const double* scales) noexcept nogil:
    cdef const double* values = record_at(self.shop, self.first, entry).objectives
    cdef const double* others
    cdef double distance
    cdef int other, index
    self.kept[entry] = 1
    for other in range(self.count[0]):
        others = record_at(self.shop, self.first, other).objectives
        distance = 0
        for index in range(self.objective_count):
            distance += scales[index] * fabs(values[self.compared[index]] - others[self.compared[index]])
        self.gaps[other] = sooner(self.gaps[other], distance)


cdef int next_to_keep(ParetoArchive self, int pick) noexcept nogil:
    """First the best fitness, then the best in each objective, then the farthest from those kept."""
    cdef const Chromosome* entry
    cdef double value, least = INFINITY
    cdef int index, best = 0
    for index in range(self.count[0]):
        entry = record_at(self.shop, self.first, index)
        if pick == 0:
            value = entry.fitness
        elif pick <= self.objective_count:
            value = entry.objectives[self.compared[pick - 1]]
        else:
            value = INFINITY if self.kept[index] else -self.gaps[index]
        if value < least:
            least, best = value, index
    return best


@cython.final
cdef class ParetoArchive(Kernel):
    def __init__(self, ShopTables tables, objectives, int size):
        """`objectives` are the indices to compare. With fewer than two there is no Pareto front to keep."""
        self.size = size if len(objectives) > 1 else 0
        self.objective_count = len(objectives)
        for index, objective in enumerate(objectives):
            self.compared[index] = objective
        self.entries = np.zeros(2 * self.size + 1, tables.dtype)
        self.filled = np.zeros(1, np.int64)
        self.first = tables.records(self.entries, 1)
        self.count = <int64_t*>address(self.filled)
        self.gaps = <double*>self.scratch(len(self.entries), 8)
        self.kept = <uint8_t*>self.scratch(len(self.entries), 1)

    cdef void offer(self, const Chromosome* chromosome) noexcept nogil:
        cdef Chromosome* entry
        cdef int index
        if self.size == 0:
            return
        for index in range(self.count[0] - 1, -1, -1):
            if covers(self, record_at(self.shop, self.first, index), chromosome):
                return
        for index in range(self.count[0] - 1, -1, -1):
            entry = record_at(self.shop, self.first, index)
            if covers(self, chromosome, entry):
                self.count[0] -= 1
                if index < self.count[0]:
                    memcpy(entry, record_at(self.shop, self.first, self.count[0]), self.shop.record_bytes)
        memcpy(record_at(self.shop, self.first, self.count[0]), chromosome, self.shop.record_bytes)
        self.count[0] += 1
        if self.count[0] > 2 * self.size:
            self.thin()

    cdef void thin(self) noexcept nogil:
        cdef double scales[OBJECTIVE_COUNT]
        cdef double low, high, value
        cdef int index, entry, pick = 0, kept_count = 0
        if self.count[0] <= self.size:
            return
        for index in range(self.objective_count):
            low, high = INFINITY, 0
            for entry in range(self.count[0]):
                value = record_at(self.shop, self.first, entry).objectives[self.compared[index]]
                low, high = sooner(low, value), later(high, value)
            scales[index] = 1 / (high - low) if high > low else 0
        for entry in range(self.count[0]):
            self.gaps[entry], self.kept[entry] = INFINITY, 0
        while kept_count < self.size:
            entry = next_to_keep(self, pick)
            pick += 1
            if not self.kept[entry]:
                keep(self, entry, scales)
                kept_count += 1
        kept_count = 0
        for entry in range(self.count[0]):
            if self.kept[entry]:
                if kept_count < entry:
                    memcpy(
                        record_at(self.shop, self.first, kept_count), record_at(self.shop, self.first, entry),
                        self.shop.record_bytes,
                    )
                kept_count += 1
        self.count[0] = kept_count

    def offer_all(self, chromosomes):
        cdef Py_ssize_t index
        for index in range(len(chromosomes)):
            self.offer(self.tables.records(chromosomes[index:], 1))

    def thinned(self):
        """Thins the archive to its size, and returns a copy of the entries."""
        self.thin()
        return self.entries[:self.count[0]].copy()
