# One step of a proximal bundle method (Kiwiel, Mathematical Programming 46, 1990).
#
# A concave function lies under every plane that touches it. The step x from the centre maximises
#
#     the lowest of the planes at x  -  stiffness |x|^2 / 2
#
# behind some walls. That is solved in its dual, by an active set: x is a weighted sum of the
# normals, and the weights of the planes add up to 1.

from libc.math cimport fabs, sqrt

from ..memory cimport Arena, take, take_doubles

cdef extern from *:
    const double NOISE "1e-13"  # in a face's height at x, beside the size of its terms
    const double SINGULAR "1e-13"  # a pivot, beside its diagonal


cdef enum:
    SPARE_PLANES = 8


cdef struct Face:
    # A plane, or a wall, whose height must stay above 0.
    double* normal
    double length  # of that
    double height  # at the centre, and above the function's value there
    double weight
    bint is_active


cdef struct Bundle:
    int size  # of x
    int walls  # the first faces
    int count, room
    int oldest  # plane
    Face* faces
    int* active  # their places; the first is a plane
    int active_count
    double stiffness
    double* step  # x
    double rise  # that the planes promise there

    # For the active faces after the first.
    double* edges  # their normals, less the first's if they are planes
    double* products
    double* pivots
    double* wanted  # weights


cdef inline void lay_out_bundle(Bundle* bundle, int size, Arena* arena) noexcept nogil:
    """With room for two walls an unknown. A step rests on at most one face more than those."""
    cdef int k, most_active = size + 2
    bundle.room = 4 * size + SPARE_PLANES
    bundle.faces = <Face*>take(arena, bundle.room * sizeof(Face))
    cdef double* normals = take_doubles(arena, bundle.room * size)
    for k in range(bundle.room if arena.start != NULL else 0):
        bundle.faces[k].normal = normals + k * size
    bundle.active = <int*>take(arena, most_active * sizeof(int))
    bundle.step = take_doubles(arena, size)
    bundle.edges = take_doubles(arena, most_active * size)
    bundle.products = take_doubles(arena, most_active * most_active)
    bundle.pivots = take_doubles(arena, most_active)
    bundle.wanted = take_doubles(arena, most_active)


cdef inline void clear(Bundle* bundle, int size) noexcept nogil:
    bundle.size = size
    bundle.walls = bundle.count = bundle.active_count = bundle.oldest = 0
    bundle.stiffness = 1


cdef inline void activate(Bundle* bundle, int place, double weight) noexcept nogil:
    bundle.faces[place].is_active, bundle.faces[place].weight = True, weight
    bundle.active[bundle.active_count] = place
    bundle.active_count += 1


cdef inline void set_face(
    Bundle* bundle, int place, const double* normal, double height
) noexcept nogil:
    cdef Face* face = bundle.faces + place
    cdef int j
    for j in range(bundle.size):
        face.normal[j] = normal[j]
    face.length = sqrt(dot(normal, normal, bundle.size))
    face.height, face.weight, face.is_active = height, 0, False


cdef inline void add_wall(Bundle* bundle, const double* normal, double height) noexcept nogil:
    """All walls come before the first plane."""
    set_face(bundle, bundle.count, normal, height)
    bundle.count += 1
    bundle.walls = bundle.oldest = bundle.count


cdef inline void add_plane(Bundle* bundle, const double* normal, double height) noexcept nogil:
    """In a full bundle, it takes the place of the oldest that the last step did not rest on."""
    cdef int place = bundle.count
    if bundle.count < bundle.room:
        bundle.count += 1
    while place == bundle.room or (place < bundle.count - 1 and bundle.faces[place].is_active):
        place = bundle.oldest
        bundle.oldest = place + 1 if place + 2 < bundle.room else bundle.walls
    set_face(bundle, place, normal, max(height, 0.0))
    if bundle.active_count == 0:
        activate(bundle, place, 1)


cdef inline void move_centre(Bundle* bundle, double gain) noexcept nogil:
    """To the step, where the function is higher by `gain`."""
    cdef Face* face
    cdef int k
    for k in range(bundle.count):
        face = bundle.faces + k
        face.height += dot(face.normal, bundle.step, bundle.size)
        face.height = max(face.height - (gain if k >= bundle.walls else 0), 0.0)


cdef inline void weigh_active_faces(Bundle* bundle) noexcept nogil:
    """Find the weights at which the step lies on all of them, whether or not those are positive."""
    cdef const Face* base = bundle.faces + bundle.active[0]
    cdef const Face* face
    cdef int size = bundle.size, count = bundle.active_count - 1, j, k
    cdef double* wanted = bundle.wanted + 1
    cdef double* edge
    cdef double is_plane
    for k in range(count):
        face, edge = bundle.faces + bundle.active[k + 1], bundle.edges + k * size
        is_plane = bundle.active[k + 1] >= bundle.walls
        for j in range(size):
            edge[j] = face.normal[j] - is_plane * base.normal[j]
        for j in range(k + 1):
            bundle.products[k * count + j] = dot(edge, bundle.edges + j * size, size)
        bundle.pivots[k] = SINGULAR * bundle.products[k * count + k] + 1e-300
        wanted[k] = bundle.stiffness * (is_plane * base.height - face.height)
        wanted[k] -= dot(edge, base.normal, size)
    factorise(bundle.products, count, bundle.pivots)
    solve_lower(bundle.products, count, wanted)
    solve_upper(bundle.products, count, wanted)
    bundle.wanted[0] = 1
    for k in range(count):
        if bundle.active[k + 1] >= bundle.walls:
            bundle.wanted[0] -= wanted[k]


cdef inline int approach_wanted_weights(Bundle* bundle) noexcept nogil:
    """As far as none is negative. Return which active face has come to 0 first, or -1."""
    cdef double share = 1, weight
    cdef int k, leaving = -1
    for k in range(bundle.active_count):
        weight = bundle.faces[bundle.active[k]].weight
        if bundle.wanted[k] < 0 and weight < share * (weight - bundle.wanted[k]):
            share, leaving = weight / (weight - bundle.wanted[k]), k
    for k in range(bundle.active_count):
        weight = bundle.faces[bundle.active[k]].weight
        bundle.faces[bundle.active[k]].weight = max(weight + share * (bundle.wanted[k] - weight), 0)
    return leaving


cdef inline void deactivate(Bundle* bundle, int leaving) noexcept nogil:
    cdef int* active = bundle.active
    cdef int k
    bundle.faces[active[leaving]].is_active = False
    bundle.active_count -= 1
    for k in range(leaving, bundle.active_count):
        active[k] = active[k + 1]
    for k in range(bundle.active_count):
        if active[k] >= bundle.walls:
            active[0], active[k] = active[k], active[0]
            return


cdef inline double set_step(Bundle* bundle) noexcept nogil:
    """From the weights. Return the size of its terms."""
    cdef const Face* face
    cdef double share, terms = 0
    cdef int j, k
    for j in range(bundle.size):
        bundle.step[j] = 0
    for k in range(bundle.active_count):
        face = bundle.faces + bundle.active[k]
        share = face.weight / bundle.stiffness
        terms += share * face.length
        for j in range(bundle.size):
            bundle.step[j] += share * face.normal[j]
    face = bundle.faces + bundle.active[0]
    bundle.rise = face.height + dot(face.normal, bundle.step, bundle.size)
    return terms


cdef inline int most_crossed_face(const Bundle* bundle, double terms) noexcept nogil:
    """The one that the step has gone furthest through, or -1."""
    cdef double base_length = bundle.faces[bundle.active[0]].length
    cdef double depth, length, deepest = 0
    cdef const Face* face
    cdef int k, found = -1
    for k in range(bundle.count):
        face = bundle.faces + k
        if face.is_active:
            continue
        depth, length = -face.height - dot(face.normal, bundle.step, bundle.size), face.length
        if k >= bundle.walls:
            depth, length = depth + bundle.rise, length + base_length
        if depth > max(NOISE * (fabs(face.height) + length * terms), deepest * length):
            deepest, found = depth / length, k
    return found


cdef inline Py_ssize_t find_step(Bundle* bundle) noexcept nogil:
    """Start from the weights of the last step. Return about how many operations it took."""
    cdef Py_ssize_t operations = 0
    cdef int leaving, entering = -1
    cdef bint is_circling
    for _ in range(4 * bundle.size + 20):
        operations += (bundle.active_count * bundle.active_count // 2 + bundle.count) * (
            bundle.size + 8
        )
        weigh_active_faces(bundle)
        leaving = approach_wanted_weights(bundle)
        if leaving >= 0:
            is_circling = bundle.active[leaving] == entering  # which only rounding can cause
            deactivate(bundle, leaving)
            if is_circling:
                break
            continue
        entering = most_crossed_face(bundle, set_step(bundle))
        if entering < 0 or bundle.active_count == bundle.size + 2:
            return operations
        activate(bundle, entering, 0)
    set_step(bundle)
    return operations
