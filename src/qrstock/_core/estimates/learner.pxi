# Estimates that take one period at a time, in a time that does not grow with the history.
#
# Three things go on at once:
#
# - Each item's tally takes the period, so its level and its spread are always current.
# - An item is judged anew, alone, when its sales suggest a step. The alarm is Page's
#   cumulative sum ("Continuous inspection schemes", Biometrika 41, 1954).
# - What all items share is learnt by a whole fit, which is spread over many periods.

from libc.math cimport M_LN2, ceil, sqrt
from libc.string cimport memcpy

from ..memory cimport Arena, take
from .calendar cimport Calendar
from .learner cimport Follower, Learner
from .records cimport STEADY, Estimates, Item
from .sizes cimport has_whole_units
from .study cimport Study
from .tally cimport SLOW, Tally
from .tuning cimport ALARM, KEPT_A_SALE

cdef extern from *:
    const Py_ssize_t UNLIMITED "PY_SSIZE_T_MAX"


cdef enum:
    YEARS_STUDIED = 6
    FEWEST_STUDIED = 312  # periods, where those years have fewer
    # At an age of YOUNG years, a fit is due once the history has grown by one part in GROWTH.
    GROWTH = 7
    YOUNG = 3
    SPREAD = 3  # it then takes one part in so many of the time until the next
    # An unsettled item is judged again after one part in so many of the time that it has been so.
    PATIENCE = 4
    FEW_ITEMS = 30
    SIZES_RECALLED = 40
    HALF_A_YEAR_OF_WEEKS = 3  # the memory that an alarm compares with; that of days is the slow one


cdef Py_ssize_t window_of(double periods_a_year) noexcept nogil:
    """The most periods that a later fit looks back."""
    return <Py_ssize_t>max(YEARS_STUDIED * periods_a_year, <double>FEWEST_STUDIED)


cdef Py_ssize_t longest_interval(double periods_a_year) noexcept nogil:
    """Between two fits. A fit never lasts so long."""
    return <Py_ssize_t>ceil(periods_a_year)


cdef inline Py_ssize_t periods_at(const Learner* learner, Py_ssize_t date) noexcept nogil:
    return min(date, window_of(learner.estimates.calendar.periods_a_year))


cdef void lay_out_learner(
    Learner* learner, Py_ssize_t most_periods, Arena* lasting, Arena* passing
) noexcept nogil:
    """What is `lasting` has no pointers, and all that is `passing` can be worked out again."""
    cdef Estimates* estimates = &learner.estimates
    learner.study.found, learner.study.sales = estimates[0], learner.sales
    lay_out(&learner.study, most_periods, passing)
    learner.demand = <double*>take(passing, most_periods * sizeof(double))
    learner.room = <double*>take(passing, 4 * most_periods * sizeof(double))
    estimates.longest = most_periods
    estimates.items = <Item*>take(lasting, estimates.size * sizeof(Item))
    estimates.uncertainties = <double*>take(lasting, most_periods * sizeof(double))
    learner.followers = <Follower*>take(lasting, estimates.size * sizeof(Follower))


cdef inline void note_size(Follower* follower, double size) noexcept nogil:
    cdef double mean = follower.sizes / follower.size_weight if follower.size_weight else size
    follower.size_squares = KEPT_A_SALE * follower.size_squares + (size - mean) * (size - mean)
    follower.expected_sizes = KEPT_A_SALE * follower.expected_sizes + mean
    follower.sizes = KEPT_A_SALE * follower.sizes + size
    follower.size_weight = KEPT_A_SALE * follower.size_weight + 1


cdef void recall_sizes(Follower* follower, const double* demand, Py_ssize_t periods) noexcept nogil:
    cdef Py_ssize_t t, first = periods, found = 0
    while first > 0 and found < SIZES_RECALLED:
        first -= 1
        found += demand[first] > 0
    follower.sizes = follower.size_weight = follower.size_squares = follower.expected_sizes = 0
    for t in range(first, periods):
        if demand[t] > 0:
            note_size(follower, demand[t])


cdef double demand_behind(Follower* follower, double sales, bint is_whole) noexcept nogil:
    """A draw for a period that sold out, as censoring.pxd makes it, but from the past alone."""
    cdef double mean = (follower.sizes + sales) / (follower.size_weight + 1)
    cdef double squares = follower.size_squares + 0.25 * mean * mean
    follower.share = next_share(follower.share)
    return draw_above(
        sales, mean, squares / (follower.expected_sizes + mean), is_whole, follower.share
    )


cdef inline void watch_level(
    Follower* follower, const Tally* tally, int memory, double demand, double profile,
    Py_ssize_t period,
) noexcept nogil:
    """Add twice the log likelihood ratios of a doubled and a halved level, over the dispersion."""
    cdef double record = tally.extremes.second  # what it counts for at least
    cdef double sold = tally.demand.by_memory[memory] + record * tally.record.unit.by_memory[memory]
    if not sold > 0:
        return
    cdef double mean = profile * sold / tally.weight_since_sale.by_memory[memory]
    cdef double dispersion = tally.jumps.total / max(tally.slow_demand.total, 1e-100)
    cdef double weight = 2 / max(dispersion, 1e-3 * mean + 1e-100)
    if max(follower.rise, follower.fall) < ALARM / 4:
        follower.unsettled = period
    # The limit lets an alarm end soon after its cause.
    follower.rise = min(max(follower.rise + weight * (M_LN2 * demand - mean), 0.0), 2 * ALARM)
    follower.fall = min(max(follower.fall + weight * (mean / 2 - M_LN2 * demand), 0.0), 2 * ALARM)


cdef inline void follow(Learner* learner, Py_ssize_t i, Py_ssize_t period) noexcept nogil:
    """Add a period to an item's tally."""
    cdef Item* item = learner.estimates.items + i
    cdef Follower* follower = learner.followers + i
    cdef Py_ssize_t cell = i * learner.sales.room + period % learner.sales.room
    cdef double demand = learner.sales.units[cell]
    if learner.sales.sold_out[cell]:
        item.has_sold_out = True
        if not demand > 0:  # there was nothing to sell, and before a first sale there never was
            if not item.extremes.count:
                clear(&item.tally)
            return
        demand = demand_behind(
            follower, demand, has_whole_units(&item.extremes) and demand == ceil(demand)
        )
    if not demand >= 0:
        return

    cdef const Calendar* calendar = learner.estimates.calendar
    cdef double profile = profile_at(calendar, &item.shape, period)
    cdef int memory = SLOW if calendar.bins_a_period < 0.5 else HALF_A_YEAR_OF_WEEKS
    watch_level(follower, &item.tally, memory, demand, profile, period)
    add_period(&item.tally, calendar, demand, profile)
    if demand > 0:
        note_size(follower, demand)
        note_extreme(&item.extremes, demand)


cdef inline bint is_due(const Learner* learner, Py_ssize_t i) noexcept nogil:
    """Whether to judge an item anew: often while a change is fresh, and then ever more seldom."""
    cdef const Item* item = learner.estimates.items + i
    cdef const Follower* follower = learner.followers + i
    cdef const Calendar* calendar = learner.estimates.calendar
    cdef Py_ssize_t now = learner.estimates.now, lasted
    if max(follower.rise, follower.fall) > ALARM:
        lasted = now - follower.unsettled
    elif item.shape.kind != STEADY:
        lasted = now - item.shape.since
    else:
        return False
    if lasted < calendar.periods_in[calendar.shortest_level]:  # too soon to be a step
        return False
    return now - item.shape.judged >= max(lasted // PATIENCE, calendar.periods_in[1])


cdef void judge_anew(Learner* learner, Py_ssize_t i) noexcept nogil:
    cdef Estimates* estimates = &learner.estimates
    cdef Py_ssize_t now = estimates.now, periods = periods_at(learner, now)
    judge_alone(estimates, i, learner.sales, periods, learner.demand, learner.room)
    clear(&estimates.items[i].tally)
    tally_periods(estimates, i, learner.demand, now - periods, now)
    recall_sizes(learner.followers + i, learner.demand, periods)


cdef void adopt(Learner* learner) noexcept nogil:
    """Take over what the finished study has found, and bring it up to now."""
    cdef Estimates* estimates = &learner.estimates
    cdef const Study* study = &learner.study
    cdef Follower watched
    cdef Py_ssize_t i, period
    cdef bint has_news
    estimates.lessons = study.found.lessons
    memcpy(estimates.uncertainties, study.found.uncertainties, estimates.longest * sizeof(double))
    for i in range(estimates.size):
        has_news = estimates.items[i].shape.judged > study.found.now
        estimates.items[i] = study.found.items[i]
        watched = learner.followers[i]
        recall_sizes(learner.followers + i, demand_of(study, i), study.periods)
        for period in range(study.found.now, estimates.now):
            follow(learner, i, period)
        # The alarm has seen those periods already.
        learner.followers[i].rise, learner.followers[i].fall = watched.rise, watched.fall
        learner.followers[i].unsettled = watched.unsettled
        if has_news:
            judge_anew(learner, i)
    learner.is_studying = False
    learner.effort_a_period = study.effort // duration_of_study(learner) + 1


cdef inline Py_ssize_t interval_of(const Learner* learner) noexcept nogil:
    """From the date of the present lessons to that of the next.

    The lessons of few items or of a young history change faster, and their fits cost little. A
    history of months can afford more fits too, since its steps are rare.
    """
    cdef const Estimates* estimates = &learner.estimates
    cdef double periods_a_year = estimates.calendar.periods_a_year
    cdef double date = estimates.lessons.date, years = date / periods_a_year
    cdef double interval = min(date / GROWTH * sqrt(years / YOUNG), periods_a_year)
    interval *= (estimates.size + FEW_ITEMS / 5.0) / (estimates.size + FEW_ITEMS)
    interval *= min(periods_a_year / 52, 1.0)
    return max(<Py_ssize_t>interval, 1)


cdef inline Py_ssize_t duration_of_study(const Learner* learner) noexcept nogil:
    return (interval_of(learner) + SPREAD - 1) // SPREAD


cdef void resume(Learner* learner, Py_ssize_t date) noexcept nogil:
    """Begin the study of this date, and do again what it had been allowed to do."""
    begin(&learner.study, date, periods_at(learner, date), NULL)
    go_on(&learner.study, learner.allowed_effort)


cdef void go_on_studying(Learner* learner) noexcept nogil:
    cdef Py_ssize_t now = learner.estimates.now
    if not learner.is_studying:
        if now - learner.estimates.lessons.date < interval_of(learner):
            return
        learner.is_studying, learner.allowed_effort = True, 0
        resume(learner, now)
    # The share is by the last study's effort, and this one may need more.
    learner.allowed_effort += learner.effort_a_period
    if now - learner.study.found.now >= 2 * (duration_of_study(learner) - 1):
        learner.allowed_effort = UNLIMITED
    if go_on(&learner.study, learner.allowed_effort):
        adopt(learner)


cdef void learn(Learner* learner, const double* sales, const char* sold_out) noexcept nogil:
    """Take a period's checked sales. `sold_out` may be NULL."""
    cdef Py_ssize_t i, cell, period = learner.estimates.now, column = period % learner.sales.room
    learner.estimates.now += 1
    for i in range(learner.estimates.size):
        cell = i * learner.sales.room + column
        learner.sales.units[cell] = sales[i]
        learner.sales.sold_out[cell] = sold_out != NULL and sold_out[i]
    for i in range(learner.estimates.size):
        follow(learner, i, period)
        if is_due(learner, i):
            judge_anew(learner, i)
    go_on_studying(learner)
