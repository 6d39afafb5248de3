"""Running sums of an item's demand, which take one period at a time, and what they say.

An item with a trend or a season has a profile: how high its demand stands in each period, against
its level. Without one, that is 1 throughout.
"""

from libc.math cimport INFINITY, floor
from libc.string cimport memset

cdef extern from *:
    """
    static const double qrs_smoothing_rates[] = {0.6, 0.24, 0.1, 0.04, 0.016, 0.006, 0};
    """
    # The share of its weight that each exponentially smoothed mean gives to the latest period. A
    # blend of these can stand in for any rate between them.
    const double* SMOOTHING_RATES "qrs_smoothing_rates"
    # A silence is no accident if the item's own sales, shuffled, would seldom leave it. Wrongly
    # giving an item up is the dearer mistake.
    const double LAUNCH_CHANCE "1e-3"
    const double STOP_CHANCE "1e-4"
    # How many times the second largest period the largest may count, among many sales and few.
    const double LEAST_OUTLIER "10.0"
    const double LONE_OUTLIER "100.0"
    const double OUT_OF_SEASON "0.5"  # a profile below which a silence says nothing
    const double LARGEST_COUNT "1e9"  # beyond it single units do not matter

cdef enum:
    MEMORIES = 7  # smoothed means
    SLOW = MEMORIES - 2  # the longest memory that still forgets
    PLAIN = MEMORIES - 1  # the plain mean
    FEWEST_TO_JUDGE = 3  # sales, before a silence says anything

cdef enum Stage:  # of an item's life
    UNSOLD, SELLING, NEW, STOPPED


cdef struct Extremes:
    # Of an item's periods with sales.
    double largest, second
    Py_ssize_t count
    bint has_fraction


cdef struct Tally:
    # Sums that fade at each memory's rate.
    double demand[MEMORIES]
    double weight[MEMORIES]
    double weight_since_sale[MEMORIES]
    double jumps, first_jump  # half the squared changes; the change to the first sale apart
    double previous, previous_profile
    Py_ssize_t seen, sales, before_sale, silence, longest_gap


cdef struct Summary:
    # What a tally says.
    double smoothed[MEMORIES]  # each memory's forecast of the mean demand a period
    double dispersion  # the variance of a period's demand, over its mean
    Py_ssize_t seen  # periods, since the launch of a new item, and else since the start
    Py_ssize_t sales  # periods that had some
    Stage stage


cdef inline void note_extreme(Extremes* extremes, double demand) noexcept nogil:
    if demand > 0:
        extremes.count += 1
        extremes.has_fraction |= demand != floor(demand)
        if demand > extremes.second:
            extremes.second = min(demand, extremes.largest)
            extremes.largest = max(demand, extremes.largest)


cdef inline double ceiling_of(const Extremes* extremes) noexcept nogil:
    """What the largest period may count, if it is an outlier; and else infinity."""
    cdef double times = floor(max(LEAST_OUTLIER, LONE_OUTLIER / max(extremes.count - 1, 1)))
    cdef double ceiling = times * extremes.second
    return ceiling if extremes.largest > ceiling > 0 else INFINITY


cdef inline bint has_whole_units(const Extremes* extremes) noexcept nogil:
    return not extremes.has_fraction and (
        extremes.largest <= LARGEST_COUNT or ceiling_of(extremes) <= LARGEST_COUNT
    )


cdef inline void clear(Tally* tally) noexcept nogil:
    memset(tally, 0, sizeof(Tally))
    tally.previous_profile = 1


cdef inline void add_period(Tally* tally, double demand, double profile) noexcept nogil:
    """A period makes the memories fade by its profile, so they outlast a dead season."""
    cdef double fading = min(profile, 1.0), between = (profile + tally.previous_profile) / 2
    cdef double jump = (demand * tally.previous_profile - tally.previous * profile) / between
    cdef double keep = 1 - SMOOTHING_RATES[<int>SLOW] * fading
    cdef bint has_sold = demand > 0
    cdef int j
    jump = jump * jump / 2 if tally.seen else 0
    tally.jumps = tally.jumps * keep + (jump if tally.sales else 0)
    tally.first_jump = tally.first_jump * keep + (0 if tally.sales else jump)
    if has_sold:
        if tally.sales:
            tally.longest_gap = max(tally.longest_gap, tally.silence)
        else:
            tally.before_sale = tally.silence
        tally.sales += 1
        tally.silence = 0
        tally.seen += 1
    elif profile >= OUT_OF_SEASON:
        tally.silence += 1
        tally.seen += 1
    cdef double since_sale = profile if tally.sales else 0
    for j in range(MEMORIES):
        keep = 1 - SMOOTHING_RATES[j] * fading
        tally.demand[j] = tally.demand[j] * keep + demand
        tally.weight[j] = tally.weight[j] * keep + profile
        tally.weight_since_sale[j] = tally.weight_since_sale[j] * keep + since_sale
    tally.previous, tally.previous_profile = demand, profile


cdef inline bint is_telling(
    const Tally* tally, Py_ssize_t silence, Py_ssize_t periods, double least_chance
) noexcept nogil:
    """Whether chance would hardly keep all the sales out of a given `silence` among `periods`.

    Real sales cluster, so it must also be twice as long as any gap between them.
    """
    cdef double chance = 1
    cdef Py_ssize_t placed
    if tally.sales < FEWEST_TO_JUDGE or silence <= 2 * tally.longest_gap:
        return False
    for placed in range(tally.sales):
        chance *= <double>(periods - silence - placed) / (periods - placed)
        if chance < least_chance:
            return True
    return False


cdef inline void summarise(
    const Tally* tally, double least_silence, double profile_ahead, bint is_whole, Summary* summary
) noexcept nogil:
    """The forecasts are for a time in which the item's mean profile is `profile_ahead`."""
    cdef bint new = is_telling(tally, tally.before_sale, tally.seen - tally.silence, LAUNCH_CHANCE)
    cdef double jumps = tally.jumps + (0 if new else tally.first_jump), weight, level
    cdef int j
    summary.seen, summary.sales = tally.seen - new * tally.before_sale, tally.sales
    summary.stage = NEW if new else SELLING if tally.sales else UNSOLD
    if tally.silence >= least_silence:
        if is_telling(tally, tally.silence, summary.seen, STOP_CHANCE):
            summary.stage = STOPPED
    for j in range(MEMORIES):
        weight = tally.weight_since_sale[j] if new else tally.weight[j]
        level = profile_ahead * tally.demand[j] / max(weight, 1e-9)
        summary.smoothed[j] = level if level > 1e-100 else 0
    summary.dispersion = tally.previous
    if summary.seen > 1:
        summary.dispersion = jumps / max(tally.demand[<int>SLOW], 1e-100)
    if is_whole:  # whole units vary at least as much as under the Poisson distribution
        summary.dispersion = max(summary.dispersion, 1.0)


cdef inline bint is_selling(const Summary* summary) noexcept nogil:
    """Whether the item had sold, and had not stopped."""
    return summary.stage == SELLING or summary.stage == NEW


cdef inline bint is_intermittent(const Summary* summary) noexcept nogil:
    return is_selling(summary) and 2 * summary.sales < summary.seen
