# Newton's method on every z and the price at once.
#
# The Jacobian is diagonal with one border, so a vector pass (maths/simd/kernels.h) takes the steps
# in z and returns the budget's usage with its slope. This file steers the price and decides when
# to stop.

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt

from ..items.catalogue cimport Catalogue, slot_of
from ..maths.vector cimport LANES, Iterate, Pass, Rules, blocks_for, kernels_for
from ..watch cimport Watch, must_stop
from .run cimport LOST, RUNNING, SETTLED, Run

cdef extern from *:
    # The last step is applied without another pass, which leaves an error of about its square.
    const double SMOOTH_TOLERANCE "1e-6"
    # A step across a corner (a floor, or any ordering rule) leaves an error of its own size.
    const double CORNER_TOLERANCE "1e-11"
    const double HIGHEST_IN_A_PASS "1e100"  # beyond this the pass could overflow


cdef enum:
    MOST_PASSES = 60
    BOLD_PASSES = 5  # most models need no more, and no safeguards
    CHUNK_BLOCKS = 16  # fits the L1 cache, and summing by chunks limits rounding


cdef inline double newton_price(
    double price, double excess, double slope, double room
) noexcept nogil:
    """Newton's step on 1 / (usage - least)^2, which is linear for one item at its floor."""
    cdef double surplus = excess + room
    cdef double stepped = price - excess * (surplus + room) * surplus / (2 * room * room * slope)
    # Without a slope to follow, guess. A price is a yearly rate, so 0.1 suits any units.
    cdef double guessed = max(16 * price, 0.1) if excess > 0 else 0
    return max(0.0, stepped) if (surplus > 0) & (slope < 0) else guessed


cdef inline double guarded_price(Run* run, double price, double step) noexcept nogil:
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
    cdef const Catalogue* items = run.items
    cdef const Rules* rules
    cdef double z, move, floor, quantity
    cdef bint exact = True
    cdef size_t slot, lane
    cdef Py_ssize_t i
    for i in range(items.size):
        slot = slot_of(items, i)
        lane = slot % LANES
        floor = items.costs[slot // LANES].floor[lane]
        move = iterate.z_slope[slot] * shift
        z = iterate.z[slot] + move
        exact &= fabs(move) <= (
            CORNER_TOLERANCE if (z > floor) != (iterate.z[slot] > floor) else 4 * SMOOTH_TOLERANCE
        )
        quantity = iterate.quantity[slot] + iterate.quantity_slope[slot] * shift
        if items.has_rules:
            rules = items.rules + slot // LANES
            quantity = min(max(quantity, rules.least[lane]), rules.most[lane])
        iterate.z[slot] = z
        run.z[i] = max(z, floor)
        run.quantity[i] = quantity
    return exact


cdef inline double steer(
    Run* run, const Iterate* iterate, double price, double step, double tolerance
) noexcept nogil:
    """Take or amend Newton's `price`, and return the shift that the iterate still owes."""
    cdef double shift, excess = run.usage - run.capacity
    cdef double near = -tolerance * run.price * run.usage_slope
    if step <= tolerance and (
        fabs(excess) < near or fabs(excess) <= 4 * DBL_EPSILON * fabs(run.usage)
        or (run.price == 0 and excess < 0)
    ):
        # The plain Newton step meets the budget to the last digit.
        shift = -excess / run.usage_slope if fabs(excess) < near else 0
        run.price += shift
        run.usage += run.usage_slope * shift
        if not (run.price < HIGHEST_IN_A_PASS and fabs(run.usage) < INFINITY):
            run.progress = LOST
        elif take_last_step(run, iterate, shift):
            run.progress = SETTLED
        return 0
    if run.passes > BOLD_PASSES:
        price = guarded_price(run, price, step)
        if not price < HIGHEST_IN_A_PASS:
            run.progress = LOST
    shift = price - run.price
    run.price = price
    return shift


cdef inline void start(Run* run) noexcept nogil:
    """Make a RUNNING run ready, or give it up."""
    run.low = -1
    run.high = INFINITY
    run.room = run.capacity - run.items.least_usage
    if run.room <= 16 * DBL_EPSILON * fabs(run.items.least_usage):
        run.progress = LOST  # infeasible, or too near it to tell here
    if fabs(run.capacity) < 1e-8 * run.items.exposure_sd:
        run.progress = LOST  # rounding in the last step of z would show in the budget


cdef inline double reprice(Pass* sums) noexcept nogil:
    """Set the next prices, and return the least of the steps in z."""
    if not sums.shared:
        return kernels_for(LANES).reprice(sums)
    sums.next_price[0] = newton_price(
        sums.price[0], sums.usage[0] - sums.capacity[0], sums.usage_slope[0], sums.room[0]
    )
    return sums.step[0]


cdef inline void set_first_prices(Pass* sums, Run* runs, int count) noexcept nogil:
    """A cold start is at 0. A warm one takes Newton's step from the last answer's usage."""
    cdef double price
    cdef Run* run
    cdef int lane
    sums.running = 0
    for lane in range(count):
        run = runs + lane
        sums.price[lane] = sums.shift[lane] = sums.step[lane] = 0
        sums.capacity[lane] = sums.room[lane] = sums.usage[lane] = sums.usage_slope[lane] = 0
        if run.progress == RUNNING:
            start(run)
        if run.progress != RUNNING:
            continue
        sums.running |= 1u << lane
        sums.capacity[lane] = run.capacity
        sums.room[lane] = run.room
        if not sums.cold:
            sums.price[lane] = run.price
            sums.usage[lane] = run.usage
            sums.usage_slope[lane] = run.usage_slope
    if sums.cold:
        return
    reprice(sums)
    for lane in range(count):
        price = min(sums.next_price[lane], 16 * sums.price[lane] + 1)
        sums.shift[lane] = price - sums.price[lane]
        sums.price[lane] = price


cdef inline bint take_pass(
    const Catalogue* items, const Iterate* iterate, Pass* sums, Watch* watch
) noexcept nogil:
    """One step for every item. False if interrupted."""
    cdef const Rules* rules = items.rules if items.has_rules else NULL
    cdef Py_ssize_t blocks = blocks_for(items.size * items.step), first = 0
    while first < blocks:
        if first and must_stop(watch, 8):
            return False
        kernels_for(sums.lanes).step(
            items.costs, rules, iterate, first, min(first + CHUNK_BLOCKS, blocks), sums
        )
        first += CHUNK_BLOCKS
    sums.cold = False
    return True


cdef inline void take_passes(
    Run* runs, int count, const Iterate* iterate, bint warm, Watch* watch
) noexcept nogil:
    cdef double tolerance = CORNER_TOLERANCE if runs.items.has_rules else SMOOTH_TOLERANCE
    cdef double least_step
    cdef Pass sums
    cdef Run* run
    cdef int lane, passes = 0
    sums.shared = count == 1
    sums.lanes = min(runs.items.size, LANES) if sums.shared else LANES
    sums.cold = not warm
    set_first_prices(&sums, runs, count)
    while sums.running and passes < MOST_PASSES and take_pass(runs.items, iterate, &sums, watch):
        passes += 1
        least_step = reprice(&sums)
        if least_step > tolerance and passes <= BOLD_PASSES:  # steer() would amend nothing
            for lane in range(count):
                sums.shift[lane] = sums.next_price[lane] - sums.price[lane]
                sums.price[lane] = sums.next_price[lane]
            continue

        for lane in range(count):
            run = runs + lane
            if run.progress == RUNNING:
                run.passes = passes
                run.price = sums.price[lane]
                run.usage = sums.usage[lane]
                run.usage_slope = sums.usage_slope[lane]
                sums.shift[lane] = steer(
                    run, iterate, sums.next_price[lane], sums.step[lane], tolerance
                )
                sums.price[lane] = run.price
                if run.progress != RUNNING:
                    sums.running &= ~(1u << lane)


cdef inline void newton(Run* run, const Iterate* iterate, bint warm, Watch* watch) noexcept nogil:
    """Advance a RUNNING model, its items across the lanes. It may or may not end SETTLED."""
    take_passes(run, 1, iterate, warm, watch)


cdef inline void newton_in_lanes(
    Run* runs, const Iterate* iterate, bint warm, Watch* watch
) noexcept nogil:
    """The same for LANES scenarios, one to a lane. No lane affects another."""
    take_passes(runs, LANES, iterate, warm, watch)
