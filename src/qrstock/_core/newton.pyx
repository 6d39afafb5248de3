"""Newton's method on every z and the price at once.

The Jacobian is diagonal with one border, so a vector pass (simd/kernels.h) takes the steps in z
and returns the budget's usage with its slope. This file steers the price and decides when to stop.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt

from .table cimport slot_of
from .vector cimport LANES, Costs, Kernels, Pass, Rules, blocks_for, kernels_for
from .watch cimport must_stop

# The last step is applied without another pass, which leaves an error of about its square.
cdef const double SMOOTH_TOLERANCE = 1e-6
# A step across a corner (a floor, or any ordering rule) leaves an error of its own size.
cdef const double CORNER_TOLERANCE = 1e-11
cdef const double HIGHEST_PRICE = 1e100  # beyond this the pass could overflow
cdef enum:
    MOST_PASSES = 60
    BOLD_PASSES = 5  # most models need no more, and no safeguards
    CHUNK_BLOCKS = 32  # fits the L1 cache, and summing by chunks limits rounding


cdef inline double newton_price(const Run* run) noexcept nogil:
    """Newton's step on 1 / (usage - least)^2, which is linear for one item at its floor."""
    cdef double excess = run.usage - run.capacity, surplus = excess + run.room
    if surplus > 0 and run.usage_slope < 0:
        return max(0.0, run.price - excess * (surplus + run.room) * surplus / (
            2 * run.room * run.room * run.usage_slope
        ))
    # No slope to follow. A price is a yearly rate, so 0.1 is of the right size in any units.
    return max(16 * run.price, 0.1) if excess > 0 else 0


cdef double guarded_price(Run* run, double price, double step) noexcept nogil:
    """Hold Newton's price within a bracket, and back while z is still far off."""
    cdef double excess = run.usage - run.capacity
    if step >= 0.1:
        return run.price
    # The predicted usage is off by the square of the step, so only then is its sign certain.
    if fabs(excess) > 10 * step * step * (excess + run.room):
        if excess > 0:
            run.low = run.price
        else:
            run.high = run.price
    if run.low < price < run.high or price == run.price:
        return price
    if run.high == INFINITY:
        return max(16 * run.low, 0.1)
    return sqrt(run.low * run.high) if run.low > 0 else run.high / 8


cdef inline bint take_last_step(
    const Run* run, const Iterate* iterate, double shift
) noexcept nogil:
    """Move the iterate by `shift` in price, write the answer, and say whether it is exact."""
    cdef const Table* table = run.table
    cdef const Rules* rules
    cdef double z, move, floor, quantity
    cdef bint exact = True
    cdef size_t slot, lane
    cdef Py_ssize_t i
    for i in range(table.size):
        slot = slot_of(table, i)
        lane = slot % LANES
        floor = table.costs[slot // LANES].floor[lane]
        move = iterate.z_slope[slot] * shift
        z = iterate.z[slot] + move
        exact &= fabs(move) <= (
            CORNER_TOLERANCE if (z > floor) != (iterate.z[slot] > floor) else 4 * SMOOTH_TOLERANCE
        )
        quantity = iterate.quantity[slot] + iterate.quantity_slope[slot] * shift
        if table.has_rules:
            rules = table.rules + slot // LANES
            quantity = min(max(quantity, rules.least[lane]), rules.most[lane])
        iterate.z[slot] = z
        run.z[i] = max(z, floor)
        run.quantity[i] = quantity
    return exact


cdef inline double steer(
    Run* run, const Iterate* iterate, double price, double step, double tolerance
) noexcept nogil:
    """Take or amend Newton's `price`, and return the shift that the iterate still owes."""
    cdef double shift = price - run.price, excess = run.usage - run.capacity
    cdef double near = -tolerance * run.price * run.usage_slope
    run.passes += 1
    if step <= tolerance and (
        fabs(excess) < near or fabs(excess) <= 4 * DBL_EPSILON * fabs(run.usage)
        or (run.price == 0 and excess < 0)
    ):
        # The plain Newton step meets the budget to the last digit.
        shift = -excess / run.usage_slope if fabs(excess) < near else 0
        run.price += shift
        run.usage += run.usage_slope * shift
        if not (fabs(run.usage) < INFINITY and run.passes < MOST_PASSES):
            run.progress = LOST
        elif take_last_step(run, iterate, shift):
            run.progress = SETTLED
        return 0
    if run.passes > BOLD_PASSES:
        price = guarded_price(run, price, step)
        shift = price - run.price
    run.price = price
    if not (price < HIGHEST_PRICE and run.passes < MOST_PASSES):
        run.progress = LOST
    return shift


cdef inline double start(Run* run, bint warm) noexcept nogil:
    """Make the run ready, and return the first shift in price."""
    cdef double price = run.price
    run.passes = 0
    run.low = -1
    run.high = INFINITY
    run.room = run.capacity - run.table.least_usage
    if run.room <= 16 * DBL_EPSILON * fabs(run.table.least_usage):
        run.progress = LOST  # infeasible, or too near it to tell here
    if not warm:
        run.price = 0
        return 0
    run.price = min(newton_price(run), 16 * price + 1)
    return run.price - price


cdef void newton(
    Run* runs, int count, const Iterate* iterate, bint warm, Watch* watch
) noexcept nogil:
    """Advance every RUNNING run until it is SETTLED or LOST.

    The runs are either one model with its items across the lanes, or a scenario to a lane.
    """
    cdef const Table* table = runs.table
    cdef const Costs* costs = table.costs
    cdef const Rules* rules = table.rules if table.has_rules else NULL
    cdef Pass sums
    sums.shared = table.step == 1
    sums.lanes = min(table.size, LANES) if sums.shared else LANES
    sums.cold = not warm
    cdef const Kernels* kernels = kernels_for(sums.lanes)
    cdef Py_ssize_t blocks = blocks_for(table.size * table.step), chunk, first
    cdef double tolerance = CORNER_TOLERANCE if table.has_rules else SMOOTH_TOLERANCE
    cdef int lane, running = 0
    for lane in range(1 if sums.shared else LANES):
        sums.price[lane] = sums.shift[lane] = 0
        sums.usage[lane] = sums.usage_slope[lane] = sums.step[lane] = 0
        if lane < count and runs[lane].progress == RUNNING:
            sums.shift[lane] = start(&runs[lane], warm)
            sums.price[lane] = runs[lane].price
            running += runs[lane].progress == RUNNING

    while running:
        for chunk in range((blocks + CHUNK_BLOCKS - 1) // CHUNK_BLOCKS):
            first = chunk * CHUNK_BLOCKS
            kernels.step(costs, rules, iterate, first, min(first + CHUNK_BLOCKS, blocks), &sums)
            if first and must_stop(watch, 8):
                runs.progress = LOST
                return
        sums.cold = False
        running = 0
        for lane in range(count):  # apart from the decisions, so that the divisions overlap
            if runs[lane].progress == RUNNING:
                runs[lane].usage = sums.usage[lane]
                runs[lane].usage_slope = sums.usage_slope[lane]
                sums.price[lane] = newton_price(&runs[lane])
        for lane in range(count):
            if runs[lane].progress == RUNNING:
                sums.shift[lane] = steer(
                    &runs[lane], iterate, sums.price[lane], sums.step[lane], tolerance
                )
                sums.price[lane] = runs[lane].price
                running += runs[lane].progress == RUNNING
            sums.usage[lane] = sums.usage_slope[lane] = sums.step[lane] = 0
