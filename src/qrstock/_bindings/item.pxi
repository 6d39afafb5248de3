# The compiled half of `Item`. A usual call fills the slots directly, and makes no dict.

cimport cython
from cpython.object cimport Py_TYPE, PyObject, PyObject_GenericSetAttr, PyTypeObject
from cpython.ref cimport Py_INCREF
from libc.math cimport NAN, isnan

from .._core.fields cimport ITEM_FIELDS, MIN_SERVICE_LEVEL, NORMAL
from .._core.items.catalogue cimport makes_exact
from .._core.items.checks cimport NO_FLOOR, in_range
from .arrays cimport read_plain

from .._base.fields import DISTRIBUTIONS, FIELDS, ItemFields, as_distribution, as_number, refusal

cdef extern from "structmember.h":
    """
    #define qrs_slot_offset(descriptor) (((PyMemberDescrObject *)(descriptor))->d_member->offset)
    #define qrs_set_call(kind, call) ((kind)->tp_vectorcall = (vectorcallfunc)(call))
    """
    Py_ssize_t slot_offset "qrs_slot_offset"(object descriptor)
    void set_call "qrs_set_call"(
        PyTypeObject* kind, object (*call)(type, PyObject**, size_t, PyObject*)
    )
    object allocate "PyType_GenericAlloc"(PyTypeObject* kind, Py_ssize_t items)
    bint is_float "PyFloat_CheckExact"(PyObject* value)
    double float_of "PyFloat_AS_DOUBLE"(PyObject* value)
    Py_ssize_t count_positional "PyVectorcall_NARGS"(size_t flags)

cdef enum:
    ITEM_PARENT = ITEM_FIELDS
    ITEM_NAME, ITEM_DISTRIBUTION, ITEM_SUPPLIER, ITEM_SLOTS

cdef type plain_item = None  # Item itself: a subclass may have made a field something else
cdef tuple slot_names = (*FIELDS, "parent", "name", "distribution", "supplier")
cdef dict slot_places = {name: place for place, name in enumerate(slot_names)}
cdef tuple slot_defaults = tuple(
    [ItemFields.__init__.__kwdefaults__.get(name, ABSENT) for name in slot_names]
)
cdef Py_ssize_t slot_offsets[ITEM_SLOTS]
slot_offsets[:] = [slot_offset(vars(ItemFields)[name]) for name in slot_names]


cdef inline PyObject** slot_of_item(object item, int place) noexcept:
    return <PyObject**>(<char*><PyObject*>item + slot_offsets[place])


cdef inline object field_of(object item, int place):
    if Py_TYPE(item) == <PyTypeObject*>plain_item:
        with cython.critical_section(item):
            if slot_of_item(item, place)[0] != NULL:
                return <object>slot_of_item(item, place)[0]
    return getattr(item, slot_names[place])


cdef inline bint may_be_derived(int place) noexcept:
    """Such a field is None in an item, and NaN in a model."""
    return isnan(ranges[place].off)


cdef inline bint read_floats(object item, double* first, Py_ssize_t stride) except -1:
    """The quick way to a plain item's numbers. False if one is not as Item would have set it."""
    cdef PyObject* value
    cdef int place
    with cython.critical_section(item):
        for place in range(ITEM_FIELDS):
            value = slot_of_item(item, place)[0]
            if value != NULL and is_float(value):
                first[place * stride] = float_of(value)
            elif value == <PyObject*>None and may_be_derived(place):
                first[place * stride] = NAN
            else:
                return False
    return True


cdef inline bint fill(object item, int place, object value) except -1:
    """Set a slot of a new item. False if it is taken, or the value is not plainly right."""
    cdef double number
    if place < 0 or slot_of_item(item, place)[0] != NULL:
        return False
    if place < ITEM_FIELDS:
        if not read_plain(value, &number) or isnan(number) or not in_range(ranges + place, number):
            return False
        if type(value) is not float:
            value = number
    elif place == ITEM_DISTRIBUTION and not (type(value) is str and value in laws):
        return False
    Py_INCREF(value)
    slot_of_item(item, place)[0] = <PyObject*>value
    return True


cdef inline bint lacks_a_floor(object item) except -1:
    """Only an exact item may go without a service level."""
    level = field_of(item, MIN_SERVICE_LEVEL)
    if level is slot_defaults[MIN_SERVICE_LEVEL] or level:
        return False
    cdef int place
    for place in range(ITEM_FIELDS):
        if makes_exact(place) and field_of(item, place):
            return False
    return laws[field_of(item, ITEM_DISTRIBUTION)] == NORMAL


cdef object call_item(type kind, PyObject** arguments, size_t flags, PyObject* keywords):
    """Item(...), as CPython's vectorcall. Anything unusual goes to Item.__init__."""
    cdef Py_ssize_t i, positional = count_positional(flags)
    cdef tuple names = () if keywords == NULL else <tuple>keywords
    cdef int place = -1
    item = allocate(<PyTypeObject*>kind, 0)
    cdef bint usual = positional == 0 or (
        positional == 1 and fill(item, ITEM_NAME, <object>arguments[0])
    )
    for i in range(len(names)):
        place = place_of(names[i], slot_names, slot_places, place)
        usual = usual and fill(item, place, <object>arguments[positional + i])
    for place in range(ITEM_SLOTS):
        if slot_of_item(item, place)[0] == NULL:
            default = slot_defaults[place]
            usual &= default is not ABSENT
            Py_INCREF(default)
            slot_of_item(item, place)[0] = <PyObject*>default
    if usual and not lacks_a_floor(item):
        return item
    values = [<object>arguments[i] for i in range(positional + len(names))]
    return type.__call__(kind, *values[:positional], **dict(zip(names, values[positional:])))


def speed_up_items(type kind not None):
    """Make this the class of plain items."""
    global plain_item
    assert issubclass(kind, ItemFields)
    plain_item = kind
    set_call(<PyTypeObject*>kind, call_item)


def check_item_fields(item):
    """Make each number a float, and refuse one that is out of its range."""
    cdef double number
    cdef int place
    for place in range(ITEM_FIELDS):
        value = field_of(item, place)
        if value is None and may_be_derived(place):
            continue
        if not read_plain(value, &number):
            number = as_number(value, fields[place], item.name)
        if type(value) is not float:
            PyObject_GenericSetAttr(item, fields[place], number)
        if isnan(number) or not in_range(ranges + place, number):
            raise refusal(item.name, place, number)
    law = as_distribution(field_of(item, ITEM_DISTRIBUTION), item.name)
    PyObject_GenericSetAttr(item, "distribution", DISTRIBUTIONS[law])
    if lacks_a_floor(item):
        raise refusal(item.name, MIN_SERVICE_LEVEL, 0.0, NO_FLOOR.decode())
