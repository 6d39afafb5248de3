"""One item's stock and open orders, and the step that moves them on in time.

Time is in any unit that the caller likes. Each order has its own due time, so lead times may vary
and orders may cross. A step does not order: the caller reviews the stock between steps, and may
then decide for one item or for many together. rule.pxd decides, and the loops are in replay.pxd
and runs.pyx.
"""

from libc.math cimport INFINITY, fabs

cdef extern from *:
    const double MOMENT "1e-7"  # times that are closer than this differ only by rounding


cdef struct Order:
    double due, units


cdef struct Stock:
    double time
    double net  # on hand, less backorders
    double position  # that, and all that is on order
    # The open orders, the soonest first. The caller's memory has room for each that is placed.
    Order* first
    Order* stop
    double next_due  # of the first; infinite without one


cdef struct Step:
    # What happened between two times.
    double met  # the units of demand that found stock
    double held  # the stock on hand, times how long it was there
    double ran_out  # when demand first found none; infinite if it never did


cdef inline Stock stock_of(double time, double net, Order* room) noexcept nogil:
    """With nothing on order."""
    return Stock(time, net, net, room, room, INFINITY)


cdef inline double on_hand(const Stock* stock) noexcept nogil:
    return 0.5 * (stock.net + fabs(stock.net))  # max() would be a branch, and a hard one to foresee


cdef inline void enqueue(Stock* stock, double units, double due) noexcept nogil:
    cdef Order* slot = stock.stop
    while slot > stock.first and (slot - 1).due > due:  # it overtakes an earlier order
        slot[0] = (slot - 1)[0]
        slot -= 1
    slot[0] = Order(due, units)
    stock.stop += 1
    stock.position += units
    stock.next_due = min(stock.next_due, due)


cdef inline void place(Stock* stock, double units, double due) noexcept nogil:
    """Add an order, unless it is for nothing."""
    if units > 0:
        enqueue(stock, units, due)


cdef inline void receive(Stock* stock) noexcept nogil:
    """Take in the orders that are due by now."""
    while stock.next_due < stock.time + MOMENT:
        stock.net += stock.first.units
        stock.first += 1
        stock.next_due = stock.first.due if stock.first < stock.stop else INFINITY


cdef inline void sell(
    Stock* stock, double demand, double until, bint lost_sales, Step* step
) noexcept nogil:
    """Meet demand over a time in which nothing arrives."""
    cdef double opening = on_hand(stock), duration = until - stock.time
    cdef double owed = opening - stock.net
    # The normal law's demand may be negative. That is a return, which first clears what is owed.
    cdef double met = min(opening, demand + owed)
    stock.net -= met if lost_sales else demand
    step.met += met
    step.held += 0.5 * duration * (opening + on_hand(stock))
    if demand * (1 - 1e-9) > opening:
        step.ran_out = min(step.ran_out, stock.time + duration * opening / demand)
    stock.time = until


cdef struct PartWay:
    Stock stock
    Step step
    double demand  # that is still to come


cdef PartWay until_last_delivery(
    Stock stock, double demand, double until, bint lost_sales
) noexcept nogil


cdef inline Step advance(Stock* stock, double demand, double until, bint lost_sales) noexcept nogil:
    """Move on to a later time, with the demand spread evenly until then.

    An order that is due just at that time is still open afterwards.
    """
    cdef Step step = Step(0, 0, INFINITY)
    cdef double rest = demand
    cdef PartWay part_way
    receive(stock)
    if stock.next_due < until - MOMENT:
        part_way = until_last_delivery(stock[0], demand, until, lost_sales)
        stock[0], step, rest = part_way.stock, part_way.step, part_way.demand
    sell(stock, rest, until, lost_sales, &step)
    stock.position -= step.met if lost_sales else demand
    return step
