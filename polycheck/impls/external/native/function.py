"""A compiled function's parameters, as its driver describes them."""

import enum
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

_LONGEST_FIXED = 2**14
# An array of these few words is a large number, lowest word first, and no polynomial.
_LIMBS = ((8, 3), (8, 4), (8, 6), (8, 12), (4, 8), (4, 12))
_ROW = struct.Struct("8Q")


class Form(enum.IntEnum):
    OTHER = 0  # Nothing that polycheck can make or read.
    SCALAR = 1
    POINTER = 2
    CONTAINER = 3  # It knows its length, and owns its values.
    VIEW = 4  # It knows its length: a span or a slice.


@dataclass(frozen=True)
class Parameter:
    form: Form = Form.OTHER
    is_writable: bool = False
    # Of the plain numbers in it: i, u, f; b(ool), c(har), m(odint), t(ext in a class), v(oid), o(ther class).
    kind: str = "?"
    size: int = 0  # Their bytes.
    width: int = 1  # How many make one element: 2 in a complex number.
    fixed: int = 0  # How many it holds in all, if its type says.
    depth: int = 1  # Of nested containers.
    modulus: int = 0  # A modint's, unless it is set at run time.
    name: str = ""
    type: str = ""

    @classmethod
    def described(cls, row: bytes | None, name: str = "", type: str = "", extent: int = 0) -> Self:
        row = row or bytes(_ROW.size)
        form, writable, kind, size, width, own_extent, depth, modulus = _ROW.unpack_from(row)
        if len(row) > _ROW.size:  # The words of -1 follow, in a field that is wider than one.
            modulus = int.from_bytes(row[_ROW.size :], "little") + 1
        if not form or chr(kind) == "?":
            return cls(kind="o" if chr(kind) == "o" else "?", name=name, type=type)
        extent = own_extent or extent
        if chr(kind) == "u" and (size, width) in _LIMBS and form != Form.SCALAR:
            size, width = size * width, 1
        if (
            extent > _LONGEST_FIXED and form == Form.POINTER and "&" not in type
        ):  # As in `int a[MAXN]`, it is only a capacity.
            extent = 0
        extent = extent or (width > 2 and form in (Form.SCALAR, Form.POINTER))
        return cls(
            Form(form), bool(writable), chr(kind), size, width, extent * width, depth, modulus, name, type
        )

    @property
    def is_sequence(self) -> bool:
        return self.form > Form.SCALAR or bool(self.fixed) or self.kind == "t"

    @property
    def is_number(self) -> bool:
        return self.form == Form.SCALAR and not self.is_sequence

    @property
    def needs_length(self) -> bool:
        return self.form == Form.POINTER and not self.fixed and self.kind != "c"

    @property
    def is_pair(self) -> bool:
        return self.width == 2

    @property
    def dtype(self) -> np.dtype[Any]:
        """Of its plain numbers as they are handed over. Wider integers travel as bytes."""
        if self.kind != "f" and self.size > 8:
            return np.dtype(f"V{self.size}")
        return np.dtype(f"{self.kind if self.kind in 'if' else 'u'}{self.size}")

    @property
    def bounds(self) -> tuple[int, int]:
        """It holds every integer between these."""
        if self.kind == "f":
            exact = 2 ** (np.finfo(self.dtype).nmant + 1)
            return -exact, exact
        if self.kind == "i":
            return -(2 ** (8 * self.size - 1)), 2 ** (8 * self.size - 1) - 1
        return 0, 1 if self.kind == "b" else 2 ** (8 * self.size) - 1

    @property
    def number_name(self) -> str:
        if self.kind == "f":
            return {4: "float32", 8: "float64"}.get(self.size, "longdouble")
        return {"i": f"int{8 * self.size}", "u": f"uint{8 * self.size}", "m": "modint"}.get(self.kind, "text")


@dataclass(frozen=True)
class Function:
    binary: Path
    name: str
    parameters: tuple[Parameter, ...]
    result: Parameter
    required: int  # The others have defaults.
    shown: str  # Its declaration.
    notes: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()  # Where they are known beforehand, as with --call.
    built_for: int | None = None  # A modulus that was compiled in.
    symbol: str | None = None  # It has no driver, and is called by this name.
    has_c_linkage: bool = True
    recipe: str = ""  # The text of its driver.
    declared_name: str = ""  # With no scope, and with macros expanded.

    @property
    def modulus(self) -> int | None:
        return next((p.modulus for p in (*self.parameters, self.result) if p.modulus), None)
