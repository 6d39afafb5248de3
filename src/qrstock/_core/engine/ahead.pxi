# Run the engine forward on a forecast, with the orders that are open now and no further ones.

from libc.math cimport INFINITY

from .stock cimport Stock, advance, receive


cdef double look_ahead(
    Stock* stock, const double* times, const double* sold, Py_ssize_t count, bint lost_sales,
    double* course,
) noexcept nogil:
    """Return when stock first runs out. `sold` is the demand from now until each of the `times`.

    `course` gets the net stock at each of them, after any delivery. If it is NULL, the run ends
    with the stock.
    """
    cdef double before = 0, ran_out = stock.time if stock.net < 0 else INFINITY
    cdef Py_ssize_t k
    for k in range(count):
        ran_out = min(ran_out, advance(stock, sold[k] - before, times[k], lost_sales).ran_out)
        before = sold[k]
        if course != NULL:
            receive(stock)
            course[k] = stock.net
        elif ran_out < INFINITY:
            break
    return ran_out
