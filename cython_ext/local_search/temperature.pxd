# A temperature that needs no knowledge of the objectives' scale: it is steered to a wanted rate of
# acceptance.
from libc.math cimport log

from ..core.rng cimport Rng, uniform
from ..core.shop cimport later, sooner


cdef struct Temperature:
    double base  # steered; zero until the first search sets it
    double cooling  # a factor on it, so that a run which is too short for the steering still cools
    double acceptance  # the wanted share of the moves that raise the cost


cdef inline double draw_threshold(const Temperature* temperature, Rng* rng) noexcept nogil:
    """The increase in cost that the next move may bring."""
    return -temperature.cooling * temperature.base * log(1 - uniform(rng))


cdef inline void steer(Temperature* temperature, bint accepted, double typical) noexcept nogil:
    """After each move that raises the cost. The base stays within reach of a `typical` change."""
    cdef double step = 0.05
    temperature.base *= 1 + step * temperature.acceptance
    if accepted:
        temperature.base /= 1 + step
    temperature.base = sooner(typical, later(1e-7 * typical, temperature.base))
