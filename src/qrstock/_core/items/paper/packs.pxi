# An item in packs at one price, from a choice near the answer: ten times as quick as afresh.
#
# Let V(Q) be the least Lagrangian with Q fixed. If the item has a single minimum, the best count of
# packs is one of the two between which the slope of V changes sign.

from libc.math cimport ceil, fabs, floor, rint

from qrstock._core.items.choice cimport Choice
from qrstock._core.maths.normal cimport Normal, normal_at, normal_near

cdef extern from *:
    const double LAST_STEP "1e-5"  # Halley's step leaves an error of about its cube
    const double NO_STEP "1e-14"  # rounding, which must not move a z that a rule holds
    # Within these, no product in a step overflows or underflows.
    const double MODEST "1e80"
    const double MODEST_Z "20.0"


cdef enum:
    MOST_TRIALS = 6  # of z and of the count; a near choice takes two


cdef struct Trial:
    double z, quantity
    Normal at
    double slope  # of V


cdef inline double halley(double value, double fall, double bend, double scale) noexcept nogil:
    """The step to a root, where the slope is -scale * fall, and the curvature scale * bend."""
    cdef double square = scale * fall * fall
    return value * fall / max(square - 0.5 * value * bend, 0.5 * square)


cdef inline bint settle(const Coefficients* priced, Trial* trial) noexcept nogil:
    """Move z to the highest of its floor, Eq. 28's root and the fill-rate target's."""
    cdef double orders = 1 / trial.quantity, gain = priced.shortage * orders
    cdef double step, other, net, fall
    cdef const Normal* at = &trial.at
    for _ in range(MOST_TRIALS):
        net = gain * at.tail - priced.safety - priced.service * at.density
        step = priced.floor - trial.z
        trial.slope = 0
        if gain > 0:
            fall = gain - priced.service * trial.z
            if not (1 / MODEST < fall < MODEST and net > -MODEST):
                return False
            step = max(step, halley(net, fall, trial.z * fall + priced.service, at.density))
        if priced.fill > 0:
            other = halley(at.loss - trial.quantity / priced.fill, at.tail, at.density, 1)
            if other > step:
                step = other
                trial.slope = min(net, 0.0) / (priced.fill * at.tail)
        if fabs(step) < LAST_STEP:
            if fabs(step) > NO_STEP or trial.z + step <= priced.floor:
                trial.at = normal_near(at, trial.z, step)
                trial.z = priced.floor if step == priced.floor - trial.z else trial.z + step
            trial.slope += (
                priced.cycle - (priced.ordering + priced.shortage * at.loss) * orders * orders
            )
            return True
        trial.z = max(trial.z + min(max(step, -1.0), 1.0), priced.floor)
        if not trial.z < MODEST_Z:
            return False
        trial.at = normal_at(trial.z)
    return False


cdef inline double value_of(const Coefficients* priced, const Trial* trial) noexcept nogil:
    return (priced.ordering + priced.shortage * trial.at.loss) / trial.quantity + (
        priced.cycle * trial.quantity + priced.safety * trial.z + priced.service * trial.at.cdf
    )


cdef inline bint move_to_best(
    const Coefficients* item, double price, Choice* near, Normal* known, Trial* rival
) noexcept nogil:
    """Replace the choice by the best, or return False if it was not near enough.

    `known` holds the normal's values at the choice, or has a density of 0. `rival` becomes the
    count on the other side of the minimum, or has a Q of 0.
    """
    cdef Coefficients priced = at_price(item, price)
    cdef double per_pack = 1 / item.pack, packs = rint(near.quantity * per_pack)
    cdef double too_few = rint(item.least * per_pack) - 1, too_many = rint(item.most * per_pack) + 1
    cdef double curvature, z = max(near.level, item.floor)
    if known.density == 0 or z != near.level:
        known[0] = normal_at(z)
    cdef Trial trial = Trial(z, 0, known[0], 0), last, other = trial
    cdef int tried = 0, count
    cdef bint rising
    known.density = 0
    if not z < MODEST_Z:
        return False
    for count in range(MOST_TRIALS):
        last = trial
        packs = min(max(packs, too_few + 1), too_many - 1)
        trial.quantity = quantity_of(item, packs)
        if not settle(&priced, &trial):
            return False
        rising = trial.slope >= 0
        if count and rising != (last.slope >= 0):
            other = last
        tried |= 1 << rising
        too_few, too_many = (too_few, packs) if rising else (packs, too_many)
        if too_many - too_few <= 1:
            if tried == 3 and value_of(&priced, &other) < value_of(&priced, &trial):
                trial, other = other, trial
            rival[0] = other
            if tried != 3:
                rival.quantity = 0
            near[0] = assess_at(item, trial.z, trial.quantity, &trial.at)
            known[0] = trial.at
            return True
        if count:
            curvature = (trial.slope - last.slope) / (trial.quantity - last.quantity)
        else:
            curvature = 2 * (priced.cycle - trial.slope) / trial.quantity
        if not curvature > 0:
            return False
        packs -= trial.slope * per_pack / curvature
        packs = ceil(packs) if rising else floor(packs)
    return False
