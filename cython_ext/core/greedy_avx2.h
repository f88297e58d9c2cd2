/* The greedy decoder's choice of a machine in a shop without setups, four options at a time. Its portable
   twin is in plain_decoder.pyx, and the tests hold the two to the same bits.

   With setups, or with gather instructions, the vector code is the slower one: the loads decide. */
#pragma once
#include <math.h>
#include <stdint.h>

/* Four options of one operation. Unused places repeat the first option, but take for ever. */
typedef struct {
    double time[4];
    uint16_t machine[4];
} OptionBlock;

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

/* Returns the first option that ends soonest, and writes that end. */
__attribute__((target("avx2"), unused)) static int soonest_option_avx2(
    const OptionBlock *block, int count, const double *free_at, double ready_at, double *soonest
) {
    __m256d ready = _mm256_set1_pd(ready_at);
    __m256d least = _mm256_set1_pd(INFINITY), places = _mm256_set_pd(3, 2, 1, 0), best = places;
    for (; count > 0; count -= 4, block++) {
        const uint16_t *machine = block->machine;
        __m256d free = _mm256_set_pd(
            free_at[machine[3]], free_at[machine[2]], free_at[machine[1]], free_at[machine[0]]);
        __m256d start = _mm256_max_pd(free, ready);
        __m256d end = _mm256_add_pd(_mm256_loadu_pd(block->time), start);
        best = _mm256_blendv_pd(best, places, _mm256_cmp_pd(end, least, _CMP_LT_OQ));
        least = _mm256_min_pd(least, end);
        places = _mm256_add_pd(places, _mm256_set1_pd(4));
    }
    __m256d overall = _mm256_min_pd(least, _mm256_permute2f128_pd(least, least, 1));
    overall = _mm256_min_pd(overall, _mm256_permute_pd(overall, 5));
    *soonest = _mm256_cvtsd_f64(overall);
    best = _mm256_blendv_pd(places, best, _mm256_cmp_pd(least, overall, _CMP_EQ_OQ));
    __m128d first = _mm_min_pd(_mm256_castpd256_pd128(best), _mm256_extractf128_pd(best, 1));
    return _mm_cvttsd_si32(_mm_min_sd(first, _mm_permute_pd(first, 1)));
}

static inline int has_avx2(void) { return __builtin_cpu_supports("avx2") != 0; }
#else
#define soonest_option_avx2(...) 0 /* never reached */
static inline int has_avx2(void) { return 0; }
#endif
