"""The rare part of a step. It is compiled apart, so that the rest is small enough to inline."""

from libc.math cimport INFINITY


cdef PartWay until_last_delivery(
    Stock stock, double demand, double until, bint lost_sales
) noexcept nogil:
    """It takes and gives copies, so that the caller's loop can keep its own in registers."""
    cdef Step step = Step(0, 0, INFINITY)
    cdef double part
    while stock.next_due < until - MOMENT:
        part = demand * (stock.next_due - stock.time) / (until - stock.time)
        sell(&stock, part, stock.next_due, lost_sales, &step)
        demand -= part
        receive(&stock)
    return PartWay(stock, step, demand)
