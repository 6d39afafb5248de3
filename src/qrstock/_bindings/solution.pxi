# One solve from Python, and the compiled half of the `Solution` that it returns.

cimport cython
from cpython.object cimport PyObject_GenericSetAttr
from libc.math cimport INFINITY, fabs, isnan

from .._core.fields cimport (
    AVERAGE_STOCK, AVERAGE_STOCK_VALUE, BUDGET_PROBABILITY, BUDGET_USED, OVERALL, OVERALL_FILL_RATE,
    PER_ITEM,
)
from .._core.items.catalogue cimport Catalogue, Terms
from .._core.items.items cimport (
    purchases_of, report, set_reorder_points, set_safety_factors, variable_cost_of,
)
from .._core.items.report cimport Sheet
from .._core.maths.vector cimport LANES, Iterate, aligned, blocks_for, iterate_in
from .._core.search.run cimport (
    INFEASIBLE, NO_MEMORY, SOLVED, Outcome, RowOutcome, Run, Status, begin, outcome_at,
)
from .._core.search.search cimport search_prices, try_newton
from .._core.search.solve cimport NEWTON, Method
from .._core.search.warm_start cimport WarmStart
from .._core.watch cimport Watch
from .arrays cimport column_of, copy_plain, data_of, new_doubles, plain_length
from .signals cimport new_watch, raise_pending

import numpy as np

from .._base.errors import InfeasibleError, InputError
from .._base.fields import REPORTED_PER_ITEM
from .._core.search.search import METHODS
from .rows import ROW_OUTCOME, conflict_error

cdef enum:
    SMALL_ITEMS = 8
    BRIEF_ITEMS = 64  # Newton on so few is over sooner than another thread could use the GIL

cdef tuple reported_names = REPORTED_PER_ITEM


@cython.no_gc
cdef class SolutionBase:
    """A policy. Each array and figure is made when it is first read."""

    cdef readonly SharedCatalogue _catalogue
    cdef Terms terms
    cdef Outcome outcome
    cdef double* z
    cdef double* quantity
    cdef double* point
    cdef double small[3 * SMALL_ITEMS]  # holds those of a small model, which saves an allocation
    cdef object large
    cdef bint has_points
    cdef object figures  # the report, once it is read
    cdef double overall[OVERALL]
    cdef tuple all_notes
    cdef object rules  # for today's orders, once those are asked for
    cdef readonly object _row_outcomes  # of the model's targets and limits; None without any

    def __init__(self):
        raise TypeError("a Solution comes from solve() or Model.evaluate()")

    @property
    def order_quantity(self):
        """Q: how much of each item to order."""
        return column_of(self, self.quantity, items_of(self).size)

    @property
    def reorder_point(self):
        """r: the stock position at which to order."""
        return column_of(self, points_of(self), items_of(self).size)

    @property
    def total_cost(self):
        """The variable cost plus the year's purchases."""
        return cost_of(self) + purchases_of(items_of(self))

    @property
    def variable_cost(self):
        """The yearly cost of ordering, holding and shortage."""
        return cost_of(self)

    @property
    def budget_used(self):
        """The budget that this policy needs, at the model's confidence."""
        report_of(self)
        return self.overall[<int>BUDGET_USED]

    @property
    def budget_probability(self):
        """The true chance that the budget holds."""
        report_of(self)
        return self.overall[<int>BUDGET_PROBABILITY]

    @property
    def overall_fill_rate(self):
        """The mean of the items' fill rates, by the model's `fill_rate_weight`."""
        report_of(self)
        return self.overall[<int>OVERALL_FILL_RATE]

    @property
    def average_stock_value(self):
        """The sum of each item's average stock times its unit cost."""
        report_of(self)
        return self.overall[<int>AVERAGE_STOCK_VALUE]

    @property
    def implied_shortage_cost(self):
        """What the overall target adds to each shortage cost: by value, times the unit cost."""
        return self.outcome.target_price

    @property
    def shadow_price(self):
        """Lambda: the yearly cost that one more unit of budget would save."""
        return self.outcome.price

    @property
    def optimality_gap(self):
        """(variable cost - proven lower bound) / variable cost: 0 for a proven optimum.

        Under lost sales the search is local, so this is an estimate and no bound.
        """
        cdef double gap
        with cython.critical_section(self):
            gap = self.outcome.gap
        if isnan(gap):
            gap = gap_to_the_best(self)
            with cython.critical_section(self):
                self.outcome.gap = gap
        return gap

    @property
    def iterations(self):
        """How many passes over the items the solve took."""
        return self.outcome.iterations

    @property
    def notes(self):
        """For each item, in words: the limits that hold it, and any caution. Often empty."""
        cdef Py_ssize_t i
        cdef dict distinct = {}
        with cython.critical_section(self):
            if self.all_notes is None:
                listed = []
                for i in range(items_of(self).size):
                    notes = notes_at(self, i)
                    listed.append(distinct.setdefault(notes, notes))
                self.all_notes = tuple(listed)
            return self.all_notes

    def __getitem__(self, name):
        cdef Py_ssize_t size = items_of(self).size, i = self._catalogue.names.find(name)
        if i < 0:
            raise KeyError(f"no item is named {name!r}{self._catalogue.names.hint(name)}")
        cdef const double* reported = report_of(self)
        cdef int figure
        row = instance_of(self._row_type)  # frozen, and ten times as slow to fill in Python
        PyObject_GenericSetAttr(row, "name", name if type(name) is str else str(name))
        PyObject_GenericSetAttr(row, "order_quantity", self.quantity[i])
        PyObject_GenericSetAttr(row, "reorder_point", points_of(self)[i])
        for figure in range(PER_ITEM):
            if figure == AVERAGE_STOCK:  # the order of the fields
                PyObject_GenericSetAttr(row, "notes", notes_at(self, i))
            PyObject_GenericSetAttr(row, reported_names[figure], reported[figure * size + i])
        return row

    @cython.binding(True)
    def order_now(self, on_hand, arriving=None):
        """The units of each item to order at this review.

        If customers wait, that is the least multiple of Q that lifts the position above r. Under
        lost sales it goes by the stock that is projected for the day of the order's arrival.

        Parameters
        ----------
        on_hand : array_like
            One value for all items, or one for each. Backorders make it negative.
        arriving : array_like, optional
            What is on order, by item and review: column k arrives after k more review periods, so
            column 0 is in before any more sells.

        Returns
        -------
        array
        """
        return orders_for(self, on_hand, arriving)

    @property
    def _rules(self):
        """The numbers of each item's Rule in turn."""
        return rules_of(self)

    def _count_not_stocked(self):
        cdef const double* reported = report_of(self)
        cdef Py_ssize_t i, count = 0
        for i in range(items_of(self).size):
            count += is_not_stocked(items_of(self), i, reported)
        return count

    def _truly_missing(self):
        """The components that miss a rule of their own on their whole demand."""
        cdef const Catalogue* items = items_of(self)
        cdef const double* reported = report_of(self)
        cdef Py_ssize_t i
        missing = []
        for i in range(items.size):
            if true_misses(items, i, reported):
                missing.append(i)
        return missing

    def _figure(self, int place):
        assert 0 <= place < PER_ITEM
        cdef Py_ssize_t size = items_of(self).size
        return column_of(self, report_of(self) + place * size, size)

    @property
    def _gap(self):
        """NaN for a policy that the user brought, until `optimality_gap` is read."""
        with cython.critical_section(self):
            return self.outcome.gap

    @property
    def _settled(self):
        return self.outcome.settled

    @property
    def _z(self):
        return column_of(self, self.z, items_of(self).size)

    @property
    def _model(self):
        return new_model(ModelBase, self._catalogue, &self.terms)


cdef inline const Catalogue* items_of(SolutionBase solution) except NULL:
    if solution._catalogue is None:
        raise TypeError("this Solution holds no policy")
    return &solution._catalogue.items


cdef inline const double* points_of(SolutionBase solution) except NULL:
    with cython.critical_section(solution):
        if not solution.has_points:
            set_reorder_points(items_of(solution), solution.z, solution.point)
            solution.has_points = True
    return solution.point


cdef inline double cost_of(SolutionBase solution) except? -1:
    cdef const Catalogue* items = items_of(solution)
    with cython.critical_section(solution):
        if not solution.outcome.is_cost_final:
            solution.outcome.cost = variable_cost_of(items, solution.z, solution.quantity)
            solution.outcome.is_cost_final = True
    return solution.outcome.cost


cdef const double* report_of(SolutionBase solution) except NULL:
    cdef const Catalogue* items = items_of(solution)
    cdef Sheet sheet
    cdef int place
    with cython.critical_section(solution):
        if solution.figures is not None:
            return data_of(solution.figures)
    # A Python call may let go of a critical section, and a second thread would replace the array.
    figures = new_doubles(PER_ITEM * items.size)
    with cython.critical_section(solution):
        if solution.figures is None:
            for place in range(PER_ITEM):
                sheet.per_item[place] = data_of(figures) + place * items.size
            for place in range(OVERALL):
                sheet.overall[place] = solution.overall + place
            sheet.z = solution.z
            sheet.quantity = solution.quantity
            report(items, &solution.terms, 1, &sheet)
            solution.figures = figures
    return data_of(solution.figures)


cdef str notes_at(SolutionBase solution, Py_ssize_t i):
    return in_words(notes_of(
        items_of(solution), i, solution.quantity[i], points_of(solution)[i], report_of(solution)
    ))


cdef double gap_to_the_best(SolutionBase solution) except? -1:
    """The share of its cost that the best policy would save.

    If none fits, that is without the budget and the limits.
    """
    cdef Terms terms = solution.terms
    try:
        best = solve_cold(type(solution), solution._catalogue, &terms, NEWTON)
    except InfeasibleError:
        terms.budget = INFINITY
        unlimited = from_columns(
            {}, items_of(solution).form, solution._catalogue, {"limits": None}
        )
        best = solve_cold(type(solution), unlimited, &terms, NEWTON)
    cdef double bound = best.variable_cost - best.optimality_gap * abs(best.variable_cost)
    cdef double cost = solution.variable_cost
    return (cost - bound) / (fabs(cost) or fabs(bound)) if cost > bound else 0


cdef SolutionBase new_solution(type kind, SharedCatalogue catalogue, const Terms* terms):
    cdef SolutionBase solution = instance_of(kind)
    cdef Py_ssize_t slots = blocks_for(catalogue.items.size) * LANES
    solution._catalogue = catalogue
    solution.terms = terms[0]
    if catalogue.items.size <= SMALL_ITEMS:
        slots = SMALL_ITEMS
        solution.z = solution.small
    else:
        solution.large = new_doubles(3 * slots + LANES)
        solution.z = aligned(data_of(solution.large))
    solution.quantity = solution.z + slots
    solution.point = solution.quantity + slots
    if catalogue.items.rows != NULL:
        solution._row_outcomes = np.zeros(catalogue.items.rows.count, ROW_OUTCOME)
    return solution


cdef object infeasible(
    SharedCatalogue catalogue, const Terms* terms, const Outcome* outcome, object row_outcomes
):
    if catalogue.rows is None:
        return InfeasibleError(terms.budget, outcome.min_budget, terms.target)
    cdef bint has_a_part = INFINITY in (outcome.target_price, outcome.min_budget)
    return conflict_error(
        catalogue.rows, row_outcomes, terms.budget, outcome.min_budget, terms.target * has_a_part
    )


cdef int find_policy(
    SolutionBase solution, Run* run, const Iterate* iterate, Method method, bint warm,
    WarmStart* warm_start,
) except -1:
    """`warm` says whether the run and the iterate hold an answer. `warm_start` may be NULL."""
    cdef Watch watch = new_watch(NULL, threads_for(&solution._catalogue.items, &solution.terms))
    cdef Status status = SOLVED
    cdef Outcome* outcome = &solution.outcome
    cdef bint newton = method == NEWTON
    cdef RowOutcome* rows = NULL
    if solution._row_outcomes is not None:
        rows = <RowOutcome*>data_of(solution._row_outcomes)
    begin(run, &solution._catalogue.items, &solution.terms, solution.z, solution.quantity, rows)
    if newton and run.items.size <= BRIEF_ITEMS:
        if try_newton(run, iterate, warm, outcome, &watch):
            return 0
        newton = False
    with nogil:
        if not (newton and try_newton(run, iterate, warm, outcome, &watch)):
            status = search_prices(run, &solution.terms, method, warm_start, outcome, &watch)
    if status == INFEASIBLE:
        raise infeasible(solution._catalogue, &solution.terms, outcome, solution._row_outcomes)
    if status == NO_MEMORY:
        raise MemoryError(f"no memory left to solve {run.items.size:,} items")
    return raise_pending()


cdef SolutionBase solve_cold(
    type kind, SharedCatalogue catalogue, const Terms* terms, Method method
):
    cdef SolutionBase solution = new_solution(kind, catalogue, terms)
    cdef Py_ssize_t slots = solution.quantity - solution.z
    cdef double stack[4 * BRIEF_ITEMS + LANES]
    cdef Iterate iterate = iterate_in(aligned(stack), BRIEF_ITEMS // LANES)
    cdef Run run
    if slots > BRIEF_ITEMS:  # iterate in the solution's own arrays, as far as they go
        slopes = new_doubles(slots + LANES)
        iterate = Iterate(solution.z, solution.quantity, solution.point, aligned(data_of(slopes)))
    find_policy(solution, &run, &iterate, method, False, NULL)
    return solution


def solve(model, method="newton"):
    """Find the order quantities and reorder points of least cost within the budget.

    Parameters
    ----------
    model : Model
        The items, with their budget, limits and targets.
    method : {"newton", "brent", "bisection"}
        All give the same answer, within its gap. The last two are the paper's nested search
        for its own problem, and far slower there.

    Returns
    -------
    Solution

    Raises
    ------
    InfeasibleError
        If no policy fits the budget and the limits.
    """
    return solve_model(model, method)


cdef object solve_together = None


def solve_suppliers_with(function):
    """Name what solves a model whose suppliers have terms. It calls solve() on plainer ones."""
    global solve_together
    solve_together = function


cdef SolutionBase solve_model(object model, object method):
    cdef ModelBase checked = as_model(model)
    cdef Method chosen = NEWTON
    if method is not "newton":
        if not isinstance(method, str) or method not in METHODS:
            raise InputError(f"method is {method!r}; it must be one of {', '.join(METHODS)}")
        chosen = METHODS[method]
    if checked._catalogue.supply is not None:
        return solve_together(model)
    return solve_cold(model._solution_type, checked._catalogue, &checked.terms, chosen)


def restore(
    type kind not None, model, order_quantity, reorder_point, z, double shadow_price,
    double optimality_gap, int iterations, double implied_shortage_cost=0, row_prices=None,
):
    """A solution with a known policy; without `z`, that follows from the reorder points."""
    cdef ModelBase checked = as_model(model)
    cdef SolutionBase solution = new_solution(kind, checked._catalogue, &checked.terms)
    cdef Py_ssize_t size = checked._catalogue.items.size
    for column in (order_quantity, reorder_point, reorder_point if z is None else z):
        if plain_length(column) != size:
            raise InputError(f"the policy does not have one value for each of the {size} items")
    solution.outcome = outcome_at(shadow_price, iterations, False)
    solution.outcome.target_price = implied_shortage_cost
    solution.outcome.gap = optimality_gap
    if row_prices is not None and solution._row_outcomes is not None:
        solution._row_outcomes["price"] = row_prices
    copy_plain(order_quantity, solution.quantity, size)
    copy_plain(reorder_point, solution.point, size)
    solution.has_points = True
    if z is None:
        set_safety_factors(items_of(solution), solution.point, solution.z)
    else:
        copy_plain(z, solution.z, size)
    return solution
