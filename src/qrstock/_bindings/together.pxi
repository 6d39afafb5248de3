# The suppliers' rule on the engine. Lines go by supplier, and so do all arrays by line.

from libc.string cimport memset

from .._core.engine.runs cimport owed_at_next_arrival, review_supplier
from .._core.engine.supplier cimport Line, Terms

_SPAN = [("mean", np.float64), ("variance", np.float64)]
cdef Line blank_line
memset(&blank_line, 0, sizeof(Line))
LINE = np.dtype([
    (field, _SPAN if isinstance(value, dict) else np.float64)
    for field, value in (<dict>blank_line).items()
])
SUPPLIER_TERMS = record_type(Terms(0, 0, 0, 0, 0, 0, 0, 0))


cdef struct Suppliers:
    Py_ssize_t count, size  # of the suppliers, and of their lines
    const Terms* terms
    const Line* lines


cdef Suppliers suppliers_in(cnp.ndarray terms, cnp.ndarray lines) except *:
    """Both may go by plan first."""
    cdef Suppliers found = Suppliers(
        terms.shape[terms.ndim - 1], lines.shape[lines.ndim - 1],
        <Terms*>checked_bytes(terms, terms.size * sizeof(Terms)),
        <Line*>checked_bytes(lines, lines.size * sizeof(Line)),
    )
    cdef Py_ssize_t k
    cdef double total = 0
    for k in range(terms.size):
        total += found.terms[k].count
        if not 0 <= found.terms[k].densest < found.terms[k].count:
            raise ValueError("a supplier's densest line is not among its own")
    if total != lines.size:
        raise ValueError("the suppliers have other lines")
    return found


def order_together(cnp.ndarray terms, cnp.ndarray lines, cnp.ndarray positions):
    """This review's orders."""
    cdef Suppliers all = suppliers_in(terms, lines)
    cdef const double* at = checked_data(positions, all.size)
    orders = new_doubles(all.size)
    cdef double* out = data_of(orders)
    cdef Py_ssize_t k, first = 0
    with nogil:
        for k in range(all.count):
            review_supplier(all.terms + k, all.lines + first, at + first, out + first)
            first += <Py_ssize_t>all.terms[k].count
    return orders


def expected_owed(cnp.ndarray lines, cnp.ndarray positions):
    """Each line's backorders, just before the next review's order arrives."""
    cdef Py_ssize_t i, size = lines.size
    cdef const Line* each = <Line*>checked_bytes(lines, size * sizeof(Line))
    cdef const double* at = checked_data(positions, size)
    owed = new_doubles(size)
    for i in range(size):
        data_of(owed)[i] = owed_at_next_arrival(each + i, at[i])
    return owed


def run_together(
    cnp.ndarray terms, cnp.ndarray lines, cnp.ndarray plan, cnp.ndarray net,
    cnp.ndarray open_orders, cnp.ndarray ends, cnp.ndarray demand, cnp.ndarray lead_times,
    bint lost_sales,
):
    """The orders before each step, as `demand` and `lead_times` go: by line, run and step.

    `terms` and `lines` go by plan. `plan` goes by supplier and step, and is -1 where there is no
    review. `net` goes by line and run, and `open_orders` by those, order, and its two numbers.
    Where a demand is NaN, time stands still for its line.
    """
    cdef Suppliers all = suppliers_in(terms, lines)
    cdef Py_ssize_t runs = demand.shape[1], count = demand.shape[2], cells = all.size * runs
    cdef Py_ssize_t most_open = open_orders.shape[2], room_each = most_open + count
    cdef const double* plans = checked_data(plan, all.count * count)
    cdef const double* opening = checked_data(net, cells)
    cdef const Order* kept = <Order*>checked_bytes(open_orders, cells * most_open * sizeof(Order))
    cdef const double* until = checked_data(ends, count)
    cdef const double* asked = checked_data(demand, cells * count)
    cdef const double* delays = checked_data(lead_times, cells * count)
    if plan.max() >= len(terms) or (terms["count"] != terms["count"][0]).any():
        raise ValueError("the plans do not match")
    cdef Py_ssize_t most = int(terms["count"].max())
    orders = np.zeros((all.size, runs, count))
    memory = new_doubles(most * (2 + 2 * room_each + sizeof(Stock) // sizeof(double)))
    cdef double* out = data_of(orders)
    cdef double* positions = data_of(memory)
    cdef double* sizes = positions + most
    cdef Order* room = <Order*>(sizes + most)
    cdef Stock* stocks = <Stock*>(room + most * room_each)
    cdef Py_ssize_t supplier, run, step, i, k, cell, members, first = 0
    cdef double length
    with nogil:
        for supplier in range(all.count):
            members = <Py_ssize_t>all.terms[supplier].count
            for run in range(runs):
                for i in range(members):
                    cell = (first + i) * runs + run
                    stocks[i] = stock_of(0, opening[cell], room + i * room_each)
                    for k in range(cell * most_open, (cell + 1) * most_open):
                        place(stocks + i, kept[k].units, kept[k].due)
                for step in range(count):
                    k = <Py_ssize_t>plans[supplier * count + step]
                    if k >= 0:
                        for i in range(members):
                            positions[i] = stocks[i].position
                        review_supplier(
                            all.terms + k * all.count + supplier, all.lines + k * all.size + first,
                            positions, sizes,
                        )
                    length = until[step] - (until[step - 1] if step > 0 else 0)
                    for i in range(members):
                        cell = ((first + i) * runs + run) * count + step
                        # Its review would have ended the last step, which did not take place.
                        if k >= 0 and not (step > 0 and isnan(asked[cell - 1])):
                            out[cell] = sizes[i]
                            place(stocks + i, sizes[i], stocks[i].time + delays[cell])
                        if not isnan(asked[cell]):
                            advance(stocks + i, asked[cell], stocks[i].time + length, lost_sales)
            first += members
    return orders
