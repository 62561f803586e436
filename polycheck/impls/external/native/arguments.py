"""From a call to the plain numbers that a driver is handed, and from what it gives back to an answer."""

import math
from dataclasses import replace
from typing import Any

import gmpy2
import numpy as np

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import Vector, as_scalar, as_vector, residues
from polycheck.contract import Call
from polycheck.impls.external.native.drivers.driver import POINT
from polycheck.impls.external.native.function import Form, Parameter
from polycheck.impls.external.native.host import RESULT, THROWN, Reply, Request, Slot
from polycheck.impls.external.native.plan import Plan
from polycheck.impls.external.native.readings import RETURNED, is_operand
from polycheck.impls.external.native.roots import root_for
from polycheck.impls.external.native.scalars import is_root
from polycheck.impls.runner import Mishap, Outcome

_STATUS_BYTES = 1024


class Exchange:
    """One call under one plan."""

    def __init__(self, plan: Plan, call: Call, dirty: bool = False) -> None:
        self._plan, self._call, self._dirty = plan, call, dirty or plan.reading.is_out_dirty
        self._reading, self._signature = plan.reading, call.signature
        vectors = call.vectors
        self._step = -1 if self._reading.is_highest_first else 1
        if call.op == "multiply":
            vectors = tuple(_digits(int(vector[0]), self._reading.base)[:: self._step] for vector in vectors)
        # A complex transform with a flag, when it is checked on real input, needs every bin to go back.
        self._is_mirrored = self._signature.takes_real and call.inverse and plan.is_complex_both_ways
        if self._is_mirrored and call.size and len(call.size) == 1:
            vectors = (
                np.concatenate([vectors[0], vectors[0][call.size[0] - len(vectors[0]) : 0 : -1].conj()]),
            )
        self._vectors = dict(zip(self._signature.vectors, vectors, strict=True))
        self._vectors.setdefault(POINT, vectors[-1])
        n, m = len(vectors[0]), len(vectors[-1])
        self._answer_length = n + m if call.op == "multiply" else math.prod(call.output_shape)
        if call.shapes and len(vectors) == 1:
            n, m = (call.size or call.shapes[0])[:2]
        self.n = call.size[0] if call.size else n
        self.m = int(call.args[-1]) if self._signature.count else m
        self._size = 1 << (self.n + self.m - 2).bit_length()
        slots: list[Slot] = []
        for role, parameter in zip(self._reading.roles, plan.parameters, strict=True):
            slots.append(self._slot(role, parameter, slots))
        result = plan.function.result
        wanted = -1 if result.kind == "c" else self._answer_leaves(result) * result.size
        mod = (call.mod or 0) % 2**64
        each = None
        if plan.is_pointwise:
            point = plan.by_role[POINT]
            each = self._reading.roles.index(POINT), point.size * point.width
        function = plan.function
        self.request = Request(function.binary, slots, self.n, self.m, mod, wanted, function.symbol, each)

    def _number(self, role: str) -> Any:
        call, n, m = self._call, self.n, self.m
        if role == self._signature.query:
            return call.args[len(self._signature.vectors)]
        if is_root(role):
            assert call.mod
            return root_for(role, n, call.mod)
        if role[:-1] in ("n", "m") and role[-1].isdigit():
            return (call.size or call.axes[role[0] == "m"])[int(role[1])]
        longest = max(n, m)
        return {
            "n": n,
            "m": m,
            "n - 1": n - 1,
            "m - 1": m - 1,
            "2 * n": 2 * n,
            "log2(n)": n.bit_length() - 1,
            "max(n, m)": longest,
            "max(n, m) - 1": longest - 1,
            "n + m - 1": self._answer_length,
            "size": n if call.wrap else self._size,
            "log2(size)": (n if call.wrap else self._size).bit_length() - 1,
            "mod": call.mod or 0,
            "flag": self._reading.flags[call.inverse],
            "base": self._reading.base or 10,
            "one": 1,
            "zero": 0,
        }[role]

    def _slot(self, role: str, parameter: Parameter, earlier: list[Slot]) -> Slot:
        plan, call, roles = self._plan, self._call, self._reading.roles
        if role.startswith("end of "):
            return Slot(
                b"",
                0,
                (0, len(earlier[-1].data) // (parameter.size * parameter.width)),
                len(earlier) - 1,
                True,
            )
        if role == "status":
            return Slot(b"", _STATUS_BYTES, (0 if parameter.form == Form.CONTAINER else 1,))
        if not (is_operand(role, plan.need) or role.startswith(("out", "scratch"))):
            value = self._number(role)
            value = np.array([value, 0][: parameter.width], None if parameter.kind == "f" else object)
            data = _encoded(value, parameter, call.mod)
            return Slot(data, len(data), by_value=parameter.dtype.char * bool(plan.function.symbol))
        if call.aliased and plan.can_alias and role == self._signature.vectors[-1]:
            twin = roles.index(self._signature.vectors[0])
            return Slot(b"", 0, (earlier[twin].shape[0], 0), twin)
        per_value = self._per_value(role, parameter)
        values = self._values(role, per_value)
        if role == "out" and self._dirty:
            values = np.ones(self._answer_leaves(parameter), np.int64)
        leaves = max(len(values), self._room(role, parameter) * per_value)
        if parameter.fixed and len(values) > parameter.fixed:
            raise PolycheckError(f"{plan.function.name} holds {parameter.fixed // per_value} values at most")
        leaves = parameter.fixed or leaves + parameter.needs_length * self._reading.first_index
        if parameter.kind in "ct":
            data = values.astype(np.uint8).tobytes()
            return Slot(data, leaves + 2, (len(data),), is_read_back=parameter.form == Form.POINTER)
        data = bytes(parameter.size * parameter.needs_length * self._reading.first_index)
        if not plan.takes_bits(parameter):
            _require_fit(values, parameter, plan.function.name)
        data += _encoded(values, parameter, call.mod)
        shape: tuple[int, ...] = (-(-leaves // parameter.width),)
        if parameter.depth > 1:
            shape = call.output_shape if role == "out" else call.axes[self._signature.vectors.index(role)]
        is_lent = parameter.form in (Form.POINTER, Form.VIEW) and (
            parameter.is_writable or self._reading.is_documented
        )
        return Slot(
            data,
            max(leaves, math.prod(shape) * parameter.width) * parameter.size,
            shape,
            is_read_back=is_lent,
        )

    def _per_value(self, role: str, parameter: Parameter) -> int:
        if role.endswith(("re", "im")):
            return 1
        if self._signature.takes_real and not parameter.is_pair:
            return 1
        return 2 if parameter.is_pair or self._plan.need.is_complex(role) else 1

    def _values(self, role: str, per_value: int) -> Vector:
        if not is_operand(role, self._plan.need):
            return np.zeros(0, np.int64)
        if role == "points (x, y)":
            return np.stack([self._vectors["xs"], self._vectors["ys"]], axis=1).ravel()
        if role in ("re", "im"):
            return self._vectors["x"].real if role == "re" else self._vectors["x"].imag
        vector = self._vectors[role]
        is_packed = self._signature.takes_real and self._call.inverse
        if vector.dtype.kind == "c" or (per_value == 2 and not is_packed):
            return np.stack([vector.real, vector.imag], axis=1).ravel()
        return vector

    def _room(self, role: str, parameter: Parameter) -> int:
        """In values; an operand's own length is the least."""
        plan, call = self._plan, self._call
        is_input = is_operand(role, plan.need)
        if role == "out" and self._reading.is_out_empty:
            return 0
        if role == "scratch" and parameter.form == Form.POINTER and self._signature.is_transform:
            return 2 * max(self._answer_length, self.n) + 16
        if self._signature.takes_real:
            *leading, n = call.size or call.axes[0]
            if (
                parameter.form != Form.POINTER
                and is_input
                and (self._reading.is_unpadded or not plan.has_length)
            ):
                return 0
            if parameter.is_pair or role.endswith(("re", "im")):
                return math.prod(leading) * (n if parameter.form == Form.POINTER else n // 2 + 1)
            holds_spectrum = is_input if call.inverse else role == self._reading.answer
            return math.prod(leading) * (n + 2 * (holds_spectrum and parameter.is_writable))
        if plan.is_padded and parameter.is_writable and parameter.form == Form.POINTER:
            return 2 * max(self._size, 1 << self._answer_length.bit_length()) + 16
        if not is_input:
            return self._answer_length * (2 if role == "scratch" and parameter.form == Form.POINTER else 1)
        return int(self._number(plan.shared_length)) if plan.shared_length else 0

    def _answer_leaves(self, parameter: Parameter) -> int:
        if self._signature.takes_real and not self._call.inverse and not parameter.is_pair:
            *leading, n = self._call.axes[0]
            return (
                self._answer_length if self._reading.answer.endswith("re") else math.prod(leading) * (n + 2)
            )
        return self._answer_length * self._per_value(
            "out_re" if self._reading.answer.endswith("re") else "out", parameter
        )

    def outcome(self, reply: Reply) -> Outcome:
        roles, given = self._reading.roles, reply.given
        if reply.trespass:
            index, side = reply.trespass
            return Outcome(mishap=Mishap("crash", f"wrote {side} of {roles[index]}"), seconds=reply.seconds)
        if THROWN in given:
            said, _, location = given[THROWN].decode(errors="replace").partition("\0")
            summary = (
                f"{'panicked' if location else 'threw an exception'}: {said.partition(chr(10))[0][:200]}"
            )
            return Outcome(mishap=Mishap("exception", summary, said, location or None), seconds=reply.seconds)
        slots = self.request.slots or ()
        mutated = any(
            is_operand(role, self._plan.need)
            and index in given
            and not given[index].startswith(slots[index].data)
            for index, role in enumerate(roles)
        )
        if self._reading.status_is_success and not any(given.get(RESULT, b"")):
            return Outcome(None, None, reply.seconds, mutated)
        answer = self._answer(given)
        if self._call.op == "multiply" and (flaw := self._flaw_in_digits(answer, given)):
            return Outcome(mishap=Mishap("garbled", flaw), seconds=reply.seconds)
        return Outcome(answer, None, reply.seconds, mutated)

    def _flaw_in_digits(self, answer: int | None, given: dict[int, bytes]) -> str | None:
        """Limbs that were never carried sum to the right value, and so would pass in too small a base."""
        digits, base = self._read(self._reading.answer, given), self._reading.base
        if digits is None:
            return None
        if answer is None:
            return f"gave the text {digits[:40].tobytes().decode(errors='replace')!r}, which is no integer"
        stray = next((limb for limb in digits.tolist() if base and not 0 <= limb < base), None)
        return None if stray is None else f"gave the limb {stray}, which is no digit in base {base}"

    def spills(self, reply: Reply) -> bool:
        """Whether it used the room beyond the answer's length."""
        return self._plan.is_padded and any(
            any(
                reply.given.get(index, b"")[
                    max(len(slot.data), (self._answer_leaves(parameter) + 1) * parameter.size) :
                ]
            )
            for index, (slot, parameter) in enumerate(
                zip(self.request.slots or (), self._plan.parameters, strict=True)
            )
            if parameter.needs_length
        )

    def _read(self, role: str, given: dict[int, bytes]) -> Vector | None:
        parameter = self._plan.by_role.get(role, self._plan.function.result)
        data = given.get(RESULT if role == RETURNED else self._reading.roles.index(role))
        if data is None:
            return None
        if parameter.kind in "ct":
            return np.frombuffer(data.partition(b"\0")[0], np.uint8)
        if self._plan.takes_bits(parameter) and self._plan.need.number in ("int64", "uint64"):
            parameter = replace(parameter, kind=self._plan.need.number[0])
        values = _decoded(data, parameter)
        if role != RETURNED and parameter.needs_length:
            values = values[self._reading.first_index :]
        return values if self._plan.gives_its_length else values[: self._answer_leaves(parameter)]

    def _answer(self, given: dict[int, bytes]) -> Any:
        call, role, parameter = self._call, self._reading.answer, self._plan.answerer
        values = self._read(role, given)
        if values is None or (self._signature.may_return_none and not len(values)):
            return None
        if call.op == "multiply":
            return _integer(values[:: self._step], self._reading.base)
        parts = None
        if role.endswith("re"):
            parts = values, self._read(role.removesuffix("re") + "im", given)
        elif self._per_value("out", parameter) == 2:
            parts = values[: len(values) - 1 : 2], values[1::2]
        if parts and self._plan.need.is_complex("out") and not self._is_mirrored and parts[1] is not None:
            values = np.empty(min(map(len, parts)), np.result_type(values.dtype, np.complex64))  # type: ignore[arg-type]
            values.real, values.imag = parts[0][: len(values)], parts[1][: len(values)]
        elif parts:
            values = parts[0]
        if self._signature.output_length is None:
            return as_scalar(values[0]) if len(values) else None
        return as_vector(values).copy()


def _encoded(values: Vector, parameter: Parameter, mod: int | None) -> bytes:
    """Integers wrap, so that -1 reaches an unsigned flag. Operands were found to fit beforehand."""
    if parameter.kind == "m" and mod:
        values = residues(values, mod)
    if parameter.kind == "f" or (values.dtype != object and parameter.size <= 8):
        with np.errstate(over="ignore"):  # As C converts it: to infinity, and in silence.
            return values.astype(parameter.dtype).tobytes()
    size = parameter.size
    return b"".join((int(value) % 256**size).to_bytes(size, "little") for value in values.tolist())


def _require_fit(values: Vector, parameter: Parameter, name: str) -> None:
    low, high = parameter.bounds
    if len(values) and parameter.kind in "iu" and not low <= int(values.min()) <= int(values.max()) <= high:
        raise PolycheckError(f"{name} takes {parameter.number_name}, which cannot hold these values")


def _decoded(data: bytes, parameter: Parameter) -> Vector:
    size = parameter.size
    if parameter.dtype.kind != "V":
        values = np.frombuffer(data, parameter.dtype, len(data) // size)
        return values if parameter.kind == "f" else as_vector(values)
    starts = range(0, len(data), size)
    return as_vector(
        [int.from_bytes(data[at : at + size], "little", signed=parameter.kind == "i") for at in starts]
    )


def _digits(value: int, base: int) -> Vector:
    """Limbs, lowest first; with no base, the characters of its decimal text."""
    if base & (base - 1) == 0 and base:
        size = base.bit_length() // 8
        count = max(1, -(-value.bit_length() // (8 * size)))
        return _decoded(value.to_bytes(count * size, "little"), Parameter(kind="u", size=size))
    text = gmpy2.mpz(value).digits()
    if not base:
        return np.frombuffer(text.encode(), np.uint8)
    width = len(str(base)) - 1
    return as_vector([int(text[max(0, end - width) : end]) for end in range(len(text), 0, -width)])


def _integer(values: Vector, base: int) -> int | None:
    if not base:
        try:
            return int(gmpy2.mpz(values.tobytes().decode("ascii").strip(), 10))
        except ValueError:
            return None
    limbs, weight = [gmpy2.mpz(limb) for limb in values.tolist()] or [0], gmpy2.mpz(base)
    while len(limbs) > 1:
        limbs = [low + high * weight for low, high in zip(limbs[::2], [*limbs[1::2], 0], strict=False)]
        weight *= weight
    return int(limbs[0])
