# A whole fit, as a run of stages. Each visits the items in turn, and then draws a conclusion.
#
# A fit can pause after any visit. `History.fit` runs it to its end, and a `RollingSolver` does a
# little of it in each period.

from libc.math cimport M_PI, NAN, cos, sin
from libc.string cimport memset

from ..engine.replay cimport Closing
from ..engine.rule cimport Rule
from ..engine.stock cimport Order
from ..memory cimport Arena, take
from .calendar cimport Calendar
from .outlook cimport Outlook
from .records cimport SEASONAL_BASES, STEADY, Estimates, Item, Lessons, UsualItem, has_profile
from .study cimport Case, Earlier, Entrant, Origin, Study
from .tally cimport FEWEST_TO_JUDGE

cdef enum:
    MOST_TRIALS = 36  # origins at which the fit is tried
    YEARS_BEFORE_TRIALS = 2  # have origins too, for the seasons
    EFFORT_OF_A_CONCLUSION = 10


cdef enum:  # the stages, in their usual order
    READ  # each item's sales, and how far the largest stand out
    SURVEY  # its own step, trend or season
    GATHER, GATHER_AGAIN  # the seasons that slow sellers share
    LOOK_BACK  # what was known at each past origin, and what followed
    MEASURE  # how variance grows with the mean, across the catalogue
    WEIGH, WEIGH_SEASONS  # the weights of the smoothed means, and of the mild seasons
    FORECAST  # from each origin with those, which shows the erratic items
    TAKE_STANDINGS, TRY  # replays that calibrate the factor k on the deviations
    FINISH, DONE  # demand_fields() in outlook.pxi then gives any day's forecast


cdef struct Visit:
    void (*run)(Study* study, Py_ssize_t i) noexcept nogil
    Py_ssize_t effort  # about in microseconds, for a few years of weeks


cdef Py_ssize_t trials_in(const Study* study, Py_ssize_t origins, bint for_all) noexcept nogil:
    """Plans from the first quarter of a history know far less than today's, so they are not tried.
    """
    cdef double protection = 0
    cdef Py_ssize_t i
    for i in range(study.found.size):
        if for_all or study.cases[i].has_a_say:
            protection = max(
                protection, study.found.timing[i].lead_time + study.found.timing[i].review
            )
    cdef Py_ssize_t unfinished = <Py_ssize_t>(protection / study.found.calendar.month)
    return min(origins - 1 - origins // 4, MOST_TRIALS + unfinished)


cdef void set_origins(Study* study, Py_ssize_t periods, bint for_all) noexcept nogil:
    cdef const Calendar* calendar = study.found.calendar
    cdef Py_ssize_t count = (periods - 2) // calendar.month + 1
    cdef Py_ssize_t trials = trials_in(study, count, for_all)
    study.origin_count = min(count, trials + 1 + YEARS_BEFORE_TRIALS * calendar.months_a_year)
    study.today = study.origin_count - 1
    study.first_trial = study.today - trials


cdef void lay_out(Study* study, Py_ssize_t most_periods, Arena* arena) noexcept nogil:
    """Give the study its memory. Its size, calendar and timing must be set."""
    set_origins(study, most_periods, True)
    cdef size_t size = study.found.size, origins = study.origin_count
    cdef size_t with_coming_year = origins + study.found.calendar.months_a_year
    study.found.longest = most_periods
    study.found.items = <Item*>take(arena, size * sizeof(Item))
    study.found.uncertainties = <double*>take(arena, most_periods * sizeof(double))
    study.demand = <double*>take(arena, size * most_periods * sizeof(double))
    study.cases = <Case*>take(arena, size * sizeof(Case))
    study.dates = <double*>take(arena, origins * sizeof(double))
    study.origins = <Origin*>take(arena, size * origins * sizeof(Origin))
    study.earlier = <Earlier*>take(arena, with_coming_year * SEASONAL_BASES * sizeof(Earlier))
    study.is_seasonal_trial = <char*>take(arena, origins)
    study.values = <double*>take(arena, size * origins * sizeof(double))
    study.room = <double*>take(arena, 4 * most_periods * sizeof(double))
    study.trial.entrants = <Entrant*>take(arena, size * sizeof(Entrant))
    study.trial.rules = <Rule*>take(arena, origins * sizeof(Rule))
    study.trial.orders = <Order*>take(arena, most_periods * sizeof(Order))
    study.trial.course = <Closing*>take(arena, most_periods * sizeof(Closing))


cdef void begin(
    Study* study, Py_ssize_t end, Py_ssize_t periods, const char* has_forecast
) noexcept nogil:
    """Start on the periods before `end`, which are two at least. `has_forecast` may be NULL."""
    cdef const Calendar* calendar = study.found.calendar
    cdef bint all_have_forecasts = True
    cdef Py_ssize_t i, k
    for i in range(study.found.size):
        study.cases[i].has_forecast = has_forecast != NULL and has_forecast[i]
        all_have_forecasts &= study.cases[i].has_forecast
    for i in range(study.found.size):  # without others, those are all there is to learn from
        study.cases[i].has_a_say = all_have_forecasts or not study.cases[i].has_forecast
    study.found.now, study.periods = end, periods
    # The origins keep their dates as the history grows, or the lessons would change with them.
    cdef Py_ssize_t last = periods - end % calendar.month
    if last < 2:
        last = periods
    set_origins(study, last, False)
    for k in range(study.origin_count):
        study.dates[k] = last - (study.today - k) * calendar.month
    for k in range(calendar.bins_a_year):
        study.wave_across[k] = cos(2 * M_PI * k / calendar.bins_a_year)
        study.wave_up[k] = sin(2 * M_PI * k / calendar.bins_a_year)
    memset(&study.found.lessons, 0, sizeof(Lessons))
    study.found.lessons.date, study.found.lessons.last_origin = end, end - periods + last
    study.found.lessons.trials = study.today - study.first_trial
    study.value_count = study.effort = study.visited = 0
    study.stage = READ


cdef void tally_periods(
    Estimates* estimates, Py_ssize_t i, const double* demand, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    """Add the periods from `first`, which `demand` starts with, as far as its changes let them."""
    cdef Item* item = estimates.items + i
    cdef bint is_shaped = has_profile(&item.shape)
    cdef double profile = 1
    cdef Py_ssize_t t
    for t in range(max(first, item.shape.start), stop):
        if t == item.shape.since and item.shape.kind != STEADY:
            forget(&item.tally, item.shape.strength)
        if demand[t - first] >= 0:
            if is_shaped:
                profile = profile_at(estimates.calendar, &item.shape, t)
            add_period(&item.tally, estimates.calendar, demand[t - first], profile)


cdef double mean_of_observed(
    const double* demand, Py_ssize_t periods, double largest
) noexcept nogil:
    """NaN unless half of the periods were observed. None counts for more than `largest`."""
    cdef double total = 0
    cdef Py_ssize_t t, seen = 0
    for t in range(periods):
        if demand[t] >= 0:
            total += min(demand[t], largest)
            seen += 1
    return total / seen if 2 * seen >= periods else NAN


cdef void look_back(Study* study, Py_ssize_t i) noexcept nogil:
    """Write what was known of an item at each origin, and what came next."""
    cdef const Calendar* calendar = study.found.calendar
    cdef Item* item = study.found.items + i
    cdef const double* demand = demand_of(study, i)
    cdef Origin* origins = origins_of(study, i)
    cdef Py_ssize_t k, date, passed = 0, start = study.found.now - study.periods
    settle_shape(study, i)
    cdef Py_ssize_t horizon = horizon_for(calendar, study.found.timing + i, &item.shape)
    # One large sale is in the dispersion already, and must not count again as an error.
    cdef double largest = item.extremes.second or item.extremes.largest
    cdef Py_ssize_t unrecognised = 0, before_change = 0  # origins
    cdef double shaped = max(item.shape.strength, item.shape.season_strength)
    study.cases[i].say = study.cases[i].has_a_say * (1 - shaped)
    if item.shape.start > start:
        study.cases[i].say = 0
    clear(&item.tally)
    for k in range(study.origin_count):
        date = <Py_ssize_t>study.dates[k]
        tally_periods(&study.found, i, demand + passed, start + passed, start + date)
        passed = date
        summarise_item(&study.found, i, start + date, &origins[k].summary)
        origins[k].actual = NAN
        if date + horizon <= study.periods and origins[k].summary.is_selling:
            origins[k].actual = mean_of_observed(demand + date, horizon, largest)
        if item.tally.periods_with_sales < FEWEST_TO_JUDGE:
            unrecognised = k + 1
        if item.shape.strength > 0.5 and start + date <= item.shape.since:
            before_change = k + 1

    tally_periods(&study.found, i, demand + passed, start + passed, study.found.now)
    summarise_item(&study.found, i, study.found.now, &study.cases[i].summary)

    # The errors from before a launch or a change was seen say nothing of those to come.
    if study.cases[i].summary.newness > 0.5:
        before_change = max(before_change, unrecognised)
    for k in range(before_change):
        origins[k].actual = NAN


cdef UsualItem usual_item(Study* study) noexcept nogil:
    """Each of its figures is the median of the items that have sold."""
    cdef double medians[3]
    cdef double figures[3]
    cdef Outlook outlook
    cdef Py_ssize_t i, count = 0
    cdef int figure
    for figure in range(3):
        for i in range(study.found.size):
            if study.found.items[i].tally.extremes.count:
                look_out(&study.found, i, &outlook)
                figures[0], figures[1] = outlook.mean, outlook.dispersion
                figures[2] = outlook.summary.seen / max(outlook.summary.sales, 1.0)
                collect(study, figures[figure])
        count = study.value_count
        medians[figure] = take_median(study)
    return UsualItem(count > 0, medians[0], medians[1], medians[2])


cdef Visit visit_of(int stage) noexcept nogil:
    if stage == READ:
        return Visit(read_item, 1)
    if stage == SURVEY:
        return Visit(survey, 12)
    if stage == GATHER:
        return Visit(gather, 1)
    if stage == GATHER_AGAIN:
        return Visit(gather_again, 1)
    if stage == LOOK_BACK:
        return Visit(look_back, 8)
    if stage == MEASURE:
        return Visit(collect_deviations, 1)
    if stage == WEIGH:
        return Visit(weigh, 3)
    if stage == WEIGH_SEASONS:
        return Visit(weigh_seasons, 4)
    if stage == FORECAST:
        return Visit(forecast_from_origins, 3)
    if stage == TAKE_STANDINGS:
        return Visit(take_standing, 1)
    if stage == TRY:
        return Visit(run_trial, 5)
    return Visit(keep_mild_season, 1)


cdef int conclude(Study* study) noexcept nogil:
    """Draw the conclusion of a stage that has visited all its items, and return the next."""
    if study.stage == READ:
        conclude_tails(&study.found.lessons.tails)
        return SURVEY
    if study.stage == SURVEY:
        return GATHER if form_groups(study) else LOOK_BACK
    if study.stage == GATHER:
        return GATHER_AGAIN if find_first_patterns(study) else LOOK_BACK
    if study.stage == GATHER_AGAIN:
        find_patterns(study)
        return LOOK_BACK
    if study.stage == LOOK_BACK:
        fit_power_law(study)
        return MEASURE
    if study.stage == MEASURE:
        begin_weighing(study)
        return WEIGH
    if study.stage == WEIGH:
        if choose_plain_weights(study):
            return WEIGH_SEASONS
        write_uncertainties(study)
        return FORECAST
    if study.stage == WEIGH_SEASONS:
        choose_seasonal_weights(study)
        write_uncertainties(study)
        return FORECAST
    if study.stage == FORECAST:
        find_erratic_items(study)
        return TAKE_STANDINGS if begin_calibration(study) else FINISH
    if study.stage == TAKE_STANDINGS:
        return TRY if open_trials(study) else FINISH
    if study.stage == TRY:
        return TRY if needs_another_round(study) else FINISH
    study.found.lessons.usual = usual_item(study)
    return DONE


cdef bint go_on(Study* study, Py_ssize_t effort) noexcept nogil:
    """Work until the study has had this effort in all. Return whether it is done."""
    cdef Visit visit
    while study.stage != DONE and study.effort < effort:
        if study.visited < study.found.size:
            visit = visit_of(study.stage)
            visit.run(study, study.visited)
            study.visited += 1
            study.effort += visit.effort
        else:
            study.stage, study.visited = conclude(study), 0
            study.effort += EFFORT_OF_A_CONCLUSION
    return study.stage == DONE
