"""The factor k on the deviations, at which past plans would have kept their promises.

A trial replays a base-stock policy on the history, with its levels set anew at each origin. Items
far larger than the usual one have trials of their own, so that a few of them cannot settle the
stock of all the others.
"""

from libc.math cimport ceil, exp, fabs, log, rint, sqrt
from libc.stdlib cimport qsort

from ..engine.replay cimport Plans, Replayed, Score, replay
from ..engine.rule cimport rule_by_position
from ..items.exact.kind cimport expected_excess
from .records cimport SIZE_CLASSES, Lessons
from .spread cimport variance_over
from .study cimport (
    LEAST_FACTOR, MOST_FACTOR, Entrant, Origin, Secant, Shortages, Trial, collect, demand_of,
    origins_of, take_median,
)
from .tally cimport has_whole_units

cdef extern from *:
    # Lumpy items miss more at the same safety factor. So all of those are shifted, within limits,
    # until the trial promises the share short that plans usually do.
    const double USUAL_SHARE_SHORT "0.04"
    const double LEAST_SHIFT "-1.0"
    const double MOST_SHIFT "0.3"
    const double LOG_FALL_A_DEVIATION "1.1"  # of ln(share short), as the safety factor rises by 1

cdef enum:
    # Promises are worked out at a sample of the origins: so many in all, within these for an item.
    PROMISES = 60
    FEWEST_PROMISES = 3
    MOST_PROMISES = 6
    MOST_SECANT_STEPS = 6


cdef struct Policy:
    # An entrant's, in one trial.
    bint is_whole
    double lead_time, protection
    double squared_factor, safety_factor


cdef void begin_calibration(Study* study) noexcept nogil:
    """Class the items by their deviations: up to 3, 10 and 30 times the usual one, and beyond."""
    cdef double times
    cdef Py_ssize_t i
    for i in range(study.found.size):
        if study.cases[i].is_ordinary and study.cases[i].deviation > 0:
            collect(study, study.cases[i].deviation)
    cdef double usual = take_median(study)
    for i in range(study.found.size):
        times = study.cases[i].deviation / usual if usual > 0 else 0
        study.found.items[i].size_class = (times > 3) + (times > 10) + (times > 30)
    study.found.lessons.is_calibrated = False
    study.trial.size_class, study.trial.usual = -1, 1


cdef bint enter_next_class(Study* study) noexcept nogil:
    """False: there is none with a trial. Without one, a class has the last one's factor."""
    cdef Trial* trial = &study.trial
    cdef Py_ssize_t i, origins = study.today - study.first_trial
    trial.count = 0
    while not (trial.count and origins):
        trial.size_class += 1
        if trial.size_class == SIZE_CLASSES:
            return False
        study.found.lessons.factors[trial.size_class] = trial.usual
        trial.count = 0
        for i in range(study.found.size):
            if study.cases[i].is_ordinary and study.found.items[i].size_class == trial.size_class:
                trial.entrants[trial.count].item = i
                trial.count += 1
    cdef Py_ssize_t promises = PROMISES // trial.count
    promises = min(max(promises, <Py_ssize_t>FEWEST_PROMISES), <Py_ssize_t>MOST_PROMISES)
    trial.stride = (origins + promises - 1) // promises
    return True


cdef inline bint is_sampled(const Study* study, Py_ssize_t origin) noexcept nogil:
    """A promise varies little between origins and is dear to compute, so few have theirs."""
    return (study.today - 1 - origin) % study.trial.stride == 0


cdef void take_standing(Study* study, Py_ssize_t place) noexcept nogil:
    """Find what an entrant brings to a trial. It is scored from a lead time after its first plan.
    """
    cdef Entrant* entrant = study.trial.entrants + place
    cdef const Origin* origins = origins_of(study, entrant.item)
    cdef const double* demand = demand_of(study, entrant.item)
    cdef double lead_time = study.found.timing[entrant.item].lead_time, means = 0
    cdef Py_ssize_t k, t, sampled = 0, scored = 0
    entrant.review = max(<Py_ssize_t>rint(study.found.timing[entrant.item].review), 1)
    entrant.first_scored, entrant.demand, entrant.deviation = study.periods, 0, 0
    for k in range(study.first_trial, study.today):
        if origins[k].mean > 0:
            t = <Py_ssize_t>ceil(study.dates[k] + lead_time)
            entrant.first_scored = min(entrant.first_scored, t)
            entrant.deviation += sqrt(
                variance_over(
                    lead_time + entrant.review, origins[k].variance, origins[k].uncertainty
                )
            )
            if is_sampled(study, k):
                means += origins[k].mean
                sampled += 1
    for t in range(entrant.first_scored, study.periods):
        if demand[t] >= 0:
            entrant.demand += demand[t]
            scored += 1
    entrant.deviation /= study.today - study.first_trial
    entrant.periods_an_origin = <double>scored / max(sampled, 1)
    entrant.expected_demand = entrant.periods_an_origin * means


cdef inline double size_of(const Entrant* entrant) noexcept nogil:
    return max(entrant.demand, entrant.expected_demand)


cdef int larger_first(const void* first, const void* second) noexcept nogil:
    cdef double one = size_of(<const Entrant*>first), other = size_of(<const Entrant*>second)
    if one != other:
        return -1 if one > other else 1
    return -1 if (<const Entrant*>first).item < (<const Entrant*>second).item else 1


cdef void weigh_entrants(Trial* trial) noexcept nogil:
    """From the largest down, they get safety factors of 1, 1.5 and 2 in turn.

    About 90% to 99% of their demand is then met. The largest must not settle the factor for all
    the others, so it may count for a quarter of the total, or for as much as the second largest.
    """
    cdef Entrant* entrants = trial.entrants
    cdef double others = 0, most
    cdef Py_ssize_t place
    qsort(entrants, trial.count, sizeof(Entrant), larger_first)
    for place in range(trial.count):
        entrants[place].weight, entrants[place].safety_factor = 1, 1 + 0.5 * (place % 3)
        if place:
            others += size_of(entrants + place)
    if trial.count > 1:
        most = max(others / 3, size_of(entrants + 1))
        if 0 < most < size_of(entrants):
            entrants[0].weight = most / size_of(entrants)


cdef inline Secant secant_from(double start, double within) noexcept nogil:
    return Secant(start, log(LEAST_FACTOR), log(MOST_FACTOR), 0, 0, within, 0)


cdef bint has_converged(Secant* secant, double value) noexcept nogil:
    """Take the value at the point, and move on. Noise can flatten a secant, so it has a limit."""
    cdef double slope = -2
    if secant.values:
        slope = min((value - secant.last_value) / (secant.point - secant.last), -0.5)
        if value > 0:
            secant.low = secant.point
        else:
            secant.high = secant.point
    secant.values += 1
    secant.last, secant.last_value = secant.point, value
    secant.point = min(max(secant.point - value / slope, secant.low), secant.high)
    return secant.values > MOST_SECANT_STEPS or fabs(secant.point - secant.last) < secant.within


cdef bint open_trial(Study* study) noexcept nogil:
    """False: no demand was expected, so nothing can be judged."""
    cdef Trial* trial = &study.trial
    cdef const Entrant* entrant
    cdef double deviations = 0
    cdef Py_ssize_t place
    weigh_entrants(trial)
    trial.expected_demand = 0
    for place in range(trial.count):
        entrant = trial.entrants + place
        trial.expected_demand += entrant.weight * entrant.expected_demand
        deviations += entrant.weight * entrant.expected_demand * entrant.weight * entrant.deviation
    if trial.expected_demand == 0:
        return False
    # The prior is a made-up shortage of two deviations, as a share of the expected demand.
    trial.prior = 2 * deviations / trial.expected_demand / trial.expected_demand + 1e-9
    trial.shift, trial.is_shifted, trial.total = 0, False, Shortages(0, 0, 0)
    trial.secant = secant_from(log(trial.usual), 0.1)
    return True


cdef inline double variance_in(
    const Policy* policy, const Origin* origin, double periods
) noexcept nogil:
    return policy.squared_factor * variance_over(periods, origin.variance, origin.uncertainty)


cdef inline double base_stock(const Policy* policy, const Origin* origin) noexcept nogil:
    """The order-up-to level: the mean and so many deviations of the size-biased demand.

    That is demand as one of its units sees it, which is likelier to lie in a large lump. Its mean
    is higher by the variance over the mean, which is called a lump here.
    """
    cdef double mean = policy.protection * origin.mean
    if not mean > 0:
        return 0
    cdef double lump = variance_in(policy, origin, policy.protection) / mean
    lump = max(lump, <double>policy.is_whole)
    cdef double level = mean + lump + policy.safety_factor * sqrt((mean + lump) * lump)
    return rint(level) if policy.is_whole else level


cdef inline double excess_over(
    const Policy* policy, const Origin* origin, double periods, double level
) noexcept nogil:
    """E(X - level)+, where X is the demand in so many periods."""
    cdef double variance = variance_in(policy, origin, periods)
    return expected_excess(policy.is_whole, periods * origin.mean, variance, level)


cdef void run_trial(Study* study, Py_ssize_t place) noexcept nogil:
    """Add what an entrant would have been promised, and what it would have got."""
    cdef Trial* trial = &study.trial
    cdef const Entrant* entrant = trial.entrants + place
    cdef const Origin* origins = origins_of(study, entrant.item) + study.first_trial
    cdef double lead_time = study.found.timing[entrant.item].lead_time, level, promised = 0
    cdef Policy policy = Policy(
        has_whole_units(&study.found.items[entrant.item].extremes), lead_time,
        lead_time + entrant.review, exp(2 * trial.secant.point),
        entrant.safety_factor + trial.shift,
    )
    cdef Py_ssize_t k, count = study.today - study.first_trial
    for k in range(count):
        trial.rules[k] = rule_by_position(base_stock(&policy, origins + k), 0)
        trial.rules[k].is_min_max = 1
    for k in range((count - 1) % trial.stride, count):
        level = trial.rules[k].level
        if level > 0 and is_sampled(study, study.first_trial + k):
            # What is short at a review's end, less what was already short at its start.
            promised += excess_over(&policy, origins + k, policy.protection, level)
            promised -= excess_over(&policy, origins + k, lead_time, level)
    promised = max(promised, 0.0) * entrant.periods_an_origin / entrant.review

    cdef Replayed replayed = Replayed(
        demand_of(study, entrant.item), study.periods, trial.rules[0].level, lead_time, NULL,
        entrant.review, entrant.first_scored, lost_sales=False, skip_gaps=True,
    )
    cdef Plans plans = Plans(count, study.dates + study.first_trial, trial.rules)
    cdef Score score = replay(replayed, plans, trial.orders, NULL)
    trial.total.demand += entrant.weight * score.demand
    trial.total.short += entrant.weight * (score.demand - score.met)
    trial.total.promised_short += entrant.weight * promised


cdef bint needs_another_trial(Study* study) noexcept nogil:
    """Take a trial's result. A rough search for k is followed by the shift, and a fine search."""
    cdef Trial* trial = &study.trial
    cdef Lessons* lessons = &study.found.lessons
    cdef double short = max(trial.total.short, 0.0) / (trial.total.demand or 1)
    cdef double promised = trial.total.promised_short / trial.expected_demand
    cdef double unusual = exp(trial.secant.point) / trial.usual
    cdef double ratio = (short + trial.prior / unusual) / (promised + trial.prior * unusual)
    trial.total = Shortages(0, 0, 0)
    if not has_converged(&trial.secant, log(ratio)):
        return True
    if not trial.is_shifted:
        trial.shift = log(promised / USUAL_SHARE_SHORT + 1e-9) / LOG_FALL_A_DEVIATION
        trial.shift, trial.is_shifted = min(max(trial.shift, LEAST_SHIFT), MOST_SHIFT), True
        trial.secant = secant_from(trial.secant.point, 0.01)
        return True
    lessons.factors[trial.size_class] = trial.usual = exp(trial.secant.point)
    lessons.is_calibrated = True
    return False
