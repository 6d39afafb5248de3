"""Number the distinct cells of a packed column, so that each value is parsed only once."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp

cdef enum:
    FIRST_SLOTS = 64


cdef struct Slot:
    const char* cell  # NULL if the slot is free
    uint32_t size
    int32_t code


cdef inline bint is_digit(char letter) noexcept:
    return ord("0") <= letter <= ord("9")


cdef inline Py_ssize_t size_without_time(const char* cell, Py_ssize_t size) noexcept:
    """A time of day is a space or a T, one or two digits, a colon, two digits, and what follows."""
    cdef const char* colon = <const char*>memchr(cell, ord(":"), size)
    if colon == NULL or not (is_digit(colon[1]) and is_digit(colon[2])):
        return size
    cdef Py_ssize_t hour = colon - cell
    while hour > 0 and is_digit(cell[hour - 1]):
        hour -= 1
    if hour > 0 and 1 <= colon - cell - hour <= 2 and cell[hour - 1] in b" Tt":
        return hour - 1
    return size


cdef inline size_t hash_of(const char* cell, Py_ssize_t size) noexcept:
    """FNV-1a. Its high bits are the better mixed, so they are folded into the low ones."""
    cdef uint64_t mixed = 14695981039346656037ULL
    cdef Py_ssize_t at
    for at in range(size):
        mixed = (mixed ^ <unsigned char>cell[at]) * 1099511628211ULL
    return <size_t>(mixed ^ mixed >> 32)


@cython.final
cdef class Distinct:
    """The `values` that have been seen so far, in the order in which they first appeared."""

    cdef readonly list values
    cdef list pieces  # into which the slots point
    cdef Slot* slots
    cdef size_t mask
    cdef bint cuts_times

    def __cinit__(self, bint cuts_times):
        self.values, self.pieces = [], []
        self.cuts_times = cuts_times
        self.resize(FIRST_SLOTS)

    def __dealloc__(self):
        PyMem_Free(self.slots)

    cdef inline Slot* slot_for(self, const char* cell, Py_ssize_t size) noexcept:
        """The slot that holds this cell, or else the free one where it belongs."""
        cdef size_t at = hash_of(cell, size) & self.mask
        while self.slots[at].cell != NULL:
            if self.slots[at].size == size and memcmp(self.slots[at].cell, cell, size) == 0:
                break
            at = (at + 1) & self.mask
        return &self.slots[at]

    cdef int resize(self, size_t count) except -1:
        cdef Slot* old = self.slots
        cdef size_t at, old_count = self.mask + 1 if old else 0
        cdef Slot* new = <Slot*>PyMem_Calloc(count, sizeof(Slot))
        if new == NULL:
            raise MemoryError
        self.slots, self.mask = new, count - 1
        for at in range(old_count):
            if old[at].cell != NULL:
                self.slot_for(old[at].cell, old[at].size)[0] = old[at]
        PyMem_Free(old)
        return 0

    cdef inline int32_t code_of(self, const char* cell, Py_ssize_t size) except -1:
        cdef Slot* slot = self.slot_for(cell, size)
        if slot.cell != NULL:
            return slot.code
        cdef int32_t code = <int32_t>len(self.values)
        self.values.append(PyUnicode_DecodeUTF8(cell, size, NULL))
        slot[0] = Slot(cell, <uint32_t>size, code)
        if 2 * <size_t>code > self.mask:
            self.resize(2 * (self.mask + 1))
        return code

    def add(self, bytes packed not None, codes):
        """Write the index of each cell's value into `codes`, which has an int32 for each cell."""
        cdef Py_buffer view  # a memoryview would add two seconds to the build
        PyObject_GetBuffer(codes, &view, PyBUF_WRITABLE | PyBUF_C_CONTIGUOUS)
        try:
            if view.itemsize != sizeof(int32_t):
                raise TypeError("the codes must be int32")
            self.write_codes(packed, <int32_t*>view.buf, view.len // view.itemsize)
        finally:
            PyBuffer_Release(&view)

    cdef int write_codes(self, bytes packed, int32_t* codes, Py_ssize_t count) except -1:
        cdef const char* cell = packed
        cdef const char* end = cell + len(packed)
        cdef const char* stop
        cdef Py_ssize_t row, size
        self.pieces.append(packed)
        for row in range(count):
            stop = <const char*>memchr(cell, 0, end - cell)
            if stop == NULL:
                raise ValueError("the column has fewer cells than there are codes")
            size = stop - cell
            if self.cuts_times:
                size = size_without_time(cell, size)
            codes[row] = self.code_of(cell, size)
            cell = stop + 1
        return 0
