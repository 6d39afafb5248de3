"""The functions of cython_api.pxd, for `cimport`."""

from libc.math cimport NAN

from ._bindings.extension cimport loop_of
from ._core.items.items cimport variable_cost_of
from ._core.rolling cimport Rolling, hand_over, observe_in_place
from ._core.search.loop cimport Loop
from ._core.search.run cimport BUSY, INVALID, SOLVED
from ._core.search.search cimport order_in_place, solve_in_place


cdef void* handle(object solver) except NULL:
    solver = getattr(solver, "_solver", solver)  # a RollingSolver holds one
    cdef Loop* loop = loop_of(solver)
    solver._address()  # which refuses what compiled code cannot solve
    return loop


cdef Py_ssize_t size(void* handle) noexcept nogil:
    return (<Loop*>handle).model.size


cdef int solve(
    void* handle, double budget, double* order_quantity, double* reorder_point
) noexcept nogil:
    cdef Loop* loop = <Loop*>handle
    if loop.rolling != NULL and hand_over(<Rolling*>loop.rolling) == BUSY:
        return BUSY
    return solve_in_place(loop, budget, order_quantity, reorder_point)


cdef int observe(void* handle, const double* sales, const char* sold_out) noexcept nogil:
    cdef Loop* loop = <Loop*>handle
    if loop.rolling == NULL:
        return INVALID
    return observe_in_place(<Rolling*>loop.rolling, sales, sold_out)


cdef int order_now(
    void* handle, const double* on_hand, const double* arriving, Py_ssize_t columns, double* orders
) noexcept nogil:
    cdef Loop* loop = <Loop*>handle
    cdef int status = SOLVED
    if loop.rolling != NULL and not loop.solved:
        status = solve(handle, loop.terms.budget, NULL, NULL)
    return status or order_in_place(loop, on_hand, arriving, columns, orders)


cdef double variable_cost(void* handle) noexcept nogil:
    cdef const Loop* loop = <Loop*>handle
    if not loop.solved:
        return NAN
    if loop.outcome.is_cost_final:
        return loop.outcome.cost
    return variable_cost_of(loop.items, loop.z, loop.quantity)


cdef double shadow_price(void* handle) noexcept nogil:
    return (<Loop*>handle).outcome.price if (<Loop*>handle).solved else NAN


cdef double optimality_gap(void* handle) noexcept nogil:
    return (<Loop*>handle).outcome.gap if (<Loop*>handle).solved else NAN
