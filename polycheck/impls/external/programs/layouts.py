"""A call and its answer, to and from the text of a layout."""

import codecs
import math
import re
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import Vector, as_scalar, as_vector, is_float
from polycheck.contract import DEFAULT_MOD, FIXED_DTYPES, FLOAT_DTYPES, Call
from polycheck.impls.external.programs.layout_table import Field, Layout, layout_named
from polycheck.impls.external.programs.number_text import format_row, parse_exact, parse_floats
from polycheck.impls.external.programs.prose import coefficients, last_numbers

Io: TypeAlias = str | Layout | None

# The text layout of a preset's judge.
PRESET_LAYOUTS = {
    "luogu-p1919": "lengths",
    "luogu-p3803": "degrees",
    "luogu-p4781": "pairs",
    "luogu-p5205": "lengths",
}

_NO_ROOT = b"-1"
_CASE_LABEL = re.compile(rb"\s*(?:case|test|scenario)[ #]*\d+ *[:.]?", re.IGNORECASE)
_NON_FINITE = re.compile(rb"nan|infinity|inf", re.IGNORECASE)
_OF_NUMBERS = b"0123456789+-./eE(,) \t\r\n\v\f\0" + codecs.BOM_UTF8
_BRACKETS = bytes.maketrans(b"(,)", b"   ")


class LayoutError(PolycheckError):
    """The call has lengths that the layout cannot express."""


def is_complex(op: str, dtype: str | None) -> bool:
    """Whether each value of the operands and of the answer is written as two numbers."""
    if dtype in FIXED_DTYPES:
        return op == "dft"
    return dtype in FLOAT_DTYPES and op != "rdft" and (op == "dft" or np.dtype(dtype).kind == "c")


def input_text(call: Call, io: Io = None) -> bytes:
    """What a program reads on stdin."""
    layout = layout_named(io)
    return b"1\n" * ("cases" in layout) + case_text(call, layout)


def case_text(call: Call, layout: Layout) -> bytes:
    """One case, without the count of cases."""
    call = as_laid_out(call, layout)
    lines = (b" ".join([_field(call, layout, field) for field in line]) for line in layout.lines(call.op))
    text = b"\n".join([*lines, b""])
    return text.replace(b" ", b"\n") if "one-per-line" in layout else text


def as_laid_out(call: Call, layout: Layout) -> Call:
    """Where one size stands for both factors, zeros fill up the shorter."""
    if "log2" in layout and any(length & (length - 1) for length in call.extents):
        raise LayoutError(f"--io {layout} can only express powers of two; add --lengths pow2")
    if not layout.words & {"one-length", "pairs"} or len(set(call.axes)) == 1:
        return call
    if call.op != "convolve" or call.mode != "full" or call.shapes:
        raise LayoutError(f"--io {layout} has one size for both operands; add --lengths equal")
    filled = (np.concatenate([it, np.zeros(call.length - len(it), it.dtype)]) for it in call.vectors)
    return replace(call, args=tuple(filled))


def answer_text(call: Call, answer: Any, io: Io = None) -> bytes:
    """What a program writes on stdout: a vector, a scalar, or None for a missing square root."""
    if answer is None:
        return _NO_ROOT + b"\n"
    layout = layout_named(io)
    values = as_vector(answer if call.signature.output_length else [answer])
    if (laid_out := as_laid_out(call, layout)) is not call:
        missing = max(0, math.prod(laid_out.output_shape) - len(values))
        values = np.concatenate([values, np.zeros(missing, values.dtype)])
    announced = _announced(layout, len(values))
    head = b"" if announced is None else b"%d\n" % announced
    return head + _rows(call, values, call.output_shape if call.shapes else ()) + b"\n"


def answer_numbers(call: Call, layout: Layout) -> int:
    """How many numbers a usual answer is printed as."""
    call = as_laid_out(call, layout)
    doubled = is_complex(call.op, call.dtype) or (call.op == "rdft" and not call.inverse)
    return math.prod(call.output_shape) * (1 + doubled) + (_announced(layout, 0) is not None)


def has_prose(text: bytes) -> bool:
    """Whether a program printed more than numbers, brackets and the label of a case."""
    return bool(_CASE_LABEL.sub(b"", _NON_FINITE.sub(b"", text)).translate(None, _OF_NUMBERS))


def parse_answer(call: Call, text: bytes, io: Io = None) -> Any:
    """Raises ValueError, with words that follow "printed", if the text is no answer of any length."""
    signature, layout = call.signature, layout_named(io)
    text = text.removeprefix(codecs.BOM_UTF8)
    if label := _CASE_LABEL.match(text):
        text = text[label.end() :]
    if layout.has_prose:
        text = _from_prose(call, text, layout)
    if signature.may_return_none and len(text) < 64 and text.strip() == _NO_ROOT:
        return None
    first = None
    if _announced(layout, 0) is not None and text.strip():
        first, text = [*text.split(None, 1), b""][:2]
    values = _values(call, text)
    if first is not None and first != b"%d" % (announced := _announced(layout, len(values)) or 0):
        what = "length" if "answer-length" in layout else "degree"
        shown = first[:40].decode(errors="replace")
        raise ValueError(f"{shown} as the {what} of an answer whose {what} is {announced}")
    if signature.output_length:
        return values
    if len(values) != 1:
        raise ValueError(f"{len(values) or 'no'} values where one was expected")
    return as_scalar(values[0])


def _from_prose(call: Call, text: bytes, layout: Layout) -> bytes:
    count = answer_numbers(call, layout)
    if layout.has_terms:
        return coefficients(text, count, is_falling="answer-terms-down" in layout)
    return last_numbers(text, count, spare="answer-next-to-last" in layout)


def _values(call: Call, text: bytes) -> Vector:
    is_spectrum = call.op == "rdft" and not call.inverse
    paired = is_complex(call.op, call.dtype)
    if (paired or is_spectrum) and b"(" in text:  # As C++ prints a complex number.
        text = text.translate(_BRACKETS)
    if call.dtype in FLOAT_DTYPES:
        values = parse_floats(text, np.longdouble if "longdouble" in call.dtype else np.float64)
    else:
        values = parse_exact(text)
        is_whole = call.mod or call.signature.domains[0] == "integer"
        if values.dtype == object and is_whole and b"/" not in text:
            values = as_vector([round(v) if type(v) is Fraction else v for v in values.tolist()])
    # A packed spectrum has as many numbers as the signal, and a plain one has more.
    if not (paired or (is_spectrum and len(values) > len(call.args[0]) and len(values) % 2 == 0)):
        return values
    if len(values) % 2:
        raise ValueError(f"{len(values)} numbers, which do not pair into real and imaginary parts")
    if not is_float(values):
        values = parse_floats(text, np.float64)
    return values.view(np.result_type(values.dtype, np.complex128))


def _announced(layout: Layout, length: int) -> int | None:
    return length if "answer-length" in layout else length - 1 if "answer-degree" in layout else None


def _field(call: Call, layout: Layout, field: Field) -> bytes:
    if field.kind == "modulus":
        return format_row(as_vector([call.mod or DEFAULT_MOD]))
    places = [call.signature.parameters.index(name) for name in field.names]
    given = [call.args[place] for place in places]
    if field.kind == "scalar":
        return format_row(as_vector(given))
    if field.kind == "size":
        shape = call.size or call.axes[places[0]]
        return b" ".join(b"%d" % layout.size_of(field.names[0], length) for length in shape)
    if len(given) == 1:
        return _rows(call, given[0], call.shapes[places[0]] if call.shapes else ())
    if any(vector.dtype == object for vector in given):
        given = [vector.astype(object) for vector in given]
    return _rows(call, np.column_stack(given).ravel(), (len(given[0]), len(given)))


def _rows(call: Call, values: Vector, shape: tuple[int, ...]) -> bytes:
    """A line for each row of the last axis."""
    if is_complex(call.op, call.dtype) and values.dtype.kind != "c":
        values = values.astype(np.clongdouble if values.dtype == np.longdouble else np.complex128)
    if values.dtype.kind == "c":
        values = np.ascontiguousarray(values).view(values.real.dtype)
    if call.dtype in FIXED_DTYPES:
        values = np.rint(values).astype(np.int64)
    text, rows = format_row(values), math.prod(shape[:-1])
    if rows == 1 or len(values) % rows:
        return text
    codes, width = np.frombuffer(text, np.uint8).copy(), len(values) // rows
    codes[np.flatnonzero(codes == ord(" "))[width - 1 :: width]] = ord("\n")
    return codes.tobytes()
