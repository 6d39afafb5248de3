# Run the engine over drawn demand, a block of steps at a time. Time is in the grid's periods.
#
# A review falls before every `review`-th step, and an order that is on time arrives `delay` steps
# later. As in the formulas, the stock counts as its mean from just after one such time to just
# before the next.

from .rule cimport Rule, order_size
from .simulation cimport Block, Clock, RunState
from .stock cimport Order, Stock, advance, on_hand, place, receive, stock_of


cdef inline void add_level(RunState* run, const Stock* stock, double weight) noexcept nogil:
    run.stock += weight * on_hand(stock)
    run.backorders += weight * (on_hand(stock) - stock.net)


cdef void run_steps(
    RunState* state, Rule rule, Clock clock, Block block, Order* orders
) noexcept nogil:
    """`orders` starts with the open ones, has room for one more a step, and is left the same way.

    They are due so long after the start of the block, and then of the next one.
    """
    cdef RunState run = state[0]
    cdef Stock stock = stock_of(0, run.net, orders)
    cdef Py_ssize_t k, until_review = (clock.review - block.first % clock.review) % clock.review
    cdef Py_ssize_t until_delivery = (until_review + clock.delay) % clock.review
    cdef double size, asked, short, lead_time = clock.lead_time
    cdef double closing = 0 if clock.is_sampled else 0.5
    cdef bint is_scored
    for k in range(<Py_ssize_t>run.open_orders):
        place(&stock, orders[k].units, orders[k].due)
    for k in range(block.count):
        is_scored = block.first + k >= clock.first_scored
        if until_review == 0:
            until_review = clock.review
            if block.orders != NULL:
                size = block.orders[k]
            else:
                size = order_size(&rule, &stock, clock.review_period)
            if block.lead_times != NULL:
                lead_time = block.lead_times[k]
            place(&stock, size, stock.time + lead_time)
            if size > 0 and is_scored:
                run.orders += size / rule.quantity if clock.is_sampled else 1
        if until_delivery == 0:
            until_delivery = clock.review
            if is_scored:
                add_level(&run, &stock, closing)
            receive(&stock)
            run.sampled = stock.net
            if is_scored:
                add_level(&run, &stock, 1 - closing)
                run.deliveries += 1
        until_review, until_delivery = until_review - 1, until_delivery - 1

        asked = block.demand[k]
        short = asked - advance(&stock, asked, block.ends[k], clock.lost_sales).met
        if block.first + k < clock.delay:
            run.lead_time_demand += asked
        if clock.is_sampled:  # the normal law's negative demand is no customer
            asked = max(asked, 0.0)
            short = asked * (run.sampled <= 0)
        if is_scored:
            run.demand += asked
            run.short += short
        if block.met != NULL:
            block.met[k] = 1 - short / asked if asked > 0 else <double>(stock.net > 0)

    run.net, run.open_orders = stock.net, stock.stop - stock.first
    for k in range(stock.stop - stock.first):
        orders[k] = Order(stock.first[k].due - stock.time, stock.first[k].units)
    state[0] = run


cdef double complete_share(
    const double* met, Py_ssize_t stride, const double* takes, Py_ssize_t members
) noexcept nogil:
    """The share of the parent's demand in one step that finds it and every option that it takes.

    Each member meets the first part of the step's demand. `met[0]` is the parent's share.
    """
    cdef double total = 0, time = 0, next_time, chance
    cdef Py_ssize_t k
    while time < met[0]:
        next_time, chance = met[0], 1
        for k in range(1, members):
            if met[k * stride] <= time:
                chance *= 1 - takes[k]
            else:
                next_time = min(next_time, met[k * stride])
        total += chance * (next_time - time)
        time = next_time
    return total
