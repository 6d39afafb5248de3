# An exact item's figures under the (r, nQ) policy, where demand that finds no stock is lost.
#
# Let N be the demand by which one order would be late if customers waited. Up to
# k = floor(r / Q) + 1 orders can be on their way, and a unit that is lost for one of them spares
# the others. The share that is lost has two bounds:
#
# - It is least for steady demand, where all k share the loss: N / (N + k Q). Nor can more than the
#   position be sold in a lead time and a review.
# - It is most where no loss spares another order, and is then about the share that would wait.
#
# With k = 1 and rare orders the two meet, in Hadley and Whitin's formula. Otherwise the share is
# their geometric mean, moved by a neural network with one hidden layer, which
# tools/fit_lost_sales.py trains on simulations. docs/theory/method.md has its range and its errors.

from libc.math cimport exp, fabs, floor, log, sqrt

from ..choice cimport Choice
from .kind cimport LOSS_FEATURES, NetworkInputs

cdef extern from "items/exact/lost_network.h":
    enum: UNITS "QRS_LOST_UNITS"
    const double WEIGHTS "qrs_lost_network"[][UNITS]


cdef struct LossBounds:
    double least, most  # of the share that is lost
    double alone  # the part of N that no later order would share if customers waited


cdef inline double most_on_order(double point, double quantity) noexcept nogil:
    """k Q: the position whenever the shelf is empty."""
    return quantity * (floor(point / quantity + 1e-9) + 1)


cdef inline double network_at(const double* features, double apart, double lumps) noexcept nogil:
    """What it adds to the logit of the share lost.

    Each unit is a softsign of the features. One output is scaled by how far `apart` the bounds are,
    and the other by the `lumps`, so that it adds nothing where both are 0.
    """
    cdef double sums[UNITS]
    cdef double total = 0
    cdef int feature, unit
    for unit in range(UNITS):
        sums[unit] = WEIGHTS[LOSS_FEATURES][unit]
    for feature in range(LOSS_FEATURES):
        for unit in range(UNITS):
            sums[unit] += WEIGHTS[feature][unit] * features[feature]
    for unit in range(UNITS):
        sums[unit] *= (
            apart * WEIGHTS[LOSS_FEATURES + 1][unit] + lumps * WEIGHTS[LOSS_FEATURES + 2][unit]
        ) / (1 + fabs(sums[unit]))
    for unit in range(UNITS):
        total += sums[unit]
    return total


cdef inline LossBounds loss_bounds(
    const ExactItem* item, const End* bottom, double quantity, const StockFigures* if_waiting
) noexcept nogil:
    cdef double late = bottom.lead_time.loss, waiting = min(if_waiting.short, 1.0)
    if item.periodic:  # its mean over the undershoot of r
        late = (bottom.protection.loss2 - bottom.lead_time.loss2) * item.per_review_demand
    if not (late > 0 and waiting > 0):
        return LossBounds(0, 0, 1)
    cdef double alone = min(waiting * quantity / late, 1.0), most = waiting / (1 + waiting * alone)
    cdef double least = min(late / (late + most_on_order(bottom.position, quantity)), most)
    cdef double a_review = item.annual_demand * item.review_period
    cdef double backlog = if_waiting.backorders + 0.5 * waiting * a_review  # at a review's end
    if item.protection_demand.mean > 0:
        least = max(least, min(backlog / item.protection_demand.mean, 1.0))
    return LossBounds(least, max(most, least), alone)


cdef inline void set_network_inputs(
    NetworkInputs* inputs, const ExactItem* item, const End* bottom, double quantity,
    double units_ordered, LossBounds bounds,
) noexcept nogil:
    cdef double covered = item.protection_demand.mean, sd = item.protection_demand.sd
    cdef double top = most_on_order(bottom.position, quantity)
    # Where Q is minute beside r, rounding leaves nothing of this difference.
    cdef double gap = min(max(top - bottom.position - 0.5 * item.unit, 1e-9 * quantity), quantity)
    cdef double a_review = item.annual_demand * item.review_period, lump = 0, steadiness = 0
    cdef double runs_out = bottom.lead_time.tail
    if item.periodic:
        runs_out = (bottom.protection.loss - bottom.lead_time.loss) * item.per_review_demand
        runs_out = min(max(runs_out, 0.0), 1.0)
        lump = item.review_demand.scale + a_review
        steadiness = a_review / (a_review + item.review_demand.variance / a_review)
    cdef double undershoot = min(quantity, a_review) / sqrt(12.0)
    inputs.least, inputs.most = bounds.least, bounds.most
    inputs.lumps = runs_out * lump / (lump + quantity)
    inputs.features[:] = [
        bottom.protection.tail, bottom.lead_time.tail, runs_out, bounds.most,
        1 - bounds.least / bounds.most, bounds.alone, sd / (sd + covered),
        quantity / top, gap / quantity, a_review / (a_review + gap),
        a_review / (a_review + quantity), steadiness, item.lead_time_demand.mean / covered,
        units_ordered * item.review_period / quantity, undershoot / (undershoot + sd + 1e-300),
    ]


cdef inline double share_lost(
    const ExactItem* item, const End* bottom, double quantity, double units_ordered,
    LossBounds bounds,
) noexcept nogil:
    if not (0 < bounds.least < 1 and item.protection_demand.mean > 0):
        return bounds.least
    cdef NetworkInputs inputs
    set_network_inputs(&inputs, item, bottom, quantity, units_ordered, bounds)
    cdef double middle = sqrt(bounds.least) * sqrt(bounds.most)
    cdef double moved = middle * exp(
        network_at(inputs.features, log(bounds.most / bounds.least), inputs.lumps)
    )
    return moved / (moved + 1 - middle)


cdef inline StockFigures lost_levels(
    ExactItem* item, double point, double quantity, double units_ordered
) noexcept nogil:
    """The item has demand. `units_ordered` is from orders_at(), as if customers waited."""
    if point < 0:  # it is never ordered
        return StockFigures(stock=0, backorders=0, short=1, met=0)
    cdef Ends ends = ends_of(item, point, quantity)
    cdef StockFigures waiting = mean_between(item, ends, quantity).levels
    cdef LossBounds bounds = loss_bounds(item, ends.bottom, quantity, &waiting)
    cdef double lost = share_lost(item, ends.bottom, quantity, units_ordered, bounds)
    cdef double position = point + 0.5 * (quantity + item.unit)
    position += lost * (most_on_order(point, quantity) - position)
    # Little's law: what is on order, or sold since the review, is in proportion to the sales.
    cdef double away = item.lead_time_demand.mean + 0.5 * item.annual_demand * item.review_period
    return StockFigures(
        stock=max(position - (1 - lost) * away, waiting.stock), backorders=0, short=lost,
        met=1 - lost,
    )


cdef inline double units_after_losses(
    const ExactItem* item, double units_ordered, double lost
) noexcept nogil:
    """Q times the orders a year. A loss thins large orders out, but only shrinks small ones."""
    return units_ordered * (1 - lost * units_ordered / item.annual_demand)


cdef inline Choice lost_choice(
    const ExactItem* item, double point, double quantity, const StockFigures* levels,
    double units_ordered,
) noexcept nogil:
    units_ordered = units_after_losses(item, units_ordered, levels.short)
    cdef Choice choice = choice_of(item, point, quantity, levels, units_ordered)
    if not item.average_budget:  # less of the lead time's demand has left the shelf
        choice.use.budget = item.unit_cost * (
            point - levels.met * item.lead_time_demand.mean + quantity
        )
    return choice
