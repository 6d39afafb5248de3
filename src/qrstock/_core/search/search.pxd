# What other modules may call. Each function is described where it is defined.

from ..items.catalogue cimport Catalogue, Terms
from ..items.checks cimport Fault
from ..maths.vector cimport Iterate
from ..watch cimport Watch
from .loop cimport Loop
from .run cimport Outcome, Run, Status
from .scenarios cimport Work
from .solve cimport Method
from .warm_start cimport WarmStart

# warm_start.pxi
cdef void forget(WarmStart* start) noexcept nogil
cdef size_t saved_bytes(const Catalogue* items) noexcept nogil
cdef bint save_start(
    const WarmStart* start, const Catalogue* items, void* saved
) noexcept nogil
cdef bint load_start(
    WarmStart* start, const Catalogue* items, const void* saved
) noexcept nogil

# solve.pxi
cdef bint try_newton(
    Run* run, const Iterate* iterate, bint warm, Outcome* outcome, Watch* watch
) noexcept nogil
cdef Status search_prices(
    const Run* run, const Terms* terms, Method method, WarmStart* warm_start, Outcome* outcome,
    Watch* watch,
) noexcept nogil

# loop.pxi
cdef const double* present_fields(Loop* loop, Fault* fault) noexcept nogil
cdef unsigned changed_fields(
    const Catalogue* items, const Loop* loop, const double* inputs
) noexcept nogil
cdef bint take_inputs(
    Catalogue* items, const Loop* loop, const double* inputs, unsigned changed, Fault* fault
) noexcept nogil
cdef Status solve_in_place(
    Loop* loop, double budget, double* quantity, double* reorder_point
) noexcept nogil
cdef Status order_in_place(
    Loop* loop, const double* on_hand, const double* arriving, Py_ssize_t columns, double* orders
) noexcept nogil

# scenarios.pxi
cdef Py_ssize_t doubles_for_work(Py_ssize_t size) noexcept nogil
cdef void set_up(Work* work, const Terms* terms, double* memory) noexcept nogil
cdef int solve_group(Work* work, Py_ssize_t first, int count) noexcept nogil
cdef void report_group(Work* work, Py_ssize_t first, int count, double* figures) noexcept nogil
