# What other modules may call. Each function is described where it is defined.

from .rule cimport Rule
from .simulation cimport Block, Clock, RunState
from .stock cimport Order, Stock
from .supplier cimport Line, Terms

# ahead.pxi
cdef double look_ahead(
    Stock* stock, const double* times, const double* sold, Py_ssize_t count, bint lost_sales,
    double* course,
) noexcept nogil

# simulation.pxi
cdef void run_steps(
    RunState* state, Rule rule, Clock clock, Block block, Order* orders
) noexcept nogil
cdef double complete_share(
    const double* met, Py_ssize_t stride, const double* takes, Py_ssize_t members
) noexcept nogil

# supplier.pxi
cdef double owed_at_next_arrival(const Line* line, double position) noexcept nogil
cdef void review_supplier(
    const Terms* terms, const Line* lines, const double* positions, double* orders
) noexcept nogil
