"""The functions of cython_api.pxd, for `cimport`."""

from libc.math cimport NAN

from ._core.item cimport Item, assess
from ._core.table cimport item_at
from ._core.warm cimport Loop, WarmSolver, solve_detached


cdef void* handle(object solver) except NULL:
    if not isinstance(solver, WarmSolver):
        raise TypeError(f"expected a qrstock.Solver, not {type(solver).__name__}")
    return (<WarmSolver>solver).detach()


cdef Py_ssize_t size(void* handle) noexcept nogil:
    return (<Loop*>handle).model.size


cdef int solve(
    void* handle, double budget, double* order_quantity, double* reorder_point
) noexcept nogil:
    return solve_detached(<Loop*>handle, budget, order_quantity, reorder_point)


cdef double variable_cost(void* handle) noexcept nogil:
    cdef const Loop* loop = <Loop*>handle
    cdef double cost = 0
    cdef Item item
    cdef Py_ssize_t i
    if not loop.solved:
        return NAN
    for i in range(loop.table.size):
        item = item_at(loop.table, i)
        cost += assess(&item, loop.z[i], loop.quantity[i]).cost
    return cost


cdef double shadow_price(void* handle) noexcept nogil:
    return (<Loop*>handle).outcome.price if (<Loop*>handle).solved else NAN


cdef double optimality_gap(void* handle) noexcept nogil:
    return (<Loop*>handle).outcome.gap if (<Loop*>handle).solved else NAN
