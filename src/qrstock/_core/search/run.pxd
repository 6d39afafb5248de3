"""One budget on its way to being solved, and how that ends."""

from libc.math cimport NAN, fabs

from ..items.catalogue cimport Catalogue, Terms, has_budget_alone, reserve


cdef enum Progress:
    LOST  # not started, or given up
    RUNNING
    SETTLED


cdef struct RowOutcome:
    # Of a limit or a target. If nothing fits, the rows that have a part in that are marked instead.
    double price  # or infinite for a row that drives up what another needs
    double lack  # how much more it needs; NaN if none


cdef struct Run:
    # One budget, and Newton's state for it.
    const Catalogue* items
    double capacity  # the budget less the reserve
    double* z  # the answer, in item order; these may be the iterate's own arrays
    double* quantity
    RowOutcome* rows  # of the user's targets and limits; may be NULL
    Progress progress
    int passes
    double price
    double usage, usage_slope  # at `price`, kept for a warm start
    double room  # the capacity less the least usage
    double low, high  # prices known to be too low and too high


cdef enum Status:
    SOLVED = 0
    INVALID = 1
    INFEASIBLE = 2
    NO_MEMORY = 3
    BUSY = 4
    INTERRUPTED = 5


cdef struct Outcome:
    double price, target_price
    double gap
    double cost  # the variable cost, as the search has it
    double min_budget  # if INFEASIBLE: NaN where the budget is enough, infinite where none is
    int iterations
    bint is_cost_final  # the report would give the same, to the last digit
    bint settled  # Newton needed no fallback


cdef inline Outcome outcome_at(double price, int iterations, bint settled) noexcept nogil:
    return Outcome(
        price=price, target_price=0, gap=0, cost=NAN, min_budget=0, iterations=iterations,
        is_cost_final=False, settled=settled,
    )


cdef inline double gap_between(double cost, double bound) noexcept nogil:
    """A difference that is only rounding is no gap."""
    if not cost - bound > 1e-13 * fabs(cost):
        return 0
    return (cost - bound) / (fabs(cost) or fabs(bound))


cdef inline void begin(
    Run* run, const Catalogue* items, const Terms* terms, double* z, double* quantity,
    RowOutcome* rows,
) noexcept nogil:
    run.items = items
    run.capacity = terms.budget - reserve(items, terms)
    run.z = z
    run.quantity = quantity
    run.rows = rows
    run.progress = RUNNING
    if items.has_exact or not has_budget_alone(items, terms):  # beyond Newton
        run.progress = LOST
    run.passes = 0
