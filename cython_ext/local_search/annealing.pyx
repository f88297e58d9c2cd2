"""Simulated annealing for any mix of objectives. A move is decoded from its first changed position."""

from . import annealing_moves

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport uint16_t
from libc.string cimport memcpy

from ..core.rng cimport below, chance, uniform
from ..core.shop cimport (
    ASAP_MAKESPAN, ASAP_TOTAL_COMPLETION, EARLINESS_TARDINESS, FIRST, FIXED, FJSP_MPI_DEBUG, MAKESPAN,
    TOTAL_JOB_FLOWTIME, TOTAL_SUBLOT_FLOWTIME, TOTAL_TARDINESS, UNFIT, Job, Shop, ShopTables, clock_seconds,
    order_of, timing_of,
)
from ..decoding.decoder cimport Timeline
from ..decoding.sublots cimport size_job
from .annealing_moves cimport EDIT_COUNT, Edit

cdef double FOCUS = 0.6  # the share of moves that start from a chain of waits
cdef double STEERING = 0.03  # how fast the temperature follows the wanted acceptance


cdef void weigh_jobs(Annealer self, const Chromosome* current) noexcept nogil:
    cdef const double* weights = self.accepted.weights
    cdef const Job* job
    cdef double end, total = 0, tardiness = weights[<int>EARLINESS_TARDINESS] + weights[<int>TOTAL_TARDINESS]
    cdef int index
    for index in range(self.shop.job_count):
        job, end = self.shop.jobs + index, self.accepted.timeline.job_end[index]
        total += weights[<int>TOTAL_JOB_FLOWTIME] + weights[<int>TOTAL_SUBLOT_FLOWTIME]
        if end == current.objectives[<int>MAKESPAN]:
            total += weights[<int>MAKESPAN]
        if job.asap:
            total += weights[<int>ASAP_TOTAL_COMPLETION]
            total += weights[<int>ASAP_MAKESPAN] * (end == current.objectives[<int>ASAP_MAKESPAN])
        elif job.has_due and end > job.due:
            total += job.tardiness_weight * tardiness
        self.pressure[index] = total


cdef int latest_gene(const Shop* shop, const Timeline* line, int index) noexcept nogil:
    """The gene that ends a job."""
    cdef int lot, latest = -1
    for lot in range(shop.jobs[index].first_lot, shop.jobs[index].end_lot):
        if line.sizes[lot] > 0 and (latest < 0 or line.lots[lot].end > line.lots[latest].end):
            latest = lot
    return shop.lots[latest].end_gene - 1


cdef int holder(const Shop* shop, const Timeline* line, int gene) noexcept nogil:
    """The gene that this one waits for, or -1."""
    cdef const Job* job = shop.jobs + shop.genes[gene].job
    cdef int link, part = -1, before = line.before[gene]
    if shop.genes[gene].flags & FIXED:
        return -1
    if before >= 0 and line.end[before] + line.setup[gene] >= line.start[gene] * (1 - 1e-12):
        return before
    if before >= 0 and shop.has_hours:  # after a closed period, neither is tight: the later one decided
        if shop.genes[gene].flags & FIRST or line.end[before] >= line.end[gene - 1] + shop.genes[gene].lag:
            return before
    if not shop.genes[gene].flags & FIRST:
        return gene - 1
    for link in range(job.first_part, job.end_part):
        if part < 0 or line.job_end[shop.links[link]] > line.job_end[part]:
            part = shop.links[link]
    return -1 if part < 0 else latest_gene(shop, line, part)


cdef int pick_gene(Annealer self) noexcept nogil:
    """Mostly one from the chain of waits behind a job that presses on the fitness; otherwise any."""
    cdef const Shop* shop = self.shop
    cdef const Timeline* line = &self.accepted.timeline
    cdef double spin = uniform(self.rng) * self.pressure[shop.job_count - 1]
    cdef int job = 0, gene, count = 0
    if spin > 0 and chance(self.rng, FOCUS):
        while self.pressure[job] < spin:
            job += 1
        gene = latest_gene(shop, line, job)
        while gene >= 0:
            self.chain[count] = gene
            count += 1
            gene = holder(shop, line, gene)
        return self.chain[below(self.rng, count)]
    while True:
        gene = below(self.rng, shop.gene_count)
        if line.sizes[shop.genes[gene].lot] > 0:
            return gene


cdef inline char* snapshot(Annealer self, int position) noexcept nogil:
    return self.snapshots + <size_t>(position // self.stride) * self.accepted.timeline.state_bytes


cdef void adopt(Annealer self, Chromosome* current, int first) noexcept nogil:
    """Brings the timeline, the snapshots and the positions in line with `current`, from a snapshot on."""
    cdef Timeline* line = &self.accepted.timeline
    cdef const uint16_t* order = order_of(self.shop, current)
    cdef int position, count = self.shop.gene_count
    for position in range(first, count):
        self.positions[order[position]] = position
    memcpy(line.total_setup, snapshot(self, first), line.state_bytes)
    while first < count:
        memcpy(snapshot(self, first), line.total_setup, line.state_bytes)
        self.accepted.walk(current, first, min(count, first + self.stride), False)
        first += self.stride
    self.accepted.finish(current)
    weigh_jobs(self, current)


cdef int decode_trial(Annealer self, int first, int job) noexcept nogil:
    """Only the sublots of `job` can have changed. Returns the position where the walk began."""
    cdef Timeline* line = &self.tried.timeline
    cdef double fitness
    # The timing pass and the stability need the times of all genes.
    if timing_of(self.shop, self.trial)[0] or self.shop.planned != NULL:
        first = 0
    first -= first % self.stride
    memcpy(line.sizes, self.accepted.timeline.sizes, 8 * self.shop.lot_count)
    size_job(self.shop, self.trial, job, line.sizes)
    memcpy(line.total_setup, snapshot(self, first), line.state_bytes)
    self.tried.walk(self.trial, first, self.shop.gene_count, False)
    self.tried.finish(self.trial)
    if self.checking:
        fitness = self.trial.fitness
        self.tried.decode(self.trial, False)
        self.mismatches += self.trial.fitness != fitness
    return first


@cython.final
cdef class Annealer(Kernel):
    def __init__(
        self, ShopTables tables, Stream stream not None, ParetoArchive archive not None, odds,
        int timing_flags,
    ):
        """`odds` gives the relative frequency of each edit by name."""
        cdef const Shop* shop = self.shop
        cdef double total = 0
        self.stream, self.rng, self.archive, self.checking = stream, stream.rng, archive, FJSP_MPI_DEBUG
        self.deadline = INFINITY
        self.accepted, self.tried = Decoder(tables), Decoder(tables)
        self.trial = <Chromosome*>self.scratch(shop.record_bytes, 1)
        self.positions = <int32_t*>self.scratch(shop.gene_count, 4)
        self.chain = <int32_t*>self.scratch(shop.gene_count, 4)
        self.pressure = <double*>self.scratch(shop.job_count, 8)
        # Far enough apart that taking a snapshot costs much less than the walk to the next.
        cdef int state_bytes = self.accepted.timeline.state_bytes
        self.stride = max(16, state_bytes // 32)
        self.snapshots = <char*>self.scratch(shop.gene_count // self.stride + 1, state_bytes)
        self.editor = Editor(tables, stream, timing_flags)
        self.editor.line, self.editor.positions = &self.accepted.timeline, self.positions
        for index, name in enumerate(annealing_moves.NAMES):
            total += odds[name]
            self.odds[index] = total

    def set_weights(self, weights):
        self.accepted.set_weights(weights)
        self.tried.set_weights(weights)

    cdef int64_t search(
        self, AnnealRun* run, Chromosome* current, Chromosome* best, int64_t work, double acceptance,
        double good_enough,
    ) noexcept nogil:
        """Goes on from `current` until the work ends, and returns the work done. `best` stays decoded."""
        cdef const Shop* shop = self.shop
        cdef Timeline* line = &self.accepted.timeline
        cdef int gene, edit, first, count = shop.gene_count, per_gene = 5 + 2 * shop.has_assemblies
        cdef int64_t done = 0, walk, overhead = 100 + count // 4 + 3 * shop.lot_count + 2 * shop.machine_count
        cdef double spin, worsening
        per_gene += 6 * shop.has_hours + 2 * (shop.planned != NULL)
        self.accepted.begin(current)
        memcpy(self.snapshots, line.total_setup, line.state_bytes)
        adopt(self, current, 0)
        while done < work and best.fitness > good_enough:
            if self.evaluations % 32 == 0 and clock_seconds() > self.deadline:
                break
            gene, edit, spin = pick_gene(self), 0, uniform(self.rng) * self.odds[<int>EDIT_COUNT - 1]
            while self.odds[edit] <= spin and edit < EDIT_COUNT - 1:
                edit += 1
            memcpy(self.trial, current, shop.record_bytes)
            first = self.editor.apply(<Edit>edit, gene, self.trial)
            done += overhead
            if first < 0:
                continue
            first = decode_trial(self, first, shop.genes[gene].job)
            self.evaluations += 1
            walk = overhead + per_gene * (count - first) * (2 if timing_of(shop, self.trial)[0] else 1)
            done += walk
            worsening = self.trial.fitness - current.fitness
            if worsening > 0 and self.trial.objectives[0] >= UNFIT:
                continue
            if worsening > 1e-12 * current.fitness:
                if run.temperature == 0:
                    run.temperature = worsening * acceptance
                run.temperature *= 1 + STEERING * acceptance
                if worsening > -run.temperature * log(1 - uniform(self.rng)):
                    continue
                run.temperature /= 1 + STEERING
            memcpy(current, self.trial, shop.record_bytes)
            memcpy(line.sizes, self.tried.timeline.sizes, 8 * shop.lot_count)
            adopt(self, current, first)
            done += walk
            self.archive.offer(current)
            if current.fitness < best.fitness:
                memcpy(best, current, shop.record_bytes)
        return done

    def improve(self, chromosomes, int64_t work, double acceptance):
        """One run on the first chromosome, in place."""
        cdef AnnealRun run = AnnealRun(0)
        cdef Chromosome* best = self.tables.records(chromosomes, 1)
        self.accepted.decode(best, False)
        current = chromosomes[:1].copy()
        self.search(&run, self.tables.records(current, 1), best, work, acceptance, -1)
