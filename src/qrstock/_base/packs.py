"""Orders that come in packs."""

import numpy as np

from .fields import Floats


def in_packs(units: Floats, pack: Floats) -> Floats:
    """Rounded up to whole packs, but not for a rounding error. A pack of 0 allows any amount."""
    size = np.where(pack > 0, pack, 1)
    return np.where(pack > 0, size * np.ceil(units / size - 1e-9), units)
