"""What a signature says about the contract: which operations it may be, and which values it can hold."""

import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from polycheck.base.notation import format_number
from polycheck.contract import SIGNATURES, Contract
from polycheck.contract.contract import DEFAULT_MOD, INTEGER_DTYPES
from polycheck.impls.external.native.drivers.driver import POINT, Need, names_in
from polycheck.impls.external.native.function import Parameter
from polycheck.impls.external.native.plan import Plan
from polycheck.impls.external.native.readings import is_length, is_operand

# Words in a function's name, the more telling first.
_WORDS = (
    ("convolve", r"conv|mul|prod|karatsuba|operator\s*\*"),
    ("multiply", r"mul|prod|karatsuba|operator\s*\*"),
    ("rdft", r"r[df]?ft|fftr|real|r2c|r2hc"),
    ("ntt", r"ntt|fnt|fmt|butterfly|theoretic"),
    ("dft", r"[fd]ft|fourier|transform"),
    ("ntt", r"[fd]ft|transform"),
    ("shift", r"shift"),
    ("interpolate", r"interp"),
    ("lagrange", r"lagr|interp"),
    ("lagrange-consecutive", r"lagr|interp"),
    ("evaluate", r"eval|horner|polyval"),
    ("series-sqrt", r"sqrt"),
    ("series-exp", r"exp"),
    ("series-log", r"log|ln"),
    ("series-pow", r"pow"),
    ("series-inv", r"inv"),
)
_MOST_IN_A_BYTE = 255
_BIG = r"big_?(u?int|num)|\b(bn|mp[zn]?)_"


def named_ops(name: str) -> list[str]:
    return [op for op, words in _WORDS if re.search(words, name, re.IGNORECASE)]


def by_name(name: str, ops: Iterable[str] = SIGNATURES, around: str = "") -> list[str]:
    """The operations, with those that the name suggests first; or else the names `around` it do."""
    named = named_ops(name) or named_ops(around)
    if "multiply" in named and re.search(_BIG, around, re.IGNORECASE):
        named.insert(0, "multiply")
    return [op for op in dict.fromkeys([*named, *SIGNATURES]) if op in ops]


def ops_of_call(code: str) -> list[str]:
    """Those whose operands it names."""
    used = names_in(code)
    used |= {"x"} if used >= {"re", "im"} else set()
    if used >= {"coefficients", POINT}:
        return ["evaluate"]
    ops = [op for op, signature in SIGNATURES.items() if used.issuperset(signature.parameters)]
    most = max((len(SIGNATURES[op].parameters) for op in ops), default=0)
    ops = [op for op in ops if len(SIGNATURES[op].parameters) == most]
    called = re.findall(r"(\w+)\s*(?:(?:::)?<[^()]*>)?\s*\(", code)
    first = [
        op
        for name in called[::-1]
        for op, words in _WORDS
        if op in ops and re.search(words, name, re.IGNORECASE)
    ]
    if "out_re" in used and "re" not in used:
        return ["rdft", "dft"]
    return by_name(code, ops) if "x" in used else list(dict.fromkeys([*first, *ops]))


def usual_needs(op: str) -> list[Need]:
    """What to build for before there is a contract."""
    signature = SIGNATURES[op]
    if signature.domains[0] == "float":
        return [Need(op, dtype="float64" if signature.takes_real else "complex128"), Need(op, dtype="q15")]
    exact = Need(op, DEFAULT_MOD if signature.needs_field else None)
    return [exact, *[Need(op, dtype="float64")] * ("float" in signature.domains)]


def need_of(contract: Contract, inverse: bool = False) -> Need:
    is_signed = bool(contract.range and contract.range[0] < 0)
    length = contract.max_len if contract.min_len == contract.max_len else None
    need = Need(contract.op, contract.mod, contract.dtype, inverse, is_signed, length, contract.dims)
    return replace(need, is_told_terms="n" in contract.vary and contract.signature.kind == "series")


def suggestions(plan: Plan) -> dict[str, Any]:
    """Contract options that the types give."""
    first, op = plan.operands[0], plan.need.op
    options: dict[str, Any] = {}
    if plan.function.parameters[plan.parameters.index(first)].kind == "v":
        return options
    if op == "multiply":
        longest = {"max_len": bits} if (bits := most_bits(plan)) else {}
        return {"unsigned": True, **longest} if plan.reading.base else {}
    if op == "convolve" and first.kind == "f" and first.size >= 8 and not first.is_pair:
        pass  # A product over doubles is most often meant for integers, which it can hold.
    elif first.kind == "f":
        options["dtype"] = _float_name(
            first, op == "dft" or (first.is_pair and op in ("convolve", "evaluate"))
        )
    elif op in ("dft", "rdft"):
        options["dtype"] = "q15" if first.size == 2 else "q31"
    elif first.number_name in INTEGER_DTYPES and first.number_name != "int64" and not plan.takes_bits(first):
        options["dtype"] = first.number_name
    if capacity := _capacity(plan):
        options |= (
            {"max_len": min(capacity, 4096)}
            if plan.has_length
            else {"min_len": capacity, "max_len": capacity}
        )
        options |= {"lengths": "any"} if capacity.bit_count() > 1 and not plan.has_length else {}
    is_short = plan.need.signature.has_nodes and first.kind == "f"  # Its usual lengths fit in a byte.
    if (most := _most_counted(plan)) < options.get("max_len", _MOST_IN_A_BYTE + 1) and not is_short:
        options["max_len"] = most
    return options


def most_bits(plan: Plan) -> int:
    """Of an operand in limbs, for its product to fit a fixed array, or a length of one byte."""
    bytes_ = [p for role, p in plan.by_role.items() if is_length(role) and p.size == 1 and "log" not in role]
    limits = [*(p.bounds[1] // 2 for p in bytes_), plan.operands[0].fixed, plan.answerer.fixed // 2]
    return min(filter(None, limits), default=0) * max(plan.reading.base.bit_length() - 1, 0)


def _most_counted(plan: Plan) -> int:
    """The longest operand for which every length that is passed fits its parameter."""
    most = sys.maxsize
    for role, parameter in plan.by_role.items():
        if is_length(role) and "log" not in role and parameter.kind in "iu":
            factor = 4 if role == "size" else 2 if role in ("n + m - 1", "2 * n") else 1
            most = min(most, parameter.bounds[1] // factor)
    return most


def _float_name(parameter: Parameter, is_complex: bool) -> str:
    complexes = {"float32": "complex64", "float64": "complex128", "longdouble": "clongdouble"}
    return complexes[parameter.number_name] if is_complex else parameter.number_name


def _capacity(plan: Plan) -> int:
    """The length of operands whose type has one."""
    role, first = next((role, p) for role, p in plan.by_role.items() if is_operand(role, plan.need))
    is_pair = role not in ("re", "im") and plan.need.is_complex(role)
    is_shared = plan.has_length and plan.is_padded
    return (
        first.fixed
        // (2 if is_pair else 1)
        // (4 if is_shared else 1)
        * (not plan.need.inverse or plan.need.op != "rdft")
    )


def misfit(plan: Plan, contract: Contract) -> str | None:
    """Why the contract's inputs cannot be handed over, in words that follow the function's name."""
    function = plan.function
    own = function.modulus or (function.built_for if contract.mod is None else None)
    if own and own != contract.mod:
        return f"works modulo {format_number(own)}; pass --mod {own}"
    if contract.mod is None and any(parameter.kind == "m" for parameter in plan.operands):
        return "works on modints; pass --mod"
    if contract.domain == "rational":
        return "cannot return fractions; pass --mod or --dtype float64"
    if contract.op == "multiply":
        is_signed = plan.reading.base and not contract.unsigned
        return "takes limbs, which have no sign; pass --unsigned" if is_signed else None
    capacity = _capacity(plan)
    if capacity and (contract.max_len > capacity or (contract.min_len != capacity and not plan.has_length)):
        least = f"--min-len {capacity} " * (not plan.has_length)
        return f"takes arrays of {capacity}; pass {least}--max-len {capacity}"
    if contract.max_len > (most := _most_counted(plan)):
        return f"takes its length in a type that counts no further; pass --max-len {most}"
    if plan.is_in_a_ring and not contract.wrap and contract.mode == "full":
        return "gives an answer as long as its operands; pass --wrap cyclic or --wrap negacyclic"
    for role, parameter in plan.by_role.items():
        if reason := _too_narrow(role, parameter, plan, contract):
            return reason
    return None


def _too_narrow(role: str, parameter: Parameter, plan: Plan, contract: Contract) -> str | None:
    name = parameter.number_name
    if (
        role == "mod"
        and contract.mod
        and not parameter.bounds[1] >= contract.mod - plan.takes_bits(parameter)
    ):
        return (
            None
            if plan.takes_bits(parameter) and contract.mod <= 2**64
            else f"takes its modulus as {name}_t, which cannot hold it"
        )
    is_query = role == contract.signature.query
    if not (is_query or is_operand(role, plan.need)) or parameter.kind == "m":
        return None
    if contract.domain == "float":
        if parameter.kind == "f" and parameter.size >= np.dtype(plan.need.number).itemsize:
            return None
        wanted = (
            _float_name(parameter, plan.need.is_complex("x") and contract.op != "rdft")
            if parameter.kind == "f"
            else name
        )
        return f"takes {name}, which cannot hold {contract.dtype} values; pass --dtype {wanted}"
    if contract.domain == "fixed" and parameter.number_name != plan.need.number:
        return f"takes {name}, and {contract.dtype} is {plan.need.number}"
    operand = "points" if plan.is_pointwise and role == POINT else role
    low, high = (contract.query_range if is_query else contract.range_of(operand, plan.need.inverse)) or (
        0,
        0,
    )
    if plan.takes_bits(parameter):
        parameter = replace(
            parameter, kind="i" if low < 0 or (not is_query and plan.need.number == "int64") else "u"
        )
    if parameter.bounds[0] <= low and high <= parameter.bounds[1]:
        return None
    span = f"{format_number(low)}..{format_number(high)}"
    held = parameter.number_name + "_t" * (parameter.kind != "f")
    return f"takes {role} as {held}, which cannot hold {span}; narrow --{'query-' * is_query}range"
