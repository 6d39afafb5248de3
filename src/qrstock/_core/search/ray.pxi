# Steps 1, 3 and 4 of the paper: a root search for the prices, with a pass for each trial.
#
# It follows one ray, on which each price grows or shrinks at its own rate, to where the dual is
# highest. With one row that is the price at which the row is just met.

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, M_LN2, copysign, exp, fabs, log

from ..maths.roots cimport Bracket

cdef extern from *:
    const double FINER "0.05"  # than the tolerance: a root is cheap once it is that near
    const double LEAST_STRIDE "1e-3"  # in the logarithm of a price
    const double LEVEL "0.01"  # beside the first slope


cdef enum:
    MOST_STRIDES = 64  # each is twice the last


cdef struct Ray:
    Search* search
    double* origin  # prices
    double* growth  # of their logarithms
    int trials  # that are left
    double level  # a slope that is as good as 0


cdef inline double slope_at(double distance, void* context) noexcept nogil:
    """g(lambda) of Eq. 32, as a mean over the rows; 0, which stops a root finder, when done."""
    cdef Ray* ray = <Ray*>context
    cdef Search* search = ray.search
    cdef double weight, total = 0, slope = 0, highest = 0
    cdef const RowState* row
    cdef int j
    for j in range(search.held):
        if ray.growth[j] != 0:
            search.proposed[j] = min(ray.origin[j] * exp(distance * ray.growth[j]), HIGHEST_PRICE)
            highest = max(highest, search.proposed[j])
    price_items(search, False)
    ray.trials -= 1
    if search.watch.stopped or is_closed(search, search.bound, FINER * search.tolerance):
        return 0
    if ray.trials <= 0 or is_hopeless(search) or highest == 0:
        return 0
    for j in range(search.held):
        row, weight = search.states + j, ray.growth[j] * (search.prices[j] / highest)
        if weight != 0:
            slope += weight * row.excess
            total += fabs(weight)
    return slope / total if fabs(slope) > ray.level * total else 0


cdef inline double set_ray(Ray* ray) noexcept nogil:
    """Through the proposed prices, from those of the last pass. Return the fastest growth.

    If none has moved, each is to double or halve, as its row's excess says.
    """
    cdef Search* search = ray.search
    cdef const RowState* row
    cdef double fastest = 0
    cdef int j
    for j in range(search.held):
        ray.origin[j], ray.growth[j] = search.proposed[j], 0
        if search.proposed[j] > 0:
            ray.growth[j] = M_LN2
            if search.prices[j] > 0:
                ray.growth[j] = log(search.proposed[j] / search.prices[j])
        fastest = max(fastest, fabs(ray.growth[j]))
    if 0 < fastest < INFINITY:
        return fastest
    for j in range(search.held):
        row = search.states + j
        if row.excess > rounding_of(row) or search.prices[j] > 0:
            ray.origin[j] = search.prices[j] or row.typical
            ray.growth[j] = copysign(M_LN2, row.excess)
    return M_LN2


cdef inline void search_ray(Search* search, int trials) noexcept nogil:
    """Stride until the slope changes sign, and close in with so many more passes at most."""
    cdef Ray ray = Ray(search, spare_vector(search, 0), spare_vector(search, 1), MOST_STRIDES, 0)
    cdef double fastest = set_ray(&ray)
    cdef double distance = 0, slope = slope_at(0, &ray)
    cdef double last_distance = 0, last_slope = slope
    cdef double stride = copysign(max(1.0, LEAST_STRIDE / fastest), slope)
    if search.held > 1:  # the best prices are not on the ray in any case
        ray.level = LEVEL * fabs(slope)
    while slope != 0 and (slope > 0) == (stride > 0):
        if fabs(distance) * fastest > 2 * log(HIGHEST_PRICE):
            return
        last_distance, last_slope = distance, slope
        distance += stride
        slope = slope_at(distance, &ray)
        stride *= 2
    if slope == 0:
        return
    cdef Bracket bracket = Bracket(last_distance, last_slope, distance, slope)
    if slope > 0:
        bracket = Bracket(distance, slope, last_distance, last_slope)
    ray.trials = trials
    search.chooser.find(slope_at, &ray, bracket, DBL_EPSILON / fastest)
