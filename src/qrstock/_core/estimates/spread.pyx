"""How far each item's demand may stray from its level.

Over n periods the variance is k^2 v (n + n^2 u). Here v is one period's, u v is that of the
level itself, and k is the calibration's factor.
"""

from libc.math cimport isnan

from .level cimport level_of, mild_season_at
from .records cimport Item, uncertainty_after
from .study cimport MOST_FACTOR, Case, Origin, collect, horizon_of, origins_of, take_median
from .tally cimport has_whole_units

cdef extern from *:
    const double ERRATIC_EVIDENCE "35.0"  # by chance, a few lumpy items in a thousand reach it

cdef enum:
    FEWEST_FOR_A_LAW = 10  # items
    # Among fewer periods with sales one large lump is no surprise, unless most periods have some.
    FEWEST_SALES = 16
    FEWEST_REGULAR_SALES = 6


cdef void fit_power_law(Study* study) noexcept nogil:
    """The least-squares line through the ordinary items, by Welford's updates."""
    cdef double count = 0, mean_x = 0, mean_y = 0, squares = 0, products = 0, x, y, step
    cdef const Summary* summary
    cdef Py_ssize_t i
    for i in range(study.found.size):
        summary = &origins_of(study, i)[study.today].summary
        if study.cases[i].is_ordinary and min(summary.dispersion, summary.smoothed[<int>PLAIN]) > 0:
            x, y = log(summary.smoothed[<int>PLAIN]), log(summary.dispersion)
            count += 1
            step = x - mean_x
            mean_x += step / count
            mean_y += (y - mean_y) / count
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
    cdef double today = dispersion_of(law, &origins[study.today].summary, is_whole)
    cdef double squares = 0, expected = 0, expected_today = 0, variances = 0, error
    cdef Py_ssize_t k
    case.errors = 0
    for k in range(study.first_trial, study.today):
        origin = origins + k
        origin.mean = level_of(
            &study.found.lessons.combination, item, &origin.summary, mild_season_at(study, i, k)
        )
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


cdef bint is_erratic(const Study* study, Py_ssize_t i, double excess) noexcept nogil:
    """By a likelihood ratio, where its squared errors were so many times the usual item's."""
    cdef const Summary* summary = &origins_of(study, i)[study.today].summary
    cdef bint is_regular = summary.sales >= max(0.8 * summary.seen, <double>FEWEST_REGULAR_SALES)
    if excess <= 1 or not (is_regular or summary.sales >= FEWEST_SALES):
        return False
    # Horizons that overlap are not independent, and periods without a sale say little.
    cdef double horizon = horizon_of(study.found.calendar, study.found.timing + i)
    cdef double cases = study.cases[i].errors * min(study.found.calendar.month / horizon, 1.0)
    return min(cases, summary.sales / 2.0) * (excess - 1 - log(excess)) > ERRATIC_EVIDENCE


cdef bint set_erratic_aside(Study* study) noexcept nogil:
    """Find the items whose errors should widen their own spread, and not everyone's.

    Returns whether that changes who has a say in the level.
    """
    cdef Py_ssize_t i, staying = 0, leaving = 0
    cdef Item* item
    cdef Case* case
    for i in range(study.found.size):
        if study.cases[i].is_ordinary and study.cases[i].errors:
            collect(study, study.cases[i].excess)
    cdef double usual = max(take_median(study), 1.0)
    for i in range(study.found.size):
        item, case = study.found.items + i, study.cases + i
        item.is_erratic = is_erratic(study, i, case.excess / usual)
        item.own_factor = 1
        if item.is_erratic and not case.has_forecast:
            item.own_factor = min(max(case.excess_today / usual, 1.0), MOST_FACTOR * MOST_FACTOR)
        leaving += case.is_ordinary and item.is_erratic
        staying += case.is_ordinary and not item.is_erratic
    if not (leaving and staying):
        return False
    for i in range(study.found.size):
        study.cases[i].is_ordinary &= not study.found.items[i].is_erratic
    return True
