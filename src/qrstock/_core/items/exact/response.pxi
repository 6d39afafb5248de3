# How an exact item's best choice would move with the prices: by whole steps, and smoothly.

from libc.math cimport INFINITY, floor

from ..choice cimport Choices, Response, Use, append, blocked, contains, direction_of, moved

cdef extern from *:
    const double LEAST_CURVATURE "0.2"  # beside that of the economic order quantity's cost


cdef inline void add_if_allowed(
    QuantitySearch* search, double point, double quantity, double units_ordered, Choices* choices
) noexcept nogil:
    if not contains(search.objective.points, point):
        return
    cdef StockFigures levels = levels_at(search.item, point, quantity)
    if levels.short <= search.objective.most_short:
        append(choices, choice_of(search.item, point, quantity, &levels, units_ordered))


cdef inline void add_next_quantity(
    QuantitySearch* search, double step, Choices* choices
) noexcept nogil:
    """Add Q + step: for counts with the two whole r around its best, and else with that best."""
    cdef const Trial* best = &search.best
    cdef double quantity = nearest_allowed(search, best.quantity + step)
    if quantity == best.quantity:
        return
    cdef double point = best.window.point - best.drift * step
    cdef double units_ordered = orders_at(search.item, quantity).units
    if search.item.counted:
        add_if_allowed(search, floor(point), quantity, units_ordered, choices)
        add_if_allowed(search, floor(point) + 1, quantity, units_ordered, choices)
    else:
        point = best_window(search.item, &search.objective, quantity, point).point
        add_if_allowed(search, point, quantity, units_ordered, choices)


cdef inline void add_neighbours(QuantitySearch* search, Choices* choices) noexcept nogil:
    """Add the choices that lie one whole unit or pack from the best: at most MOST_NEIGHBOURS."""
    cdef const Trial* best = &search.best
    if search.item.counted:
        add_if_allowed(search, best.window.point - 1, best.quantity, best.orders.units, choices)
        add_if_allowed(search, best.window.point + 1, best.quantity, best.orders.units, choices)
    if search.step > 0:
        add_next_quantity(search, -search.step, choices)
        add_next_quantity(search, search.step, choices)


cdef inline bint is_inside(double value, double least, double most) noexcept nogil:
    return least < value < most


cdef inline Response response_of(const QuantitySearch* search) noexcept nogil:
    """From the Hessian of the Lagrangian in r and Q. Q times that is, at a minimum,

        rise + fall     rise
        rise            rise + peak - the bend of the orders' cost
    """
    cdef const ExactItem* item = search.item
    cdef const Objective* objective = &search.objective
    cdef const Trial* best = &search.best
    cdef const Window* window = &best.window
    cdef double quantity = best.quantity, money = objective.money / quantity
    cdef Use by_point = use_of(item, window.slopes.stock, 1, -window.slopes.short)
    cdef Use by_quantity = use_of(
        item, stock=(window.top.levels.stock - window.mean.stock) / quantity, peak=1,
        short=(window.top.levels.short - window.mean.short) / quantity,
    )

    cdef Response response = Response(blocked(), blocked())
    cdef double drift = 0
    if best.held and -INFINITY < by_point.short < 0:  # r falls as far as the target lets it
        drift = by_quantity.short / by_point.short
    elif is_inside(window.point, objective.points.least, objective.points.most):
        drift = best.drift
        response.level = direction_of(by_point, money * (best.rise + best.fall), item.unit)
    cdef double curvature = (
        best.rise * (1 - drift) * (1 - drift) + best.fall * drift * drift + objective.peak
        - objective.orders * best.orders.bend
    )
    # A whole Q need not be near a minimum of the smooth cost. And a cost that is flat at Q is so
    # only for a short way: taken at its word, it would promise to meet any constraint alone.
    curvature = max(curvature, LEAST_CURVATURE)
    if is_inside(quantity, search.quantities.least, search.quantities.most):
        response.quantity = direction_of(
            moved(by_quantity, -drift, by_point), money * curvature, search.step
        )
    return response
