"""How far each item's demand may stray from its level.

Over n periods the variance is k^2 v (n + n^2 u). Here v is one period's, u v is that of the
level itself, and k is the calibration's factor.
"""

from libc.math cimport isnan, pow

from .evidence cimport ramp
from .level cimport MildSeasons, level_of, mild_seasons_at
from .records cimport Item, uncertainty_after
from .sizes cimport has_whole_units
from .study cimport Case, Origin, collect, horizon_of, origins_of, take_median
from .tuning cimport ERRATIC_EVIDENCE, MOST_OWN_FACTOR

cdef enum:
    FEWEST_FOR_A_LAW = 10  # items
    # Among fewer periods with sales one large lump is no surprise, unless most periods have some.
    FEWEST_SALES = 16
    FEWEST_REGULAR_SALES = 6


cdef void fit_power_law(Study* study) noexcept nogil:
    """The least-squares line through the ordinary items, by Welford's updates."""
    cdef double count = 0, mean_x = 0, mean_y = 0, squares = 0, products = 0, x, y, say, step
    cdef const Summary* summary
    cdef Py_ssize_t i
    for i in range(study.found.size):
        summary = &study.cases[i].summary
        say = study.cases[i].say
        if min(say, summary.dispersion, summary.smoothed[<int>PLAIN]) > 0:
            x, y = log(summary.smoothed[<int>PLAIN]), log(summary.dispersion)
            count += say
            step = say * (x - mean_x)
            mean_x += step / count
            mean_y += say * (y - mean_y) / count
            squares += step * (x - mean_x)
            products += step * (y - mean_y)
    cdef double slope = products / (squares + 1e-9)
    study.found.lessons.law = PowerLaw(count >= FEWEST_FOR_A_LAW, mean_y - slope * mean_x, slope)


cdef void forecast_from_origins(Study* study, Py_ssize_t i) noexcept nogil:
    """Write the item's forecast at each trial origin, and compare its errors with its variance."""
    cdef const PowerLaw* law = &study.found.lessons.law
    cdef const Item* item = study.found.items + i
    cdef Case* case = study.cases + i
    cdef Origin* origins = origins_of(study, i)
    cdef Origin* origin
    cdef bint is_whole = has_whole_units(&item.extremes)
    cdef double horizon = horizon_of(study.found.calendar, study.found.timing + i)
    cdef double today = dispersion_of(law, &case.summary, is_whole)
    cdef double squares = 0, expected = 0, expected_today = 0, variances = 0, error
    cdef Py_ssize_t k
    cdef MildSeasons seasons
    case.errors, seasons.are_known = 0, False
    for k in range(study.first_trial, study.today + 1):
        origin = origins + k
        if study.found.lessons.combination.has_seasons:
            seasons = mild_seasons_at(study, i, k)
        origin.mean = level_of(&study.found.lessons.combination, item, &origin.summary, &seasons)
        origin.variance = origin.mean * dispersion_of(law, &origin.summary, is_whole)
        origin.uncertainty = uncertainty_after(&study.found, origin.summary.seen)
        variances += origin.variance
        if not isnan(origin.actual):
            error = horizon * (origin.actual - origin.mean)
            case.errors += 1
            squares += error * error
            expected += variance_over(horizon, origin.variance, origin.uncertainty)
            expected_today += variance_over(horizon, today * origin.mean, origin.uncertainty)
    case.excess = squares / expected if expected > 0 else 0
    case.excess_today = squares / expected_today if expected_today > 0 else 0
    case.deviation = sqrt(variances)


cdef double how_erratic(const Study* study, Py_ssize_t i, double excess) noexcept nogil:
    """By a likelihood ratio, where its squared errors were so many times the usual item's."""
    cdef const Summary* summary = &study.cases[i].summary
    if excess <= 1:
        return 0
    cdef double regularity = ramp(summary.sales / summary.seen, 0.6, 0.8)
    cdef double fewest = FEWEST_SALES + regularity * (FEWEST_REGULAR_SALES - FEWEST_SALES)
    # Horizons that overlap are not independent, and periods without a sale say little.
    cdef double horizon = horizon_of(study.found.calendar, study.found.timing + i)
    cdef double cases = study.cases[i].errors * min(study.found.calendar.month / horizon, 1.0)
    cdef double evidence = min(cases, summary.sales / 2) * (excess - 1 - log(excess))
    return ramp(summary.sales, fewest / 2, fewest) * (
        ramp(evidence, ERRATIC_EVIDENCE / 2, 1.5 * ERRATIC_EVIDENCE)
    )


cdef void find_erratic_items(Study* study) noexcept nogil:
    """Their errors widen their own spread, and not everyone's."""
    cdef Py_ssize_t i
    cdef Item* item
    cdef Case* case
    for i in range(study.found.size):
        if study.cases[i].say > 0.5 and study.cases[i].errors:
            collect(study, study.cases[i].excess)
    cdef double usual = max(take_median(study), 1.0), uncovered
    for i in range(study.found.size):
        item, case = study.found.items + i, study.cases + i
        item.erratic, item.own_factor = how_erratic(study, i, case.excess / usual), 1
        case.say *= 1 - item.erratic
        if item.erratic > 0 and not case.has_forecast:
            uncovered = min(max(case.excess_today / usual, 1.0), MOST_OWN_FACTOR)
            item.own_factor = pow(uncovered, item.erratic)
