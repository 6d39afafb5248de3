# Linear algebra on a few dozen unknowns. A matrix lies row after row.

from libc.math cimport sqrt


cdef inline double dot(const double* first, const double* second, int size) noexcept nogil:
    """In four sums, so that no addition waits for the one before."""
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef int j, whole = size & ~3
    for j in range(0, whole, 4):
        a += first[j] * second[j]
        b += first[j + 1] * second[j + 1]
        c += first[j + 2] * second[j + 2]
        d += first[j + 3] * second[j + 3]
    for j in range(whole, size):
        a += first[j] * second[j]
    return (a + b) + (c + d)


cdef inline void factorise(double* matrix, int size, const double* least_pivots) noexcept nogil:
    """Replace the lower triangle by Cholesky's L. Pivots are raised, so that none is singular."""
    cdef double* row
    cdef double pivot
    cdef int j, k
    for j in range(size):
        row = matrix + j * size
        for k in range(j):
            row[k] = (row[k] - dot(row, matrix + k * size, k)) / matrix[k * size + k]
        pivot = row[j] - dot(row, row, j)
        row[j] = sqrt(pivot if pivot > least_pivots[j] else least_pivots[j])


cdef inline void solve_lower(const double* factor, int size, double* vector) noexcept nogil:
    """Replace the vector v by the x of L x = v."""
    cdef int j
    for j in range(size):
        vector[j] = (vector[j] - dot(factor + j * size, vector, j)) / factor[j * size + j]


cdef inline void solve_upper(const double* factor, int size, double* vector) noexcept nogil:
    """The same for the transpose of L."""
    cdef int j, k
    for j in range(size - 1, -1, -1):
        vector[j] /= factor[j * size + j]
        for k in range(j):
            vector[k] -= factor[j * size + k] * vector[j]
