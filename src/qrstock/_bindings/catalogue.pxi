# The Python object that owns a catalogue, and the errors that come from one.

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.object cimport PyObject
from cpython.tuple cimport PyTuple_GET_ITEM
from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memcpy

from .._core.fields cimport BUDGET, FILL_TARGET, INPUTS, ITEM_FIELDS
from .._core.items.catalogue cimport (
    Catalogue, Factors, Form, GivenRows, Range, Terms, copy_prepared, doubles_for_catalogue,
    has_budget_alone, lay_out,
)
from .._core.items.checks cimport Fault, check_value, set_confidence
from .._core.items.items cimport check_item
from .._core.threads cimport ITEMS_PER_THREAD
from .arrays cimport column_of, copy_array, data_of, new_doubles, read_plain, view_of
from .names cimport Names

from .._base.errors import bad_value
from .._base.fields import DISTRIBUTIONS, FIELDS, RANGES, as_distribution, as_number, refusal
from .._base.limits import available_cores

cdef enum:
    MOST_SMALL_DOUBLES = 1 << 16

cdef object ABSENT = object()
cdef tuple fields = FIELDS
cdef dict places = {name: place for place, name in enumerate(RANGES)}
cdef dict laws = {name: place for place, name in enumerate(DISTRIBUTIONS)}
cdef Range ranges[INPUTS]
assert len(fields) == ITEM_FIELDS
for _place, _range in enumerate(RANGES.values()):
    ranges[_place] = Range(_range.low, _range.high, _range.off)


@cython.final
@cython.no_gc
@cython.freelist(4)
cdef class SharedCatalogue:
    """A model's items, checked and prepared. Once made it never changes, so many can share it."""

    cdef Catalogue items
    cdef readonly Names names
    cdef void* small  # one of these owns the catalogue's memory
    cdef object large
    cdef readonly object rows, correlations  # PackedRows and Correlations; either may be None
    cdef GivenRows given_rows  # these two point into them
    cdef Factors factors
    cdef readonly object supplier, suppliers, supply  # by item, by name, and packed; or None

    def __dealloc__(self):
        PyMem_Free(self.small)

    cdef SharedCatalogue copy(self):
        """One that is yet to be revised and shared."""
        cdef Py_ssize_t size = self.items.size
        cdef SharedCatalogue copy = new_catalogue(size)
        copy.names = self.names
        cdef size_t length = given_doubles(size) * sizeof(double)
        memcpy(<double*>copy.items.field[0], self.items.field[0], length)
        copy_prepared(&copy.items, &self.items)
        if self.items.rows != NULL or self.items.factors != NULL:
            copy.set_rows(self.rows)
            copy.set_correlations(self.correlations)
        if self.supplier is not None:
            copy.supplier, copy.suppliers, copy.supply = self.supplier, self.suppliers, self.supply
        return copy

    cdef int set_rows(self, rows) except -1:
        self.rows, self.items.rows = rows, NULL
        if rows is not None:
            self.given_rows = GivenRows(
                count=len(rows.kind), kind=<int32_t*>data_of(rows.kind), bound=data_of(rows.bound),
                first=<Py_ssize_t*>data_of(rows.first), row=<int32_t*>data_of(rows.row),
                weight=data_of(rows.weight),
            )
            self.items.rows = &self.given_rows
        return 0

    cdef int set_correlations(self, correlations) except -1:
        """The catalogue must then be prepared again."""
        self.correlations, self.items.factors = correlations, NULL
        if correlations is not None:
            self.factors = Factors(
                len(correlations.loadings), data_of(correlations.loadings),
                data_of(correlations.own_shares),
            )
            self.items.factors = &self.factors
        return 0

    def links(self):
        """The arguments of a model that link these items, where it has any."""
        links = {}
        if self.rows is not None:
            links.update(limits=dict(self.rows.limits), targets=dict(self.rows.targets))
        if self.correlations is not None:
            links[self.correlations.argument] = self.correlations.given
        if self.suppliers is not None:
            links["suppliers"] = dict(self.suppliers)
        return links

    cdef object error(self, const Fault* fault):
        return error_for(fault, None if fault.item < 0 else self.names[fault.item])

    def column(self, field):
        """A read-only array of a numeric field."""
        return column_of(self, self.items.field[<int>fields.index(field)], self.items.size)

    @property
    def parents(self):
        """The position of each item's parent, or -1."""
        return view_of(self, self.items.parent, cnp.NPY_INT32, 1, [self.items.size])

    @property
    def laws(self):
        """The place of each item's distribution in DISTRIBUTIONS."""
        return view_of(self, self.items.distribution, cnp.NPY_INT8, 1, [self.items.size])

    @property
    def has_exact(self):
        return self.items.has_exact

    def __len__(self):
        return self.items.size


cdef inline Py_ssize_t given_doubles(Py_ssize_t size) noexcept:
    """The fields, one after another, and then the parents and distributions."""
    return ITEM_FIELDS * size + (5 * size + 7) // 8


cdef inline int threads_for(const Catalogue* items, const Terms* terms) except -1:
    """The paper's problem is solved too soon to share."""
    if items.size < 2 * ITEMS_PER_THREAD or (
        has_budget_alone(items, terms) and not items.has_exact
    ):
        return 1
    return available_cores()


cdef inline int place_of(object name, tuple names, dict places, int last) except -2:
    """A name's place, or -1. Literal names are interned, and tend to follow the `last` in order."""
    cdef int place
    for place in range(last + 1, len(names)):
        if PyTuple_GET_ITEM(names, place) == <PyObject*>name:
            return place
    for place in range(last):
        if PyTuple_GET_ITEM(names, place) == <PyObject*>name:
            return place
    return places.get(name, -1)


cdef inline int8_t law_of(object value, Names names, Py_ssize_t i) except -1:
    law = laws.get(value) if type(value) is str else None
    return as_distribution(value, None if i < 0 else names[i]) if law is None else law


cdef SharedCatalogue new_catalogue(Py_ssize_t size):
    """With room for everything, and nothing in it."""
    cdef SharedCatalogue catalogue = SharedCatalogue.__new__(SharedCatalogue)
    cdef Py_ssize_t doubles = given_doubles(size) + doubles_for_catalogue(size)
    cdef double* memory
    cdef int field
    if doubles <= MOST_SMALL_DOUBLES:
        catalogue.small = memory = <double*>PyMem_Malloc(doubles * sizeof(double))
        if memory == NULL:
            raise MemoryError(f"no memory left for {size:,} items")
    else:
        catalogue.large = new_doubles(doubles)
        memory = data_of(catalogue.large)
    catalogue.items.size = size
    catalogue.items.ranges = ranges
    catalogue.items.form = Form(False, False, False, False, False)
    for field in range(ITEM_FIELDS):
        catalogue.items.field[field] = memory + field * size
    catalogue.items.parent = <int32_t*>(memory + ITEM_FIELDS * size)
    catalogue.items.distribution = <int8_t*>(catalogue.items.parent + size)
    lay_out(&catalogue.items, memory + given_doubles(size))
    return catalogue


cdef object error_for(const Fault* fault, object name):
    rule = None if fault.rule == NULL else fault.rule.decode()
    return refusal(name, fault.field, fault.value, rule, fault.limit)


def list_faults(columns, parents):
    """(item, field, message) for each item that a model would refuse."""
    cdef Py_ssize_t i, size = len(parents)
    cdef SharedCatalogue scratch = new_catalogue(size)
    cdef Fault fault
    for i, field in enumerate(FIELDS):
        if columns[field].shape != (size,):
            raise ValueError(f"{field} does not have {size} values")
        copy_array(columns[field], <double*>scratch.items.field[i])
    for i, parent in zip(range(size), parents.tolist()):
        (<int32_t*>scratch.items.parent)[i] = parent
        (<int8_t*>scratch.items.distribution)[i] = laws[columns["distribution"][i]]
    return [
        (i, FIELDS[fault.field], str(error_for(&fault, None)))
        for i in range(size)
        if not check_item(&scratch.items, i, &fault)
    ]


cdef inline double parse_number(object given, int place, str name) except? -1:
    cdef Fault fault
    cdef double value
    if not read_plain(given, &value):
        value = as_number(given, name)
    if not check_value(ranges, place, value, &fault):
        raise error_for(&fault, None)
    return value


cdef double parse_budget(object budget) except? -1:
    return INFINITY if budget is None else parse_number(budget, BUDGET, "budget")


cdef double parse_target(object target) except? -1:
    return 0 if target is None else parse_number(target, FILL_TARGET, "overall_fill_rate")


cdef double parse_tolerance(object tolerance) except? -1:
    cdef double value
    if tolerance is None:
        return NAN
    if not read_plain(tolerance, &value):
        value = as_number(tolerance, "tolerance")
    if not 0 <= value < 1:
        raise bad_value(
            None, "tolerance", value,
            "it must be at least 0 and below 1 (0.001 for 0.1% of the cost), or None",
        )
    return value


cdef object tolerance_in(const Terms* terms):
    return None if isnan(terms.tolerance) else terms.tolerance


cdef int parse_confidence(Terms* terms, object confidence) except -1:
    cdef Fault fault
    cdef double value
    if not read_plain(confidence, &value):
        value = as_number(confidence, "confidence")
    if not set_confidence(ranges, terms, value, &fault):
        raise error_for(&fault, None)
    return 0
