# What other modules need of chooser.pxi, beside its functions in items.pxd.

from libc.stdint cimport int32_t

from ..maths.normal cimport Normal
from ..maths.roots cimport RootFinder
from .catalogue cimport Catalogue, is_exact
from .choice cimport Choice, Limits, Prices
from .exact.exact cimport bytes_to_keep, keep_exact


cdef struct Chooser:
    const Catalogue* items
    RootFinder find
    bint has_budget_alone  # so that the paper's items need not work out the rest of their use
    double precision  # a choice may be missed that would save this share of its item's cost
    char* kept  # what each item keeps between its choices, from keep(); or NULL
    Prices* prices  # that each item is to choose at
    Choice* last  # each item's latest choice, and a guess at its next unless Q is 0
    Normal* known  # at the last choice of an item in packs
    Limits* limits  # each item's, in the present branch
    int32_t* leader  # the first member of each item's group
    int32_t* next_member  # -1 after the last


cdef inline bint is_precise(const Chooser* chooser) noexcept nogil:
    """Whether choices are smooth to the last digits, so that a price can meet a limit exactly."""
    return not chooser.items.has_exact


cdef inline bint is_proven(const Chooser* chooser) noexcept nogil:
    """Whether a choice's figures are exact and it is known to be the best, but for its slack."""
    return not chooser.items.form.lost


cdef inline size_t kept_bytes() noexcept nogil:
    """For each item."""
    return bytes_to_keep()


cdef inline void keep(const Catalogue* items, Py_ssize_t i, char* kept) noexcept nogil:
    """Start what the item keeps between its choices. It is valid until the item's fields change."""
    if is_exact(items, i):
        keep_exact(items, i, kept + i * bytes_to_keep())


cdef inline bint depends_on_others(const Catalogue* items, Py_ssize_t i) noexcept nogil:
    """Whether another item's fields may change this one's costs, as a component's do a parent's."""
    return not is_exact(items, i)


cdef inline bint has_steps(const Chooser* chooser) noexcept nogil:
    return chooser.items.has_packs
