"""Run the engine over an item's past demand. Time is in the history's periods.

In each period deliveries arrive, demand is met from stock, and then the stock is reviewed. An
order arrives one lead time after its review.

The loop is inlined, which spares the calibration the parts that it does not use.
"""

from libc.math cimport floor

from .rule cimport Rule, order_size
from .stock cimport Order, Step, Stock, advance, enqueue, on_hand, stock_of


cdef struct Replayed:
    # An item, and how it is run.
    const double* demand
    Py_ssize_t periods
    double opening  # its net stock at the first plan
    double lead_time  # 0 if it varies
    const double* lead_times  # NULL, or that of an order at the end of each period
    const double* orders  # NULL, or those at those times, which were decided with other items'
    Py_ssize_t review, first_scored
    bint lost_sales
    bint skip_gaps  # time stands still in a period that was not observed


cdef struct Plans:
    Py_ssize_t count
    const double* dates  # how many periods have passed when each takes over; they ascend
    const Rule* rules


cdef struct Score:
    double demand, met, stock, orders  # sums over the scored periods


cdef struct Closing:
    # A period's figures, after its review.
    double on_hand, position, ordered, short


cdef inline Step run_period(
    Stock* stock, double demand, double early, bint lost_sales
) noexcept nogil:
    """Where deliveries come after the `early` share of a period, the stock is measured then too."""
    cdef double start = stock.time, position = stock.position
    cdef bint falls_evenly = stock.net >= demand and stock.next_due >= start + 1
    if early == 0 or falls_evenly:
        return advance(stock, demand, start + 1, lost_sales)
    cdef Step first = advance(stock, early * demand, start + early, lost_sales)
    cdef Step rest = advance(stock, demand - early * demand, start + 1, lost_sales)
    if not lost_sales:  # so that whole units stay whole
        stock.position = position - demand
    return Step(first.met + rest.met, first.held + rest.held, min(first.ran_out, rest.ran_out))


cdef inline Score replay(Replayed item, Plans plans, Order* room, Closing* course) noexcept nogil:
    """Start at the first plan. There is `room` for an order a period. `course` may be NULL."""
    cdef Py_ssize_t t, plan = 1, start = <Py_ssize_t>plans.dates[0]
    cdef Py_ssize_t until_review = item.review - start % item.review
    cdef Stock stock = stock_of(0, item.opening, room)
    cdef Score score = Score(0, 0, 0, 0)
    cdef double asked, size, lead_time = item.lead_time
    cdef double early = lead_time - floor(lead_time)
    # Such a rule orders after any sale. Empty orders in between spare the CPU its wrong guesses.
    cdef bint is_base_stock = plans.rules.is_min_max and plans.rules.quantity == 0
    cdef Step step
    for t in range(start, item.periods):
        asked = item.demand[t]
        if asked != asked:
            if item.skip_gaps:
                continue
            asked = 0
        step = run_period(&stock, asked, early, item.lost_sales)

        while plan < plans.count and plans.dates[plan] <= t + 1:
            plan += 1
        size = 0
        until_review -= 1
        if until_review == 0 or item.orders != NULL:
            until_review = item.review
            if item.orders != NULL:
                size = item.orders[t]
            else:
                size = order_size(plans.rules + plan - 1, &stock, item.review)
            if item.lead_times != NULL:
                lead_time = item.lead_times[t]
            if is_base_stock or size > 0:
                enqueue(&stock, size, stock.time + lead_time)

        if t >= item.first_scored:
            score.demand += asked
            score.met += step.met
            score.stock += step.held
            score.orders += size > 0
        if course != NULL:
            course[t] = Closing(on_hand(&stock), stock.position, size, max(asked - step.met, 0.0))
    return score
