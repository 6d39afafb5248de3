# Solve without the GIL from Cython. See docs/guides/loops.md.

# A handle on a qrstock.Solver or RollingSolver. It is valid while the caller keeps that alive.
cdef void* handle(object solver) except NULL

# The number of items.
cdef Py_ssize_t size(void* handle) noexcept nogil

# Check and solve the Solver's present arrays under `budget` (INFINITY for none), starting from
# the last answer. On success, write size(handle) values to each output and return 0. Otherwise
# leave them alone and return 1 for bad input, 2 for an infeasible budget, 3 when out of memory,
# or 4 if another thread is using the Solver.
cdef int solve(
    void* handle, double budget, double* order_quantity, double* reorder_point
) noexcept nogil

# Give a RollingSolver one more period: size(handle) sales, with NaN for not observed, and as many
# marks of 0 or 1, or NULL. Return 0; or else learn nothing, and return 1 for a bad sale or a plain
# Solver, or 4 if another thread is using it.
cdef int observe(void* handle, const double* sales, const char* sold_out) noexcept nogil

# This review's orders by the last solve(), as `Solution.order_now` gives them. `arriving` has
# `columns` values for each item in turn, and may be NULL if that is 0. Return 0; or 1 for a bad
# state or no successful solve, 3 when out of memory, or 4 if another thread is using the Solver.
# A RollingSolver that has not solved since it last observed does so first, under its own budget,
# and may then return what solve() does.
cdef int order_now(
    void* handle, const double* on_hand, const double* arriving, Py_ssize_t columns, double* orders
) noexcept nogil

# Figures of the last call of solve(); NaN unless that returned 0.
cdef double variable_cost(void* handle) noexcept nogil
cdef double shadow_price(void* handle) noexcept nogil
cdef double optimality_gap(void* handle) noexcept nogil
