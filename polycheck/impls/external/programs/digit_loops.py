"""The loops of digit_loops.c, where there is a C compiler. They are three times as fast as NumPy's."""

import ctypes
from contextlib import suppress
from functools import cache

import numpy as np

from polycheck.base.vectors import Vector
from polycheck.impls.external.programs.own_code import own_library

_GROUPS = b"".join(b"%04d" % group for group in range(10**4))
_SLACK = 4  # A group is written whole, however few of its digits count.


@cache
def _loops() -> ctypes.CDLL | None:
    with suppress(OSError):
        if path := own_library("digit_loops.c"):
            loops, pointer, count = ctypes.CDLL(path), ctypes.c_void_p, ctypes.c_int64
            loops.write_words.argtypes = pointer, pointer, count, pointer, pointer, count
            loops.read_words.argtypes = pointer, count, pointer, pointer
            loops.write_words.restype = loops.read_words.restype = count
            return loops
    return None


def write_words(sizes: Vector, negative: Vector) -> bytes | None:
    if not (loops := _loops()):
        return None
    sizes, negative = np.ascontiguousarray(sizes, np.uint64), np.ascontiguousarray(negative, bool)
    text = np.empty(len(sizes) * (len(str(sizes.max())) + 2) + _SLACK, np.uint8)
    start = loops.write_words(
        sizes.ctypes.data, negative.ctypes.data, len(sizes), _GROUPS, text.ctypes.data, len(text)
    )
    return text[start:].tobytes()


def read_words(text: bytes) -> tuple[Vector, Vector] | None:
    """The size and sign of each. None also for anything but integers of up to 64 bits."""
    if not (loops := _loops()):
        return None
    sizes, negative = np.empty(len(text) // 2 + 1, np.uint64), np.empty(len(text) // 2 + 1, bool)
    if (count := loops.read_words(bytes(text), len(text), sizes.ctypes.data, negative.ctypes.data)) < 0:
        return None
    sizes.resize(count, refcheck=False)
    return sizes, negative[:count]
