# The budget, the targets and the limits in one form: a weighted sum of the items' use has a cap.
#
# A target caps the weighted sum of the shares short. Each row has a price, and an item's own prices
# are the sum of those times its weights.

from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp

from ..fields cimport LEAD_TIME_DEMAND
from ..memory cimport Arena, take, take_doubles
from .catalogue cimport (
    A_PEAK_LIMIT, A_TARGET, Catalogue, GivenRows, Terms, fill_weight, given, given_rows,
    parent_weight, reserve,
)
from .choice cimport OF_BUDGET, OF_PEAK, OF_SHORT, OF_STOCK, Prices, Use, moved, no_use, use_of_one
from .rows cimport Rows, Term, TermList, part_of


cdef Prices prices_for(const Rows* rows, Py_ssize_t i, const double* prices) noexcept nogil:
    """An item's own, from those of the rows."""
    cdef Prices own = no_use()
    cdef const Term* term = rows.of_item[i].first
    while term < rows.of_item[i].end:
        own = moved(own, 1, use_of_one(term.measure, prices[term.row] * term.weight))
        term += 1
    return own


cdef void add_use(const Rows* rows, Py_ssize_t i, Use use, double* sums) noexcept nogil:
    cdef const Term* term = rows.of_item[i].first
    while term < rows.of_item[i].end:
        sums[term.row] += part_of(&use, term)
        term += 1


cdef bint have_same_weights(const Rows* rows, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    cdef TermList first = rows.of_item[i], second = rows.of_item[j]
    cdef Py_ssize_t count = first.end - first.first
    return second.end - second.first == count and (
        memcmp(first.first, second.first, count * sizeof(Term)) == 0
    )


cdef inline double total_weight(const Catalogue* items) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(items.size):
        total += fill_weight(items, i)
    return total


cdef void count_rows(Rows* rows, const Catalogue* items, const Terms* terms) noexcept nogil:
    cdef int j
    rows.has_overall_target = terms.target > 0 and (1 - terms.target) * total_weight(items) > 0
    rows.has_budget = terms.budget < INFINITY
    rows.count = rows.has_overall_target + given_rows(items) + rows.has_budget
    rows.targets = rows.has_overall_target
    for j in range(given_rows(items)):
        rows.targets += items.rows.kind[j] == A_TARGET


cdef inline Py_ssize_t own_terms(
    const Rows* rows, const Catalogue* items, Py_ssize_t i
) noexcept nogil:
    cdef Py_ssize_t count = rows.has_overall_target + rows.has_budget
    return count if items.rows == NULL else count + items.rows.first[i + 1] - items.rows.first[i]


cdef inline Py_ssize_t parents_terms(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """The most that this item adds to those of its parent."""
    if items.rows == NULL or parent_weight(items, i) == 0:
        return 0
    return 2 * (items.rows.first[i + 1] - items.rows.first[i])


cdef void lay_out_rows(Rows* rows, const Catalogue* items, Arena* arena) noexcept nogil:
    """The terms follow the lists."""
    cdef Py_ssize_t i, terms = 0
    for i in range(items.size):
        terms += own_terms(rows, items, i) + parents_terms(items, i)
    rows.capacity = take_doubles(arena, rows.count)
    rows.constants = take_doubles(arena, rows.count)
    rows.of_item = <TermList*>take(arena, items.size * sizeof(TermList) + terms * sizeof(Term))


cdef inline void make_room_for_terms(Rows* rows, const Catalogue* items) noexcept nogil:
    """Leave each list empty, with room after it."""
    cdef Term* start = <Term*>(rows.of_item + items.size)
    cdef TermList* lists = rows.of_item
    cdef Py_ssize_t i, room
    for i in range(items.size):  # at first, each end only measures the room
        lists[i].end = start + own_terms(rows, items, i)
    for i in range(items.size if items.rows != NULL else 0):
        if items.parent[i] >= 0:
            lists[items.parent[i]].end += parents_terms(items, i)
    cdef Term* free = start
    for i in range(items.size):
        room = lists[i].end - start
        lists[i] = TermList(free, free)
        free += room


cdef inline void append_term(TermList* terms, int row, int measure, double weight) noexcept nogil:
    terms.end[0] = Term(row, measure, weight)
    terms.end += 1


cdef inline void add_to_term(TermList* terms, int row, int measure, double weight) noexcept nogil:
    cdef Term* term = terms.first
    while term < terms.end:
        if term.row == row and term.measure == measure:
            term.weight += weight
            return
        term += 1
    append_term(terms, row, measure, weight)


cdef inline void add_given_terms(Rows* rows, const Catalogue* items, Py_ssize_t i) noexcept nogil:
    cdef const GivenRows* asked = items.rows
    cdef double weight, constant
    cdef Py_ssize_t k
    cdef int j, row
    for k in range(asked.first[i], asked.first[i + 1]):
        j, weight = asked.row[k], asked.weight[k]
        row = rows.has_overall_target + j
        if asked.kind[j] == A_TARGET:
            append_term(rows.of_item + i, row, OF_SHORT, weight)
            constant = (1 - asked.bound[j]) * weight
        elif asked.kind[j] == A_PEAK_LIMIT:
            append_term(rows.of_item + i, row, OF_PEAK, weight)
            constant = -weight * given(items, LEAD_TIME_DEMAND, i)
        else:
            append_term(rows.of_item + i, row, OF_STOCK, weight)
            constant = 0
        rows.capacity[row] += constant
        rows.constants[row] += fabs(constant)


cdef inline void charge_parent(Rows* rows, const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """A component's r moves with its parent's z, whose s z is twice its stock less its peak."""
    cdef const GivenRows* asked = items.rows
    cdef Py_ssize_t k, parent = items.parent[i]
    cdef double weight
    cdef int row
    for k in range(asked.first[i], asked.first[i + 1]):
        if asked.kind[asked.row[k]] == A_PEAK_LIMIT:
            row = rows.has_overall_target + asked.row[k]
            weight = asked.weight[k] * parent_weight(items, i) / items.spread[parent]
            add_to_term(rows.of_item + parent, row, OF_STOCK, 2 * weight)
            add_to_term(rows.of_item + parent, row, OF_PEAK, -weight)


cdef void write_rows(Rows* rows, const Catalogue* items, const Terms* terms) noexcept nogil:
    cdef int j, row, budget = rows.count - 1
    cdef Py_ssize_t i
    make_room_for_terms(rows, items)
    if rows.has_overall_target:
        rows.capacity[0] = rows.constants[0] = (1 - terms.target) * total_weight(items)
    for j in range(given_rows(items)):
        row = rows.has_overall_target + j
        rows.capacity[row] = rows.constants[row] = 0 if row < rows.targets else items.rows.bound[j]
    if rows.has_budget:
        rows.capacity[budget] = terms.budget - reserve(items, terms)
        rows.constants[budget] = terms.budget + fabs(reserve(items, terms))

    for i in range(items.size):
        if rows.has_overall_target:
            append_term(rows.of_item + i, 0, OF_SHORT, fill_weight(items, i))
        if items.rows != NULL:
            add_given_terms(rows, items, i)
        if rows.has_budget:
            append_term(rows.of_item + i, budget, OF_BUDGET, 1)
    for i in range(items.size):
        if parents_terms(items, i) > 0:
            charge_parent(rows, items, i)
