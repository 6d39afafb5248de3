"""From a policy to its costs and service figures."""

from libc.math cimport INFINITY, fabs

from .item cimport Item
from .normal cimport cdf, normal_at
from .table cimport (
    ANNUAL_DEMAND, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, SERVICE_COST, SHORTAGE_COST,
    item_at, parent_effect, reserve, stock_unit,
)
from .vector cimport kernels_for

cdef const double ROUNDING = 1e-15  # of a sum of three terms
cdef const double UNDERFLOW = 1e-200
cdef const double BUDGET_ROUNDING = 1e-12  # a policy this little over the budget has met it
cdef const double NARROW_CYCLE = 0.01  # Q / s below which L(z) - L(z + Q/s) would cancel


cdef void set_reorder_points(const Table* table, const double* z, double* out) noexcept nogil:
    cdef double mean, effect, r
    cdef Py_ssize_t i
    for i in range(table.size):
        mean = table.field[LEAD_TIME_DEMAND][i]
        effect = parent_effect(table, i, z)
        r = mean + effect + stock_unit(table, i) * z[i]
        out[i] = 0 if fabs(r) <= ROUNDING * (mean + fabs(effect)) + UNDERFLOW else r


cdef void set_safety_factors(const Table* table, const double* r, double* z) noexcept nogil:
    """The inverse of set_reorder_points()."""
    cdef double mean, stock
    cdef Py_ssize_t i
    cdef int components
    for components in range(2):
        for i in range(table.size):
            if (table.parent[i] >= 0) == components:
                mean = table.field[LEAD_TIME_DEMAND][i] + parent_effect(table, i, z)
                stock = r[i] - mean
                # A certain demand is met or not, so rounding must not decide that.
                if table.spread[i] == 0 and fabs(stock) <= 1e-9 * max(
                    table.field[LEAD_TIME_DEMAND][i], fabs(mean),
                    table.field[LEAD_TIME_DEMAND_SD][i],
                ):
                    stock = 0
                z[i] = stock / stock_unit(table, i)


cdef inline void write_arguments(
    const Table* table, const Sheet* sheet, Py_ssize_t scenario
) noexcept nogil:
    """Put the arguments of F and L where their values will go."""
    cdef const double* z = sheet.z + scenario * table.size
    cdef double stock, sd, unit
    cdef Py_ssize_t i, cell
    for i in range(table.size):
        cell = scenario * table.size + i
        unit = stock_unit(table, i)
        stock = parent_effect(table, i, z) + unit * z[i]
        sd = table.field[LEAD_TIME_DEMAND_SD][i]
        sheet.per_item[<int>SAFETY_STOCK][cell] = stock
        sheet.per_item[<int>UNCONDITIONAL_SERVICE_LEVEL][cell] = (
            stock / sd if sd > 0 else INFINITY if stock >= 0 else -INFINITY
        )
        sheet.per_item[<int>FILL_RATE][cell] = z[i] + sheet.quantity[cell] / unit


cdef double mean_cdf(double start, double width) noexcept nogil:
    """The mean of F over a narrow interval: the midpoint rule with its first correction."""
    cdef double middle = start + 0.5 * width
    return cdf(middle) - width * width / 24 * middle * normal_at(middle).density


cdef inline void write_figures(
    const Table* table, const Terms* terms, const Sheet* sheet, Py_ssize_t scenario
) noexcept nogil:
    cdef double variable = 0, purchases = 0, usage = 0, spending = 0, scale = 0
    cdef double z, quantity, spread, demand, level, short, fill, orders, ordering, holding
    cdef Item item
    cdef Py_ssize_t i, cell
    for i in range(table.size):
        cell = scenario * table.size + i
        item = item_at(table, i)
        z = sheet.z[cell]
        quantity = sheet.quantity[cell]
        spread = table.spread[i]
        demand = table.field[ANNUAL_DEMAND][i]
        orders = 1 / quantity if demand > 0 else 0  # for each unit of demand
        if spread > 0:
            level = sheet.per_item[<int>SERVICE_LEVEL][cell]
            short = spread * sheet.per_item[<int>ANNUAL_SHORTAGE_COST][cell]
            fill = 1 - (short - spread * sheet.per_item[<int>FILL_RATE][cell]) * orders
            if demand > 0 and quantity < NARROW_CYCLE * spread:
                fill = mean_cdf(z, quantity / spread)
        else:
            level = z >= 0
            short = max(-z, 0.0)
            fill = 1 - short * orders
        ordering = item.ordering * orders
        holding = item.cycle * quantity + item.safety * z
        short *= table.field[SHORTAGE_COST][i] * demand * orders
        sheet.per_item[<int>SAFETY_FACTOR][cell] = z if spread > 0 else 0
        sheet.per_item[<int>SERVICE_LEVEL][cell] = level
        sheet.per_item[<int>FILL_RATE][cell] = min(max(fill, 0.0), 1.0)
        sheet.per_item[<int>ANNUAL_ORDERING_COST][cell] = ordering
        sheet.per_item[<int>ANNUAL_HOLDING_COST][cell] = holding
        sheet.per_item[<int>ANNUAL_SHORTAGE_COST][cell] = short

        variable += ordering + holding + short
        purchases += item.unit_cost * demand
        level = item.unit_cost * quantity + table.field[SERVICE_COST][i] * level
        usage += level + item.exposure * z
        scale += level + fabs(item.exposure * z)
        spending += level + item.unit_cost * sheet.per_item[<int>SAFETY_STOCK][cell]

    usage += reserve(table, terms) - table.fixed_usage
    scale *= BUDGET_ROUNDING
    if terms.budget < usage <= terms.budget * (1 + BUDGET_ROUNDING) + scale:
        usage = terms.budget
    sheet.overall[<int>VARIABLE_COST][scenario] = variable
    sheet.overall[<int>TOTAL_COST][scenario] = variable + purchases
    sheet.overall[<int>BUDGET_USED][scenario] = usage
    sheet.overall[<int>BUDGET_PROBABILITY][scenario] = (  # its argument, for now
        (terms.budget - spending) / table.spending_sd if table.spending_sd > 0
        else INFINITY if spending <= terms.budget + scale else -INFINITY
    )


cdef void report(
    const Table* tables, const Terms* terms, int count, const Sheet* sheet
) noexcept nogil:
    """Fill the sheet's columns for `count` scenarios."""
    cdef Py_ssize_t cells = count * tables.size
    cdef double* unconditional = sheet.per_item[<int>UNCONDITIONAL_SERVICE_LEVEL]
    cdef double* fill = sheet.per_item[<int>FILL_RATE]
    cdef double* probability = sheet.overall[<int>BUDGET_PROBABILITY]
    cdef int scenario
    for scenario in range(count):
        write_arguments(tables + scenario, sheet, scenario)
    kernels_for(cells).normal(
        sheet.z, sheet.per_item[<int>SERVICE_LEVEL], sheet.per_item[<int>ANNUAL_SHORTAGE_COST],
        cells,
    )
    kernels_for(cells).normal(unconditional, unconditional, NULL, cells)
    kernels_for(cells).normal(fill, NULL, fill, cells)
    for scenario in range(count):
        write_figures(tables + scenario, terms + scenario, sheet, scenario)
    kernels_for(count).normal(probability, probability, NULL, count)
