"""Long rows of numbers, to and from the text that programs read and write."""

import re
import warnings
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

import gmpy2
import numpy as np

from polycheck.base.vectors import Vector, as_vector, is_float

_SHORT = 200  # Below this, NumPy's overhead outweighs its speed.
_LONG = 2**10  # From here on, compiled loops repay their loading.
_IN_CACHE = 2**13
_GROUP = 10**4
_SPACE = b" \t\r\n\v\f"
_INTEGER = re.compile(rb"[+-]?\d+")
_RATIO = re.compile(rb"[+-]?\d+/-?0*[1-9]\d*")
_FLOAT = re.compile(rb"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,4})?|inf|infinity|nan)", re.IGNORECASE)


class NotANumberError(ValueError):
    def __init__(self, token: bytes, index: int) -> None:
        text = token[:40].decode(errors="replace") + "..." * (len(token) > 40)
        super().__init__(f"{text!r} as value {index + 1}, which is not a number")


def format_row(values: Vector) -> bytes:
    """Values with a space between them. A complex value is its real part, then its imaginary part."""
    if values.dtype.kind == "c":
        values = np.ascontiguousarray(values).view(values.real.dtype)
    if is_float(values):
        return " ".join(map(str, values.tolist())).encode()
    if len(values) >= _SHORT and values.dtype.kind == "i":
        return _format_words(np.abs(values.astype(np.int64, copy=False)).view(np.uint64), values < 0)
    items = values.tolist()
    if len(items) >= _SHORT and set(map(type, items)) == {int}:
        with suppress(OverflowError):
            return _format_words(np.array(items, dtype=np.uint64), np.zeros(len(items), bool))
    # GMP has no limit on digits, as Python's `str` has.
    return " ".join(map(str, items if values.dtype != object else map(gmpy2.mpq, items))).encode()


def parse_floats(text: bytes, dtype: Any) -> Vector:
    tokens = text.split()
    if not text.translate(None, _SPACE + b"0123456789+-.eE") and dtype == np.float64:
        with suppress(ValueError):
            return np.array(list(map(float, tokens)), dtype=dtype)
    for index, token in enumerate(tokens):
        if not _FLOAT.fullmatch(token):
            raise NotANumberError(token, index)
    with warnings.catch_warnings(action="ignore"):  # Past the range of floats lies infinity.
        return np.array([token.decode() for token in tokens], dtype=dtype)


def parse_exact(text: bytes) -> Vector:
    """Integers and ratios. Floats among them make floats of all, unless that would lose whole digits."""
    if (integers := parse_integers(text)) is not None:
        return integers
    tokens = text.split()
    if b"/" not in text:
        floats = parse_floats(text, np.float64)
        if np.abs(floats).max() < 2**53 or b"n" in text.lower():
            return floats
    return as_vector([_exact(token, index) for index, token in enumerate(tokens)])


def parse_integers(text: bytes) -> Vector | None:
    """None unless the text holds only integers and white space."""
    if len(text) >= 4 * _LONG and (words := _read_compiled(text)) is not None:
        return words
    if text.translate(None, _SPACE + b"0123456789+-"):
        return None
    if len(text) > 10 * _SHORT and _only_short_integers(text):
        return np.fromstring(text, dtype=np.int64, sep=" ")
    tokens = text.split()
    if len(text) < 4000 * len(tokens):  # Python reads a long number in quadratic time, if at all.
        with suppress(ValueError):
            return as_vector(list(map(int, tokens)))
    return as_vector(list(map(_integer, tokens))) if all(map(_INTEGER.fullmatch, tokens)) else None


def _read_compiled(text: bytes) -> Vector | None:
    from polycheck.impls.external.programs.digit_loops import read_words

    if not (words := read_words(text)):
        return None
    sizes, negative = words
    if not negative.any():
        return as_vector(sizes if len(sizes) and sizes.max() >= 2**63 else sizes.view(np.int64))
    if sizes.max() >= 2**63:
        return None
    return sizes.view(np.int64) * (1 - 2 * negative.view(np.int8))


def _integer(token: bytes) -> int:
    return int(gmpy2.mpz(token.decode().removeprefix("+"), 10))


def _exact(token: bytes, index: int) -> int | Fraction:
    if _RATIO.fullmatch(token):
        return Fraction(*map(_integer, token.split(b"/")))
    if not _FLOAT.fullmatch(token) or b"n" in token.lower():
        raise NotANumberError(token, index)
    mantissa, _, exponent = token.lower().partition(b"e")
    whole, _, decimals = mantissa.partition(b".")
    return _integer(whole + decimals) * Fraction(10) ** (int(exponent or 0) - len(decimals))


def _only_short_integers(text: bytes) -> bool:
    """NumPy's reader overflows in silence, and is lax about signs."""
    codes = np.frombuffer(b" " + text + b" ", np.uint8)
    longest = np.diff(np.flatnonzero(codes <= ord(" "))).max() - 1
    signs = np.flatnonzero((codes == ord("-")) | (codes == ord("+")))
    well_placed = (codes[signs - 1] <= ord(" ")).all() and (codes[signs + 1] >= ord("0")).all()
    return bool(0 < longest <= 18 and well_placed)


def _format_words(sizes: Vector, negative: Vector) -> bytes:
    if len(sizes) >= _LONG:
        from polycheck.impls.external.programs.digit_loops import write_words

        if text := write_words(sizes, negative):
            return text
    pieces = (slice(start, start + _IN_CACHE) for start in range(0, len(sizes), _IN_CACHE))
    return b" ".join(_write_from_table(sizes[piece], negative[piece]) for piece in pieces)


def _write_from_table(sizes: Vector, negative: Vector) -> bytes:
    """Four digits at a time from a table, padded with zero bytes that are then dropped."""
    count = (len(str(sizes.max())) + 3) // 4
    rest = sizes.astype(np.uint32) if sizes.max() < 2**32 else sizes
    layout = np.dtype([("space", "u1"), ("sign", "u1"), ("digits", "u4", (count,))])
    rows = np.empty(len(sizes), layout)
    rows["space"], rows["sign"] = ord(" "), negative.view(np.uint8) * ord("-")
    for position in reversed(range(count)):
        higher = rest // _GROUP
        group = (rest - higher * _GROUP).astype(np.intp)
        group += (higher == 0) * (_GROUP if position == count - 1 else 2 * _GROUP)
        rows["digits"][:, position] = _digit_table()[group]
        rest = higher
    return rows.tobytes()[1:].translate(None, b"\0")


@cache
def _digit_table() -> Vector:
    """Each group in full; as the only group of a number; and as a leading group, where 0 is blank."""
    full = b"".join(b"%04d" % group for group in range(_GROUP))
    bare = b"".join(b"%4d" % group for group in range(_GROUP)).replace(b" ", b"\0")
    return np.frombuffer(full + bare + bytes(4) + bare[4:], np.uint32)
