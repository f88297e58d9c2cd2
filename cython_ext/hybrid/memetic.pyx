"""The generation loop of `hybrid`. A generation is a fixed amount of work, counted in units of roughly a
nanosecond, so that it repeats exactly and costs the same on every island."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ..core.gene_order cimport GeneOrder
from ..core.pareto_archive cimport ParetoArchive
from ..core.rng cimport Rng, Stream, below, chance, other_than, uniform
from ..core.shop cimport (
    MAKESPAN, Chromosome, Kernel, ShopTables, address, clock_seconds, later, order_of, sooner,
)
from ..decoding.decoder cimport Decoder
from ..genetic.mutations cimport REASSIGN, SHIFT, Mutations
from ..genetic.random_starts cimport RandomStarts
from ..local_search.annealing cimport Annealer, AnnealRun
from ..local_search.tabu cimport Tabu, TabuRun
from .dispatching cimport RULE_SIZE, Dispatcher
from .elite cimport BEST, TRAITS, WORST, Elite
from .path_relinking cimport Relinker

cdef double IDLE = 0, FIRST_TABU = 1, ANNEALING = 2, LAST_TABU = 3  # the phases of a run

cdef enum:  # a polished member's traits, each from 0 to 1
    BIAS
    TENURE

cdef double MOVES_PER_GENE = 3000  # a longer cooling gains less than a second run does


cdef struct Progress:  # all numbers, so that a checkpoint can hold it as an array
    double phase
    double seed  # whether the search in progress polishes a seed rather than a child
    double run_work, runs, all_runs_work
    double start_fitness, annealing_work
    double tabu_falls_short  # on this shop, so that runs go on to anneal
    double spread  # the distance between freshly polished seeds
    double patience, stalled, best_busy, record, temperature
    double budget, spent  # the work of the whole search, and the share of it that is done


cdef inline double annealing_move_work(double genes) noexcept nogil:
    """Copying and editing a chromosome, and then decoding it."""
    return 250 + 6 * genes


cdef inline double nudged(Rng* rng, double value, double step) noexcept nogil:
    return sooner(1, later(0, value + step * (uniform(rng) - uniform(rng))))


@cython.final
cdef class Memetic(Kernel):
    cdef readonly object population, current_array, progress_array
    cdef readonly Elite elite
    cdef readonly Tabu tabu
    cdef readonly Annealer annealer
    cdef int64_t decoded
    cdef Chromosome* current
    cdef Chromosome* best  # of the search in progress
    cdef Progress* progress
    cdef Stream stream
    cdef Rng* rng
    cdef Decoder decoder
    cdef ParetoArchive archive
    cdef Dispatcher dispatcher
    cdef RandomStarts starts
    cdef Relinker relinker
    cdef Mutations mutator
    cdef GeneOrder gene_order
    cdef bint dispatching, tabu_search, annealing, relinking, diversity, workload_bias
    cdef int64_t quantum

    def __init__(
        self, ShopTables tables, Stream stream not None, Decoder decoder not None,
        ParetoArchive archive not None, parts, int population, int64_t quantum, odds, int timing_flags,
    ):
        self.stream, self.rng, self.decoder, self.archive = stream, stream.rng, decoder, archive
        self.quantum, self.dispatching, self.relinking = quantum, parts.dispatching, parts.relinking
        self.tabu_search, self.annealing = parts.tabu_search, parts.annealing
        self.diversity, self.workload_bias = parts.diversity, parts.workload_bias
        self.relinker = Relinker(tables, stream)
        self.elite = Elite(tables, self.relinker, population)
        self.population, self.best = self.elite.population, self.elite.member(population - 1)
        self.current_array = np.zeros(1, tables.dtype)
        self.current = tables.records(self.current_array, 1)
        self.progress_array = np.zeros(sizeof(Progress) // 8)
        self.progress = <Progress*>address(self.progress_array)
        self.dispatcher = Dispatcher(tables, stream, timing_flags)
        self.starts = RandomStarts(tables, stream, False)
        self.mutator = Mutations(tables, stream, 0)
        self.gene_order = GeneOrder(tables)
        self.tabu = Tabu(tables, stream, decoder)
        self.annealer = Annealer(tables, stream, archive, odds, timing_flags)

    @property
    def evaluations(self):
        """Whole and partial decodings, and the moves of the tabu search, each of which retimes its graph."""
        return self.decoded + self.tabu.iterations + self.annealer.evaluations

    @evaluations.setter
    def evaluations(self, int64_t count):
        self.decoded, self.tabu.iterations, self.annealer.evaluations = count, 0, 0

    def generation(self, int stage, double budget, double spent, double good_enough, double deadline):
        cdef int64_t done = 0
        self.tabu.deadline = self.annealer.deadline = deadline
        self.progress.budget, self.progress.spent = budget, spent
        with nogil:
            while done < self.quantum and self.elite.member(self.fittest()).fitness > good_enough:
                done += self.sow() if stage == 1 else self.improve(self.quantum - done, good_enough)
                if clock_seconds() > deadline:
                    break

    def admit(self, migrant, int stage):
        """Returns whether the migrant was taken."""
        cdef Chromosome* newcomer = self.tables.records(migrant, 1)
        cdef int place = self.elite.extreme(0, self.elite.size, WORST)
        if stage == 2:
            place = self.elite.place_for(newcomer, self.spacing(), self.elite.polished[0] < self.breeders())
            # Where there is time for little more than one search, all islands follow the one that leads.
            if self.progress.phase != IDLE and self.breeders() == 1 and newcomer.fitness < self.best.fitness:
                memcpy(self.best, newcomer, self.shop.record_bytes)
                self.enter(self.progress.phase)
        elif newcomer.fitness >= self.elite.member(place).fitness:
            place = -1
        if place >= 0:
            self.elite.put(place, newcomer, self.elite.traits_of(self.fittest()))
        return place >= 0

    cdef int fittest(self) noexcept nogil:
        return self.elite.extreme(0, self.elite.size + 1, BEST)

    cdef int64_t sow(self) noexcept nogil:
        """Stage 1: one more seed, from a variation of a good member's rule."""
        cdef double rule[RULE_SIZE]
        cdef int first = below(self.rng, self.elite.size), second = below(self.rng, self.elite.size), index
        cdef int64_t work = 300 + 15 * self.shop.gene_count + 2 * self.elite.size
        cdef bint fresh = chance(self.rng, 0.15)
        if self.elite.member(second).fitness < self.elite.member(first).fitness:
            first, second = second, first
        for index in range(RULE_SIZE):
            rule[index] = self.elite.traits_of(first if chance(self.rng, 0.7) else second)[index]
            if fresh:
                rule[index] = uniform(self.rng)
            elif chance(self.rng, 0.35):
                rule[index] = nudged(self.rng, rule[index], 0.3)
        if self.dispatching:
            work += self.dispatcher.build(rule, self.current)
        else:
            self.starts.randomize(self.current)
            work += 50 * self.shop.gene_count
        self.evaluate(not self.dispatching)
        index = self.elite.extreme(0, self.elite.size + 1, WORST)
        if self.current.fitness < self.elite.member(index).fitness:
            self.elite.put(index, self.current, rule)
        return work

    cdef void evaluate(self, bint greedy) noexcept nogil:
        self.decoder.decode(self.current, greedy)
        self.decoded += 1
        self.archive.offer(self.current)

    cdef int breeders(self) noexcept nogil:
        """How many members the budget can polish and still leave room to breed from them."""
        if self.progress.runs == 0:
            return 1
        cdef double affordable = self.progress.budget * self.progress.runs / self.progress.all_runs_work
        return <int>sooner(self.elite.size, later(1, 0.7 * sqrt(affordable)))

    cdef double spacing(self) noexcept nogil:
        """The least distance between members, which shrinks to nothing as the budget is spent."""
        return self.diversity * 0.4 * self.progress.spread * later(0, 1 - self.progress.spent)

    cdef int64_t improve(self, int64_t work, double good_enough) noexcept nogil:
        """Stage 2: goes on with the local search in progress, or starts the next."""
        cdef Progress* progress = self.progress
        cdef int64_t done
        if progress.phase == IDLE:
            done = self.begin_run()
        elif progress.phase == ANNEALING:
            done = self.anneal(work, good_enough)
        else:
            done = self.search_tabu(work, good_enough)
        progress.run_work += done
        if progress.phase == IDLE:
            done += self.end_run()
        return done

    cdef int64_t begin_run(self) noexcept nogil:
        cdef Progress* progress = self.progress
        cdef double traits[TRAITS]
        cdef double genes = self.shop.gene_count
        cdef int polished = self.elite.polished[0], parent, index
        if progress.runs == 0:  # stage 1 may have left its best in the row that the searches use
            index = self.elite.extreme(0, self.elite.size, WORST)
            if self.best.fitness < self.elite.member(index).fitness:
                self.elite.exchange(index, self.elite.size)
        progress.seed = polished < self.breeders()
        if progress.seed:
            parent = self.elite.extreme(polished, self.elite.size, BEST)
        else:
            parent = below(self.rng, polished)
        memcpy(self.current, self.elite.member(parent), self.shop.record_bytes)
        if progress.seed:
            self.elite.exchange(polished, parent)
        elif polished > 1 and self.relinking:
            self.recombine(other_than(self.rng, polished, parent))
        elif polished > 1:
            self.shake()
        for index in range(TRAITS):
            if progress.seed:
                traits[index] = uniform(self.rng) if progress.runs else 0.5
            else:
                traits[index] = nudged(self.rng, self.elite.traits_of(parent)[index], 0.2)
        self.evaluate(False)
        self.elite.put(self.elite.size, self.current, traits)
        progress.phase = FIRST_TABU if self.tabu_search else ANNEALING if self.annealing else IDLE
        progress.start_fitness = self.current.fitness
        progress.run_work = progress.annealing_work = progress.temperature = progress.stalled = 0
        progress.best_busy = progress.record = INFINITY
        # A larger budget goes in equal parts to longer runs and to more of them.
        progress.patience = sooner(500 * genes, later(2000, 6 * sqrt(progress.budget / (500 + 6 * genes))))
        return 1000 + 100 * self.shop.gene_count

    cdef void recombine(self, int guide) noexcept nogil:
        if self.relinker.distance(self.current, self.elite.member(guide)) < 5:
            self.shake()
        else:
            self.relinker.relink(self.current, self.elite.member(guide), 0.3 + 0.2 * uniform(self.rng))

    cdef void shake(self) noexcept nogil:
        cdef int _
        for _ in range(3 + below(self.rng, 5 + self.shop.gene_count // 20)):
            self.mutator.mutate(SHIFT, self.current)
            self.mutator.mutate(REASSIGN, self.current)

    cdef int64_t anneal(self, int64_t work, double good_enough) noexcept nogil:
        """Cools over the planned work, or over what is left of the budget. A short run starts cooler."""
        cdef Progress* progress = self.progress
        cdef AnnealRun run = AnnealRun(progress.temperature)
        cdef double genes = self.shop.gene_count, full = MOVES_PER_GENE * genes * annealing_move_work(genes)
        cdef double left = progress.budget * ((0.92 if self.tabu_search else 1) - progress.spent)
        cdef double length = sooner(full, later(self.quantum, progress.annealing_work + left))
        cdef double heat = later(0, 1 - progress.annealing_work / length)
        cdef double acceptance = 0.002 + 0.1 * (length / full) * heat * heat
        cdef int64_t done = self.annealer.search(
            &run, self.current, self.best, <int64_t>sooner(work, length / 16), acceptance, good_enough
        )
        progress.temperature = run.temperature
        progress.annealing_work += done
        if progress.annealing_work >= length:
            self.enter(LAST_TABU if self.tabu_search else IDLE)
        return done

    cdef void enter(self, double phase) noexcept nogil:
        """The run goes on from its best."""
        memcpy(self.current, self.best, self.shop.record_bytes)
        self.progress.phase, self.progress.stalled = phase, 0
        self.progress.best_busy = self.progress.record = INFINITY

    cdef int64_t search_tabu(self, int64_t work, double good_enough) noexcept nogil:
        cdef Progress* progress = self.progress
        cdef const double* traits = self.elite.traits_of(self.elite.size)
        cdef double bias = 2.5 * traits[<int>BIAS] * traits[<int>BIAS] * self.workload_bias
        cdef double tenure = 0.5 + (0.5 + traits[<int>TENURE]) * traits[<int>TENURE]
        cdef TabuRun run = TabuRun(
            <int64_t>progress.patience, <int64_t>progress.stalled, bias, tenure, progress.best_busy,
            progress.record,
        )
        cdef int64_t done = self.tabu.search(
            &run, self.current, self.best, work, good_enough / self.decoder.weights[<int>MAKESPAN]
        )
        cdef bint goes_on
        progress.stalled, progress.best_busy, progress.record = run.stalled, run.best_busy, run.record
        if run.stalled >= run.patience:
            # In a large, tight schedule the tabu search loses more by its forced moves than it wins back.
            if progress.runs == 0 and self.shop.gene_count >= 1000:
                progress.tabu_falls_short = self.best.fitness > 0.995 * progress.start_fitness
            goes_on = self.shop.has_sublots or self.shop.has_hours or progress.tabu_falls_short
            self.enter(ANNEALING if goes_on and self.annealing and progress.phase == FIRST_TABU else IDLE)
        return done

    cdef int64_t end_run(self) noexcept nogil:
        cdef Progress* progress = self.progress
        cdef int place = self.elite.polished[0], gene
        progress.runs += 1
        progress.all_runs_work += progress.run_work
        # In the order of time, positions mean the same in both parents of a later child.
        self.decoder.decode(self.best, False)
        for gene in range(self.shop.gene_count):
            if self.decoder.timeline.sizes[self.shop.genes[gene].lot] == 0:
                self.decoder.timeline.end[gene] = 0
        self.gene_order.sort(order_of(self.shop, self.best), self.decoder.timeline.end)
        self.gene_order.respect_assemblies(order_of(self.shop, self.best))
        self.decoder.decode(self.best, False)
        if progress.seed and place < self.elite.size:
            self.elite.put(place, self.best, self.elite.traits_of(self.elite.size))
            self.elite.polished[0] = place + 1
            progress.spread = later(progress.spread, self.elite.mean_distance())
        else:
            place = self.elite.place_for(self.best, self.spacing(), False)
            if place >= 0:
                self.elite.put(place, self.best, self.elite.traits_of(self.elite.size))
        return self.shop.gene_count * (60 + 6 * self.elite.polished[0])
