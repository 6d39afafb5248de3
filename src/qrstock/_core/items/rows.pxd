# What other modules need of rows.pxi, beside its functions in items.pxd.

from libc.stdint cimport int32_t

from .choice cimport Use


cdef struct Term:
    int32_t row
    int32_t measure
    double weight


cdef struct TermList:
    Term* first
    Term* end


cdef struct Rows:
    # In this order: the overall target, the user's targets and limits, and the budget.
    int count, targets
    bint has_overall_target, has_budget
    double* capacity
    double* constants  # the size of the terms that make up the capacity, which round
    TermList* of_item


cdef inline double part_of(const Use* use, const Term* term) noexcept nogil:
    """What this use adds to the term's row."""
    return term.weight * (<const double*>use)[term.measure]
