from .driver cimport Outcome, Status
from .newton cimport Run
from .table cimport ALL_FIELDS, Fault, Table, Terms
from .vector cimport LANES, Iterate
from .watch cimport Watch


cdef struct Work:
    # One thread's share: a run of scenarios, and the memory to solve them in.
    const Table* model
    int changes  # how many fields change, and which
    int changed[ALL_FIELDS]
    const double* values[ALL_FIELDS]
    bint only_rates  # prepare_rates() is enough
    Watch watch

    Table alone  # a scenario with its items across the lanes
    Iterate alone_iterate
    int lanes  # LANES; or 1, when tables[0] is `alone` too
    Iterate iterate
    Table tables[LANES]
    Terms terms[LANES]
    Run runs[LANES]
    Outcome outcomes[LANES]
    Status status[LANES]
    Fault faults[LANES]
    bint prepared[LANES]


cdef Py_ssize_t doubles_for_work(Py_ssize_t size) noexcept nogil
cdef void set_up(Work* work, const Terms* terms, double* memory) noexcept nogil
cdef bint load(Work* work, int lane, Py_ssize_t scenario) noexcept nogil
cdef void solve_group(
    Work* work, Py_ssize_t first, int count, double* z, double* quantity
) noexcept nogil
