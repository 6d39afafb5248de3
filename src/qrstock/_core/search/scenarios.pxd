# What other modules need of scenarios.pxi, beside its functions in search.pxd.

from libc.stdint cimport int32_t, int8_t

from ..fields cimport INPUTS
from ..items.catalogue cimport Catalogue, Terms
from ..items.checks cimport Fault
from ..maths.vector cimport LANES, Iterate
from ..watch cimport Watch
from .run cimport Outcome, RowOutcome, Run, Status


cdef struct Change:
    int field  # an Input
    const double* values
    Py_ssize_t step  # from one scenario's values to the next's; 0 if all share them
    bint for_each_item


cdef struct Changes:
    int count
    Change each[INPUTS]  # in the order of Input, so that factors follow the fields
    unsigned fields  # the set that changes, with those that a factor scales


cdef struct Results:
    # Scenarios follow each other in every array.
    Py_ssize_t count
    double* z
    double* quantity
    double* point
    double* price
    double* target_price
    double* gap
    int32_t* iterations
    int8_t* status
    RowOutcome* rows  # of the model's targets and limits


cdef struct Work:
    # One thread's memory for solving scenarios.
    const Catalogue* model
    const Changes* changes
    const Results* results
    Watch watch

    Catalogue alone  # a scenario with its items across the lanes
    Iterate alone_iterate
    int lanes  # LANES; or 1, when catalogues[0] shares its memory with `alone`
    Iterate iterate
    Run origin  # the model's own; if it has settled, each lane starts from it and saves a pass
    Iterate origin_iterate  # its items' z, in every lane
    double* scaled  # each lane's copy of the fields that a factor scales
    Catalogue catalogues[LANES]
    Terms terms[LANES]
    Run runs[LANES]
    Outcome outcomes[LANES]
    Status status[LANES]
    Fault faults[LANES]
    bint prepared[LANES]
