"""One way of calling one function, and what follows from its types."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from polycheck.impls.external.native.drivers.driver import POINT, Need
from polycheck.impls.external.native.function import Form, Function, Parameter
from polycheck.impls.external.native.readings import RETURNED, Reading, is_length, is_operand

_SHARED_LENGTHS = ("max(n, m)", "n + m - 1", "size")


@dataclass(frozen=True)
class Plan:
    function: Function
    reading: Reading
    need: Need

    @functools.cached_property
    def parameters(self) -> list[Parameter]:
        """Those that are passed. A `void *` holds what the contract says."""
        own = np.dtype(self.need.number)
        listed = self.function.parameters[: len(self.reading.roles)]
        if self.reading.base:  # A `char` then holds a digit's value, and no text.
            listed = tuple(replace(p, kind="i") if p.kind == "c" else p for p in listed)
        return [replace(p, kind=own.kind, size=own.itemsize) if p.kind == "v" else p for p in listed]

    @property
    def by_role(self) -> dict[str, Parameter]:
        return dict(zip(self.reading.roles, self.parameters, strict=True))

    @property
    def operands(self) -> list[Parameter]:
        return [parameter for role, parameter in self.by_role.items() if is_operand(role, self.need)]

    @property
    def answerer(self) -> Parameter:
        return self.by_role.get(self.reading.answer, self.function.result)

    @property
    def has_length(self) -> bool:
        return any(map(is_length, self.reading.roles))

    @property
    def lacks_length(self) -> bool:
        """Neither a parameter nor a type says how long its operands are."""
        is_ended = any(role.startswith("end of ") for role in self.reading.roles)
        is_told = self.has_length or is_ended or self.function.roles
        return not is_told and any(parameter.needs_length for parameter in self.operands)

    @property
    def is_in_a_ring(self) -> bool:
        """A product whose type makes its answer as long as its operands."""
        is_product = self.need.op == "convolve" and not self.has_length
        return is_product and 1 < self.answerer.fixed == self.operands[0].fixed

    @property
    def is_complex_both_ways(self) -> bool:
        return "flag" in self.reading.roles and ("re" in self.reading.roles or self.operands[0].is_pair)

    @property
    def is_pointwise(self) -> bool:
        return self.need.op == "evaluate" and POINT in self.reading.roles

    @property
    def can_alias(self) -> bool:
        first, *others = self.operands
        if self.reading.is_documented:
            return bool(others)
        is_same = bool(others) and replace(first, name="") == replace(others[0], name="")
        is_lent = first.form != Form.CONTAINER or ("const" in first.type and "&" in first.type)
        return is_same and is_lent and not first.is_writable and first.kind != "t"

    @property
    def shared_length(self) -> str:
        """The one length that a product's operands are both padded to, if there is one."""
        roles = self.reading.roles
        if self.need.signature.kind not in ("product", "integer") or "m" in roles or "m - 1" in roles:
            return ""
        return next((name for name in _SHARED_LENGTHS for role in roles if name in role), "")

    @property
    def gives_its_length(self) -> bool:
        """Otherwise the answer is the start of a longer array."""
        is_cut = self.has_length and self.reading.answer != RETURNED and not self.function.roles
        is_own = self.answerer.form == Form.CONTAINER and not self.answerer.fixed
        return is_own and not is_cut and self.need.signature.kind != "series"

    def takes_bits(self, parameter: Parameter) -> bool:
        """The documented signatures have always been given 64-bit words of either sign."""
        return self.reading.is_documented and parameter.size == 8 and parameter.kind in "iu"

    @property
    def is_padded(self) -> bool:
        """Code that works in its caller's arrays expects room for its transforms."""
        return self.need.signature.kind in ("product", "series", "integer") and not self.reading.is_documented
