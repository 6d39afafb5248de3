from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from .item cimport Item, least_quantity
from .vector cimport LANES, Costs, Rules, blocks_for


cdef enum:
    # The order of qrstock._fields.FIELDS, which table.pyx checks at import.
    ANNUAL_DEMAND, UNIT_COST, ORDER_COST, HOLDING_COST, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD
    SHORTAGE_COST, SERVICE_COST, CORRELATION, MIN_SERVICE_LEVEL
    MIN_FILL_RATE, MIN_ORDER_QUANTITY, MAX_ORDER_QUANTITY, ORDER_MULTIPLE
    ITEM_FIELDS
    BUDGET = ITEM_FIELDS
    CONFIDENCE, ALL_FIELDS


cdef struct Fault:
    Py_ssize_t item  # -1 for the budget and the confidence
    int field
    double value
    const char* rule  # what is allowed, with {} for `limit`; NULL for the field's own range
    double limit


cdef struct Terms:
    double budget  # infinite when there is none
    double confidence
    double quantile  # F^-1(confidence)


cdef struct Table:
    # As the user gave them.
    Py_ssize_t size
    const double* field[ITEM_FIELDS]
    const int32_t* parent  # -1 for none
    bint joint

    # Item i lies in slot i * step + lane of the blocks.
    Py_ssize_t step, lane
    Costs* costs
    Rules* rules
    bint has_rules

    # Set by prepare().
    double* spread  # s
    double* service_floor  # F^-1(min_service_level)
    double exposure_sd  # sqrt(sum w^2)
    double spending_sd  # of the money tied up, under the true joint distribution
    double fixed_usage  # service costs of the items with s = 0
    double least_usage  # at the least z and Q; too low where a fill-rate target ties them
    double single_minimum_limit  # the least over all items
    bint has_packs
    bint may_go_negative  # some component's r is negative for some z of its parent


cdef bint check_value(int field, double value, Fault* fault) noexcept nogil
cdef bint check_item(Table* table, Py_ssize_t i, Fault* fault) noexcept nogil
cdef bint check_field(const Table* table, int field, Fault* fault) noexcept nogil
cdef bint set_confidence(Terms* terms, double confidence, Fault* fault) noexcept nogil
cdef bint prepare(Table* table, const Table* known, Fault* fault) noexcept nogil
cdef bint prepare_rates(Table* table, Fault* fault) noexcept nogil
cdef bint check_and_prepare(Table* table, const Table* known, Fault* fault) noexcept nogil
cdef void lay_out(Table* table, double* memory) noexcept nogil


cdef inline bint is_rate(int field) noexcept nogil:
    """Whether the field enters the yearly cost alone, and not the budget or the floors."""
    return field in (ANNUAL_DEMAND, ORDER_COST, HOLDING_COST, SHORTAGE_COST)


cdef inline Py_ssize_t doubles_for_blocks(Py_ssize_t blocks) noexcept nogil:
    return blocks * <Py_ssize_t>((sizeof(Costs) + sizeof(Rules)) // sizeof(double))


cdef inline Py_ssize_t doubles_for_table(Py_ssize_t size) noexcept nogil:
    """The memory that lay_out() needs."""
    return LANES + doubles_for_blocks(blocks_for(size)) + 2 * size


cdef inline size_t slot_of(const Table* table, Py_ssize_t i) noexcept nogil:
    return i * table.step + table.lane


cdef inline Item item_at(const Table* table, Py_ssize_t i) noexcept nogil:
    cdef size_t slot = slot_of(table, i), lane = slot % LANES
    cdef const Costs* costs = table.costs + slot // LANES
    cdef const Rules* rules = table.rules + slot // LANES
    cdef Item item = Item(
        costs.ordering[lane], costs.shortage[lane], costs.cycle[lane], costs.safety[lane],
        costs.unit_cost[lane], costs.exposure[lane], costs.service[lane], costs.floor[lane],
        0, 0, 0, 0,
    )
    if table.has_rules:
        item.least = rules.least[lane]
        item.most = rules.most[lane]
        item.fill = rules.fill[lane]
        item.pack = rules.pack[lane]
    elif item.ordering + item.shortage > 0:
        item.least = least_quantity()
        item.most = INFINITY
    return item


cdef inline double stock_unit(const Table* table, Py_ssize_t i) noexcept nogil:
    """The stock that z counts in. Where s = 0, z is plain units held above a certain demand."""
    return table.spread[i] if table.spread[i] > 0 else 1


cdef inline double parent_effect(const Table* table, Py_ssize_t i, const double* z) noexcept nogil:
    """rho sigma z_parent: how far the parent's reorder point moves the item's mean demand."""
    if table.parent[i] < 0:
        return 0
    return table.field[CORRELATION][i] * table.field[LEAD_TIME_DEMAND_SD][i] * z[table.parent[i]]


cdef inline double floor_for_zero(const Table* table, Py_ssize_t i, const double* z) noexcept nogil:
    """The z at which the item's reorder point is zero."""
    return -(table.field[LEAD_TIME_DEMAND][i] + parent_effect(table, i, z)) / stock_unit(table, i)


cdef inline double reserve(const Table* table, const Terms* terms) noexcept nogil:
    """The part of the budget that no choice of Q or z changes."""
    return terms.quantile * table.exposure_sd + table.fixed_usage
