cimport numpy as cnp
from libc.stdint cimport int32_t

from .driver cimport Outcome, Status
from .table cimport Fault, Table, Terms


cdef class Catalogue:
    cdef Table table
    cdef object given, derived  # own the table's memory
    cdef readonly object parents, names

    cdef int adopt(self, const double[:, ::1] values, const int32_t[::1] parents) except -1
    cdef Catalogue blank_copy(self)
    cdef object error(self, const Fault* fault)
    cdef int raise_for(self, Status status, const Terms* terms, const Outcome* outcome) except -1


cdef class Problem:
    cdef readonly Catalogue _catalogue
    cdef Terms terms


cdef double parse_budget(object budget) except? -1
cdef int parse_confidence(Terms* terms, object confidence) except -1
cdef object view_of(object owner, const double* data, int dimensions, cnp.npy_intp* shape)


cdef inline cnp.ndarray new_doubles(cnp.npy_intp count):
    # NumPy asks for huge pages, and tracemalloc sees it.
    return cnp.PyArray_EMPTY(1, &count, cnp.NPY_DOUBLE, 0)


cdef inline double* data_of(object array) noexcept:
    return <double*>cnp.PyArray_DATA(<cnp.ndarray>array)
