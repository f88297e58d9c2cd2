from .insertion cimport Planner


cdef bint overtake(Planner planner) noexcept nogil
cdef bint restaff(Planner planner) noexcept nogil
cdef bint change_mode(Planner planner) noexcept nogil
