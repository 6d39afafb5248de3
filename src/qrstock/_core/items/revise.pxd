# What other modules need of revise.pxi, beside its functions in items.pxd.

from ..fields cimport (
    ANNUAL_DEMAND, DEMAND_FACTOR, HOLDING_COST, ITEM_FIELDS, LEAD_TIME, LEAD_TIME_DEMAND,
    LEAD_TIME_DEMAND_SD, LEAD_TIME_FACTOR, LEAD_TIME_SD, MIN_FILL_RATE, ORDER_COST,
    REVIEW_DEMAND_SD, SHORTAGE_COST,
)

cdef enum:  # sets of inputs, with a bit for each
    EVERY_FIELD = (1 << ITEM_FIELDS) - 1
    RULES = EVERY_FIELD >> <int>MIN_FILL_RATE << <int>MIN_FILL_RATE
    # These enter the yearly cost alone, and not the budget or the floors.
    RATES = (
        1 << <int>ANNUAL_DEMAND | 1 << <int>ORDER_COST | 1 << <int>HOLDING_COST
        | 1 << <int>SHORTAGE_COST
    )
    FACTORS = 1 << <int>DEMAND_FACTOR | 1 << <int>LEAD_TIME_FACTOR
    TIMES = 1 << <int>LEAD_TIME | 1 << <int>LEAD_TIME_SD
    SCALED = (
        1 << <int>ANNUAL_DEMAND | 1 << <int>LEAD_TIME_DEMAND | 1 << <int>LEAD_TIME_DEMAND_SD
        | 1 << <int>REVIEW_DEMAND_SD | TIMES
    )
    SCALED_FIELDS = 6
