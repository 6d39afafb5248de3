from .table cimport Table, Terms


cpdef enum PerItem:
    SAFETY_FACTOR, SAFETY_STOCK, SERVICE_LEVEL, UNCONDITIONAL_SERVICE_LEVEL, FILL_RATE
    ANNUAL_ORDERING_COST, ANNUAL_HOLDING_COST, ANNUAL_SHORTAGE_COST


cpdef enum Overall:
    TOTAL_COST, VARIABLE_COST, BUDGET_USED, BUDGET_PROBABILITY


cdef enum:
    PER_ITEM = 8
    OVERALL = 4


cdef struct Sheet:
    # A policy, and columns for its figures. Scenarios follow each other in every array.
    const double* z
    const double* quantity
    double* per_item[PER_ITEM]
    double* overall[OVERALL]


cdef void set_reorder_points(const Table* table, const double* z, double* out) noexcept nogil
cdef void set_safety_factors(const Table* table, const double* r, double* z) noexcept nogil
cdef void report(
    const Table* tables, const Terms* terms, int count, const Sheet* sheet
) noexcept nogil
