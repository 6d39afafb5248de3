# Running sums of an item's demand, which take one period at a time, and what they say.
#
# An item with a trend or a season has a profile: how high its demand stands in each period, against
# its level. Without one, that is 1 throughout.
#
# A period's evidence is taken in over several periods, so that no one of them jolts the plan. And
# the largest period is kept apart, since how much it counts for depends on what follows it.

from libc.math cimport log
from libc.string cimport memset

from .calendar cimport Calendar
from .sizes cimport Tails
from .tally cimport (
    FEWEST_TO_JUDGE, MEMORIES, SLOW, SMOOTHING_RATES, Neighbour, Record, Sum, Summary, Sums, Tally,
)
from .tuning cimport LAUNCH_CHANCE, LAUNCH_GAPS, OUT_OF_SEASON, STOP_CHANCE


cdef inline void clear(Tally* tally) noexcept nogil:
    memset(tally, 0, sizeof(Tally))
    tally.previous.profile = 1


cdef inline double jump_between(Neighbour first, Neighbour second) noexcept nogil:
    """Half the squared change of demand, beyond that of the profile."""
    cdef double change = second.demand * first.profile - first.demand * second.profile
    change /= (first.profile + second.profile) / 2
    return change * change / 2


cdef inline void take_in(Sums* sums, double value, double intake, double fading) noexcept nogil:
    cdef double taken = intake * (sums.waiting + value)
    cdef int j
    sums.waiting += value - taken
    for j in range(MEMORIES):
        sums.by_memory[j] = sums.by_memory[j] * (1 - SMOOTHING_RATES[j] * fading) + taken


cdef inline void take_into(Sum* sum, double value, double intake, double kept) noexcept nogil:
    cdef double taken = intake * (sum.waiting + value)
    sum.waiting += value - taken
    sum.total = sum.total * kept + taken


cdef inline void add_sums(Sums* sums, const Sums* other, double times) noexcept nogil:
    cdef int j
    sums.waiting += times * other.waiting
    for j in range(MEMORIES):
        sums.by_memory[j] += times * other.by_memory[j]


cdef inline void add_sum(Sum* sum, const Sum* other, double times) noexcept nogil:
    sum.waiting += times * other.waiting
    sum.total += times * other.total


cdef inline void count_in_full(Tally* tally) noexcept nogil:
    """Move the record into the other sums."""
    cdef Record* record = &tally.record
    cdef Neighbour own = Neighbour(tally.extremes.largest, record.profile)
    if own.demand > 0:
        add_sums(&tally.demand, &record.unit, own.demand)
        add_sum(&tally.slow_demand, &record.slow_unit, own.demand)
        add_sum(
            &tally.first_jump if record.is_first else &tally.jumps, &record.jump_before,
            jump_between(record.before, own),
        )
        add_sum(&tally.jumps, &record.jump_after, jump_between(own, record.after))
    memset(record, 0, sizeof(Record))


cdef inline void count_period(Tally* tally, double demand, double profile) noexcept nogil:
    if demand > 0:
        if tally.periods_with_sales:
            tally.longest_gap = max(tally.longest_gap, tally.silence)
        else:
            tally.before_sale = tally.silence
        tally.periods_with_sales += 1
        tally.silence = 0
        tally.seen += 1
    elif profile >= OUT_OF_SEASON:
        tally.silence += 1
        tally.seen += 1


cdef inline void add_period(
    Tally* tally, const Calendar* calendar, double demand, double profile
) noexcept nogil:
    """A period makes the memories fade by its profile, so they outlast a dead season."""
    cdef Record* record = &tally.record
    cdef Neighbour period = Neighbour(demand, profile)
    cdef bint had_sold = tally.extremes.count > 0, is_record = demand > tally.extremes.largest
    cdef bint follows_record = record.is_latest and not is_record
    cdef double jump = jump_between(tally.previous, period) if tally.seen else 0
    if is_record:
        count_in_full(tally)
        record.profile, record.is_first = profile, not had_sold
        record.before, record.after = tally.previous, Neighbour(0, profile)
    if follows_record:
        record.after = period
    if is_record or follows_record:
        jump = 0
    record.is_latest = is_record

    cdef double fading = min(profile, 1.0), intake = calendar.intake
    take_in(&tally.demand, 0 if is_record else demand, intake, fading)
    take_in(&record.unit, is_record, intake, fading)
    take_in(&tally.weight, profile, intake, fading)
    take_in(&tally.weight_since_sale, profile if had_sold or is_record else 0, intake, fading)

    cdef double kept = 1 - SMOOTHING_RATES[<int>SLOW] * fading
    intake = calendar.spread_intake
    take_into(&tally.slow_demand, 0 if is_record else demand, intake, kept)
    take_into(&tally.jumps, jump, intake, kept)
    take_into(&tally.first_jump, 0, intake, kept)
    take_into(&tally.sales, demand > 0, intake, 1)
    take_into(&record.slow_unit, is_record, intake, kept)
    take_into(&record.jump_before, is_record and tally.seen > 0, intake, kept)
    take_into(&record.jump_after, follows_record, intake, kept)
    note_extreme(&tally.extremes, demand)
    count_period(tally, demand, profile)
    tally.previous = period


cdef inline double chance_of_silence(
    const Tally* tally, Py_ssize_t silence, Py_ssize_t periods, double least
) noexcept nogil:
    """That chance would keep all the sales out of a given `silence` among `periods`.

    It is not worked out further once it is below `least`.
    """
    cdef double chance = 1
    cdef Py_ssize_t placed
    for placed in range(tally.periods_with_sales):
        chance *= <double>(periods - silence - placed) / (periods - placed)
        if chance < least:
            break
    return chance


cdef inline double newness_of(const Tally* tally) noexcept nogil:
    """From 0 to 1, by how unlikely its first silence is, and how long beside its later gaps."""
    cdef double gaps = tally.before_sale / (tally.longest_gap + 1e-9)
    if tally.periods_with_sales < FEWEST_TO_JUDGE or gaps <= 0.75 * LAUNCH_GAPS:
        return 0
    cdef double chance = chance_of_silence(
        tally, tally.before_sale, tally.seen - tally.silence, LAUNCH_CHANCE / 10
    )
    cdef double by_gaps = ramp(gaps, 0.75 * LAUNCH_GAPS, 1.25 * LAUNCH_GAPS)
    if chance < LAUNCH_CHANCE / 10:
        return by_gaps
    return by_gaps * ramp(log(LAUNCH_CHANCE / chance), -log(10.0), log(10.0))


cdef inline bint has_stopped(const Tally* tally, double least_silence, bint is_new) noexcept nogil:
    if tally.silence < least_silence or tally.silence <= 2 * tally.longest_gap:
        return False
    cdef Py_ssize_t life = tally.seen - is_new * tally.before_sale
    return tally.periods_with_sales >= FEWEST_TO_JUDGE and (
        chance_of_silence(tally, tally.silence, life, STOP_CHANCE) < STOP_CHANCE
    )


cdef inline void scale_sums(Sums* sums, double share) noexcept nogil:
    add_sums(sums, sums, share - 1)


cdef inline void scale_sum(Sum* sum, double share) noexcept nogil:
    add_sum(sum, sum, share - 1)


cdef void forget(Tally* tally, double strength) noexcept nogil:
    """A step or a trend begins. What came before it counts the less, the stronger that is."""
    if strength >= 1:
        clear(tally)
        return
    cdef double share = (1 - strength) * (1 - strength)
    scale_sums(&tally.demand, share)
    scale_sums(&tally.weight, share)
    scale_sums(&tally.weight_since_sale, share)
    scale_sums(&tally.record.unit, share)
    scale_sum(&tally.slow_demand, share)
    scale_sum(&tally.jumps, share)
    scale_sum(&tally.first_jump, share)
    scale_sum(&tally.sales, share)
    scale_sum(&tally.record.slow_unit, share)
    scale_sum(&tally.record.jump_before, share)
    scale_sum(&tally.record.jump_after, share)
    cdef double newness = newness_of(tally)
    cdef Sums since_sale = tally.weight_since_sale
    scale_sums(&tally.weight, 1 - newness)
    add_sums(&tally.weight, &since_sale, newness)
    tally.weight_since_sale = tally.weight
    cdef double life = tally.seen - newness * tally.before_sale
    tally.earlier_periods = share * (tally.earlier_periods + life) - life
    if strength > 0.5:  # its silences are now judged by the new level alone
        tally.earlier_periods += life
        tally.seen = tally.periods_with_sales = tally.before_sale = 0
        tally.silence = tally.longest_gap = 0


cdef inline void summarise(
    const Tally* tally, const Calendar* calendar, const Tails* tails, double profile_ahead,
    bint is_whole, Summary* summary,
) noexcept nogil:
    """The forecasts are for a time in which the item's mean profile is `profile_ahead`."""
    cdef const Record* record = &tally.record
    cdef double newness = newness_of(tally), per_weight, level
    cdef double size = counted_size(tails, &tally.extremes, newness * record.is_first)
    cdef int j
    summary.newness = newness
    summary.seen = tally.earlier_periods + tally.seen - newness * tally.before_sale
    summary.sales = tally.sales.total
    summary.has_stopped = has_stopped(tally, calendar.least_silence, newness > 0.5)
    summary.is_selling = tally.extremes.count > 0 and not summary.has_stopped
    for j in range(MEMORIES):
        per_weight = (1 - newness) / max(tally.weight.by_memory[j], 1e-9)
        if newness > 0:
            per_weight += newness / max(tally.weight_since_sale.by_memory[j], 1e-9)
        level = tally.demand.by_memory[j] + size * record.unit.by_memory[j]
        level *= profile_ahead * per_weight
        summary.smoothed[j] = level if level > 1e-100 else 0

    summary.dispersion = size
    cdef Neighbour own = Neighbour(size, record.profile)
    cdef double jumps = tally.jumps.total + (1 - newness) * tally.first_jump.total
    if summary.seen > 1 and size > 0:
        jumps += jump_between(own, record.after) * record.jump_after.total
        jumps += (1 - newness * record.is_first) * (
            jump_between(record.before, own) * record.jump_before.total
        )
        summary.dispersion = jumps / max(
            tally.slow_demand.total + size * record.slow_unit.total, 1e-100
        )
    if is_whole:  # whole units vary at least as much as under the Poisson distribution
        summary.dispersion = max(summary.dispersion, 1.0)


cdef double intermittence_of(const Summary* summary) noexcept nogil:
    """From 0 to 1. It is a half for an item that sells in half of the periods."""
    return ramp(1 - summary.sales / max(summary.seen, 1.0), 0.4, 0.6)
