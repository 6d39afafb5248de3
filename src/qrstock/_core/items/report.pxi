# From a policy to its costs and service figures.

from libc.math cimport INFINITY, fabs

from ..fields cimport (
    ANNUAL_DEMAND, ANNUAL_HOLDING_COST, ANNUAL_ORDERING_COST, ANNUAL_SHORTAGE_COST, AVERAGE_STOCK,
    AVERAGE_STOCK_VALUE, BUDGET_PROBABILITY, BUDGET_USED, FILL_RATE, HOLDING_COST, LEAD_TIME_DEMAND,
    LEAD_TIME_DEMAND_SD, ORDERS_PER_YEAR, ORDER_COST, OVERALL_FILL_RATE, SAFETY_FACTOR,
    SAFETY_STOCK, SERVICE_COST, SERVICE_LEVEL, SHORTAGE_COST, TOTAL_COST, UNCONDITIONAL_FILL_RATE,
    UNCONDITIONAL_SERVICE_LEVEL, UNIT_COST, VARIABLE_COST, WAITING_COST,
)
from ..maths.normal cimport cdf, loss_at, normal_at
from ..maths.vector cimport LANES, kernels_for
from .catalogue cimport (
    Catalogue, Terms, fill_weight, given, is_exact, parent_weight, reserve, stock_unit,
)
from .exact.exact cimport figures_of
from .exact.kind cimport Figures
from .report cimport Sheet

cdef extern from *:
    const double ROUNDING "1e-15"  # of a sum of three terms
    const double UNDERFLOW "1e-200"
    const double BUDGET_ROUNDING "1e-12"  # a policy that misses a limit by this has met it
    const double EXACT_ROUNDING "100.0"  # times that: an exact item's stock is less precise
    const double AMPLE_Z "9.0"  # L is about 1e-20 there
    const double NARROW_CYCLE "0.01"  # Q / s below which L(z) - L(z + Q/s) would cancel


cdef inline double parent_effect(
    const Catalogue* items, Py_ssize_t i, const double* z
) noexcept nogil:
    """rho sigma z_parent: how far the parent's reorder point moves the item's mean demand."""
    return 0 if items.parent[i] < 0 else parent_weight(items, i) * z[items.parent[i]]


cdef inline void keep_exact_levels(
    const Catalogue* items, const double* source, double* out
) noexcept nogil:
    """An exact item has its reorder point in place of a z."""
    cdef Py_ssize_t i
    for i in range(items.size if items.has_exact else 0):
        if is_exact(items, i):
            out[i] = source[i]


cdef void set_reorder_points(
    const Catalogue* items, const double* z, double* out
) noexcept nogil:
    cdef double mean, effect, r
    cdef Py_ssize_t i
    for i in range(items.size):
        mean = given(items, LEAD_TIME_DEMAND, i)
        effect = parent_effect(items, i, z)
        r = mean + effect + stock_unit(items, i) * z[i]
        out[i] = 0 if r <= ROUNDING * (mean + fabs(effect)) + UNDERFLOW else r
    keep_exact_levels(items, z, out)


cdef void set_safety_factors(
    const Catalogue* items, const double* r, double* z
) noexcept nogil:
    """The inverse of set_reorder_points()."""
    cdef double mean, stock
    cdef Py_ssize_t i
    cdef int components
    for components in range(2):
        for i in range(items.size):
            if (items.parent[i] >= 0) == components:
                mean = given(items, LEAD_TIME_DEMAND, i) + parent_effect(items, i, z)
                stock = r[i] - mean
                # A certain demand is met or not, so rounding must not decide that.
                if items.spread[i] == 0 and fabs(stock) <= 1e-9 * max(
                    given(items, LEAD_TIME_DEMAND, i), fabs(mean),
                    given(items, LEAD_TIME_DEMAND_SD, i),
                ):
                    stock = 0
                z[i] = stock / stock_unit(items, i)
    keep_exact_levels(items, r, z)


cdef inline double z_after_delivery(double z, double quantity, double unit) noexcept nogil:
    """Infinite where its loss could not show in a fill rate, which spares computing that."""
    if quantity > unit * (AMPLE_Z + fabs(z)):
        return INFINITY
    return z + quantity / unit


cdef inline void write_arguments(
    const Catalogue* items, const Sheet* sheet, Py_ssize_t scenario
) noexcept nogil:
    """Put the arguments of F and L where their values will go."""
    cdef const double* z = sheet.z + scenario * items.size
    cdef double stock, sd, unit
    cdef Py_ssize_t i, cell
    for i in range(items.size):
        cell = scenario * items.size + i
        unit = stock_unit(items, i)
        stock = parent_effect(items, i, z) + unit * z[i]
        sd = given(items, LEAD_TIME_DEMAND_SD, i)
        sheet.per_item[<int>SAFETY_STOCK][cell] = stock
        sheet.per_item[<int>UNCONDITIONAL_SERVICE_LEVEL][cell] = (
            stock / sd if sd > 0 else INFINITY if stock >= 0 else -INFINITY
        )
        sheet.per_item[<int>FILL_RATE][cell] = z_after_delivery(z[i], sheet.quantity[cell], unit)


cdef inline double mean_cdf(double start, double width) noexcept nogil:
    """The mean of F over a narrow interval: the midpoint rule with its first correction."""
    cdef double middle = start + 0.5 * width
    return cdf(middle) - width * width / 24 * middle * normal_at(middle).density


cdef struct Row:
    # One item's figures, but for its safety stock.
    double ordering, holding, shortage
    double stock, orders
    double fill_rate, service_level
    double units_short, per_unit  # the paper's: in a cycle, and 1 / Q


cdef inline Row paper_row(
    const Catalogue* items, Py_ssize_t i, double z, double quantity, double loss
) noexcept nogil:
    """Without the service figures."""
    cdef double demand = given(items, ANNUAL_DEMAND, i)
    cdef double per_unit = 1 / quantity if demand > 0 else 0
    cdef double short = items.spread[i] * loss if items.spread[i] > 0 else max(-z, 0.0)
    cdef double stock = 0.5 * quantity + stock_unit(items, i) * z, orders = demand * per_unit
    return Row(
        given(items, ORDER_COST, i) * orders, given(items, HOLDING_COST, i) * stock,
        short * (given(items, SHORTAGE_COST, i) * orders), stock, orders, 0, 0, short, per_unit,
    )


cdef inline Row exact_row(const Catalogue* items, Py_ssize_t i, const Figures* at) noexcept nogil:
    return Row(
        given(items, ORDER_COST, i) * at.orders, given(items, HOLDING_COST, i) * at.average_stock,
        given(items, WAITING_COST, i) * at.backorders
        + given(items, SHORTAGE_COST, i) * given(items, ANNUAL_DEMAND, i) * at.share_short,
        at.average_stock, at.orders, at.fill_rate, at.service_level, 0, 0,
    )


cdef double variable_cost_of(
    const Catalogue* items, const double* z, const double* quantity
) noexcept nogil:
    """This total alone, which takes a third of the time of report().

    `z` can be read up to a multiple of 4, which spares the kernel a copy of the last few.
    """
    cdef double loss[LANES]
    cdef Figures figures
    cdef Row row
    cdef Py_ssize_t i, rest
    cdef double total = 0
    for i in range(items.size):
        if <size_t>i % LANES == 0:
            rest = min(items.size - i, LANES)
            kernels_for(rest).normal(z + i, NULL, loss, (rest + 3) & ~3)
        if is_exact(items, i):
            figures = figures_of(items, i, z[i], quantity[i])
            row = exact_row(items, i, &figures)
        else:
            row = paper_row(items, i, z[i], quantity[i], loss[<size_t>i % LANES])
        total += row.ordering + row.holding + row.shortage
    return total


cdef double purchases_of(const Catalogue* items) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(items.size):
        total += given(items, UNIT_COST, i) * given(items, ANNUAL_DEMAND, i)
    return total


cdef inline Row finish_paper_item(
    const Catalogue* items, Py_ssize_t i, const Sheet* sheet, Py_ssize_t cell
) noexcept nogil:
    """The sheet holds the values of F and L that write_arguments() asked for."""
    cdef double z = sheet.z[cell], quantity = sheet.quantity[cell], spread = items.spread[i]
    cdef Row row = paper_row(items, i, z, quantity, sheet.per_item[<int>ANNUAL_SHORTAGE_COST][cell])
    cdef double per_unit = row.per_unit, fill = 1 - row.units_short * per_unit
    row.service_level = z >= 0
    if spread > 0:
        row.service_level = sheet.per_item[<int>SERVICE_LEVEL][cell]
        # Less what is short even after a delivery.
        fill = 1 - (row.units_short - spread * sheet.per_item[<int>FILL_RATE][cell]) * per_unit
        if per_unit > 0 and quantity < NARROW_CYCLE * spread:
            fill = mean_cdf(z, quantity / spread)
    row.fill_rate = min(max(fill, 0.0), 1.0)
    sheet.per_item[<int>SAFETY_FACTOR][cell] = z if spread > 0 else 0
    return row


cdef inline double whole_fill_rate(
    const Catalogue* items, Py_ssize_t i, double safety_stock, double quantity, double per_unit,
    double loss,
) noexcept nogil:
    """A component's, on its own whole demand, whose L at the reorder point is `loss`."""
    cdef double sd = given(items, LEAD_TIME_DEMAND_SD, i)
    if quantity < NARROW_CYCLE * sd:
        return mean_cdf(safety_stock / sd, quantity / sd)
    cdef double short = loss
    if safety_stock + quantity < AMPLE_Z * sd:  # less what is short even after a delivery
        short -= loss_at((safety_stock + quantity) / sd)
    return min(max(1 - short * sd * per_unit, 0.0), 1.0)


cdef inline Row finish_exact_item(
    const Catalogue* items, Py_ssize_t i, const Sheet* sheet, Py_ssize_t cell
) noexcept nogil:
    cdef Figures figures = figures_of(items, i, sheet.z[cell], sheet.quantity[cell])
    sheet.per_item[<int>SAFETY_FACTOR][cell] = figures.safety_factor
    sheet.per_item[<int>SAFETY_STOCK][cell] = figures.safety_stock
    sheet.per_item[<int>UNCONDITIONAL_SERVICE_LEVEL][cell] = figures.service_level
    return exact_row(items, i, &figures)


cdef struct Sums:
    double variable, purchases, stock_value, weight, unmet
    double usage, spending, scale  # of the budget: as it counts, in truth, and of their terms


cdef inline void write_totals(
    const Catalogue* items, const Terms* terms, const Sheet* sheet, Py_ssize_t scenario,
    const Sums* totals,
) noexcept nogil:
    cdef double usage = totals.usage + reserve(items, terms) - items.fixed_usage
    cdef double rounding = totals.scale * BUDGET_ROUNDING
    cdef double fill = 1 - totals.unmet / totals.weight if totals.weight > 0 else 1
    if terms.budget < usage <= terms.budget * (1 + BUDGET_ROUNDING) + rounding:
        usage = terms.budget
    cdef double spending = usage if items.form.average else totals.spending
    sheet.overall[<int>VARIABLE_COST][scenario] = totals.variable
    sheet.overall[<int>TOTAL_COST][scenario] = totals.variable + totals.purchases
    sheet.overall[<int>BUDGET_USED][scenario] = usage
    sheet.overall[<int>BUDGET_PROBABILITY][scenario] = (  # its argument, for now
        (terms.budget - spending) / items.spending_sd if items.spending_sd > 0
        else INFINITY if spending <= terms.budget + rounding else -INFINITY
    )
    sheet.overall[<int>OVERALL_FILL_RATE][scenario] = (
        terms.target if terms.target - BUDGET_ROUNDING < fill < terms.target else max(fill, 0.0)
    )
    sheet.overall[<int>AVERAGE_STOCK_VALUE][scenario] = totals.stock_value


cdef inline void write_figures(
    const Catalogue* items, const Terms* terms, const Sheet* sheet, Py_ssize_t scenario
) noexcept nogil:
    cdef Sums totals = Sums(0, 0, 0, 0, 0, 0, 0, 0)
    cdef double* whole_fill = sheet.per_item[<int>UNCONDITIONAL_FILL_RATE]  # holds an L at first
    cdef double cost, cycle, safety, true_safety, sold
    cdef Row row
    cdef Py_ssize_t i, cell
    for i in range(items.size):
        cell = scenario * items.size + i
        cost = given(items, UNIT_COST, i)
        if is_exact(items, i):
            row = finish_exact_item(items, i, sheet, cell)
            cycle = cost * (row.stock if items.form.average else sheet.quantity[cell])
            sold = given(items, LEAD_TIME_DEMAND, i) * (row.fill_rate if items.form.lost else 1)
            true_safety = cost * (sheet.z[cell] - sold)
            safety = 0 if items.form.average else true_safety
            totals.scale += EXACT_ROUNDING * cost * (sheet.quantity[cell] + fabs(sheet.z[cell]))
        else:
            row = finish_paper_item(items, i, sheet, cell)
            cycle = coefficients(items, i).unit_cost * sheet.quantity[cell]
            cycle += given(items, SERVICE_COST, i) * row.service_level
            safety = coefficients(items, i).exposure * sheet.z[cell]
            true_safety = cost * sheet.per_item[<int>SAFETY_STOCK][cell]
        sheet.per_item[<int>SERVICE_LEVEL][cell] = row.service_level
        sheet.per_item[<int>FILL_RATE][cell] = row.fill_rate
        if parent_weight(items, i) != 0 and row.orders > 0:
            whole_fill[cell] = whole_fill_rate(
                items, i, sheet.per_item[<int>SAFETY_STOCK][cell], sheet.quantity[cell],
                row.per_unit, whole_fill[cell],
            )
        else:
            whole_fill[cell] = row.fill_rate
        sheet.per_item[<int>ANNUAL_ORDERING_COST][cell] = row.ordering
        sheet.per_item[<int>ANNUAL_HOLDING_COST][cell] = row.holding
        sheet.per_item[<int>ANNUAL_SHORTAGE_COST][cell] = row.shortage
        sheet.per_item[<int>AVERAGE_STOCK][cell] = row.stock
        sheet.per_item[<int>ORDERS_PER_YEAR][cell] = row.orders

        totals.variable += row.ordering + row.holding + row.shortage
        totals.purchases += cost * given(items, ANNUAL_DEMAND, i)
        totals.stock_value += cost * row.stock
        totals.weight += fill_weight(items, i)
        totals.unmet += fill_weight(items, i) * (1 - row.fill_rate)
        totals.usage += cycle + safety
        totals.spending += cycle + true_safety
        totals.scale += cycle + fabs(safety)
    write_totals(items, terms, sheet, scenario, &totals)


cdef inline void write_losses(double* values, Py_ssize_t count) noexcept nogil:
    """L of each z_after_delivery(), in its place. Mostly all of those are infinite."""
    cdef Py_ssize_t i
    for i in range(count):
        if values[i] != INFINITY:
            kernels_for(count - i).normal(values + i, NULL, values + i, count - i)
            return
        values[i] = 0


cdef void report(
    const Catalogue* catalogues, const Terms* terms, int count, const Sheet* sheet
) noexcept nogil:
    """Fill the sheet's columns for `count` scenarios."""
    cdef Py_ssize_t cells = count * catalogues.size
    cdef double* unconditional = sheet.per_item[<int>UNCONDITIONAL_SERVICE_LEVEL]
    cdef double* fill = sheet.per_item[<int>FILL_RATE]
    cdef double* probability = sheet.overall[<int>BUDGET_PROBABILITY]
    cdef int scenario
    for scenario in range(count):
        write_arguments(catalogues + scenario, sheet, scenario)
    kernels_for(cells).normal(
        sheet.z, sheet.per_item[<int>SERVICE_LEVEL], sheet.per_item[<int>ANNUAL_SHORTAGE_COST],
        cells,
    )
    kernels_for(cells).normal(
        unconditional, unconditional, sheet.per_item[<int>UNCONDITIONAL_FILL_RATE], cells
    )
    write_losses(fill, cells)
    for scenario in range(count):
        write_figures(catalogues + scenario, terms + scenario, sheet, scenario)
    kernels_for(count).normal(probability, probability, NULL, count)
