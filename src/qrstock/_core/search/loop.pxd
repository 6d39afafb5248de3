# What other modules need of loop.pxi, beside its functions in search.pxd.

from libc.stdint cimport int8_t

from ..engine.rule cimport Rule
from ..items.catalogue cimport Catalogue, Terms
from ..maths.vector cimport Iterate
from .run cimport Outcome, Run
from .warm_start cimport WarmStart

cdef extern from "search/claim.h" nogil:
    bint claim "qrs_claim"(long* flag)
    void release "qrs_release"(long* flag)


cdef struct Loop:
    long claimed
    const double* inputs  # the user's arrays: field after field, and then the two factors
    double* scaled  # room for the fields, with the factors applied
    Terms terms
    Iterate iterate
    Run run
    bint warm  # the two above hold Newton's last answer
    WarmStart warm_start  # the same for exact items

    # Both are NULL, unless estimates write the inputs.
    void* rolling
    const int8_t* distribution

    # For solve_in_place().
    const Catalogue* model
    Catalogue* items
    bint prepared  # `items` is valid for the values that it holds
    double* z
    double* quantity
    double* points  # set with the rules
    Outcome outcome
    bint solved
    Rule* rules  # for today's orders
    bint has_rules  # for the last answer
    int threads
