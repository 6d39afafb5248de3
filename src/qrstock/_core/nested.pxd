from .sweep cimport Search


cdef struct Relaxation:
    # What the search on the price found for one node.
    double bound  # no policy within the node's limits costs less
    double price
    Py_ssize_t item  # whose jump leaves a gap; -1 if there is nothing left to find
    double split  # a Q between the two ends of that jump


cdef Relaxation search_price(Search* search, double guess) noexcept nogil
