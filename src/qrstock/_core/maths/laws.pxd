# What other modules need of laws.pxi, beside its functions in distributions.pxd.

from ..fields cimport Form
from .incomplete cimport Shape

cdef enum:
    ANCHORS = 4  # both ends of a policy's range of positions, and a neighbour of each
    GRID = 32  # units between two anchors; a power of 2
    TABLE_SIZE = 256
    BLOCK = 16  # entries that are added to the table at a time
    MOST_STEPS = 200  # a quantile takes about six


cdef struct Point:
    double x, cdf, tail, density


cdef struct Entry:
    double cdf, tail, mass


cdef struct Law:
    Form form
    double mean, variance, sd
    double scale  # variance / mean, less 1 for counts; 0 for the first two forms
    Shape shape  # set when first needed
    Point anchors[ANCHORS]
    unsigned computed  # how many anchors; each replaces the oldest

    # Small counts, as far as they have been needed.
    double table_end  # far beyond the mean, an anchor is nearer than the end of the table
    int filled
    unsigned exact_blocks  # a bit for each whose small tails have been mended
    double since_zero  # P(0 < X < filled)
    Entry table[TABLE_SIZE]


cdef struct Losses:
    double tail, cdf, density
    double loss, rest, loss2, rest2
    double square  # c
