"""Each operation's arguments, domains and preconditions."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from polycheck.base.errors import ContractError
from polycheck.base.notation import format_number
from polycheck.base.vectors import Vector, residues

if TYPE_CHECKING:
    from polycheck.contract.call import Call


def _no_precondition(call: Call) -> None:
    return


@dataclass(frozen=True)
class Signature:
    meaning: str
    kind: Literal["product", "transform", "interpolation", "evaluation", "series", "integer"]
    vectors: tuple[str, ...]
    domains: tuple[str, ...]  # The first is what a contract with no modulus and no float dtype gets.
    output_shape: Callable[[Call], tuple[int, ...]]
    precondition: Callable[[Call], None] = _no_precondition
    query: str | None = None  # A scalar in the contract's query range; it follows the vectors.
    count: str | None = None  # A last argument that is a length.
    needs_field: bool = False
    can_wrap: bool = False
    may_return_none: bool = False
    most_dims: int = 1
    takes_real: bool = False  # A transform whose signal is real, and whose spectrum is half of the whole.
    measure: Callable[[Vector], int] = len  # An operand's length.

    @property
    def output_length(self) -> Callable[[Call], int] | None:
        """None for a scalar answer."""
        return None if self.output_shape is _scalar else lambda call: math.prod(self.output_shape(call))

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.vectors + tuple(name for name in (self.query, self.count) if name)

    @property
    def polynomials(self) -> int:
        """How many operands, from the first on, hold coefficients or digits."""
        return {"product": 2, "integer": 2, "evaluation": 1, "series": 1}.get(self.kind, 0)

    @property
    def is_transform(self) -> bool:
        return self.kind == "transform"

    @property
    def has_nodes(self) -> bool:
        """Whether a length may not pass the modulus."""
        return self.kind in ("interpolation", "series")

    @property
    def header(self) -> tuple[str, ...]:
        """The first line of judge text. A vector's name stands for its length, a scalar's for its value."""
        measured = () if self.kind == "integer" else self.vectors[: 1 if self.has_nodes else None]
        return measured + tuple(name for name in (self.count, self.query) if name)


def _scalar(call: Call) -> tuple[int, ...]:
    return ()


def _first_length(call: Call) -> tuple[int, ...]:
    return call.size or call.axes[0]


def _half_spectrum(call: Call) -> tuple[int, ...]:
    *leading, last = _first_length(call)
    return (*leading, last if call.inverse else last // 2 + 1)


def _product_length(call: Call) -> tuple[int, ...]:
    def along(n: int, m: int) -> int:
        if call.wrap or call.mode in ("same-first", "same-late", "head-first"):
            return n
        return {"full": n + m - 1, "valid": abs(n - m) + 1, "head-second": m}.get(call.mode, max(n, m))

    return tuple(map(along, *call.axes))


def _bits(operand: Vector) -> int:
    return max(1, int(operand[0]).bit_length())


def _wrapped_operands_match(call: Call) -> None:
    a, b = call.args
    if call.wrap and call.axes[0] != call.axes[1]:
        raise ContractError(f"a {call.wrap} product needs equal lengths, not {len(a)} and {len(b)}")
    if call.mode == "valid" and tuple(map(max, *call.axes)) not in call.axes:
        raise ContractError("in valid mode one operand must be at least as long as the other on every axis")


def _fits_field(call: Call) -> None:
    count = len(call.args[0])
    if call.mod is not None and count > call.mod:
        raise ContractError(f"length {count} needs more distinct nodes than the field of {call.mod} has")


def _distinct_nodes(call: Call) -> None:
    xs, ys = call.args[:2]
    if len(xs) != len(ys):
        raise ContractError(f"there are {len(xs)} nodes but {len(ys)} values")
    _fits_field(call)
    ordered: Vector = np.sort(xs if call.mod is None else residues(xs, call.mod))
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    if repeats.size:
        where = "" if call.mod is None else f" modulo {call.mod}"
        raise ContractError(f"nodes must be distinct, but {repeats[0]} is repeated{where}")


def _constant_term(wanted: str, holds: Callable[[int], bool]) -> Callable[[Call], None]:
    def precondition(call: Call) -> None:
        _fits_field(call)
        first = int(call.args[0][0])
        if not holds(first if call.mod is None else first % call.mod):
            raise ContractError(f"{call.op} needs a[0] {wanted}, not {format_number(first)}")

    return precondition


def _natural_exponent(call: Call) -> None:
    _fits_field(call)
    if call.args[1] < 0:
        raise ContractError(f"series-pow needs an exponent of 0 or more, not {format_number(call.args[1])}")


def _series(meaning: str, precondition: Callable[[Call], None], **more: Any) -> Signature:
    text = f"The first len(a) terms of {meaning}."
    return Signature(
        text, "series", ("a",), ("modular",), _first_length, precondition, needs_field=True, **more
    )


def _interpolation(meaning: str, vectors: tuple[str, ...], **more: Any) -> Signature:
    usual: dict[str, Any] = {"domains": ("rational", "modular", "float"), "output_shape": _scalar}
    precondition = _distinct_nodes if "xs" in vectors else _fits_field
    return Signature(
        meaning, "interpolation", vectors, precondition=precondition, needs_field=True, **usual | more
    )


SIGNATURES: dict[str, Signature] = {
    "convolve": Signature(
        "The product's coefficients, lowest first.",
        "product",
        ("a", "b"),
        ("integer", "modular", "float", "fixed"),
        _product_length,
        _wrapped_operands_match,
        can_wrap=True,
        most_dims=3,
    ),
    "multiply": Signature(
        "The product of two integers.", "integer", ("x", "y"), ("integer",), _scalar, measure=_bits
    ),
    "dft": Signature(
        "The complex transform.", "transform", ("x",), ("float", "fixed"), _first_length, most_dims=3
    ),
    "rdft": Signature(
        "The transform of real input: its first n//2 + 1 bins.",
        "transform",
        ("x",),
        ("float", "fixed"),
        _half_spectrum,
        most_dims=3,
        takes_real=True,
    ),
    "ntt": Signature(
        "The transform modulo a prime.", "transform", ("x",), ("modular",), _first_length, needs_field=True
    ),
    "lagrange": _interpolation(
        "The value at k of the polynomial through (xs[i], ys[i]).", ("xs", "ys"), query="k"
    ),
    "lagrange-consecutive": _interpolation(
        "The value at k of the polynomial through (i, ys[i]).", ("ys",), query="k"
    ),
    "interpolate": _interpolation(
        "The polynomial through (xs[i], ys[i]).", ("xs", "ys"), output_shape=_first_length
    ),
    "evaluate": Signature(
        "The polynomial's value at each point.",
        "evaluation",
        ("coefficients", "points"),
        ("integer", "modular", "float"),
        lambda call: call.axes[1],
    ),
    "shift": _interpolation(
        "The values at c … c+m−1, from those at 0, 1, 2, …",
        ("ys",),
        domains=("modular",),
        output_shape=lambda call: (int(call.args[2]),),
        query="c",
        count="m",
    ),
    "series-inv": _series("1/a", _constant_term("other than 0", lambda first: first != 0)),
    "series-log": _series("log a", _constant_term("= 1", lambda first: first == 1)),
    "series-exp": _series("exp a", _constant_term("= 0", lambda first: first == 0)),
    "series-sqrt": _series("a square root of a; None if there is none", _fits_field, may_return_none=True),
    "series-pow": _series("a^k", _natural_exponent, query="k"),
}
