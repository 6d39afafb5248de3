from .catalogue cimport Catalogue
from .driver cimport Method, Outcome, Status
from .newton cimport Run
from .report cimport OVERALL
from .table cimport Terms
from .vector cimport Iterate


cdef enum:
    SMALL_ITEMS = 8


cdef class Result:
    cdef readonly Catalogue _catalogue
    cdef Terms terms
    cdef Outcome outcome
    cdef double* z
    cdef double* quantity
    cdef double policy[2 * SMALL_ITEMS]  # holds z and Q of a small model, which saves an allocation
    cdef object large
    cdef object figures  # the report, once it is read
    cdef double overall[OVERALL]
    cdef object reorder_points
    cdef public tuple _notes

    cdef int solve(self, Run* run, const Iterate* iterate, Method method, bint warm) except -1
    cdef object column(self, const double* data)
    cdef const double* reported(self) except NULL


cdef Result new_result(Catalogue catalogue, const Terms* terms)
