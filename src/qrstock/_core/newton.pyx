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
    BOLD_PASSES = 5  # after these, the price waits for z to catch up
    CHUNK_BLOCKS = 32  # fits the L1 cache, and summing by chunks limits rounding


cdef inline double newton_price(const Run* run) noexcept nogil:
    """Newton's step on 1 / (usage - least)^2, which is linear for one item at its floor."""
    cdef double excess = run.usage - run.capacity
    cdef double surplus = run.usage - run.table.least_usage
    cdef double room = run.capacity - run.table.least_usage
    if surplus > 0 and run.usage_slope < 0:
        return run.price - excess * (surplus + room) * surplus / (2 * run.usage_slope * room * room)
    # No slope to follow. A price is a yearly rate, so 0.1 is of the right size in any units.
    return max(16 * run.price, 0.1) if excess > 0 else 0


cdef inline double next_price(Run* run, double step) noexcept nogil:
    cdef double excess = run.usage - run.capacity, price
    if run.capacity == INFINITY or (run.price == 0 and excess <= 0):
        return 0
    if fabs(excess) <= 4 * DBL_EPSILON * fabs(run.usage):
        return run.price

    # The predicted usage is off by the square of the step, so only then is its sign certain.
    if step < 0.1 and fabs(excess) > 10 * step * step * (run.usage - run.table.least_usage):
        if excess > 0:
            run.low = run.price
        else:
            run.high = run.price
    elif step >= 0.1 and run.passes > BOLD_PASSES:
        return run.price

    price = max(newton_price(run), 0.0)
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


cdef inline double steer(Run* run, const Iterate* iterate, double step) noexcept nogil:
    """Set the run's next price after a pass, and return the shift that the iterate still owes."""
    cdef double tolerance = CORNER_TOLERANCE if run.table.has_rules else SMOOTH_TOLERANCE
    cdef double price = next_price(run, step), shift = price - run.price
    cdef double excess = run.usage + run.usage_slope * shift - run.capacity
    run.passes += 1
    run.price = price
    if run.passes >= MOST_PASSES or not (price < HIGHEST_PRICE and fabs(run.usage) < INFINITY):
        run.progress = LOST
    elif step <= tolerance and fabs(shift) <= tolerance * price:
        if price > 0 and fabs(excess) > 1e-11 * (run.usage - run.table.least_usage) + (
            8 * DBL_EPSILON * fabs(run.usage)
        ):
            run.progress = LOST  # the bracket closed on a jump in usage, not on a root
        elif take_last_step(run, iterate, close_budget(run, shift, excess)):
            run.progress = SETTLED
    else:
        return shift
    return 0


cdef inline double close_budget(Run* run, double shift, double excess) noexcept nogil:
    """The last shift, corrected so that the linear step meets the budget to the last digit."""
    run.usage += run.usage_slope * shift
    if fabs(excess) < -SMOOTH_TOLERANCE * run.usage_slope * run.price:
        run.price -= excess / run.usage_slope
        return shift - excess / run.usage_slope
    return shift


cdef inline double start(Run* run, bint warm) noexcept nogil:
    """Make the run ready, and return the first shift in price."""
    cdef double price = run.price
    run.passes = 0
    run.low = -1
    run.high = INFINITY
    if run.capacity - run.table.least_usage <= 16 * DBL_EPSILON * fabs(run.table.least_usage):
        run.progress = LOST  # infeasible, or too near it to tell here
    if not warm or run.capacity == INFINITY:
        run.price = 0
    elif run.usage_slope < 0 and run.usage > run.table.least_usage:
        run.price = min(max(newton_price(run), 0.0), 16 * price + 1)
    return run.price - price if warm else 0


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
        for lane in range(count):
            if runs[lane].progress == RUNNING:
                runs[lane].usage = sums.usage[lane]
                runs[lane].usage_slope = sums.usage_slope[lane]
                sums.shift[lane] = steer(&runs[lane], iterate, sums.step[lane])
                sums.price[lane] = runs[lane].price
                running += runs[lane].progress == RUNNING
            sums.usage[lane] = sums.usage_slope[lane] = sums.step[lane] = 0
