# Random numbers: xoshiro256++ (Blackman and Vigna), with Lemire's unbiased bounded draw.
from libc.stdint cimport uint32_t, uint64_t


cdef struct Rng:
    uint64_t a, b, c, d  # never all zero


cdef inline uint64_t rotated(uint64_t word, int by) noexcept nogil:
    return (word << by) | (word >> (64 - by))


cdef inline uint64_t bits(Rng* rng) noexcept nogil:
    cdef uint64_t result = rotated(rng.a + rng.d, 23) + rng.a, carry = rng.b << 17
    rng.c ^= rng.a
    rng.d ^= rng.b
    rng.b ^= rng.c
    rng.a ^= rng.d
    rng.c ^= carry
    rng.d = rotated(rng.d, 45)
    return result


cdef inline int below(Rng* rng, uint32_t limit) noexcept nogil:
    """Uniform on 0 .. limit - 1, for limit >= 1."""
    cdef uint64_t product = (bits(rng) >> 32) * limit
    if <uint32_t>product < limit:
        while <uint32_t>product < (<uint32_t>0 - limit) % limit:
            product = (bits(rng) >> 32) * limit
    return <int>(product >> 32)


cdef inline int other_than(Rng* rng, uint32_t limit, int taken) noexcept nogil:
    """Uniform on 0 .. limit - 1 without `taken`, for limit >= 2."""
    cdef int drawn = below(rng, limit - 1)
    return drawn + (drawn >= taken)


cdef inline double uniform(Rng* rng) noexcept nogil:
    """Uniform on [0, 1)."""
    return <double>(bits(rng) >> 11) * (1.0 / 9007199254740992.0)


cdef inline bint chance(Rng* rng, double probability) noexcept nogil:
    return probability > 0 and uniform(rng) < probability


cdef inline bint coin(Rng* rng) noexcept nogil:
    return bits(rng) >> 63


cdef inline int log_uniform(Rng* rng, int largest) noexcept nogil:
    """From 1 to `largest`, each power of two about equally likely."""
    cdef int powers = 1
    while largest >> powers:
        powers += 1
    powers = 1 << below(rng, powers)
    return min(largest, powers + below(rng, powers))


cdef inline double nudged(Rng* rng, double value, double step) noexcept nogil:
    """A value near the given one, within 0 and 1."""
    return min(1.0, max(0.0, value + step * (uniform(rng) - uniform(rng))))


cdef class Stream:
    cdef Rng* rng
    cdef readonly object state  # the four words, as an array that a checkpoint can read and write
