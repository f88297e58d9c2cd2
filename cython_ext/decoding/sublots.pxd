# Sublot sizes from a chromosome's shares (Eq. 4.57).
from libc.math cimport floor

from ..core.shop cimport Chromosome, Job, Shop, later, shares_of, sooner


cdef inline void size_job(const Shop* shop, Chromosome* chromosome, int index, double* sizes) noexcept nogil:
    """Fills the job's entries of `sizes`. A share too small for a sublot is set to zero."""
    cdef const Job* job = shop.jobs + index
    cdef double* shares = shares_of(shop, chromosome)
    cdef double total = 0, kept_total = 0, spare = job.quantity, dealt = 0, exact = 0, upto
    cdef int lot, last = job.first_lot, largest = job.first_lot
    if shop.lots[job.first_lot].kept_size > 0:
        for lot in range(job.first_lot, job.end_lot):
            sizes[lot] = shop.lots[lot].kept_size
        return
    if job.end_lot - job.first_lot == 1:
        sizes[job.first_lot] = job.quantity
        return
    for lot in range(job.first_lot, job.end_lot):
        total += shares[lot]
        if shares[lot] > shares[largest]:
            largest = lot
    if total == 0:
        for lot in range(job.first_lot, job.end_lot):
            shares[lot] = 0.5
            total += 0.5
    for lot in range(job.first_lot, job.end_lot):
        if lot != largest and shares[lot] * job.quantity < job.smallest * total * (1 - 1e-12):
            shares[lot] = 0
        else:
            kept_total += shares[lot]
            spare -= job.smallest
            last = lot
    # Only what exceeds the minimum is dealt out and rounded, so that rounding cannot undercut it.
    for lot in range(job.first_lot, job.end_lot):
        sizes[lot] = 0
        if shares[lot] > 0:
            exact += later(0, job.quantity * shares[lot] / kept_total - job.smallest)
            upto = spare if lot == last else sooner(spare, exact if shop.fractional else floor(exact + 0.5))
            sizes[lot] = job.smallest + (upto - dealt)
            dealt = upto


cdef inline void size_lots(const Shop* shop, Chromosome* chromosome, double* sizes) noexcept nogil:
    cdef int job
    for job in range(shop.job_count):
        size_job(shop, chromosome, job, sizes)
