"""How large a problem may be."""

import os
import sys

from .errors import InputError

SMALLEST, LARGEST = 1e-30, 1e30  # magnitudes between which no product in the solver overflows
MOST_ITEMS = 100_000_000
MOST_ROWS = 500  # limits and targets; the time of a step grows with the cube of their number
MOST_RESULTS = 1_000_000_000  # scenarios times items
_BYTES_PER_ITEM = 330  # for a model and one solve
_BYTES_PER_RESULT, _BYTES_PER_SCENARIO = 112, 88  # with every figure, and one changed field


def available_cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def installed_memory() -> int:
    """The machine's bytes, or at most 0 if the system does not say."""
    if sys.platform == "win32":
        import ctypes

        # A MEMORYSTATUSEX: it begins with its own size, and its second word is the total.
        status = (ctypes.c_uint64 * 8)(64)
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return status[1]
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def require_memory(needed: int, purpose: str) -> None:
    """Refuse what cannot fit, since the system might grant it and then swap or kill the process."""
    if needed < 2**28:
        return
    installed = installed_memory()
    if needed > installed > 0:
        raise MemoryError(
            f"{purpose} need about {needed / 1e9:,.1f} GB,"
            f" and this machine has {installed / 1e9:,.1f} GB"
        )


def check_item_count(size: int) -> None:
    """Refuse a model that is empty or too large."""
    if not 0 < size <= MOST_ITEMS:
        raise InputError(f"the model has {size:,} items; it must have 1 to {MOST_ITEMS:,}")
    require_memory(size * _BYTES_PER_ITEM, f"{size:,} items")


def check_scenario_count(count: int, size: int) -> None:
    """Refuse more scenarios, of `size` items each, than one call can hold."""
    if count * size > MOST_RESULTS:
        raise InputError(
            f"{count:,} scenarios of {size:,} items make more than {MOST_RESULTS:,} results;"
            " solve them in parts"
        )
    needed = count * (size * _BYTES_PER_RESULT + _BYTES_PER_SCENARIO)
    require_memory(needed, f"{count:,} scenarios of {size:,} items")
