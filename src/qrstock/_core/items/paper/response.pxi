# How the best choice of one of the paper's items follows the prices.

from libc.math cimport fabs

from qrstock._core.items.choice cimport Choice, Response, Use, blocked, direction_of, moved
from qrstock._core.maths.normal cimport Normal

cdef extern from *:
    const double ON_TARGET "(1 - 1e-9)"  # of the Q that a fill-rate target needs
    const double STATIONARY "1e-6"


cdef inline Response paper_response(
    const Coefficients* item, double price, const Choice* best, const Normal* at, double spread
) noexcept nogil:
    """From the Hessian of the Lagrangian in z and Q. The share short is s L(z) / Q."""
    cdef Response response = Response(blocked(), blocked())
    if best.quantity == 0:
        return response
    cdef Coefficients priced = at_price(item, price)
    cdef double orders = 1 / best.quantity
    cdef double by_level = (priced.shortage * orders - priced.service * best.level) * at.density
    cdef double by_both = priced.shortage * at.tail * orders * orders
    cdef double an_order = priced.ordering + priced.shortage * at.loss
    cdef double by_quantity = 2 * an_order * orders * orders * orders
    cdef Use use_by_level = Use(
        budget=item.exposure + item.service * at.density, stock=spread, peak=spread,
        short=-spread * at.tail * orders,
    )
    cdef Use use_by_quantity = Use(
        budget=item.unit_cost, stock=0.5, peak=1, short=-spread * at.loss * orders * orders
    )
    # A z that its floor or its family holds is not at a root of Eq. 28.
    cdef double gain = priced.shortage * at.tail * orders
    cdef double charge = priced.safety + priced.service * at.density
    cdef bint is_free = fabs(gain - charge) < STATIONARY * gain
    cdef double drift = 0  # how far z falls for each unit that Q grows
    if item.fill * at.loss > ON_TARGET * best.quantity:
        if best.level <= item.floor:
            return response
        drift = 1 / (item.fill * at.tail)
        by_level += max(charge - gain, 0.0) * at.density / at.tail  # the target's own curvature
    elif is_free and by_level > 0:
        drift = by_both / by_level
        response.level = direction_of(use_by_level, by_level, step=0)
    if item.least < best.quantity < item.most:
        response.quantity = direction_of(
            slopes=moved(use_by_quantity, -drift, use_by_level),
            curvature=by_quantity - drift * (2 * by_both - drift * by_level), step=item.pack,
        )
    return response
