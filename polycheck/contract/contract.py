"""The inputs that a kernel promises to answer, for one operation and one modulus."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from polycheck.base.errors import ContractError
from polycheck.base.notation import format_number
from polycheck.base.vectors import Vector, is_float, is_integer
from polycheck.contract.call import Call
from polycheck.contract.convention import Convention
from polycheck.contract.lengths import LengthRules, length_rules
from polycheck.contract.signatures import SIGNATURES, Signature

DEFAULT_MOD = 998244353
MAX_LEN = 2**23
MAX_BITS = 2**26  # Of a big integer.
FIXED_DTYPES = {"q15": "int16", "q31": "int32"}  # With the integers that hold them.
FLOAT_DTYPES = ("float32", "float64", "longdouble", "complex64", "complex128", "clongdouble")
INTEGER_DTYPES = ("int16", "int32", "int64", "uint16", "uint32", "uint64")

Range: TypeAlias = tuple[Any, Any]  # Inclusive ends: ints, or floats in a float contract.


@dataclass(frozen=True)
class Contract:
    """Made by `contract.options.build_contract`, which fills in defaults and validates."""

    op: str
    max_len: int
    mod: int | None = None
    range: Range | None = None  # None only for floats: any magnitude far from overflow and underflow.
    query_range: Range | None = None
    min_len: int = 1
    lengths: str = "any"
    wrap: str | None = None
    dtype: str | None = None
    tolerance: float | None = None  # A relative error; in fixed point, a number of LSB.
    twiddles: str = "table"
    unreduced: bool = False
    convention: Convention = field(default_factory=Convention)
    dims: int = 1
    mode: str = "full"  # "same" is inferred as "same-longest" (NumPy's) or "same-first" (SciPy's).
    correlate: bool = False
    coefficients: str | None = None  # "lowest-first" or "highest-first"; None means "infer it".
    first_node: int = 0
    constant_term: int | None = None
    top_nonzero: bool = False  # The highest coefficient is never 0.
    unsigned: bool = False  # Big integers are never negative.
    terms: str | None = None  # "exact" or "at-least". With None, only high zeros may be lacking or spare.
    node_range: Range | None = None  # Of xs, or of the points. This and the next default to `range`.
    inverse_range: Range | None = None
    output_range: Range | None = None
    vary: tuple[str, ...] = ()

    @property
    def length_rules(self) -> LengthRules:
        return length_rules(self.lengths)

    @property
    def signature(self) -> Signature:
        return SIGNATURES[self.op]

    @property
    def domain(self) -> str:
        """`modular`, `float`, `fixed`, `integer` or `rational`."""
        if self.mod is not None:
            return "modular"
        if self.dtype in FIXED_DTYPES:
            return "fixed"
        return "float" if self.dtype in FLOAT_DTYPES else self.signature.domains[0]

    def call(self, *args: Any, inverse: bool = False, aliased: bool = False, **more: Any) -> Call:
        return Call(self.op, args, self.mod, self.wrap, self.dtype, inverse, aliased, mode=self.mode, **more)

    def reordered(self, call: Call) -> Call:
        """Its polynomials from the kernel's order to lowest first, or back."""
        if self.coefficients != "highest-first":
            return call
        turned = [np.ascontiguousarray(vector[::-1]) for vector in call.vectors[: self.signature.polynomials]]
        turned[1:] = turned[:1] if call.aliased else turned[1:]
        return replace(call, args=(*turned, *call.args[len(turned) :]))

    def resized(self, call: Call) -> Call:
        """A series call with the same answer, whose operand is cut or padded to the terms that are wanted."""
        if not call.size:
            return call
        a, *rest = self.reordered(call).args
        padded = np.concatenate([a, np.zeros(call.size[0], a.dtype)])
        return self.reordered(replace(call, args=(padded[: call.size[0]], *rest), size=()))

    def reordered_answer(self, answer: Vector) -> Vector:
        is_turned = self.coefficients == "highest-first" and self.signature.kind != "evaluation"
        return np.ascontiguousarray(answer[::-1]) if is_turned else answer

    @property
    def gives_polynomial(self) -> bool:
        """Whether the answer is a whole polynomial, whose high zeros may be trimmed or padded."""
        is_whole = self.dims == 1 and self.mode == "full" and not self.correlate
        returns_one = "xs" in self.signature.vectors and not self.signature.query
        return is_whole and (returns_one or self.signature.kind in ("product", "series"))

    def allows_length(self, length: int) -> bool:
        if not self.min_len <= length <= self.max_len or not self.length_rules.allow(length):
            return False
        if self.signature.is_transform and self.mod is not None:
            block = self.convention.block or 1
            root_order = length // block * (2 if self.convention.negacyclic else 1)
            return length % block == 0 and (self.mod - 1) % root_order == 0
        return True

    def admits(self, call: Call) -> bool:
        try:
            self.require(call)
        except ContractError:
            return False
        return True

    def require(self, call: Call) -> None:
        """Raise ContractError, naming the cause, unless `call` lies inside the contract."""
        signature = self.signature
        given = dict(zip(signature.parameters, call.args, strict=True))
        if any(len(shape) != self.dims for shape in call.axes):
            raise ContractError(f"{self.title()} takes arrays of {self.dims} dimensions")
        for name, shape in zip(signature.vectors, call.axes, strict=True):
            for length in call.size or shape:
                self._require_length(f"the length of {name}", length)
            self._require_values(name, given[name], self.range_of(name, call.inverse))
        call = self.reordered(call)
        self._require_restrictions(call)
        if signature.query:
            self._require_values(signature.query, np.array([given[signature.query]]), self.query_range)
        if signature.count:
            self._require_length(signature.count, given[signature.count])
        signature.precondition(call)

    def range_of(self, operand: str, inverse: bool = False) -> Range | None:
        own = self.inverse_range if inverse else self.node_range if operand in ("xs", "points") else None
        return own or self.range

    def title(self) -> str:
        """The operation and its domain, such as `convolve cyclic mod 998244353`."""
        domain = self.dtype if self.mod is None else f"mod {format_number(self.mod)}"
        kind = [f"{self.dims}-D"] * (self.dims > 1) + ["correlation"] * self.correlate
        kind += [self.mode if "head" in self.mode else self.mode.partition("-")[0]] * (self.mode != "full")
        return " ".join(part for part in (self.op, *kind, self.wrap, domain) if part)

    def limits(self) -> str:
        """The lengths and values, such as `lengths 1..2^19, values 0..1000`."""
        rules = {"any": "", "pow2": " (powers of two)"}.get(self.lengths, f" ({self.lengths})")
        unit = "bits" if self.signature.kind == "integer" else "lengths"
        parts = [f"{unit} {_span((self.min_len, self.max_len))}{rules * (self.min_len < self.max_len)}"]
        if self.range is not None and (self.mod is None or self.range != (0, self.mod - 1)):
            parts.append(f"values {_span(self.range)}")
        if self.signature.query and self.query_range is not None:
            parts.append(f"{self.signature.query} in {_span(self.query_range)}")
        ranges = {
            "nodes": self.node_range,
            "the inverse's values": self.inverse_range,
            "outputs": self.output_range,
        }
        parts += [f"{name} {_span(ends)}" for name, ends in ranges.items() if ends]
        parts += [f"first node {format_number(self.first_node)}"] * bool(self.first_node)
        parts += [] if self.constant_term is None else [f"constant term {format_number(self.constant_term)}"]
        parts += ["not 0" if unit == "bits" else "top coefficient not 0"] * self.top_nonzero
        parts += ["not negative"] * self.unsigned
        parts += {"exact": ["no zeros trimmed or padded"], "at-least": ["further terms not judged"]}.get(
            self.terms or "", []
        )
        return ", ".join(parts)

    def _require_restrictions(self, call: Call) -> None:
        counts = [(call.args[-1],)] if self.signature.count else []
        if self.length_rules.equal and len({*call.axes, *counts}) > 1:
            raise ContractError("the contract asks for operands of equal length")
        if self.unsigned and any(vector[0] < 0 for vector in call.vectors):
            raise ContractError("the contract rules out negative operands")
        polynomials = call.vectors[: self.signature.polynomials]
        if self.constant_term is not None and any(p[0] != self.constant_term for p in polynomials):
            raise ContractError(
                f"the contract asks for a constant term of {format_number(self.constant_term)}"
            )
        if self.top_nonzero and not all(int(p[-1]) % self.mod if self.mod else p[-1] for p in polynomials):
            what = "an operand" if self.signature.kind == "integer" else "a top coefficient"
            raise ContractError(f"the contract rules out {what} of 0")

    def _require_length(self, what: str, length: int) -> None:
        if not self.allows_length(length):
            raise ContractError(
                f"{what} is {format_number(length)}, outside the contract ({self.title()}, {self.limits()})"
            )

    def _require_values(self, name: str, values: Vector, bounds: Range | None) -> None:
        if self.domain == "fixed":
            if is_float(values) and (values != np.round(values)).any():
                raise ContractError(f"{name} must hold whole numbers for {self.title()}")
        elif self.domain != "float":
            if values.dtype.kind != "u" and not is_integer(values):
                raise ContractError(f"{name} must hold integers for {self.title()}")
        elif is_float(values) and not np.isfinite(values).all():
            raise ContractError(f"{name} holds an infinity or a NaN")
        if bounds is None:
            return
        for part in (values.real, values.imag) if values.dtype.kind == "c" else (values,):
            for extreme in np.array([part.min(), part.max()], dtype=part.dtype).tolist():
                if not bounds[0] <= extreme <= bounds[1]:
                    raise ContractError(
                        f"{name} holds {format_number(extreme)}, outside the range {_span(bounds)}"
                    )


def _span(ends: Range) -> str:
    low, high = map(format_number, ends)
    return low if low == high else f"{low}..{high}"
