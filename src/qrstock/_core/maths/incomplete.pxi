# The incomplete beta function, and the incomplete gamma function as its limit.
#
# Both tails keep their relative precision, and no method needs more steps as a and b grow. The
# continued fraction is that of DiDonato & Morris (ACM TOMS 18, 1992), and the expansion is Temme's.

from libc.math cimport erfc, exp, expm1, fabs, log, log1p, sqrt

from .incomplete cimport Shape, Tails
from .normal cimport PEAK, SQRT_HALF

cdef extern from *:
    """
    static const double qrs_stirling[7] = {  /* B(2n) / (2n (2n - 1)) */
        1. / 12, -1. / 360, 1. / 1260, -1. / 1680, 1. / 1188, -691. / 360360, 1. / 156,
    };
    """
    const double STIRLING "qrs_stirling"[7]
    const double STIRLING_FROM "10.0"  # where those terms leave less than 1e-16
    const double ENDLESS "1e60"  # a parameter that is as good as infinite
    const double LARGEST_SHAPE "1e24"  # of a gamma law; beyond it the law is normal, to 1e-12
    const double EXPANSION_FROM "100.0"
    # From this shape on, and up to this far past its mean, a gamma law's upper tail is over 0.006.
    const double LEAST_USUAL_SHAPE "0.5"
    const double SERIES_PAST_THE_MEAN "3.0"
    const double CONVERGED "2e-16"


cdef enum:
    MOST_TERMS = 400  # the continued fraction takes up to 100
    MOST_POWERS = 24  # the expansion takes up to 18


cdef inline double log_of_one_plus(double x) noexcept nogil:
    """log1p, at a third of its cost in glibc. The second term undoes the rounding of 1 + x."""
    cdef double rounded = 1 + x
    return log(rounded) + (x - (rounded - 1)) / rounded


cdef inline double stirling_error(double a) noexcept nogil:
    """ln(a!) less ln(sqrt(2 pi a) (a / e)^a)."""
    cdef double raised = a, product = 1, shift = 0, total = 0
    cdef int term
    if a > 1e17:
        return 0
    while raised < STIRLING_FROM:
        product *= raised
        shift += 1
        raised = a + shift
    cdef double inverse = 1 / raised
    for term in range(6, -1, -1):
        total = total * (inverse * inverse) + STIRLING[term]
    if shift == 0:
        return total * inverse
    return total * inverse + (raised - 0.5) * log(raised) - (a - 0.5) * log(a) - (
        shift + log(product)
    )


cdef inline double log_rising(double b, double a, double x) noexcept nogil:
    """ln(x^a Gamma(b + a) / Gamma(b)), with an error in proportion to a, however small."""
    cdef double growth = 0
    while b < STIRLING_FROM:
        growth += a / b * (1 + growth)
        b += 1
    cdef double near = 1 / (b + a), far = 1 / b, power = far, quotient = 1, slope = 0
    cdef int term
    for term in range(7):  # divided differences of the powers in Stirling's series
        slope += STIRLING[term] * quotient
        quotient = quotient * near * near + power * (near + far)
        power *= far * far
    return a * (log(x * (b + a)) - 1 - near * far * slope) + (
        (b - 0.5) * log1p(a * far) - log1p(growth)
    )


cdef Shape shape_of(double a) noexcept nogil:
    return Shape(a, stirling_error(a), log_rising(1, a, 1) if a < 1 else 0)


cdef inline double deviance(double a, double change, double changed) noexcept nogil:
    """change - a ln(changed / a), where changed = a + change. Each is precise in its own range."""
    if fabs(change) > 0.5 * a:
        return change - a * log(changed / a)
    cdef double ratio = change / (2 * a + change), square = ratio * ratio
    cdef double power = square, total = 0, odd = 3
    while power > 1e-17 * fabs(ratio):
        total += power / odd
        power *= square
        odd += 2
    return ratio * (change - 2 * a * total)


cdef inline Tails by_series(const Shape* shape, double b, double x) noexcept nogil:
    """For a < 1 and a small b x. The upper tail may then be as small as a."""
    cdef double a = shape.a, lead = log_rising(b, a, x) - shape.log_factorial
    cdef double term = 1, total = 0, first = exp(lead)
    cdef int n
    for n in range(1, MOST_TERMS):
        term *= (n - b) * x / n
        total += term / (a + n)
        if fabs(term) < CONVERGED:
            break
    total *= a * first
    return Tails(first + total, -expm1(lead) - total, a * first * exp(b * log1p(-x)))


cdef inline double by_fraction(double a, double b, double x, double y, double gap) noexcept nogil:
    """The lower tail over the front factor, for x below the mean."""
    cdef double earlier, inverse = 1 / (a + 1), part, numerator, denominator
    cdef double top = 1, bottom = a * inverse * (gap + 1), last_top = 0, last_bottom = 1, change = 1
    cdef int n
    for n in range(1, MOST_TERMS):
        earlier = inverse
        inverse = 1 / (a + (2 * n + 1))
        part = n * (b - n) * x * earlier
        numerator = part * ((a + (n - 1)) * earlier) * ((a + b + (n - 1)) * x)
        denominator = n + part + (a + n) * inverse * (gap + 1 + n * (1 + y))
        last_top, top = top, denominator * top + numerator * last_top
        last_bottom, bottom = bottom, denominator * bottom + numerator * last_bottom
        change *= fabs(numerator)  # between two convergents, times both bottoms
        if change <= CONVERGED * top * last_bottom:
            break
        if bottom > 1e70:
            top, last_top, change = 1e-70 * top, 1e-70 * last_top, 1e-140 * change
            bottom, last_bottom = 1e-70 * bottom, 1e-70 * last_bottom
    return top / bottom


cdef inline double by_expansion(double a, double b, double eta) noexcept nogil:
    """The upper tail, but for Stirling's errors, where the deviance is eta^2 / 2.

    It is the integral from eta of f(eta) eta / s, where s is x in standard units. Their relation
    s s' = eta (1 + skew s - s^2 / (a + b)) gives the power series of s and of its square.
    """
    cdef double flat = 1 / (a + b), skew = (b - a) * flat * sqrt(1 / a + 1 / b)
    cdef double ratio[MOST_POWERS]  # the series of s / eta,
    cdef double inverse[MOST_POWERS]  # and of its reciprocal
    cdef double square = 1, last_square = 0, cross, term = 1, last_term
    cdef double last_moment = 0.5 * erfc(eta * SQRT_HALF), total = last_moment
    cdef double edge = PEAK * exp(-0.5 * eta * eta), moment = edge
    cdef int n, j
    ratio[0] = inverse[0] = 1
    for n in range(1, MOST_POWERS):
        last_square, square = square, (skew * ratio[n - 1] - flat * last_square) * (2. / (n + 2))
        cross = inverse[n] = 0
        for j in range(1, n):
            cross += ratio[j] * ratio[n - j]
            inverse[n] -= ratio[j] * inverse[n - j]
        ratio[n] = 0.5 * (square - cross)
        inverse[n] -= ratio[n]
        last_term, term = term, inverse[n] * moment
        total += term
        if fabs(term) + fabs(last_term) <= CONVERGED * total:
            break
        edge *= eta
        last_moment, moment = moment, edge + n * last_moment
    return total


cdef Tails incomplete_beta(
    const Shape* shape, double b, double x, double y, double gap
) noexcept nogil:
    """I_x(a, b) for b >= 1. The caller gives y = 1 - x and gap = a y - b x without cancellation."""
    cdef double a = shape.a, total = a + b, tail
    if a < 1 and b * x <= 2 and x <= 0.7:
        return by_series(shape, b, x)
    cdef double exponent = deviance(a, -gap, total * x) + deviance(b, gap, total * y)
    cdef double errors = stirling_error(total) - shape.error - stirling_error(b)
    cdef double front = PEAK * sqrt(a * (b / total)) * exp(errors - exponent)
    cdef bint below = gap >= 0 and a >= 1
    if front == 0:
        tail = 0
    elif min(a, b) >= EXPANSION_FROM and exponent < 0.08 * min(a, b):
        tail = exp(errors) * by_expansion(b if below else a, a if below else b, sqrt(2 * exponent))
    elif below:
        tail = front * by_fraction(a, b, x, y, gap)
    else:
        tail = front * by_fraction(b, a, y, x, -gap)
    return Tails(tail, 1 - tail, front) if below else Tails(1 - tail, tail, front)


cdef inline double lower_gamma_series(double a, double x) noexcept nogil:
    """The lower tail over the front factor: (1 + x / (a + 1) (1 + x / (a + 2) (...))) / a."""
    cdef double term = 1, total = 1, divisor = a
    for _ in range(MOST_TERMS):
        divisor += 1
        term *= x / divisor
        total += term
        if term < 0.25 * CONVERGED * total:
            break
    return total / a


cdef inline double upper_gamma_fraction(double a, double gap) noexcept nogil:
    """The upper tail over the front factor, by Legendre's continued fraction."""
    cdef double denominator = 1 - gap, numerator, n = 0
    cdef double top = 1, bottom = denominator, last_top = 0, last_bottom = 1, change = 1
    for _ in range(MOST_TERMS):
        n += 1
        numerator = n * (a - n)
        denominator += 2
        last_top, top = top, denominator * top + numerator * last_top
        last_bottom, bottom = bottom, denominator * bottom + numerator * last_bottom
        change *= fabs(numerator)  # between two convergents, times both bottoms
        if change <= CONVERGED * top * last_bottom:
            break
    return top / bottom


cdef Tails incomplete_gamma(const Shape* shape, double x, double gap) noexcept nogil:
    """P(a, x) for x > 0 and a <= LARGEST_SHAPE, where gap = a - x.

    Usual shapes have two quick methods of their own. The others take the beta function's limit.
    """
    cdef double a = shape.a, log_ratio, front, tail
    if x > 1e6 * LARGEST_SHAPE:
        return Tails(1, 0, 0)
    if not LEAST_USUAL_SHAPE <= a < EXPANSION_FROM:
        return incomplete_beta(shape, ENDLESS, max(x / ENDLESS, 1e-305), 1, gap)
    log_ratio = log_of_one_plus(-gap / a) if 2 * x > a else log(x / a)
    front = PEAK * sqrt(a) * exp(gap + a * log_ratio - shape.error)
    if x < a + SERIES_PAST_THE_MEAN:
        tail = front * lower_gamma_series(a, x)
        return Tails(tail, 1 - tail, front)
    tail = front * upper_gamma_fraction(a, gap) if front > 0 else 0
    return Tails(1 - tail, tail, front)
