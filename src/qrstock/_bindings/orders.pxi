# This review's orders, for a policy and a state of the stock.

cimport numpy as cnp

from .._core.engine.rule cimport Rule
from .._core.items.catalogue cimport Catalogue
from .._core.items.exact.exact cimport network_inputs
from .._core.items.items cimport first_bad_state, write_orders, write_rules
from .arrays cimport data_of, is_plain_array, new_doubles

from .._base.errors import bad_value
from .columns import state_of_stock


cdef object rules_of(SolutionBase solution):
    cdef const Catalogue* items = items_of(solution)
    cdef const double* points = points_of(solution)
    with cython.critical_section(solution):
        if solution.rules is not None:
            return solution.rules
    # Outside the critical section, for the same reason as in report_of().
    rules = new_doubles(items.size * (sizeof(Rule) // sizeof(double)))
    with cython.critical_section(solution):
        if solution.rules is None:
            write_rules(items, points, solution.quantity, <Rule*>data_of(rules))
            solution.rules = rules
        return solution.rules


cdef object orders_for(SolutionBase solution, object on_hand, object arriving):
    cdef const Catalogue* items = items_of(solution)
    if not (
        is_plain_array(on_hand, cnp.NPY_DOUBLE, 1, items.size)
        and (arriving is None or is_plain_array(arriving, cnp.NPY_DOUBLE, 2, items.size))
    ):
        on_hand, arriving = state_of_stock(on_hand, arriving, solution._catalogue.names)
    cdef Py_ssize_t columns = 0 if arriving is None else cnp.PyArray_DIM(<cnp.ndarray>arriving, 1)
    cdef const double* stock = data_of(on_hand)
    cdef const double* due = NULL if arriving is None else data_of(arriving)
    cdef Py_ssize_t bad = first_bad_state(items, stock, due, columns)
    if bad >= 0:
        raise bad_state(solution._catalogue.names[bad], on_hand, arriving, bad, items.form.lost)
    cdef const Rule* rules = <Rule*>data_of(rules_of(solution))
    orders = new_doubles(items.size)
    cdef double* out = data_of(orders)
    cdef bint written
    if items.size <= BRIEF_ITEMS:
        written = write_orders(rules, items.size, stock, due, columns, out)
    else:
        with nogil:
            written = write_orders(rules, items.size, stock, due, columns, out)
    if not written:
        raise MemoryError(f"no memory left for {columns:,} open orders")
    return orders


cdef object bad_state(object name, object on_hand, object arriving, Py_ssize_t item, bint lost):
    if not abs(on_hand[item]) < 1e100:
        return bad_value(name, "on_hand", on_hand[item], "it must be a finite number")
    if lost and on_hand[item] < 0:
        rule = "it must not be negative, since no customer waits under lost sales"
        return bad_value(name, "on_hand", on_hand[item], rule)
    column = int((~((arriving[item] >= 0) & (arriving[item] < 1e100))).argmax())
    rule = "it must be a finite number, and not negative"
    return bad_value(name, f"arriving in column {column}", arriving[item, column], rule)


def lost_sales_inputs(ModelBase model not None, double point, double quantity):
    """The NetworkInputs of its first item, for tools/fit_lost_sales.py."""
    if model._catalogue is None or not model._catalogue.items.form.lost:
        raise ValueError("it must be a model with lost sales")
    return network_inputs(&model._catalogue.items, 0, point, quantity)
