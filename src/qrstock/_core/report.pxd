from .table cimport Table, Terms


cpdef enum PerItem:
    ORDER_QUANTITY, REORDER_POINT, SAFETY_FACTOR, SAFETY_STOCK, SERVICE_LEVEL
    UNCONDITIONAL_SERVICE_LEVEL, FILL_RATE
    ANNUAL_ORDERING_COST, ANNUAL_HOLDING_COST, ANNUAL_SHORTAGE_COST


cpdef enum Overall:
    TOTAL_COST, VARIABLE_COST, SHADOW_PRICE, BUDGET_USED, BUDGET_PROBABILITY, OPTIMALITY_GAP


cdef enum:
    PER_ITEM = 10
    OVERALL = 6


cdef struct Sheet:
    # Columns of results. Scenarios follow each other in every column.
    double* per_item[PER_ITEM]
    double* overall[OVERALL]


cdef void set_reorder_points(const Table* table, const double* z, double* out) noexcept nogil
cdef void set_safety_factors(const Table* table, const double* r, double* z) noexcept nogil
cdef void report(
    const Table* tables, const Terms* terms, int count, const Sheet* sheet
) noexcept nogil


cdef inline Sheet sheet_from(
    const Sheet* sheet, Py_ssize_t scenario, Py_ssize_t size
) noexcept nogil:
    cdef Sheet rest
    cdef int column
    for column in range(PER_ITEM):
        rest.per_item[column] = sheet.per_item[column] + scenario * size
    for column in range(OVERALL):
        rest.overall[column] = sheet.overall[column] + scenario
    return rest
