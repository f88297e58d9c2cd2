from libc.stdint cimport uint16_t


cdef extern from "greedy_avx2.h" nogil:
    ctypedef struct OptionBlock:
        double time[4]
        uint16_t machine[4]

    bint has_avx2()
    int soonest_option_avx2(
        const OptionBlock* blocks, int count, const double* free_at, double ready, double* soonest
    )
