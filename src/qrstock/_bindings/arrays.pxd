"""NumPy arrays through its C API, which is ten times as quick as a memoryview.

A module that uses these must call `cnp.import_array()`.
"""

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.ref cimport Py_INCREF, PyObject
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport signbit
from libc.stdint cimport int64_t
from libc.string cimport memmove, memset

cdef extern from "numpy/arrayobject.h":
    # It steals the reference to `kind`.
    object new_array "PyArray_NewFromDescr"(
        type, void* kind, int dimensions, const cnp.npy_intp* shape, void* strides, void* data,
        int flags, void* parent,
    )
    void* new_kind "PyArray_DescrFromType"(int kind)

cdef extern from "numpy/arrayscalars.h":
    """
    #define qrs_is_int64(value) Py_IS_TYPE(value, &PyInt64ArrType_Type)
    #define qrs_int64_of(value) PyArrayScalar_VAL(value, Int64)
    """
    bint is_int64 "qrs_is_int64"(object value)
    int64_t int64_of "qrs_int64_of"(object value)

cdef enum:
    SCALAR = -1  # the length of a plain number
    ODD = -2  # the length of what only Python can convert


cdef inline cnp.ndarray new_doubles(cnp.npy_intp count):
    # NumPy asks for huge pages, and tracemalloc sees it.
    return cnp.PyArray_EMPTY(1, &count, cnp.NPY_DOUBLE, 0)


cdef inline double* data_of(object array) noexcept:
    return <double*>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline double* checked_data(cnp.ndarray array, Py_ssize_t size) except NULL:
    """Of an array that one of our own layers has made for a kernel."""
    if cnp.PyArray_TYPE(array) != cnp.NPY_DOUBLE:
        raise TypeError("a kernel was given an array of the wrong type")
    return <double*>checked_bytes(array, size * sizeof(double))


cdef inline void* checked_bytes(cnp.ndarray array, size_t length) except NULL:
    """The same for an array of records, or of marks."""
    if not cnp.PyArray_ISCARRAY_RO(array) or <size_t>cnp.PyArray_NBYTES(array) != length:
        raise TypeError("a kernel was given an array of the wrong order or size")
    return cnp.PyArray_DATA(array)


cdef inline object record_type(dict example):
    """For a struct of doubles. Cython turns it into a dict, so its declaration names the fields."""
    return cnp.dtype([(name, float) for name in example])


cdef inline object view_of(
    object owner, const void* data, int kind, int dimensions, const cnp.npy_intp* shape
):
    """A read-only array over memory that `owner` keeps alive."""
    view = new_array(
        cnp.ndarray, new_kind(kind), dimensions, shape, NULL, <void*>data, cnp.NPY_ARRAY_CARRAY_RO,
        NULL,
    )
    cnp.set_array_base(<cnp.ndarray>view, owner)
    return view


cdef inline object column_of(object owner, const double* data, cnp.npy_intp size):
    return view_of(owner, data, cnp.NPY_DOUBLE, 1, &size)


cdef inline bint read_plain(object value, double* out) noexcept:
    """Whether the value is a float or a modest int, which is then written to `out`."""
    cdef int overflow = 0
    if type(value) is float:
        out[0] = PyFloat_AS_DOUBLE(value)
        return True
    if type(value) is int:
        out[0] = PyLong_AsLongLongAndOverflow(value, &overflow)
        return not overflow
    if isinstance(value, float):  # NumPy's float64
        out[0] = PyFloat_AS_DOUBLE(value)
        return True
    if is_int64(value):
        out[0] = int64_of(value)
        return True
    return False


cdef inline bint is_real_array(object values) noexcept:
    return type(values) is cnp.ndarray and (
        cnp.PyArray_ISFLOAT(<cnp.ndarray>values) or cnp.PyArray_ISINTEGER(<cnp.ndarray>values)
    )


cdef inline bint is_plain_array(object values, int kind, int dimensions, Py_ssize_t rows) noexcept:
    """Whether a kernel can read it as it is."""
    if not cnp.PyArray_CheckExact(values):
        return False
    cdef cnp.ndarray array = <cnp.ndarray>values
    return (
        cnp.PyArray_TYPE(array) == kind and cnp.PyArray_ISCARRAY_RO(array)
        and cnp.PyArray_NDIM(array) == dimensions and cnp.PyArray_DIM(array, 0) == rows
    )


cdef inline bint is_text_array(object values) noexcept:
    return type(values) is cnp.ndarray and (
        cnp.PyArray_TYPE(<cnp.ndarray>values) in (cnp.NPY_OBJECT, cnp.NPY_UNICODE)
    )


cdef inline Py_ssize_t size_of(cnp.ndarray array) noexcept:
    return array.shape[0] if array.ndim == 1 else cnp.PyArray_SIZE(array)


cdef inline Py_ssize_t plain_length(object values) except? -1:
    """The length of a column of plain numbers; or SCALAR, or ODD."""
    cdef double unused
    if is_real_array(values):
        return size_of(<cnp.ndarray>values) if (<cnp.ndarray>values).ndim == 1 else ODD
    if type(values) is list or type(values) is tuple:
        for value in values:
            if not read_plain(value, &unused):
                return ODD
        return len(values)
    return SCALAR if read_plain(values, &unused) else ODD


cdef inline object cells_of(cnp.ndarray array):
    """A text array's cells; as a tuple where that saves copying a list again."""
    cdef PyObject** cells = <PyObject**>cnp.PyArray_DATA(array)
    cdef bint of_objects = cnp.PyArray_TYPE(array) == cnp.NPY_OBJECT
    cdef Py_ssize_t i
    if not (array.ndim == 1 and cnp.PyArray_ISCARRAY_RO(array)):
        return cnp.PyArray_ToList(array) if array.ndim < 2 else array
    copy = PyTuple_New(array.shape[0])
    for i in range(array.shape[0]):
        if of_objects:
            cell = None if cells[i] == NULL else <object>cells[i]
        else:
            cell = cnp.PyArray_GETITEM(array, cnp.PyArray_GETPTR1(array, i))
        Py_INCREF(cell)
        PyTuple_SET_ITEM(copy, i, cell)
    return copy


cdef inline void fill_column(double* out, double value, Py_ssize_t size) noexcept:
    cdef Py_ssize_t i
    if size > 64 and value == 0 and not signbit(value):
        memset(out, 0, size * sizeof(double))  # which need not read the memory first
    else:
        for i in range(size):
            out[i] = value


cdef inline int copy_array(cnp.ndarray array, double* out) except -1:
    """Write a real array of any shape and strides in C order."""
    cdef Py_ssize_t i, count = size_of(array)
    cdef int kind = cnp.PyArray_TYPE(array)
    cdef const void* data = cnp.PyArray_DATA(array)
    if cnp.PyArray_ISCARRAY_RO(array) and kind == cnp.NPY_DOUBLE:
        memmove(out, data, count * sizeof(double))
    elif cnp.PyArray_ISCARRAY_RO(array) and kind == cnp.NPY_INT64:
        for i in range(count):
            out[i] = (<const int64_t*>data)[i]
    else:
        cnp.PyArray_CopyInto(
            cnp.PyArray_SimpleNewFromData(
                cnp.PyArray_NDIM(array), cnp.PyArray_DIMS(array), cnp.NPY_DOUBLE, out
            ),
            array,
        )
    return 0


cdef inline int copy_plain(object values, double* out, Py_ssize_t size) except -1:
    """Write a column whose plain_length() was `size` or SCALAR."""
    cdef Py_ssize_t i = 0
    if type(values) is cnp.ndarray:
        if size_of(<cnp.ndarray>values) == size:
            return copy_array(<cnp.ndarray>values, out)
    elif read_plain(values, out):
        fill_column(out, out[0], size)
        return 0
    else:
        for value in values:
            if i == size or not read_plain(value, out + i):
                break
            i += 1
        if i == size:
            return 0
    raise RuntimeError("a column changed while it was read")
