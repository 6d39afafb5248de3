# What other modules need of report.pxi, beside its functions in items.pxd.

from ..fields cimport OVERALL, PER_ITEM


cdef struct Sheet:
    # A policy, and columns for its figures. Scenarios follow each other in every array.
    const double* z
    const double* quantity
    double* per_item[PER_ITEM]
    double* overall[OVERALL]
