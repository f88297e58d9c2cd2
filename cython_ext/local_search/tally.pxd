# What one kind of move has done. All numbers, so that a checkpoint can hold tallies as an array.

cdef struct Tally:
    double tried, accepted, improved, work  # docs/run-file.md defines these
    double recent_gain, recent_work  # these fade, and set the odds


cdef inline void fade(Tally* tallies, int count, double factor) noexcept nogil:
    cdef int index
    for index in range(count):
        tallies[index].recent_gain *= factor
        tallies[index].recent_work *= factor


cdef inline void count_work(Tally* tally, double work) noexcept nogil:
    tally.tried += 1
    tally.work += work
    tally.recent_work += work
