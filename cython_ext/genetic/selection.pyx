"""The three selections of 4.3.5. Lower fitness is better."""

cimport cython

from ..core.rng cimport below, other_than, uniform
from ..core.shop cimport ShopTables, later, sooner


@cython.final
cdef class Selector(Kernel):
    def __init__(self, ShopTables tables, Stream stream not None, selection, int count):
        self.stream, self.rng, self.count = stream, stream.rng, count
        self.method = <Method><int>("tournament", "ranking", "proportional").index(selection.method)
        self.transform = <Transform><int>("below_worst", "reciprocal", "mirrored").index(selection.transform)
        self.tournament_size = selection.tournament_size
        self.fitness = <double*>self.scratch(count, 8)
        self.wheel = <double*>self.scratch(count, 8)

    cdef void prepare(self) noexcept nogil:
        cdef double best = self.fitness[0], worst = self.fitness[0], total = 0, value
        cdef int index
        if self.method != PROPORTIONAL:
            return
        for index in range(self.count):
            best, worst = sooner(best, self.fitness[index]), later(worst, self.fitness[index])
        for index in range(self.count):
            value = self.fitness[index]
            if best == worst:
                total += 1
            elif self.transform == RECIPROCAL:
                total += best / value if value > 0 else 1  # 1 / Z up to a factor, and its limit at Z = 0
            else:
                total += worst - value + (best if self.transform == MIRRORED else 0)
            self.wheel[index] = total

    cdef int pick(self) noexcept nogil:
        cdef int winner, rival, high, _
        cdef double spin
        if self.method == TOURNAMENT:
            winner = below(self.rng, self.count)
            for _ in range(self.tournament_size - 1):
                rival = below(self.rng, self.count)
                winner = rival if self.fitness[rival] < self.fitness[winner] else winner
            return winner
        if self.method == RANKING:
            # Among the population and one extra loser, rank R wins R of the pairs: Eq. 4.64 without a sort.
            winner = below(self.rng, self.count + 1)
            rival = other_than(self.rng, self.count + 1, winner)
            if winner == self.count or rival == self.count:
                return min(winner, rival)
            return rival if self.fitness[rival] < self.fitness[winner] else winner
        spin = uniform(self.rng) * self.wheel[self.count - 1]
        winner, high = 0, self.count - 1
        while winner < high:
            rival = (winner + high) // 2
            if self.wheel[rival] > spin:
                high = rival
            else:
                winner = rival + 1
        return winner

    def sample(self, fitness, int draws):
        cdef int index
        for index in range(self.count):
            self.fitness[index] = fitness[index]
        self.prepare()
        return [self.pick() for _ in range(draws)]
