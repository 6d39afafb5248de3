# Combine forecasts by constrained least squares: the weights sum to 1, and none is negative.
#
# For the matrix M of the errors' products, such weights minimise w'Mw (Bates and Granger, "The
# combination of forecasts", 1969). They are in proportion to the v >= 0 that minimises v'Mv / 2 -
# sum(v), which Lawson and Hanson's active-set method finds (Solving Least Squares Problems, 1974).

from .combination cimport MOST_FORECASTS


cdef inline void solve_on(
    const double* products, int size, const bint* used, double* solution
) noexcept nogil:
    """Solve M v = 1 for the forecasts that are used. M is positive definite, so needs no pivots."""
    cdef double rows[MOST_FORECASTS][MOST_FORECASTS]
    cdef double factor
    cdef int i, j, k
    for i in range(size):
        solution[i] = used[i]
        for j in range(size):
            rows[i][j] = products[i * size + j] if used[i] and used[j] else <double>(i == j)
    for k in range(size):
        for i in range(k + 1, size):
            factor = rows[i][k] / rows[k][k]
            solution[i] -= factor * solution[k]
            for j in range(k, size):
                rows[i][j] -= factor * rows[k][j]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            solution[k] -= rows[k][j] * solution[j]
        solution[k] /= rows[k][k]


cdef inline int most_wanted(
    const double* products, int size, const bint* used, const double* weights
) noexcept nogil:
    """The unused forecast that would lower the error fastest, or -1."""
    cdef double slope, steepest = 1e-10
    cdef int i, j, best = -1
    for i in range(size):
        slope = 1
        for j in range(size):
            slope -= products[i * size + j] * weights[j]
        if not used[i] and slope > steepest:
            best, steepest = i, slope
    return best


cdef inline void minimise(const double* products, int size, double* weights) noexcept nogil:
    """Write v."""
    cdef bint used[MOST_FORECASTS]
    cdef double aim[MOST_FORECASTS]
    cdef double reach
    cdef int i, _, blocking = -1
    for i in range(size):
        used[i], weights[i] = False, 0
    for _ in range(10 * size):
        if blocking < 0:
            i = most_wanted(products, size, used, weights)
            if i < 0:
                return
            used[i] = True
        solve_on(products, size, used, aim)
        # Go towards the solution, but only until a weight reaches 0.
        blocking, reach = -1, 1
        for i in range(size):
            if aim[i] < 0 and weights[i] < reach * (weights[i] - aim[i]):
                blocking, reach = i, weights[i] / (weights[i] - aim[i])
        for i in range(size):
            weights[i] = max(weights[i] + reach * (aim[i] - weights[i]), 0.0)
        if blocking >= 0:
            used[blocking], weights[blocking] = False, 0


cdef inline double combine(
    const double* products, int size, double cases, double* weights
) noexcept nogil:
    """Write the weights, and return their squared error. `products` are sums over the cases."""
    cdef double ridged[MOST_FORECASTS * MOST_FORECASTS]
    cdef double least = 1e300, most = 0, total = 0, error = 0
    cdef int i, j
    for i in range(size):
        least, most = min(least, products[i * size + i]), max(most, products[i * size + i])
    for i in range(size * size):
        ridged[i] = products[i] / (least if least > 0 else most if most > 0 else 1)
    # A ridge of one case's worth makes the weights even where there is little evidence.
    for i in range(size):
        ridged[i * size + i] += 1 / (1 + cases) + 1e-9 * ridged[i * size + i]
    minimise(ridged, size, weights)
    for i in range(size):
        total += weights[i]
    for i in range(size):
        weights[i] /= total
    for i in range(size):
        for j in range(size):
            error += weights[i] * products[i * size + j] * weights[j]
    return error
