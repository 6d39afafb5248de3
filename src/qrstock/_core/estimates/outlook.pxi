# Each item's demand in the periods to come: by the estimates, or by the user's own forecast.

from libc.math cimport exp, floor, hypot, isnan, sqrt
from libc.string cimport memset

from .outlook cimport Demand, Forecast, Outlook
from .records cimport (
    SEASONAL_BASES, TREND, Estimates, Item, Lessons, MildSeason, Timing, has_profile,
)
from .sizes cimport has_whole_units
from .tally cimport Summary

cdef extern from *:
    const double TREND_UNCERTAINTY "4.0"  # a fitted line's end varies so much more than its middle
    const double LEAST_RATE "1e-6"  # of the lead time's demand; an item has both demands or neither


cdef enum:
    FURTHEST = 3000  # periods; beyond them, demand stays as it then is


cdef double mean_profile(
    const Estimates* estimates, Py_ssize_t i, Py_ssize_t first
) noexcept nogil:
    """Over the item's horizon, from this period on."""
    cdef const Item* item = estimates.items + i
    if not has_profile(&item.shape):
        return 1
    cdef Py_ssize_t t, horizon = horizon_for(estimates.calendar, estimates.timing + i, &item.shape)
    cdef double total = 0
    for t in range(first, first + horizon):
        total += profile_at(estimates.calendar, &item.shape, t)
    return total / horizon


cdef double summarise_item(
    const Estimates* estimates, Py_ssize_t i, Py_ssize_t time, Summary* summary
) noexcept nogil:
    """For the horizon from this time on, which its tally has reached. Returns the mean profile."""
    cdef const Item* item = estimates.items + i
    cdef double profile = mean_profile(estimates, i, time)
    summarise(
        &item.tally, estimates.calendar, &estimates.lessons.tails, profile,
        has_whole_units(&item.extremes), summary,
    )
    return profile


cdef inline MildSeason season_after(
    const MildSeason* by_month, double months, int year
) noexcept nogil:
    """Today may lie between two months."""
    cdef double part = months - floor(months)
    cdef Py_ssize_t last = <Py_ssize_t>months % year, next = (last + 1) % year
    cdef MildSeason season
    cdef int base
    for base in range(SEASONAL_BASES):
        season.index[base] = (1 - part) * by_month[last].index[base]
        season.index[base] += part * by_month[next].index[base]
    return season


cdef inline MildSeasons mild_seasons_now(
    const Estimates* estimates, const Item* item
) noexcept nogil:
    cdef int year = estimates.calendar.months_a_year
    cdef double years = estimates.now - estimates.lessons.last_origin
    years /= estimates.calendar.periods_a_year
    cdef MildSeasons seasons
    memset(&seasons, 0, sizeof(MildSeasons))
    seasons.are_known = estimates.lessons.combination.has_seasons
    if seasons.are_known:
        seasons.pooled = season_after(estimates.lessons.mild_seasons, years * year, year)
        seasons.own = season_after(item.mild_seasons, years * year, year)
    return seasons


cdef inline double factor_of(
    const Lessons* lessons, const Item* item, const Summary* summary
) noexcept nogil:
    """On the item's variance. For an intermittent item, a k below 1 is replaced by its root.

    Lumps of a regular size have a short tail, which the trial takes for a small spread. But a plan
    with an order quantity runs short well before that tail, so it needs more.
    """
    cdef double log_factor = log_factor_at(lessons, item.size)
    cdef double power = 2 - intermittence_of(summary) if log_factor < 0 else 2
    return beside_doubt(item.own_factor * exp(power * log_factor), summary)


cdef void look_out(const Estimates* estimates, Py_ssize_t i, Outlook* outlook) noexcept nogil:
    cdef const Lessons* lessons = &estimates.lessons
    cdef const Item* item = estimates.items + i
    cdef Summary* summary = &outlook.summary
    cdef bint is_whole = has_whole_units(&item.extremes)
    cdef double profile = summarise_item(estimates, i, estimates.now, summary)
    cdef MildSeasons seasons = mild_seasons_now(estimates, item)
    outlook.mean = 0
    if summary.is_selling:
        outlook.mean = level_of(&lessons.combination, item, summary, &seasons)
    outlook.dispersion = dispersion_of(&lessons.law, summary, is_whole)
    outlook.dispersion *= factor_of(lessons, item, summary)
    if item.extremes.count == 0 and lessons.usual.exists:
        outlook.dispersion = lessons.usual.dispersion
        if item.has_sold_out:
            # An item that has had no stock is not dead, and without any demand it would never get
            # some. It starts as the usual item, and fades as if one of that one's sales had been
            # spread over its usual gap and the periods in which this one had stock but no sale.
            outlook.mean = lessons.usual.mean * lessons.usual.gap
            outlook.mean /= lessons.usual.gap + summary.seen
    outlook.level = outlook.mean / profile
    outlook.uncertainty = uncertainty_after(estimates, summary.seen)
    if item.shape.kind == TREND:
        outlook.uncertainty *= 1 + item.shape.strength * (TREND_UNCERTAINTY - 1)


cdef double mean_in_step(
    const Estimates* estimates, Py_ssize_t i, double level, const Forecast* forecast,
    Py_ssize_t step,
) noexcept nogil:
    """The mean demand a period, in one of the steps after the history."""
    cdef Py_ssize_t period = estimates.now + step
    cdef double given
    if forecast.means != NULL:
        given = forecast.means[i * forecast.columns + min(step, forecast.columns - 1)]
        if not isnan(given):
            return given
        period = estimates.now + step // forecast.steps_a_period
    return level * profile_at(estimates.calendar, &estimates.items[i].shape, period)


cdef double demand_until(
    const Estimates* estimates, Py_ssize_t i, double level, const Forecast* forecast, double time
) noexcept nogil:
    """From the history's end."""
    cdef double steps = time * forecast.steps_a_period, total = 0
    cdef Py_ssize_t step, last = <Py_ssize_t>min(steps, <double>FURTHEST * forecast.steps_a_period)
    for step in range(last):
        total += mean_in_step(estimates, i, level, forecast, step)
    if steps > last:
        total += (steps - last) * mean_in_step(estimates, i, level, forecast, last)
    return total / forecast.steps_a_period


cdef double demand_within(
    const Estimates* estimates, Py_ssize_t i, double level, const Forecast* forecast, double time
) noexcept nogil:
    """The item's mean demand from today until so many periods later."""
    cdef bint has_forecast = forecast.means != NULL and forecast.is_given[i]
    if not (has_forecast or has_profile(&estimates.items[i].shape)):
        return level * time
    cdef double until_today = demand_until(estimates, i, level, forecast, forecast.age)
    return max(demand_until(estimates, i, level, forecast, forecast.age + time) - until_today, 0.0)


cdef inline double variance_of(
    const Item* item, const Outlook* outlook, double demand, double periods
) noexcept nogil:
    """That of a mean `demand` in so many periods. A fitted season has errors of its own."""
    cdef double of_season = item.shape.season_strength * item.shape.season_error
    return outlook.dispersion * demand * (1 + periods * outlook.uncertainty + of_season)


cdef Demand demand_fields(
    const Estimates* estimates, Py_ssize_t i, const Forecast* forecast
) noexcept nogil:
    cdef const Item* item = estimates.items + i
    cdef Timing timing = estimates.timing[i]
    cdef Outlook outlook
    look_out(estimates, i, &outlook)
    # Without a review, it is the first period after the lead time that sets the pace.
    cdef double pace = timing.review if timing.review > 0 else 1
    cdef double in_lead_time = demand_within(
        estimates, i, outlook.level, forecast, timing.lead_time
    )
    cdef double in_all = demand_within(
        estimates, i, outlook.level, forecast, timing.lead_time + pace
    )
    cdef double rate = max(in_all - in_lead_time, LEAST_RATE * in_lead_time) / pace
    cdef double lead_time_variance = variance_of(item, &outlook, in_lead_time, timing.lead_time)
    # The level's error adds its square in the review, and twice its product with the lead time's.
    cdef double review_variance = variance_of(
        item, &outlook, rate * timing.review, 2 * timing.lead_time + timing.review
    )
    cdef Demand demand
    demand.annual_demand = rate * estimates.calendar.periods_a_year
    demand.lead_time_demand = in_lead_time
    demand.lead_time_demand_sd = demand.fixed_sd = sqrt(lead_time_variance)
    if timing.lead_time_sd > 0:
        demand.lead_time_demand_sd = hypot(demand.fixed_sd, rate * timing.lead_time_sd)
    demand.review_demand_sd = sqrt(review_variance)
    # A fill rate counts the review period alone. Where little sells in that, the order must still
    # make up for the lead time, so such an item has a floor on its reorder point.
    demand.min_service_level = 0.5 if 2 * rate * timing.lead_time < in_lead_time else 0
    demand.is_whole = has_whole_units(&item.extremes)
    return demand
