# The factor k on the deviations, at which past plans would have kept their promises.
#
# A trial replays a base-stock policy on the history, with its levels set anew at each origin. A few
# large items must not settle the stock of all the others, so k is a broken line in the logarithm of
# an item's deviation. Each of its knots is moved until the items near it are short by as much as
# they were promised. That takes a fixed number of rounds, so that k changes smoothly with the
# sales.

from libc.math cimport ceil, exp, log, rint, sqrt
from libc.string cimport memset

from ..engine.replay cimport Plans, Replayed, replay
from ..engine.rule cimport rule_by_position
from ..items.exact.exact cimport expected_excess
from .records cimport SIZE_KNOTS, Lessons
from .sizes cimport has_whole_units
from .study cimport LEAST_FACTOR, MOST_FACTOR, Entrant, Knot, Origin, Shortages, Study, Trial
from .tuning cimport (
    FIRST_KNOT, KNOT_STEP, LEAST_SHIFT, MOST_SHIFT, TRIAL_CAUTION, TRIAL_FADE_IN, TRIAL_FADE_OUT,
    TRIAL_PRIOR, USUAL_SHARE_SHORT,
)


cdef double log_factor_at(const Lessons* lessons, double size) noexcept nogil:
    """ln k, for an item at this place among the knots."""
    cdef double log_factor = 0
    cdef int knot
    for knot in range(SIZE_KNOTS):
        log_factor += share_of_knot(size, knot) * lessons.log_factors[knot]
    return log_factor


cdef extern from *:
    const double SAFETY_FACTOR "1.4"  # of the first round
    const double LOG_FALL_A_DEVIATION "1.1"  # of ln(share short), as the safety factor rises by 1
    # How the logarithm of short over promised falls with ln k: at first, and within what limits.
    const double USUAL_SLOPE "2.5"
    const double LEAST_SLOPE "1.0"
    const double MOST_SLOPE "8.0"


cdef enum:
    ROUNDS = 4
    # Promises are worked out at a sample of the origins: so many in all, within these for an item.
    PROMISES = 60
    FEWEST_PROMISES = 3
    MOST_PROMISES = 6


cdef struct Policy:
    # An entrant's, in one trial.
    bint is_whole
    double lead_time, protection
    double squared_factor, safety_factor


cdef bint begin_calibration(Study* study) noexcept nogil:
    """Place the items among the knots. False: there is no past plan to judge."""
    cdef Py_ssize_t i, origins = study.today - study.first_trial
    cdef double place
    for i in range(study.found.size):
        if study.cases[i].say > 0.5 and study.cases[i].deviation > 0:
            collect(study, study.cases[i].deviation)
    cdef double usual = take_median(study)
    for i in range(study.found.size):
        place = 0
        if study.cases[i].deviation > FIRST_KNOT * usual > 0:
            place = log(study.cases[i].deviation / (FIRST_KNOT * usual)) / log(KNOT_STEP)
        study.found.items[i].size = min(place, SIZE_KNOTS - 1.0)
    cdef Py_ssize_t promises = PROMISES // study.found.size
    promises = min(max(promises, <Py_ssize_t>FEWEST_PROMISES), <Py_ssize_t>MOST_PROMISES)
    study.trial.stride, study.trial.rounds = (origins + promises - 1) // promises, 0
    study.trial.fading_in = 1 / (1 + TRIAL_FADE_IN * origins * study.found.calendar.month)
    study.trial.fading_out = 1 / (1 + TRIAL_FADE_OUT * origins * study.found.calendar.month)
    return origins > 0


cdef inline bint is_sampled(const Study* study, Py_ssize_t origin) noexcept nogil:
    """A promise varies little between origins and is dear to compute, so few have theirs."""
    return (study.today - 1 - origin) % study.trial.stride == 0


cdef inline double weight_of_period(
    const Study* study, double lead_time, Py_ssize_t t
) noexcept nogil:
    """The scored periods fade in and out, so that k moves little when one comes or goes."""
    cdef double since_first = t + 1 - study.dates[study.first_trial] - lead_time
    cdef double weight = min(since_first * study.trial.fading_out, 1.0)
    return min((study.periods - t) * study.trial.fading_in, weight)


cdef void take_standing(Study* study, Py_ssize_t i) noexcept nogil:
    """Find what an item brings to a trial. It is scored from a lead time after its first plan."""
    cdef Entrant* entrant = study.trial.entrants + i
    cdef const Origin* origins = origins_of(study, i)
    cdef const double* demand = demand_of(study, i)
    cdef double lead_time = study.found.timing[i].lead_time, means = 0
    cdef Py_ssize_t k, t, sampled = 0
    cdef double weight, scored = 0
    entrant.review = max(<Py_ssize_t>rint(study.found.timing[i].review), 1)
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
            weight = weight_of_period(study, lead_time, t)
            entrant.demand += weight * demand[t]
            scored += weight
    entrant.deviation /= study.today - study.first_trial
    entrant.periods_an_origin = scored / max(sampled, 1)
    entrant.expected_demand = entrant.periods_an_origin * means


cdef inline double share_in(const Study* study, Py_ssize_t i, int knot) noexcept nogil:
    return study.cases[i].say * share_of_knot(study.found.items[i].size, knot)


cdef inline double weight_in(const Study* study, Py_ssize_t i, int knot) noexcept nogil:
    if i == study.trial.knots[knot].largest:
        return share_in(study, i, knot) * study.trial.knots[knot].weight_of_largest
    return share_in(study, i, knot)


cdef void limit_largest(Study* study, int knot) noexcept nogil:
    """It may count for a quarter of the knot's demand, or for as much as the second largest."""
    cdef Knot* own = &study.trial.knots[knot]
    cdef const Entrant* entrant
    cdef double size, total = 0, largest = 0, second = 0
    cdef Py_ssize_t i
    for i in range(study.found.size):
        entrant = study.trial.entrants + i
        size = share_in(study, i, knot) * max(entrant.demand, entrant.expected_demand)
        total += size
        second = max(second, min(size, largest))
        if size > largest:
            own.largest, largest = i, size
    cdef double most = max((total - largest) / 3, second)
    own.weight_of_largest = most / largest if 0 < most < largest else 1


cdef bint open_trials(Study* study) noexcept nogil:
    """False: no demand was expected, so nothing can be judged."""
    cdef const Entrant* entrant
    cdef Knot* own
    cdef double weight, deviations
    cdef Py_ssize_t i
    cdef int knot
    memset(study.trial.knots, 0, SIZE_KNOTS * sizeof(Knot))
    for knot in range(SIZE_KNOTS):
        own, deviations = &study.trial.knots[knot], 0
        limit_largest(study, knot)
        for i in range(study.found.size):
            entrant, weight = study.trial.entrants + i, weight_in(study, i, knot)
            own.expected_demand += weight * entrant.expected_demand
            if i == own.largest:
                weight *= own.weight_of_largest
            deviations += weight * entrant.expected_demand * entrant.deviation
        if own.expected_demand > 0:  # the prior is a made-up shortage, as a share of that demand
            own.prior = TRIAL_PRIOR * deviations / own.expected_demand / own.expected_demand + 1e-9
            study.found.lessons.is_calibrated = True
    return study.found.lessons.is_calibrated


cdef inline double variance_in(
    const Policy* policy, const Origin* origin, double periods
) noexcept nogil:
    cdef double factor = beside_doubt(policy.squared_factor, &origin.summary)
    return factor * variance_over(periods, origin.variance, origin.uncertainty)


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


cdef Shortages shortages_of(Study* study, Py_ssize_t i, const Policy* policy) noexcept nogil:
    cdef Trial* trial = &study.trial
    cdef const Entrant* entrant = trial.entrants + i
    cdef const Origin* origins = origins_of(study, i) + study.first_trial
    cdef Py_ssize_t k = (study.today - study.first_trial - 1) % trial.stride
    cdef Py_ssize_t origin, count = study.today - study.first_trial + 1
    cdef double promised = 0
    for origin in range(count):
        trial.rules[origin] = rule_by_position(base_stock(policy, origins + origin), 0)
        trial.rules[origin].is_min_max = 1
    while k < count - 1:
        if trial.rules[k].level > 0:
            # What is short at a review's end, less what was already short at its start.
            promised += excess_over(policy, origins + k, policy.protection, trial.rules[k].level)
            promised -= excess_over(policy, origins + k, policy.lead_time, trial.rules[k].level)
        k += trial.stride
    promised = max(promised, 0.0) * entrant.periods_an_origin / entrant.review

    cdef Replayed replayed = Replayed(
        demand_of(study, i), study.periods, trial.rules[0].level, policy.lead_time, NULL, NULL,
        entrant.review, entrant.first_scored, lost_sales=False, skip_gaps=True,
    )
    cdef Plans plans = Plans(count, study.dates + study.first_trial, trial.rules)
    cdef double short = 0, squares = 0, missed
    cdef Py_ssize_t t
    replay(replayed, plans, trial.orders, trial.course)
    for t in range(entrant.first_scored, study.periods):
        if trial.course[t].short > 0 and replayed.demand[t] > 0:  # a gap keeps an older figure
            missed = weight_of_period(study, policy.lead_time, t) * trial.course[t].short
            short += missed
            squares += missed * missed
    # One surprise leaves an item short for up to a lead time.
    cdef double variance = min(squares * policy.protection, short * short)
    return Shortages(entrant.demand, short, promised, variance)


cdef void run_trial(Study* study, Py_ssize_t i) noexcept nogil:
    """Add what an item would have been promised, and what it would have got."""
    if study.cases[i].say == 0 or study.trial.entrants[i].first_scored >= study.periods:
        return
    cdef double size = study.found.items[i].size, lead_time = study.found.timing[i].lead_time
    cdef Policy policy = Policy(
        is_whole=has_whole_units(&study.found.items[i].extremes), lead_time=lead_time,
        protection=lead_time + study.trial.entrants[i].review,
        squared_factor=exp(2 * log_factor_at(&study.found.lessons, size)),
        safety_factor=SAFETY_FACTOR,
    )
    cdef int knot
    for knot in range(SIZE_KNOTS):
        policy.safety_factor += share_of_knot(size, knot) * study.trial.knots[knot].shift
    cdef Shortages own = shortages_of(study, i, &policy)
    cdef Shortages* total
    cdef double weight
    for knot in range(SIZE_KNOTS):
        total, weight = &study.trial.knots[knot].total, weight_in(study, i, knot)
        total.demand += weight * own.demand
        total.short += weight * own.short
        total.promised_short += weight * own.promised_short
        total.variance += weight * weight * own.variance


cdef double next_log_factor(Knot* knot, double log_factor, double usual, int rounds) noexcept nogil:
    """A secant step on ln(short / promised). Little evidence keeps k near the `usual` one.

    The first round also sets the shift, so the second has no secant.
    """
    cdef double short = max(knot.total.short, 0.0) / (knot.total.demand or 1)
    cdef double promised = knot.total.promised_short / knot.expected_demand
    cdef double unusual = exp(log_factor - usual), slope = USUAL_SLOPE
    cdef double miss = log((short + knot.prior / unusual) / (promised + knot.prior * unusual))
    # The fewer surprises the shortage comes from, the less it says.
    cdef double units = (short + promised) / 2 * knot.total.demand
    cdef double noise = TRIAL_CAUTION * knot.total.variance / max(units * units, 1e-300)
    miss = (miss - noise * (log_factor - usual)) / (1 + noise / USUAL_SLOPE)
    cdef double step = log_factor - knot.last_log_factor
    if rounds == 0:
        knot.shift = log(promised / USUAL_SHARE_SHORT + 1e-9) / LOG_FALL_A_DEVIATION
        knot.shift = min(max(knot.shift, LEAST_SHIFT), MOST_SHIFT)
    elif rounds > 1:  # a short step says little about the slope
        slope = ((knot.last_miss - miss) * step + 1e-3 * USUAL_SLOPE) / (step * step + 1e-3)
    knot.last_log_factor, knot.last_miss, knot.total = log_factor, miss, Shortages(0, 0, 0, 0)
    log_factor += miss / min(max(slope, LEAST_SLOPE), MOST_SLOPE)
    return min(max(log_factor, log(LEAST_FACTOR)), log(MOST_FACTOR))


cdef bint needs_another_round(Study* study) noexcept nogil:
    """Take a round's results. Each knot's usual factor is that of the one below it."""
    cdef double* log_factors = study.found.lessons.log_factors
    cdef Knot* own
    cdef double usual = 0
    cdef int knot
    for knot in range(SIZE_KNOTS):
        own = &study.trial.knots[knot]
        if own.expected_demand > 0:
            usual = next_log_factor(own, log_factors[knot], usual, study.trial.rounds)
        log_factors[knot] = usual
    study.trial.rounds += 1
    return study.trial.rounds < ROUNDS
