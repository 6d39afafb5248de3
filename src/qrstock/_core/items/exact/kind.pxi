# What the rest of the core asks of an exact item. In its choices, `level` is the reorder point.

from libc.math cimport INFINITY, rint, sqrt

from ...engine.rule cimport Rule, level_like, rule_by_position
from ...fields cimport COUNTED, SKEWED
from ...maths.distributions cimport incomplete_beta, incomplete_gamma, losses_at, set_law, shape_of
from ...maths.incomplete cimport Shape, Tails
from ...maths.laws cimport Law
from ..catalogue cimport Catalogue
from ..checks cimport Fault
from ..choice cimport DEAREST, Choice, Choices, Interval, Response, append, blocked, no_use
from ..rules cimport pack_of
from .kind cimport Figures, NetworkInputs, Request

cdef extern from *:
    const double ROUGH "0.01"  # a precision at which a lost-sales item need not seek other valleys


cdef enum:  # in the units of Choice.effort
    EFFORT_OF_A_CHOICE = 10
    EFFORT_OF_A_COUNTED_WINDOW = 2
    EFFORT_OF_A_REAL_WINDOW = 6


cdef bint prepare_exact(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil:
    cdef ExactItem item
    load_demand(&item, items, i)
    return set_limits(items, i, &item, fault)


cdef size_t bytes_to_keep() noexcept nogil:
    return sizeof(ExactItem)


cdef void keep_exact(const Catalogue* items, Py_ssize_t i, void* memory) noexcept nogil:
    """Load the item into memory that outlasts one choice, so that its laws keep their anchors."""
    load(<ExactItem*>memory, items, i)


cdef void begin(
    QuantitySearch* search, const Request* request, ExactItem* spare
) noexcept nogil:
    """Set up the search. If the item has not been kept, it is loaded into `spare`."""
    cdef ExactItem* item = <ExactItem*>request.kept
    cdef Objective* objective = &search.objective
    if item == NULL:
        item = spare
        load(item, request.items, request.item)
    item.windows = 0
    search.item = item
    search.quantities = request.limits.quantity
    search.step = pack_of(request.items, request.item)
    set_prices(objective, item, request.prices)
    objective.points = request.limits.level
    if item.counted:
        objective.points.most = min(objective.points.most, MOST_WHOLE)
        objective.accuracy = 0
    else:
        objective.accuracy = 0.25 * request.precision * item.holding_cost / objective.money
    if not request.items.form.lost:
        find_shape(item, objective)


cdef inline Guess first_guess(const QuantitySearch* search, const Choice* last) noexcept nogil:
    """The last choice, or else the economic order quantity and one deviation of safety stock."""
    cdef const ExactItem* item = search.item
    cdef const Objective* objective = &search.objective
    cdef double point = item.protection_demand.mean + item.protection_demand.sd
    if last.quantity == 0:
        return Guess(
            rint(point) if item.counted else point,
            sqrt(2 * objective.orders * item.annual_demand / (1 + objective.peak)),
        )
    if objective.backorders == 0 and objective.most_short == INFINITY and (
        shortage_weight(item, objective) <= 0.5 * objective.stock
    ):  # being short is cheaper than holding a unit, so start at the lowest r
        return Guess(objective.points.least, last.quantity)
    return Guess(last.level, last.quantity)


cdef inline bint may_pay_to_meet_nothing(
    const QuantitySearch* search, double ceiling
) noexcept nogil:
    """Whether a policy that meets no demand might have a Lagrangian below this ceiling.

    A negative fill rate counts as 0, so such a policy may cost less than the formula says.
    """
    cdef const Objective* objective = &search.objective
    return (
        objective.short > 0 and objective.most_short == INFINITY
        and ceiling > objective.short + least_value(search.item, objective)
        and may_meet_less_than_nothing(search.item, objective)
    )


cdef inline void ignore_shortage(QuantitySearch* search) noexcept nogil:
    """Among policies that meet nothing, the share short is the same."""
    search.objective.short = 0
    find_shape(search.item, &search.objective)


cdef inline void compare_with_meeting_nothing(
    QuantitySearch* search, double precision
) noexcept nogil:
    cdef QuantitySearch idle = search[0]
    cdef Choice start = choice_from(search.item, &search.best)
    ignore_shortage(&idle)
    find_best(&idle, first_guess(&idle, &start), precision)
    idle.slack = search.slack = max(idle.slack, search.slack)
    cdef double shortage = search.objective.short * share_short(&idle.best.window.mean)
    if idle.best.value + shortage < search.best.value:
        search[0] = idle


cdef inline Py_ssize_t effort_of(const ExactItem* item) noexcept nogil:
    return EFFORT_OF_A_CHOICE + item.windows * (
        EFFORT_OF_A_COUNTED_WINDOW if item.counted else EFFORT_OF_A_REAL_WINDOW
    )


cdef inline Choice choose_lost(
    const QuantitySearch* begun, const Request* request, Choices* neighbours, Response* response
) noexcept nogil:
    cdef LostSearch search
    search.item, search.objective, search.prices = begun.item, begun.objective, request.prices
    search.quantities, search.pack = begun.quantities, begun.step
    find_best_lost(&search, request.guess, request.precision > ROUGH)
    if response != NULL:
        add_lost_neighbours(&search, neighbours)
        response[0] = lost_response(&search)
    cdef Choice choice = search.best.choice
    if search.best.lost > search.objective.most_short:  # a branch has left no way to meet it
        choice.cost = DEAREST
    choice.effort = effort_of(search.item)
    return choice


cdef Choice choose_exact(
    const Request* request, Choices* neighbours, Response* response
) noexcept nogil:
    """The choice of the least Lagrangian. Pass both `neighbours` and `response`, or neither."""
    cdef ExactItem spare
    cdef QuantitySearch search
    begin(&search, request, &spare)
    cdef ExactItem* item = search.item
    if item.annual_demand == 0:
        if response != NULL:
            response[0] = Response(blocked(), blocked())
        return choice_above(request.items, request.item, request.limits.level.least, 0)
    if request.items.form.lost:
        return choose_lost(&search, request, neighbours, response)

    find_best(&search, first_guess(&search, request.guess), request.precision)
    if may_pay_to_meet_nothing(&search, search.best.value):
        compare_with_meeting_nothing(&search, request.precision)
    if response != NULL:
        add_neighbours(&search, neighbours)
        response[0] = response_of(&search)
    cdef Choice choice = choice_from(item, &search.best)
    choice.slack = search.slack * search.objective.money
    choice.effort = effort_of(item)
    return choice


cdef bint list_exact(const Request* request, double ceiling, Choices* choices) noexcept nogil:
    """Add every choice of a counted item whose Lagrangian is at most `ceiling`, or return False.

    The request's guess is the best choice.
    """
    cdef ExactItem spare
    cdef QuantitySearch search
    cdef const Choice* best = request.guess
    begin(&search, request, &spare)
    if search.item.annual_demand == 0:
        return append(choices, best[0])
    try_quantity(search.item, &search.objective, best.quantity, best.level, &search.best)
    ceiling = ceiling / search.objective.money + rounding_of(&search)
    if not add_shortlist(&search, ceiling, choices):
        return False
    if not may_pay_to_meet_nothing(&search, ceiling):
        return True
    ceiling -= search.objective.short
    ignore_shortage(&search)
    find_best(&search, first_guess(&search, best), 0)
    return add_shortlist(&search, ceiling, choices)


cdef inline Window window_of(ExactItem* item, double point, double quantity) noexcept nogil:
    """Without demand nothing is short, and Q may be 0."""
    if item.annual_demand > 0:
        return window_at(item, point, quantity)[0]
    cdef Window window = window_at(item, point, quantity if quantity > 0 else 1)[0]
    if quantity == 0:
        window.mean = window.bottom.levels
    window.mean.short = 0
    return window


cdef Choice choice_above(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil:
    """This choice, with r raised if the item's fill-rate target needs that."""
    cdef ExactItem item
    cdef Objective objective
    load(&item, items, i)
    if item.annual_demand > 0 and items.form.lost:
        return lowest_on_target(&item, point, quantity, most_short_of(&item))
    if item.annual_demand > 0:
        set_prices(&objective, &item, no_use())
        objective.points = Interval(point, INFINITY)
        objective.accuracy = 0
        point = lowest_window(&item, objective, quantity, point).point
    cdef Window window = window_of(&item, point, quantity)
    return choice_of(&item, point, quantity, &window.mean, orders_at(&item, quantity).units)


cdef Figures figures_of(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil:
    cdef ExactItem item
    cdef Figures figures
    load(&item, items, i)
    cdef Window window = window_of(&item, point, quantity)
    cdef double sd = item.protection_demand.sd, ordered = orders_at(&item, quantity).units
    if items.form.lost and item.annual_demand > 0:
        window.mean = lost_levels(&item, point, quantity, ordered)
        ordered = units_after_losses(&item, ordered, window.mean.short) if point >= 0 else 0
    figures.share_short = share_short(&window.mean)
    figures.fill_rate = 1 - figures.share_short
    if window.mean.short > 0.5:  # the smaller share is the precise one
        figures.fill_rate = min(max(window.mean.met, 0.0), 1.0)
    figures.service_level = losses_at(&item.protection_demand, point).cdf
    figures.average_stock = window.mean.stock
    figures.backorders = window.mean.backorders
    figures.orders = ordered / quantity if item.annual_demand > 0 else 0
    figures.safety_stock = (
        point - item.lead_time_demand.mean - item.annual_demand * item.review_period
    )
    figures.safety_factor = figures.safety_stock / sd if sd > 0 else 0
    return figures


cdef Rule projecting_rule(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil:
    """It holds as much stock as this static policy, and times its orders better."""
    cdef ExactItem item
    load(&item, items, i)
    cdef const Law* demand = &item.lead_time_demand
    cdef Rule rule = rule_by_position(point, quantity)
    rule.mean, rule.variance, rule.is_whole = demand.mean, demand.variance, item.counted
    if point < quantity:  # the plan has one order on its way at a time; a second would overstock
        rule.highest_position = point
    cdef double units_ordered = orders_at(&item, quantity).units
    cdef double fill_rate = lost_levels(&item, point, quantity, units_ordered).met
    rule.level = level_like(&rule, point + 0.5 * item.unit, fill_rate)
    return rule


cdef NetworkInputs network_inputs(
    const Catalogue* items, Py_ssize_t i, double point, double quantity
) noexcept nogil:
    """For the training of the network in lost_sales.pxi. The item has demand."""
    cdef ExactItem item
    cdef NetworkInputs inputs
    load(&item, items, i)
    cdef double units_ordered = orders_at(&item, quantity).units
    cdef Ends ends = ends_of(&item, point, quantity)
    cdef StockFigures waiting = mean_between(&item, ends, quantity).levels
    cdef LossBounds bounds = loss_bounds(&item, ends.bottom, quantity, &waiting)
    set_network_inputs(&inputs, &item, ends.bottom, quantity, units_ordered, bounds)
    inputs.waiting = waiting.short
    return inputs


cdef double expected_excess(bint counts, double mean, double variance, double x) noexcept nogil:
    """E(X - x)+, under the negative binomial or the gamma law."""
    cdef Law law
    set_law(&law, COUNTED if counts else SKEWED, mean, variance)
    return losses_at(&law, x).loss


def beta_tails(double a, double b, double x, double y, double gap):
    """Both tails of the incomplete beta function, for the tests."""
    cdef Shape shape = shape_of(a)
    cdef Tails at = incomplete_beta(&shape, b, x, y, gap)
    return at.lower, at.upper


def gamma_tails(double a, double x):
    """The same for the incomplete gamma function."""
    cdef Shape shape = shape_of(a)
    cdef Tails at = incomplete_gamma(&shape, x, a - x)
    return at.lower, at.upper
