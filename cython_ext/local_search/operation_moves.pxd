from .insertion cimport Planner


cdef bint shift(Planner planner) noexcept nogil
cdef bint reassign(Planner planner) noexcept nogil
cdef bint exchange(Planner planner) noexcept nogil
cdef bint join_family(Planner planner) noexcept nogil
cdef bint move_block(Planner planner) noexcept nogil
cdef bint change_hold(Planner planner) noexcept nogil
