from .catalogue cimport Catalogue
from .driver cimport Outcome, Status
from .newton cimport Run
from .table cimport Table, Terms
from .vector cimport Iterate


cdef struct Loop:
    # What one solve hands to the next.
    long claimed
    const double* inputs  # the user's arrays, field after field
    Terms terms
    Iterate iterate
    Run run
    bint warm

    # For solves without the GIL.
    const Table* model
    Table* table
    bint prepared  # `table` is valid for the values that it holds
    double* z
    double* quantity
    Outcome outcome
    bint solved


cdef class WarmSolver:
    cdef Loop loop
    cdef readonly tuple _rows  # an array for each field
    cdef readonly Catalogue _catalogue  # the model's
    cdef Catalogue latest  # the inputs of the last solve, shared with its result
    cdef Catalogue detached  # the same for solves without the GIL
    cdef object inputs, memory

    cdef Loop* detach(self) except NULL


cdef Status solve_detached(
    Loop* loop, double budget, double* quantity, double* reorder_point
) noexcept nogil
