# The compiled half of `Model`: from items or columns to a catalogue under a budget.

cimport cython
cimport numpy as cnp
from cpython.object cimport PyObject, PyTypeObject
from cpython.pystate cimport PyThreadState
from cpython.ref cimport Py_INCREF, Py_XDECREF
from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memcmp, memset

from .._core.fields cimport CORRELATION, DEMAND_FACTOR, ITEM_FIELDS, LEAD_TIME_FACTOR
from .._core.items.catalogue cimport Catalogue, Form, Terms
from .._core.items.checks cimport Fault, check_field
from .._core.items.items cimport prepare_new, revise, scale
from .._core.items.revise cimport EVERY_FIELD, RULES, SCALED
from .arrays cimport (
    ODD, SCALAR, cells_of, copy_plain, data_of, fill_column, is_text_array, new_doubles,
    plain_length, read_plain,
)
from .names cimport Names, new_names

import numpy as np

from .._base.errors import InputError, bad_value, wrong_type
from .._base.fields import (
    BUDGET_BASES, BUDGET_RISKS, COLUMNS, COMPONENT_RISKS, DEFAULTS, FIELDS, FILL_RATE_WEIGHTS,
    ItemFields, as_number,
)
from .._base.limits import check_item_count
from .._stored import reduce_to
from .columns import columns_of, plain_columns
from .correlation import pack_correlations
from .rows import pack_rows
from .suppliers import checked_suppliers, pack_supply, supplier_column

cdef extern from "Python.h":
    PyThreadState* PyEval_SaveThread()
    void PyEval_RestoreThread(PyThreadState* state)

cdef enum:
    NAME = LEAD_TIME_FACTOR + 1
    PARENT, DISTRIBUTION, SUPPLIER, PLACES
    FEW_ITEMS = 1000  # fit any memory, and are done sooner than another thread could use the GIL
    FEW_QUANTILES = 16

cdef tuple risks = BUDGET_RISKS, bases = BUDGET_BASES, weights = FILL_RATE_WEIGHTS
cdef tuple component_risks = COMPONENT_RISKS
cdef dict column_places = {name: place for name, place in places.items() if place < NAME}
column_places.update(name=NAME, parent=PARENT, distribution=DISTRIBUTION, supplier=SUPPLIER)
cdef tuple column_names = tuple(column_places)
TERMS = (
    "budget", "confidence", "budget_risk", "overall_fill_rate", "fill_rate_weight", "budget_basis",
    "tolerance", "lost_sales", "component_risk",
)
LINKS = ("limits", "targets", "correlation_matrix", "correlation_factors", "suppliers")
CHANGEABLE = (*column_places, *TERMS, *LINKS)
cdef double defaults[ITEM_FIELDS]
defaults[:] = [DEFAULTS.get(field, NAN) for field in FIELDS]
cdef unsigned required = sum([1 << <int>places[field] for field in FIELDS if field not in DEFAULTS])


cdef inline bint is_second(str argument, object word, tuple words) except -1:
    if word is not words[0] and not (isinstance(word, str) and word in words):
        raise bad_value(None, argument, word, f"it must be {words[0]!r} or {words[1]!r}")
    return word is not words[0] and word != words[0]


cdef Form parse_form(
    object budget_risk, object budget_basis, object fill_rate_weight, object lost_sales,
    object component_risk,
) except *:
    if lost_sales is not False and not isinstance(lost_sales, (bool, np.bool_)):
        raise bad_value(None, "lost_sales", lost_sales, "it must be True or False")
    return Form(
        is_second("budget_risk", budget_risk, risks),
        is_second("budget_basis", budget_basis, bases),
        is_second("fill_rate_weight", fill_rate_weight, weights),
        bool(lost_sales),
        is_second("component_risk", component_risk, component_risks),
    )


cdef inline Py_ssize_t text_length(object cells) except? -1:
    """The length of a plain column of names, or ODD."""
    return len(cells) if type(cells) is list or type(cells) is tuple else ODD


@cython.final
@cython.freelist(2)
cdef class Placed:
    """Columns by their places. A list would take a tenth of the time of a small model."""

    cdef PyObject* column[PLACES]
    cdef unsigned given  # a bit for each place

    def __dealloc__(self):
        cdef int place = 0
        while self.given >> place:
            Py_XDECREF(self.column[place])
            place += 1

    cdef inline void put(self, int place, object values) noexcept:
        Py_INCREF(values)
        Py_XDECREF(self.column[place])
        self.column[place] = <PyObject*>values
        self.given |= 1u << place

    cdef inline object get(self, int place):
        return None if self.column[place] == NULL else <object>self.column[place]


cdef Py_ssize_t sort_plain(object columns, Py_ssize_t size, Placed placed) except? -1:
    """Put each column in its place, and return their length; ODD unless all are plain and fit.

    `size` is that of the model to be changed, or SCALAR for a new one.
    """
    cdef bint is_new = size == SCALAR
    cdef Py_ssize_t length
    cdef int place = -1
    if type(columns) is not dict:
        return ODD
    for field, values in (<dict>columns).items():
        place = place_of(field, column_names, column_places, place)
        if place < 0 or (is_new and ITEM_FIELDS <= place < NAME):
            return ODD
        if place >= NAME and is_text_array(values):
            values = cells_of(<cnp.ndarray>values)
        length = plain_length(values) if place < NAME else text_length(values)
        if place == DISTRIBUTION and type(values) is str:
            length = SCALAR
        if length == ODD or SCALAR != size != length != SCALAR:
            return ODD
        size = max(size, length)
        placed.put(place, values)
    if size == 0 or (is_new and required & ~placed.given):
        return ODD
    return 1 if size == SCALAR else size


cdef int check_and_prepare(
    SharedCatalogue catalogue, const Catalogue* base, unsigned changed, unsigned sound
) except -1:
    """A new catalogue's fields need no check if they are known to be `sound`."""
    cdef PyThreadState* state = PyEval_SaveThread() if catalogue.items.size > FEW_ITEMS else NULL
    cdef Fault fault
    cdef bint valid = (
        revise(&catalogue.items, base, changed, &fault) if base
        else prepare_new(&catalogue.items, changed, changed & ~sound, &fault)
    )
    if state:
        PyEval_RestoreThread(state)
    if not valid:
        raise catalogue.error(&fault)
    return 0


cdef bint set_parents(SharedCatalogue catalogue, object cells) except -1:
    """Return whether any item has one."""
    cdef int32_t* parents = <int32_t*>catalogue.items.parent
    cdef Py_ssize_t i
    if cells is not None:
        return catalogue.names.find_parents(cells, parents)
    for i in range(catalogue.items.size):
        parents[i] = -1
    return False


cdef int set_distributions(SharedCatalogue catalogue, object cells) except -1:
    cdef int8_t* placed = <int8_t*>catalogue.items.distribution
    cdef Py_ssize_t i
    if cells is None or isinstance(cells, str):
        memset(placed, 0 if cells is None else law_of(cells, None, -1), catalogue.items.size)
        return 0
    for i in range(catalogue.items.size):
        placed[i] = law_of(cells[i], catalogue.names, i)
    return 0


cdef void fill_empty_correlations(SharedCatalogue catalogue) noexcept:
    """In a table, the correlation beside an empty parent cell is usually empty too."""
    cdef double* correlation = <double*>catalogue.items.field[<int>CORRELATION]
    cdef Py_ssize_t i
    for i in range(catalogue.items.size):
        if isnan(correlation[i]) and catalogue.items.parent[i] < 0:
            correlation[i] = 0


cdef int apply_factor(SharedCatalogue catalogue, int kind, object values) except -1:
    cdef Fault fault
    cdef double shared
    cdef double* factors = &shared
    cdef bint for_each_item = not read_plain(values, &shared)
    if for_each_item:
        column = new_doubles(catalogue.items.size)
        factors = data_of(column)
        copy_plain(values, factors, catalogue.items.size)
    if not scale(&catalogue.items, kind, factors, for_each_item, &fault):
        raise catalogue.error(&fault)
    return 0


cdef inline dict links_of(limits, targets, matrix, factors, suppliers):
    """None if there are none, which is usual and must be quick."""
    if limits is None and targets is None and matrix is None and factors is None and (
        suppliers is None
    ):
        return None
    return dict(zip(LINKS, (limits, targets, matrix, factors, suppliers)))


cdef int set_links(SharedCatalogue catalogue, dict links) except -1:
    """Those that are not among `links` stay as they are."""
    cdef dict kept = catalogue.links()
    if "limits" in links or "targets" in links:
        kept.update(links)
        catalogue.set_rows(pack_rows(kept.get("limits"), kept.get("targets"), catalogue.names))
    if "correlation_matrix" in links or "correlation_factors" in links:
        catalogue.set_correlations(pack_correlations(
            links.get("correlation_matrix"), links.get("correlation_factors"), catalogue.names
        ))
    if "suppliers" in links:
        catalogue.suppliers = checked_suppliers(links["suppliers"], catalogue.names)
        catalogue.supply = pack_supply(catalogue.suppliers, catalogue.supplier, catalogue.names)
    return 0


cdef SharedCatalogue from_columns(object columns, Form form, SharedCatalogue base, dict links):
    """Copy and check the columns. Those that are not given come from `base`, if there is one."""
    cdef Placed placed = Placed.__new__(Placed)
    cdef Py_ssize_t size = SCALAR if base is None else base.items.size
    size = sort_plain(columns, size, placed)
    if size == ODD:
        columns, size = plain_columns(
            columns, *((COLUMNS, None) if base is None else (CHANGEABLE, base.names))
        )
        for field, values in columns.items():
            placed.put(column_places[field], values)
    elif size > FEW_ITEMS:
        check_item_count(size)

    cdef SharedCatalogue catalogue = new_catalogue(size) if base is None else base.copy()
    cdef unsigned changed = placed.given & EVERY_FIELD, sound = 0
    cdef Fault fault
    cdef bint has_parents = False
    cdef double* column
    cdef int place
    names = placed.get(NAME)
    if type(names) is Names:
        catalogue.names = names
    elif base is None or names is not None:
        catalogue.names = new_names(size, names)
    if base is None or placed.given >> PARENT & 1:
        has_parents = set_parents(catalogue, placed.get(PARENT))
    if base is None or placed.given >> DISTRIBUTION & 1:
        set_distributions(catalogue, placed.get(DISTRIBUTION))
    for place in range(ITEM_FIELDS):
        column = <double*>catalogue.items.field[place]
        if changed >> place & 1:
            copy_plain(placed.get(place), column, size)
            if base is None:  # while the column is in the cache
                sound |= check_field(&catalogue.items, place, &fault) << place
        elif base is None:
            fill_column(column, defaults[place], size)
    if has_parents:
        fill_empty_correlations(catalogue)
    for place in range(DEMAND_FACTOR, NAME):
        if placed.given >> place & 1:
            apply_factor(catalogue, place, placed.get(place))
            changed |= SCALED
    if placed.given >> DISTRIBUTION & 1:
        sound |= RULES & ~changed
        changed |= RULES
    if base is not None and (
        placed.given >> PARENT & 1 or memcmp(&form, &base.items.form, sizeof(Form))
    ):
        changed = EVERY_FIELD
    if placed.given >> SUPPLIER & 1:
        catalogue.supplier = supplier_column(placed.get(SUPPLIER))
        links = {"suppliers": catalogue.suppliers, **(links or {})}
    if links is not None:
        set_links(catalogue, links)
        changed |= 0 if base is None else EVERY_FIELD
    catalogue.items.form = form
    check_and_prepare(catalogue, NULL if base is None else &base.items, changed, sound)
    return catalogue


cdef SharedCatalogue from_items(object items, Form form, dict links):
    cdef list listed = list(items) if type(items) is list or hasattr(items, "__iter__") else [None]
    cdef Py_ssize_t i, size = len(listed)
    cdef double* cells
    cdef int place
    cdef bint has_suppliers = False
    for item in listed:
        if not (type(item) is plain_item or isinstance(item, ItemFields)):
            raise InputError("items must be a list of Item; for a table, use Model.from_columns")
    if not 0 < size <= FEW_ITEMS:
        check_item_count(size)
    cdef SharedCatalogue catalogue = new_catalogue(size)
    catalogue.items.form = form
    catalogue.names = new_names(size, [field_of(item, ITEM_NAME) for item in listed])
    for i, item in enumerate(listed):
        cells = <double*>catalogue.items.field[0] + i
        if type(item) is not plain_item or not read_floats(item, cells, size):
            for place in range(ITEM_FIELDS):
                cells[place * size] = as_number(
                    field_of(item, place), fields[place], catalogue.names[i]
                )
        (<int8_t*>catalogue.items.distribution)[i] = law_of(
            field_of(item, ITEM_DISTRIBUTION), catalogue.names, i
        )
        has_suppliers |= field_of(item, ITEM_SUPPLIER) is not None
    set_parents(catalogue, [field_of(item, ITEM_PARENT) for item in listed])
    if has_suppliers:
        catalogue.supplier = supplier_column([field_of(item, ITEM_SUPPLIER) for item in listed])
    if links is not None:
        set_links(catalogue, links)
    check_and_prepare(catalogue, NULL, EVERY_FIELD, 0)
    return catalogue


cdef dict recent_quantiles = {}  # by confidence, which a loop seldom changes


cdef Terms parse_terms(
    object budget, object confidence, object overall_fill_rate, object tolerance
) except *:
    # parse_confidence() skips a confidence that the terms already have, so they must have none.
    cdef Terms terms = Terms(
        budget=parse_budget(budget), confidence=NAN, quantile=NAN,
        target=parse_target(overall_fill_rate), tolerance=parse_tolerance(tolerance),
    )
    known = recent_quantiles.get(confidence) if type(confidence) is float else None
    if known is not None:
        terms.confidence = confidence
        terms.quantile = known
        return terms
    parse_confidence(&terms, confidence)
    if len(recent_quantiles) >= FEW_QUANTILES:
        recent_quantiles.clear()
    recent_quantiles[terms.confidence] = terms.quantile
    return terms


cdef class ModelBase:
    """ModelBase(items, budget=None, confidence=0.95, budget_risk='conditional', *, \
overall_fill_rate=None, fill_rate_weight='units', budget_basis='peak', tolerance=None, \
lost_sales=False, component_risk='conditional', limits=None, targets=None, \
correlation_matrix=None, correlation_factors=None, suppliers=None)\n--\n
    A catalogue under a budget. It is pickled as a `Model`.
    """

    cdef readonly SharedCatalogue _catalogue
    cdef Terms terms

    def __init__(
        self, items, budget=None, confidence=0.95, budget_risk="conditional", *,
        overall_fill_rate=None, fill_rate_weight="units", budget_basis="peak", tolerance=None,
        lost_sales=False, component_risk="conditional", limits=None, targets=None,
        correlation_matrix=None, correlation_factors=None, suppliers=None,
    ):
        if self._catalogue is not None:
            raise TypeError("a Model cannot be changed; use replace()")
        cdef Form form = parse_form(
            budget_risk, budget_basis, fill_rate_weight, lost_sales, component_risk
        )
        links = links_of(limits, targets, correlation_matrix, correlation_factors, suppliers)
        catalogue = from_items(items, form, links)
        self.terms = parse_terms(budget, confidence, overall_fill_rate, tolerance)
        self._catalogue = catalogue

    @classmethod
    @cython.binding(True)
    def from_columns(
        cls, columns, budget=None, confidence=0.95, budget_risk="conditional", *,
        overall_fill_rate=None, fill_rate_weight="units", budget_basis="peak", tolerance=None,
        lost_sales=False, component_risk="conditional", limits=None, targets=None,
        correlation_matrix=None, correlation_factors=None, suppliers=None,
    ):
        """Build a model from a dict of arrays and scalars, or from a pandas or Polars frame.

        Parameters
        ----------
        columns : dict or data frame
            `Item`'s fields, which are copied. `parent` holds names, or empty cells. Without a
            `name` column the items are called "0", "1" and so on.
        budget, confidence, budget_risk, overall_fill_rate, fill_rate_weight, budget_basis
            As for `Model`.
        tolerance, lost_sales, component_risk, limits, targets
            Likewise.
        correlation_matrix, correlation_factors, suppliers
            Likewise.
        """
        cdef Form form = parse_form(
            budget_risk, budget_basis, fill_rate_weight, lost_sales, component_risk
        )
        links = links_of(limits, targets, correlation_matrix, correlation_factors, suppliers)
        catalogue = from_columns(columns, form, None, links)
        cdef Terms terms = parse_terms(budget, confidence, overall_fill_rate, tolerance)
        return new_model(cls, catalogue, &terms)

    @classmethod
    def _like(cls, model):
        cdef ModelBase checked = as_model(model)
        return new_model(cls, checked._catalogue, &checked.terms)

    @cython.binding(True)
    def solve(self, method="newton"):
        """The best policy: the same as ``qrstock.solve(self, method)``.

        Parameters
        ----------
        method : {"newton", "brent", "bisection"}
            As for `qrstock.solve`.
        """
        return solve_model(self, method)

    @cython.binding(True)
    def replace(self, **changes):
        """A new model with other columns, or with another of the arguments that follow them.

        Parameters
        ----------
        **changes
            Any column or argument of `from_columns`. A column is a scalar for all items, or has
            one value for each. So are two factors, which are applied after any new columns.
            `demand_factor` multiplies `annual_demand`, `lead_time_demand` and the deviations.
            `lead_time_factor` multiplies `lead_time` and `lead_time_demand`, and their deviations
            by its square root. `limits`, `targets` and `suppliers` each replace all there are.
        """
        cdef SharedCatalogue catalogue = as_model(self)._catalogue
        cdef Terms terms = self.terms
        cdef Form form = catalogue.items.form
        budget = confidence = target = tolerance = ABSENT
        cdef dict links = None
        for field in changes:
            if place_of(field, column_names, column_places, -1) < 0:
                budget = changes.pop("budget", ABSENT)
                confidence = changes.pop("confidence", ABSENT)
                target = changes.pop("overall_fill_rate", ABSENT)
                tolerance = changes.pop("tolerance", ABSENT)
                if changes:
                    links = {name: changes.pop(name) for name in LINKS if name in changes} or None
                    form = parse_form(
                        changes.pop("budget_risk", risks[form.joint]),
                        changes.pop("budget_basis", bases[form.average]),
                        changes.pop("fill_rate_weight", weights[form.by_value]),
                        changes.pop("lost_sales", form.lost),
                        changes.pop("component_risk", component_risks[form.unconditional]),
                    )
                break
        if changes or links or memcmp(&form, &catalogue.items.form, sizeof(Form)):
            catalogue = from_columns(changes, form, catalogue, links)
        if budget is not ABSENT:
            terms.budget = parse_budget(budget)
        if confidence is not ABSENT:
            parse_confidence(&terms, confidence)
        if target is not ABSENT:
            terms.target = parse_target(target)
        if tolerance is not ABSENT:
            terms.tolerance = parse_tolerance(tolerance)
        return new_model(type(self), catalogue, &terms)

    @property
    def budget(self):
        """The money that all items share, or None."""
        return None if self.terms.budget == INFINITY else self.terms.budget

    @budget.setter
    def budget(self, value):
        raise AttributeError("a Model cannot be changed; use replace(budget=...)")

    @property
    def confidence(self):
        """The chance with which the budget must hold."""
        return self.terms.confidence

    @confidence.setter
    def confidence(self, value):
        raise AttributeError("a Model cannot be changed; use replace(confidence=...)")

    def _terms(self):
        """The arguments that follow the items."""
        cdef Form form = as_model(self)._catalogue.items.form
        values = (
            None if self.terms.budget == INFINITY else self.terms.budget, self.terms.confidence,
            risks[form.joint], self.terms.target or None, weights[form.by_value],
            bases[form.average], tolerance_in(&self.terms), form.lost,
            component_risks[form.unconditional],
        )
        return dict(zip(TERMS, values))

    def __reduce__(self):
        state = {"columns": columns_of(as_model(self)), **self._terms()}
        state.update(self._catalogue.links())
        return reduce_to("Model", state)


cdef ModelBase as_model(object model):
    if not isinstance(model, ModelBase):
        raise wrong_type("Model", model)
    if (<ModelBase>model)._catalogue is None:
        raise TypeError("this Model was never initialised")
    return <ModelBase>model


cdef int refuse_suppliers(SharedCatalogue catalogue, str user) except -1:
    if catalogue.supply is not None:
        raise InputError(
            f"{user} cannot order items together; with suppliers, use solve(), a Solver or a"
            " RollingSolver from Python"
        )
    return 0


cdef inline object instance_of(type kind):
    """kind.__new__(kind), without the look-up."""
    no_arguments = ()
    return (<PyTypeObject*>kind).tp_new(kind, <PyObject*>no_arguments, NULL)


cdef ModelBase new_model(type kind, SharedCatalogue catalogue, const Terms* terms):
    cdef ModelBase model = instance_of(kind)
    model._catalogue = catalogue
    model.terms = terms[0]
    return model
