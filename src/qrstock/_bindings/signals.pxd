"""Ctrl-C, for kernels that run without the GIL."""

from .._core.watch cimport Watch

cdef extern from "Python.h":
    # Declared without `except`, so that the exception waits for the caller.
    int check_signals "PyErr_CheckSignals"()
    void* pending_exception "PyErr_Occurred"()


cdef inline bint look_for_signals(const void* errors) noexcept with gil:
    return check_signals() < 0 or (errors != NULL and len(<list>errors) > 0)


cdef inline Watch new_watch(void* errors, int threads) noexcept:
    """A watch that runs Python's signal handlers. It also stops at the first of `errors`, which is
    NULL or a list that other threads add to.
    """
    return Watch(0, look_for_signals, errors, False, threads)


cdef inline int raise_pending() except -1:
    """Propagate what a signal handler raised, if it did."""
    return -1 if pending_exception() else 0
