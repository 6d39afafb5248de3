# The places of inputs and figures in the kernels' arrays. Python finds them here by name.


cpdef enum Input:
    ANNUAL_DEMAND, UNIT_COST, ORDER_COST, HOLDING_COST, LEAD_TIME_DEMAND, LEAD_TIME_DEMAND_SD
    SHORTAGE_COST, SERVICE_COST, CORRELATION, MIN_SERVICE_LEVEL, REVIEW_DEMAND_SD
    LEAD_TIME, LEAD_TIME_SD
    MIN_FILL_RATE, MIN_ORDER_QUANTITY, MAX_ORDER_QUANTITY, ORDER_MULTIPLE
    REVIEW_PERIOD, WAITING_COST
    # An item's fields end here.
    DEMAND_FACTOR, LEAD_TIME_FACTOR
    BUDGET, CONFIDENCE, FILL_TARGET


cpdef enum Distribution:
    NORMAL, GAMMA, POISSON, NEGATIVE_BINOMIAL


cdef enum Form:  # the families of maths/laws.pxi
    CERTAIN, BELL, SKEWED, COUNTED  # no variance; normal; gamma; negative binomial or Poisson


cdef struct Traits:
    Form form
    bint is_counted  # it has whole units
    bint uses_deviations  # or else its variance is its mean


cdef inline Traits traits_of(int distribution) noexcept nogil:
    """All that other code may assume of a distribution. One without its line fails at import."""
    if distribution == NORMAL:
        return Traits(form=BELL, is_counted=False, uses_deviations=True)
    if distribution == GAMMA:
        return Traits(form=SKEWED, is_counted=False, uses_deviations=True)
    if distribution == POISSON:
        return Traits(form=COUNTED, is_counted=True, uses_deviations=False)
    if distribution == NEGATIVE_BINOMIAL:
        return Traits(form=COUNTED, is_counted=True, uses_deviations=True)
    return Traits(form=CERTAIN, is_counted=False, uses_deviations=False)


cpdef enum PerItem:
    SAFETY_FACTOR, SAFETY_STOCK, SERVICE_LEVEL, UNCONDITIONAL_SERVICE_LEVEL, FILL_RATE
    ANNUAL_ORDERING_COST, ANNUAL_HOLDING_COST, ANNUAL_SHORTAGE_COST
    AVERAGE_STOCK, ORDERS_PER_YEAR, UNCONDITIONAL_FILL_RATE


cpdef enum Overall:
    TOTAL_COST, VARIABLE_COST, BUDGET_USED, BUDGET_PROBABILITY
    OVERALL_FILL_RATE, AVERAGE_STOCK_VALUE


cdef enum:
    ITEM_FIELDS = <int>DEMAND_FACTOR
    FIRST_EXACT_FIELD = <int>REVIEW_PERIOD
    LAST_EXACT_FIELD = <int>WAITING_COST
    INPUTS = <int>FILL_TARGET + 1
    PER_ITEM = <int>UNCONDITIONAL_FILL_RATE + 1
    OVERALL = <int>AVERAGE_STOCK_VALUE + 1
