# What other modules may call. Each function is described where it is defined.

from ..engine.rule cimport Rule
from ..memory cimport Arena
from ..watch cimport Watch
from .catalogue cimport Catalogue, Terms
from .checks cimport Fault
from .choice cimport Choice, Choices, Cut, Prices, Response, Use
from .chooser cimport Chooser
from .report cimport Sheet
from .rows cimport Rows

# chooser.pxi
cdef double cost_of_a_unit(const Chooser* chooser, Py_ssize_t i) noexcept nogil
cdef double units_of_caution(const Catalogue* items, Py_ssize_t i) noexcept nogil
cdef void form_groups(Chooser* chooser) noexcept nogil
cdef void reset_limits(Chooser* chooser) noexcept nogil
cdef Choice guess_after_change(
    const Catalogue* items, Py_ssize_t i, const double* former, Choice last
) noexcept nogil
cdef bint has_final_costs(const Catalogue* items) noexcept nogil
cdef Response response_of_member(const Chooser* chooser, Py_ssize_t i) noexcept nogil
cdef void choose(
    const Chooser* chooser, Py_ssize_t leader, Choices* neighbours, Response* response,
    Watch* watch,
) noexcept nogil
cdef bint can_list(const Chooser* chooser, Py_ssize_t i) noexcept nogil
cdef bint list_choices(
    const Chooser* chooser, Py_ssize_t i, double level, Choices* choices
) noexcept nogil
cdef Choice between(
    const Chooser* chooser, Py_ssize_t i, const Choice* start, const Choice* end, double share
) noexcept nogil
cdef bint differ_in_steps(
    const Chooser* chooser, Py_ssize_t i, const Choice* first, const Choice* second
) noexcept nogil
cdef bint fix_steps(Chooser* chooser, Py_ssize_t i, const Choice* choice) noexcept nogil
cdef bint is_out_of_reach(
    const Chooser* chooser, Py_ssize_t i, const Choice* choice
) noexcept nogil
cdef bint are_twins(const Chooser* chooser, Py_ssize_t i, Py_ssize_t j) noexcept nogil
cdef Cut cut_between(
    const Chooser* chooser, Py_ssize_t leader, const Choices* lists, Py_ssize_t first,
    Py_ssize_t second, double drift,
) noexcept nogil
cdef bint are_best(
    const Catalogue* items, const double* levels, double price, Watch* watch
) noexcept nogil

# orders.pxi
cdef void write_rules(
    const Catalogue* items, const double* points, const double* quantities, Rule* rules
) noexcept nogil
cdef Py_ssize_t first_bad_state(
    const Catalogue* items, const double* on_hand, const double* arriving, Py_ssize_t columns
) noexcept nogil
cdef bint write_orders(
    const Rule* rules, Py_ssize_t size, const double* on_hand, const double* arriving,
    Py_ssize_t columns, double* orders,
) noexcept nogil

# report.pxi
cdef void set_reorder_points(
    const Catalogue* items, const double* z, double* out
) noexcept nogil
cdef void set_safety_factors(
    const Catalogue* items, const double* r, double* z
) noexcept nogil
cdef double variable_cost_of(
    const Catalogue* items, const double* z, const double* quantity
) noexcept nogil
cdef double purchases_of(const Catalogue* items) noexcept nogil
cdef void report(
    const Catalogue* catalogues, const Terms* terms, int count, const Sheet* sheet
) noexcept nogil

# revise.pxi
cdef bint renew(
    Catalogue* items, const Catalogue* known, unsigned unchecked, Fault* fault
) noexcept nogil
cdef bint prepare_new(
    Catalogue* items, unsigned given, unsigned unchecked, Fault* fault
) noexcept nogil
cdef bint revise(
    Catalogue* items, const Catalogue* known, unsigned changed, Fault* fault
) noexcept nogil
cdef bint scale(
    Catalogue* items, int kind, const double* factors, bint for_each_item, Fault* fault
) noexcept nogil
cdef bint check_item(Catalogue* items, Py_ssize_t i, Fault* fault) noexcept nogil

# rows.pxi
cdef Prices prices_for(const Rows* rows, Py_ssize_t i, const double* prices) noexcept nogil
cdef void add_use(const Rows* rows, Py_ssize_t i, Use use, double* sums) noexcept nogil
cdef bint have_same_weights(const Rows* rows, Py_ssize_t i, Py_ssize_t j) noexcept nogil
cdef void count_rows(Rows* rows, const Catalogue* items, const Terms* terms) noexcept nogil
cdef void lay_out_rows(Rows* rows, const Catalogue* items, Arena* arena) noexcept nogil
cdef void write_rows(Rows* rows, const Catalogue* items, const Terms* terms) noexcept nogil
