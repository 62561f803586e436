"""How memory is given back, in the processes that are ours alone."""

import gc
import sys

_NEW_OBJECTS = 200_000
_GLIBC_OPTIONS = {-1: 2**27, -3: 2**25}  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, in bytes.


def collect_seldom() -> None:
    """Importing NumPy, Numba and Hypothesis makes many objects and no garbage."""
    gc.set_threshold(_NEW_OBJECTS)
    if sys.platform == "linux":
        import ctypes

        # Each long case would otherwise hand its pages to the system, and the next would fault them in.
        if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
            for option, size in _GLIBC_OPTIONS.items():
                set_option(option, size)
