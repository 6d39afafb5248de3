# The normal functions as NumPy ufuncs.

cimport numpy as cnp
from libc.math cimport INFINITY, NAN, isnan

from .._core.maths.normal cimport loss_at, upper_tail, z_of_loss

cdef extern from * nogil:
    """
    /* An invalid operation sets the flag that NumPy reads. MinGW's feraiseexcept sets the x87's. */
    static void qrs_signal_invalid(void) {
        volatile double value = 0;
        value = value / value;
    }
    """
    void signal_invalid "qrs_signal_invalid"()


cdef double tail_element(double z) noexcept nogil:
    return upper_tail(z)


cdef double loss_element(double z) noexcept nogil:
    return z if isnan(z) else loss_at(z)


cdef double inverse_loss_element(double loss) noexcept nogil:
    if isnan(loss):
        return loss
    if loss < 0:
        signal_invalid()  # NumPy reports it, as for the root of a negative number
        return NAN
    return z_of_loss(loss) if loss > 0 else INFINITY


# NumPy keeps these pointers for the life of the ufuncs.
cdef cnp.PyUFuncGenericFunction loops[1]
cdef void* elements[3]
cdef char types[2]
loops[0] = <cnp.PyUFuncGenericFunction>cnp.PyUFunc_d_d
types[0] = types[1] = cnp.NPY_DOUBLE
elements[:] = [<void*>tail_element, <void*>loss_element, <void*>inverse_loss_element]


cdef object make_ufunc(int index, char* name, char* doc):
    return cnp.PyUFunc_FromFuncAndData(
        loops, &elements[index], types, 1, 1, 1, cnp.PyUFunc_None, name, doc, 0
    )


tail = make_ufunc(0, "tail", "G(z): the chance that a standard normal variable exceeds z.")
loss = make_ufunc(1, "loss", "L(z) = f(z) - z G(z): its expected excess over z.")
inverse_loss = make_ufunc(2, "inverse_loss", "The z at which L(z) is the given value, >= 0.")
