"""A model's numbers, as the kernels hold them."""

from libc.math cimport isnan
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memcpy, memset

from ..fields cimport (
    ANNUAL_DEMAND, CORRELATION, FIRST_EXACT_FIELD, ITEM_FIELDS, LAST_EXACT_FIELD, LEAD_TIME,
    LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD, NORMAL, UNIT_COST, traits_of,
)
from ..maths.vector cimport LANES, Costs, Rules, aligned, blocks_for


cdef struct Range:
    double low, high
    double off  # allowed too, though outside: 0, infinity for a maximum, or NaN for a derived value


cdef struct Terms:
    double budget  # infinite when there is none
    double confidence
    double quantile  # F^-1(confidence)
    double target  # the least overall fill rate; 0 for none
    double tolerance  # the optimality gap at which the search may stop; NaN for the default


cdef struct Form:
    bint joint, average, by_value  # budget_risk, budget_basis and fill_rate_weight
    bint lost, unconditional  # lost_sales and component_risk


cdef enum RowKind:
    A_TARGET, AN_AVERAGE_LIMIT, A_PEAK_LIMIT


cdef struct GivenRows:
    # The user's targets, and then the limits.
    int count
    const int32_t* kind
    const double* bound  # the least fill rate, or the most
    # Item i has a weight in some rows: those from first[i] to first[i + 1] in the next two.
    const Py_ssize_t* first
    const int32_t* row
    const double* weight


cdef struct Factors:
    # Two items' correlation is the sum, over the factors, of the products of their loadings.
    Py_ssize_t count
    const double* loadings  # factor after factor
    const double* own_shares  # of each item's variance, which no factor explains


cdef struct Catalogue:
    # As the user gave them.
    Py_ssize_t size
    const double* field[ITEM_FIELDS]
    const int32_t* parent  # -1 for none
    const int8_t* distribution
    Form form
    const GivenRows* rows  # NULL for none
    const Factors* factors  # NULL where only parents and components are correlated
    const Range* ranges  # of every Input

    # Item i lies in slot i * step + lane of the blocks.
    Py_ssize_t step, lane
    Costs* costs
    Rules* rules
    bint has_rules  # or exact items

    # Set by prepare().
    double* spread  # s; for an exact item, the deviation of its lead-time demand
    double* service_floor  # F^-1(min_service_level)
    double exposure_sd  # sqrt(sum w^2)
    double spending_sd  # of the money tied up, under the true joint distribution
    double fixed_usage  # service costs of the items with s = 0
    double least_usage  # at the least z and Q; too low where a fill-rate target or r >= 0 binds
    double single_minimum_limit  # the least over all items
    bint has_packs  # or counts
    bint has_exact
    bint has_ties  # some component's r is negative for some z of its parent


cdef inline Py_ssize_t doubles_for_blocks(Py_ssize_t blocks) noexcept nogil:
    return blocks * <Py_ssize_t>((sizeof(Costs) + sizeof(Rules)) // sizeof(double))


cdef inline Py_ssize_t doubles_for_catalogue(Py_ssize_t size) noexcept nogil:
    """The memory that lay_out() needs."""
    return LANES + doubles_for_blocks(blocks_for(size)) + 2 * size


cdef inline void lay_out(Catalogue* items, double* memory) noexcept nogil:
    """Place the catalogue of one model, its items side by side in the lanes."""
    cdef Py_ssize_t blocks = blocks_for(items.size)
    items.step = 1
    items.lane = 0
    items.costs = <Costs*>aligned(memory)
    items.spread = <double*>(items.costs + blocks)
    items.service_floor = items.spread + items.size
    items.rules = <Rules*>aligned(items.service_floor + items.size)


cdef inline void clear_spare_lanes(Catalogue* items) noexcept nogil:
    """Lanes past the last item must be zero."""
    if items.step == 1:
        memset(items.costs + blocks_for(items.size) - 1, 0, sizeof(Costs))
        if items.has_rules:
            memset(items.rules + blocks_for(items.size) - 1, 0, sizeof(Rules))


cdef inline void copy_prepared(Catalogue* copy, const Catalogue* items) noexcept nogil:
    """Copy all that prepare() has set, between two catalogues from lay_out()."""
    cdef Catalogue placed = copy[0]
    copy[0] = items[0]
    copy.field = placed.field
    copy.parent = placed.parent
    copy.distribution = placed.distribution
    copy.costs = placed.costs
    copy.rules = placed.rules
    copy.spread = placed.spread
    copy.service_floor = placed.service_floor
    if not items.has_rules:  # with rules, any change prepares everything again
        memcpy(
            copy.costs, items.costs,
            blocks_for(items.size) * sizeof(Costs) + 2 * items.size * sizeof(double),
        )


cdef inline int given_rows(const Catalogue* items) noexcept nogil:
    return 0 if items.rows == NULL else items.rows.count


cdef inline bint has_budget_alone(const Catalogue* items, const Terms* terms) noexcept nogil:
    """Whether there is no target and no limit, as in the paper."""
    return terms.target == 0 and items.rows == NULL


cdef inline double given(const Catalogue* items, int field, Py_ssize_t i) noexcept nogil:
    return items.field[field][i]


cdef inline double lead_time_of(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """In years: as given, or else the time in which the lead time's demand sells."""
    if not isnan(given(items, LEAD_TIME, i)):
        return given(items, LEAD_TIME, i)
    if given(items, ANNUAL_DEMAND, i) == 0:
        return 0
    return given(items, LEAD_TIME_DEMAND, i) / given(items, ANNUAL_DEMAND, i)


cdef inline size_t slot_of(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    return i * items.step + items.lane


cdef inline bint makes_exact(int field) noexcept nogil:
    """An item is exact if such a field is above 0, or if its distribution is not the normal."""
    return FIRST_EXACT_FIELD <= field <= LAST_EXACT_FIELD


cdef inline bint has_exact_fields(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """Under lost sales, every item is exact."""
    cdef int field
    if items.form.lost or items.distribution[i] != NORMAL:
        return True
    for field in range(FIRST_EXACT_FIELD, LAST_EXACT_FIELD + 1):
        if given(items, field, i) > 0:
            return True
    return False


cdef inline bint is_exact(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    return items.has_exact and has_exact_fields(items, i)


cdef inline bint is_counted(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    return items.has_exact and traits_of(items.distribution[i]).is_counted


cdef inline bint uses_deviations(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    return traits_of(items.distribution[i]).uses_deviations


cdef inline bint is_marginal(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """Whether the item is planned on its own demand, whatever its parent's."""
    cdef size_t slot = slot_of(items, i)
    return items.form.unconditional or (
        items.has_exact and items.rules[slot // LANES].marginal[slot % LANES] > 0
    )


cdef inline double fill_weight(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """The item's weight in the overall fill rate."""
    cdef double per_unit = given(items, UNIT_COST, i) if items.form.by_value else 1
    return given(items, ANNUAL_DEMAND, i) * per_unit


cdef inline double stock_unit(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """The stock that z counts in. Where s = 0, z is plain units held above a certain demand."""
    return items.spread[i] if items.spread[i] > 0 else 1


cdef inline double parent_weight(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """rho sigma: how far the item's mean demand moves for each unit of its parent's z."""
    if is_marginal(items, i):
        return 0
    return given(items, CORRELATION, i) * given(items, LEAD_TIME_DEMAND_SD, i)


cdef inline double floor_for_zero(
    const Catalogue* items, Py_ssize_t i, double parent_z
) noexcept nogil:
    """The z at which the item's reorder point is zero."""
    cdef double mean = given(items, LEAD_TIME_DEMAND, i) + parent_weight(items, i) * parent_z
    return -mean / stock_unit(items, i)


cdef inline double reserve(const Catalogue* items, const Terms* terms) noexcept nogil:
    """The part of the budget that no choice of Q or z changes."""
    return terms.quantile * items.exposure_sd + items.fixed_usage


cdef inline bint is_plainly_best(const Catalogue* items, double price) noexcept nogil:
    """Whether any stationary point at this price is the minimum, with no need to look."""
    return not (items.has_packs or items.has_ties) and price <= items.single_minimum_limit
