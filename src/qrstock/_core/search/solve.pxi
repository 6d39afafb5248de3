# A whole solve. "The paper" is Lee and Lee's, arXiv:1401.4317; docs/theory/method.md has the steps.
#
# For the paper's items under a budget alone, one of the paper's methods comes first, and its answer
# stands if duality proves it. The search takes every other model, and whatever those methods leave.

from libc.math cimport INFINITY, NAN, fabs, isnan
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy

from ..items.catalogue cimport Catalogue, Terms, given_rows, has_budget_alone, reserve
from ..items.choice cimport Choice, guess_of
from ..items.chooser cimport has_steps, is_precise
from ..items.items cimport (
    are_best, count_rows, form_groups, has_final_costs, reset_limits, write_rows,
)
from ..maths.roots cimport MOST_STEPS, bisection, brent
from ..maths.vector cimport Iterate
from ..memory cimport Arena, take
from ..watch cimport Watch
from .run cimport (
    INFEASIBLE, INTERRUPTED, NO_MEMORY, RUNNING, SETTLED, SOLVED, Outcome, RowOutcome, Run, Status,
    gap_between, outcome_at,
)
from .solve cimport BISECTION, BRENT, NEWTON, Method
from .warm_start cimport Problem, WarmStart


METHODS = {"newton": NEWTON, "brent": BRENT, "bisection": BISECTION}


cdef bint accept(const Run* run, Outcome* outcome, Watch* watch) noexcept nogil:
    """Whether Newton's answer stands: if each choice is its item's best, duality proves it.

    Newton knows no pack sizes, and only gives those a first price.
    """
    outcome[0] = outcome_at(run.price, run.passes, False)
    outcome.settled = run.progress == SETTLED and not run.items.has_packs and (
        are_best(run.items, run.z, run.price, watch)
    )
    return outcome.settled


cdef bint try_newton(
    Run* run, const Iterate* iterate, bint warm, Outcome* outcome, Watch* watch
) noexcept nogil:
    """On failure the run is a cold one, so the fallback never depends on earlier solves."""
    if run.progress != RUNNING:
        return accept(run, outcome, watch)
    if warm and not run.items.has_packs:
        newton(run, iterate, True, watch)
        if accept(run, outcome, watch):
            return True
        run.progress = RUNNING
    newton(run, iterate, False, watch)
    return accept(run, outcome, watch)


cdef inline void set_up_search(
    Search* search, const Terms* terms, Method method, WarmStart* start
) noexcept nogil:
    cdef const Catalogue* items = search.chooser.items
    cdef Py_ssize_t i
    cdef int j
    search.chooser.find = bisection if method == BISECTION else brent
    search.chooser.has_budget_alone = has_budget_alone(items, terms)
    search.chooser.kept = start.kept
    search.menus = start.menus
    search.held = search.rows.count
    search.best_cost, search.bound, search.enough = INFINITY, -INFINITY, -INFINITY
    search.passes = search.effort = 0
    write_rows(&search.rows, items, terms)
    form_groups(&search.chooser)
    reset_limits(&search.chooser)
    for i in range(search.size):
        search.chooser.last[i] = start.policy[i]
        search.chooser.known[i].density = 0
    for j in range(search.rows.count):
        search.states[j].margin = search.bound_prices[j] = search.next_prices[j] = 0


cdef inline bint has_same_rows(const Problem* first, const Problem* second) noexcept nogil:
    return (first.budget < INFINITY) == (second.budget < INFINITY) and (
        (first.target > 0) == (second.target > 0)
    )


cdef inline Start propose_start(
    Search* search, const Run* run, const WarmStart* start, const Problem* problem
) noexcept nogil:
    """Newton's price, or the last answer's prices, or else a guess."""
    cdef Py_ssize_t i
    propose_first_prices(search)
    if run.progress == SETTLED:
        search.proposed[0] = run.price
        for i in range(search.size):
            search.chooser.last[i] = guess_of(run.z[i], run.quantity[i])
    elif not (start.has_answer and has_same_rows(&start.problem, problem)):
        return A_GUESS
    elif 2 * start.changed < search.size:  # at these, the others need not choose again
        copy_prices(search, search.proposed, start.prices)
    else:
        copy_prices(search, search.proposed, start.next_prices)
    return AN_EARLIER_ANSWER


cdef inline bint follow_the_paper(Search* search) noexcept nogil:
    """Its root search on the budget's price. Return whether duality proves the answer."""
    search.chooser.precision = 0
    price_items(search, False)
    if not is_over(search):
        search_ray(search, MOST_STEPS)
    copy_prices(search, search.root_prices, search.bound_prices)
    return is_over(search)


cdef inline Status find_answer(
    Search* search, Start first, Method method, RowOutcome* outcomes
) noexcept nogil:
    cdef Status status
    if method != NEWTON and is_the_papers_problem(search) and follow_the_paper(search):
        return SOLVED
    if not minimise(search, first):
        return NO_MEMORY
    if search.watch.stopped or search.best_cost < INFINITY:
        return SOLVED
    status = find_any_policy(search, outcomes)
    if status != SOLVED:
        return status
    reset_limits(&search.chooser)
    propose_first_prices(search)
    return SOLVED if minimise(search, A_GUESS) else NO_MEMORY


cdef inline bint is_the_papers_problem(const Search* search) noexcept nogil:
    return is_precise(&search.chooser) and search.chooser.has_budget_alone and search.held == 1


cdef inline void store_answer(
    WarmStart* start, const Search* search, const Problem* problem
) noexcept nogil:
    cdef Py_ssize_t i
    memcpy(start.policy, search.best, search.size * sizeof(Choice))
    start.cost = 0
    for i in range(search.size):  # in the report's order
        start.cost += start.policy[i].cost
    start.bound, start.problem = search.bound, problem[0]
    start.has_answer, start.has_new_rows = True, False
    copy_prices(search, start.next_prices, search.next_prices)
    # With whole numbers fixed a price is often 0, so the prices that chose them say more.
    if is_precise(&search.chooser) and (
        search.chooser.has_budget_alone or not has_steps(&search.chooser)
    ):
        copy_prices(search, start.prices, search.best_prices)
    else:
        copy_prices(search, start.prices, search.root_prices)


cdef inline void write_answer(
    const Search* search, const WarmStart* start, const Run* run, Outcome* outcome
) noexcept nogil:
    cdef int j, first_given = search.rows.has_overall_target
    cdef Py_ssize_t i
    for i in range(search.size):
        run.z[i], run.quantity[i] = start.policy[i].level, start.policy[i].quantity
    outcome.cost, outcome.gap = start.cost, gap_between(start.cost, start.bound)
    outcome.is_cost_final = has_final_costs(run.items)
    if search.rows.has_overall_target:
        outcome.target_price = start.prices[0]
    if search.rows.has_budget:
        outcome.price = start.prices[search.rows.count - 1]
    for j in range(given_rows(run.items) if run.rows != NULL else 0):
        run.rows[j] = RowOutcome(price=start.prices[first_given + j], lack=NAN)


cdef inline void write_conflict(
    const Search* search, const RowOutcome* outcomes, const Terms* terms, const Run* run,
    Outcome* outcome,
) noexcept nogil:
    cdef int j, last = search.rows.count - 1
    outcome.min_budget = NAN
    if search.rows.has_budget and not isnan(outcomes[last].lack):
        outcome.min_budget = use_of_best(search) + reserve(run.items, terms)
    if fabs(outcome.min_budget) < 1e-100:  # nothing but LEAST_QUANTITY
        outcome.min_budget = 0
    if search.rows.has_overall_target:
        outcome.target_price = outcomes[0].price
        if outcomes[0].lack == INFINITY:
            outcome.min_budget = INFINITY
    for j in range(given_rows(run.items) if run.rows != NULL else 0):
        run.rows[j] = outcomes[search.rows.has_overall_target + j]


cdef inline double use_of_best(const Search* search) noexcept nogil:
    """Of the budget. Added to a far larger capacity, its excess would lose the digits of this."""
    cdef double total = 0, lost = 0
    cdef Py_ssize_t i
    for i in range(search.size):
        accumulate(&total, &lost, search.best[i].use.budget)
    return total + lost


cdef inline Status search_from(
    WarmStart* start, const Run* run, const Terms* terms, Method method, Outcome* outcome,
    Watch* watch,
) noexcept nogil:
    cdef Status status = SOLVED
    cdef Arena arena = Arena(NULL, 0)
    cdef Search search
    search.chooser.items, search.size, search.watch = run.items, run.items.size, watch
    search.asked_tolerance = terms.tolerance
    search.tolerance = tolerance_of(&search)
    count_rows(&search.rows, run.items, terms)
    outcome[0] = outcome_at(0, run.passes, False)
    cdef Problem problem = Problem(
        terms.budget, terms.target if search.rows.has_overall_target else 0, terms.quantile,
        search.tolerance,
    )
    if not take_changes(start, run.items):
        return NO_MEMORY
    if start.has_answer and start.changed == 0 and not start.has_new_rows and (
        memcmp(&start.problem, &problem, sizeof(Problem)) == 0
    ):
        write_answer(&search, start, run, outcome)
        return SOLVED

    lay_out_search(&search, &arena)
    arena = Arena(<char*>malloc(arena.used + search.rows.count * sizeof(RowOutcome)), 0)
    if arena.start == NULL:
        return NO_MEMORY
    lay_out_search(&search, &arena)
    cdef RowOutcome* outcomes = <RowOutcome*>take(&arena, 0)
    set_up_search(&search, terms, method, start)
    cdef Start first = A_GUESS
    if search.rows.count > 0:
        first = propose_start(&search, run, start, &problem)
    start.has_answer = False
    status = find_answer(&search, first, method, outcomes)
    outcome.iterations += search.passes
    if watch.stopped:
        status = INTERRUPTED
    elif status == SOLVED:
        store_answer(start, &search, &problem)
        write_answer(&search, start, run, outcome)
    elif status == INFEASIBLE:
        write_conflict(&search, outcomes, terms, run, outcome)
    free(arena.start)
    return status


cdef Status search_prices(
    const Run* run, const Terms* terms, Method method, WarmStart* warm_start, Outcome* outcome,
    Watch* watch,
) noexcept nogil:
    """Solve what Newton has not. `warm_start` is NULL for a solve that stands alone."""
    cdef Status status
    cdef WarmStart own
    if warm_start != NULL and (run.items.has_exact or not has_budget_alone(run.items, terms)):
        status = search_from(warm_start, run, terms, method, outcome, watch)
        # Under lost sales a local search can miss from the last answer what it would find afresh.
        if not (status == INFEASIBLE and run.items.form.lost):
            return status
    own.menus = NULL
    status = search_from(&own, run, terms, method, outcome, watch)
    forget(&own)
    return status
