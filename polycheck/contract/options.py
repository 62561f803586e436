"""Contracts from options. Flags, keyword arguments, configuration keys and stored files all come here."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np

from polycheck.base.errors import ContractError, unknown
from polycheck.base.notation import format_number, parse_integer, parse_number, parse_range
from polycheck.base.vectors import as_vector
from polycheck.contract.choices import choice, flag
from polycheck.contract.contract import (
    FIXED_DTYPES,
    FLOAT_DTYPES,
    INTEGER_DTYPES,
    MAX_BITS,
    MAX_LEN,
    Contract,
    Range,
)
from polycheck.contract.convention_options import CONVENTION_OPTIONS, convention_from, convention_options
from polycheck.contract.lengths import LengthRules, length_rules
from polycheck.contract.moduli import parse_moduli, two_adic_length
from polycheck.contract.presets import PRESETS
from polycheck.contract.restrictions import RESTRICTIONS, restrictions_from
from polycheck.contract.signatures import SIGNATURES

_OWN_RANGES = ("node_range", "inverse_range", "output_range")
CONTRACT_OPTIONS = (
    *("op", "preset", "mod", "range", "query_range", "min_len", "max_len", "lengths", "wrap", "dtype"),
    *("tolerance", "twiddles", "unreduced", *CONVENTION_OPTIONS, *RESTRICTIONS, *_OWN_RANGES),
)
DEFAULT_RANGE = (-1000, 1000)
_DEFAULT_MAX_LEN = {1: 4096, 2: 64, 3: 16}  # By the number of dimensions.
_DEFAULT_BITS = 2**18
_DEFAULT_MAX_NODES = {"modular": 256, "rational": 32, "float": 32}
_DEFAULT_FLOAT_TERMS = 128
_MAX_OPERAND_BITS = 2**30


def expand_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, with a preset replaced by its own."""
    for name in options:
        if name not in CONTRACT_OPTIONS:
            raise ContractError(unknown("option", name, CONTRACT_OPTIONS))
    given = {name: value for name, value in options.items() if value is not None}
    if "preset" not in given:
        return given
    preset = PRESETS[choice("preset", given.pop("preset"), tuple(PRESETS))]
    if given.get("op", preset["op"]) != preset["op"]:
        preset = {name: value for name, value in preset.items() if name not in CONVENTION_OPTIONS}
    return preset | given


def build_contracts(**options: Any) -> tuple[Contract, ...]:
    """One contract for each modulus that the options name."""
    given = expand_options(options)
    if "mod" not in given:
        return (_build(given),)
    moduli, family = parse_moduli(given["mod"])
    if len(moduli) == 1 and family is None:
        return (_build(given | {"mod": moduli[0]}),)
    signature = SIGNATURES[choice("operation", given.get("op", "convolve"), tuple(SIGNATURES))]
    contracts = []
    for mod in moduli:
        if family and signature.needs_field and not gmpy2.is_prime(mod):
            continue
        longest = MAX_LEN
        if family == "ntt-primes" and not signature.is_transform:
            longest = two_adic_length(mod) // (2 if signature.can_wrap else 4)
        if signature.is_transform or signature.has_nodes:
            longest = min(longest, _longest_in_field(given, mod, signature.is_transform))
        if longest < parse_integer(given.get("min_len", 1)):
            continue
        wanted = parse_integer(given["max_len"]) if "max_len" in given else None
        capped = {"max_len": longest} if wanted is not None and longest < wanted <= MAX_LEN else {}
        contract = _build(given | {"mod": mod} | capped)
        contracts.append(replace(contract, max_len=min(contract.max_len, longest)))
    if not contracts:
        raise ContractError(f"no modulus in {given['mod']} allows the lengths asked for")
    return tuple(contracts)


def build_contract(**options: Any) -> Contract:
    contracts = build_contracts(**options)
    if len(contracts) > 1:
        raise ContractError("this needs one modulus, not several")
    return contracts[0]


def options_of(contract: Contract) -> dict[str, Any]:
    """Plain options, fit for JSON, from which `build_contract` makes the same contract."""
    options = vars(contract) | convention_options(contract.convention)
    silent = vars(Contract("", 0)) | {"lengths": None, "convention": contract.convention}
    if contract.domain == "fixed" and contract.tolerance is not None:
        options["tolerance"] = f"{contract.tolerance:g}lsb"
    return {
        name: list(map(_storable, value)) if isinstance(value, tuple) else _storable(value)
        for name, value in options.items()
        if value is not None and value != silent.get(name)
    }


def _storable(value: Any) -> Any:
    # Python's JSON reader refuses integers past 4300 digits.
    return format_number(value) if isinstance(value, int) and value.bit_length() > 4096 else value


def _build(given: dict[str, Any]) -> Contract:
    op = choice("operation", given.get("op", "convolve"), tuple(SIGNATURES))
    signature = SIGNATURES[op]
    wrap = choice("wrap", given["wrap"], ("cyclic", "negacyclic")) if "wrap" in given else None
    if wrap and not (signature.can_wrap or (signature.is_transform and "mod" in given)):
        raise ContractError(f"--wrap does not apply to {op}")
    usual_dtype = (
        ("float64" if signature.takes_real else "complex128") if signature.domains[0] == "float" else None
    )
    contract = Contract(
        op,
        max_len=1,
        mod=given.get("mod"),
        lengths=str(_length_rules(given, "pow2" if signature.is_transform or wrap else "any")),
        wrap=wrap if signature.can_wrap else None,
        dtype=_dtype(given.get("dtype", usual_dtype)),
        twiddles=choice("--twiddles", given.get("twiddles", "table"), ("table", "recurrence")),
        unreduced=flag("unreduced", given.get("unreduced", False)),
    )
    _require_domain(contract)
    contract = replace(contract, **restrictions_from(contract, given))
    if contract.domain == "fixed" and signature.can_wrap and "scale" in given:
        others = convention_from(contract, {name: given[name] for name in given if name != "scale"}, wrap)
        contract = replace(contract, convention=replace(others, scale=_product_scale(given["scale"])))
    else:
        contract = replace(contract, convention=convention_from(contract, given, wrap))
    contract = replace(contract, tolerance=_tolerance(contract, given.get("tolerance")))
    contract = _with_lengths(_with_ranges(contract, given), given)
    _require_constant_term(contract)
    return contract


def _product_scale(typed: object) -> str:
    """In fixed point. At scale 1 the operands are multiplied as fractions."""
    top, _, bottom = _text(typed).partition("/")
    scale = parse_number(top) / (parse_number(bottom or 1) or math.inf)
    if scale not in [Fraction(2) ** exponent for exponent in range(-31, 32)]:
        raise ContractError(
            f"--scale of a fixed-point product is a power of two, such as 1 or 1/4, not {_text(typed)}"
        )
    return str(scale)


def _require_constant_term(contract: Contract) -> None:
    term, ends = contract.constant_term, contract.range
    if term is None or ends is None:
        return
    if not ends[0] <= term <= ends[1]:
        raise ContractError(f"--constant-term {format_number(term)} lies outside the range")
    contract.signature.precondition(contract.call(as_vector([term]), 0))


def _length_rules(given: Mapping[str, Any], usual: str) -> LengthRules:
    typed = given.get("lengths", usual)
    rules = typed if isinstance(typed, list | tuple) else [typed]
    combined = length_rules(",".join(map(_text, rules)))
    if max(combined.multiple, *combined.listed, 1) > MAX_BITS:
        raise ContractError(f"--lengths names a length past the limit of {format_number(MAX_BITS)}")
    return combined


def _text(typed: object) -> str:
    """`str` refuses an integer of over 4300 digits."""
    return format_number(typed) if type(typed) is int else str(typed)


def _require_domain(contract: Contract) -> None:
    op, mod, signature = contract.op, contract.mod, contract.signature
    if mod is not None and contract.dtype in (*FLOAT_DTYPES, *FIXED_DTYPES):
        raise ContractError(f"--mod does not go with {op} over {contract.dtype}")
    if contract.domain not in signature.domains or (contract.domain == "modular" and mod is None):
        needs = "--mod" if signature.domains == ("modular",) else f"{' or '.join(signature.domains)} values"
        raise ContractError(f"{op} needs {needs}")
    if contract.domain == "float" and contract.dtype not in FLOAT_DTYPES:
        raise ContractError(f"{op} needs a float dtype, not {contract.dtype}")
    if (signature.has_nodes or signature.takes_real) and "complex" in str(contract.dtype).replace(
        "clong", "complex"
    ):
        raise ContractError(f"{op} takes real values, not {contract.dtype}")
    if mod is not None and mod < 2:
        raise ContractError(f"a modulus must be 2 or more, not {format_number(mod)}")
    if mod is not None and signature.needs_field and (mod > 2**4096 or not gmpy2.is_prime(mod)):
        raise ContractError(f"{op} needs a prime modulus below 2^4096, and {format_number(mod)} is not one")


def _with_ranges(contract: Contract, given: dict[str, Any]) -> Contract:
    default: Range | None = None
    storage = FIXED_DTYPES.get(str(contract.dtype), str(contract.dtype))
    if contract.domain == "fixed":
        default = (int(np.iinfo(storage).min), int(np.iinfo(storage).max))
        if contract.signature.is_transform:  # A complex value must stay inside the unit circle.
            default = (int(0.7 * default[0]), -int(0.7 * default[0]))
    elif contract.domain != "float" and contract.signature.kind != "integer":
        default = DEFAULT_RANGE if contract.mod is None else (0, contract.mod - 1)
    if contract.mod is None and contract.dtype and contract.dtype.startswith("uint"):
        default = (0, DEFAULT_RANGE[1])
    contract = replace(contract, **_own_ranges(contract, given))
    values = _range(contract, given["range"]) if "range" in given else default
    if values and contract.dtype:
        kind: Any = np.finfo if contract.domain == "float" else np.iinfo
        limits = kind(storage)
        if values[0] < int(limits.min) or values[1] > int(limits.max):
            raise ContractError(
                f"the range {':'.join(map(format_number, values))} does not fit in {contract.dtype}"
            )
    if not contract.signature.query:
        if "query_range" in given:
            raise ContractError(f"--query-range does not apply to {contract.op}")
        return replace(contract, range=values)
    usual = contract.node_range or values
    queries = _range(contract, given["query_range"]) if "query_range" in given else usual
    return replace(contract, range=values, query_range=queries)


def _own_ranges(contract: Contract, given: dict[str, Any]) -> dict[str, Any]:
    signature = contract.signature
    applies = {
        "range": signature.kind != "integer",
        "node_range": not {"xs", "points"}.isdisjoint(signature.vectors),
        "inverse_range": signature.is_transform,
        "output_range": contract.mod is not None,
    }
    for name in applies.keys() & given.keys():
        if not applies[name]:
            raise ContractError(f"--{name.replace('_', '-')} does not apply to {contract.title()}")
    ranges = {name: _range(contract, given[name]) for name in _OWN_RANGES if name in given}
    return ranges | {"unreduced": contract.unreduced or "output_range" in ranges}


def _range(contract: Contract, typed: object) -> Range:
    low, high = parse_range(typed)
    if contract.domain == "float":
        if max(-low, high) > 2**1023:
            raise ContractError("a float range must lie within ±2^1023")
        return float(low), float(high)
    if low.denominator != 1 or high.denominator != 1:
        raise ContractError("a range needs whole numbers here; for floats, add --dtype float64")
    return int(low), int(high)


def _with_lengths(contract: Contract, given: dict[str, Any]) -> Contract:
    signature, mod = contract.signature, contract.mod
    rules, is_big = contract.length_rules, signature.kind == "integer"
    default = max(rules.listed, default=_DEFAULT_BITS if is_big else _DEFAULT_MAX_LEN[contract.dims])
    limit = MAX_BITS if is_big else int(MAX_LEN ** (1 / contract.dims))
    if signature.can_wrap and contract.dims > 1:
        limit = (limit + 1) // 2  # A product is twice as long on every axis.
    if "ys" in signature.vectors and not signature.count and not rules.listed:
        default = _DEFAULT_MAX_NODES[contract.domain]
    if signature.kind == "evaluation" and contract.domain == "float" and not rules.listed:
        default = _DEFAULT_FLOAT_TERMS
    if mod is not None and (signature.is_transform or signature.has_nodes) and not rules.listed:
        default = min(default, _longest_in_field(given, mod, signature.is_transform))
    available = _distinct_values(contract) if "xs" in signature.vectors else math.inf
    shortest = parse_integer(given.get("min_len", contract.convention.block or 1))
    longest = parse_integer(given.get("max_len", max(min(default, available), shortest)))
    if longest > limit:
        raise ContractError(f"length {format_number(longest)} is past the limit of {format_number(limit)}")
    if not 1 <= shortest <= longest:
        ends = "..".join(map(format_number, (shortest, longest)))
        raise ContractError(f"the lengths {ends} are empty; lengths start at 1")
    if not (allowed := rules.between(shortest, longest)):
        wanted = "power of two" if contract.lengths == "pow2" else f"length that is {contract.lengths}"
        raise ContractError(f"no {wanted} lies in {shortest}..{longest}; add --lengths any")
    longest = allowed[-1]
    contract = replace(contract, min_len=allowed[0], max_len=longest)
    if mod is not None and signature.has_nodes and longest > mod:
        raise ContractError(f"length {longest} needs more distinct nodes than the field of {mod} has")
    if longest > available:
        raise ContractError(f"{longest} distinct nodes are more than the range holds ({available})")
    if mod is not None and signature.is_transform:
        _require_root(contract, mod, given)
    if contract.domain != "float" and contract.range:
        bits = max(abs(end) for end in contract.range).bit_length()
        if bits * longest > _MAX_OPERAND_BITS:
            raise ContractError(f"{longest} values of {bits} bits are past the limit of 2^30 bits an operand")
    return contract


def _distinct_values(contract: Contract) -> float:
    if (ends := contract.range_of("xs")) is None:
        return math.inf
    low, high = ends
    return (math.inf if low < high else 1) if contract.domain == "float" else int(high - low + 1)


def _longest_in_field(given: Mapping[str, Any], mod: int, is_transform: bool) -> int:
    if not is_transform:
        return mod
    roots = two_adic_length(mod) if _length_rules(given, "pow2").smooth == 2 else mod - 1
    points = max(1, roots // 2) if given.get("wrap") == "negacyclic" else roots
    return points * parse_integer(given.get("block", 1))


def _require_root(contract: Contract, mod: int, given: Mapping[str, Any]) -> None:
    rules = contract.length_rules
    candidates = rules.between(contract.min_len, contract.max_len)
    # The user has named each listed length, and the longest power of two.
    named = candidates if rules.listed else candidates[-1:] if rules.smooth == 2 else ()
    rootless = [n for n in named if not contract.allows_length(n)]
    if rootless or not any(contract.allows_length(n) for n in candidates if n > 1 or contract.max_len == 1):
        raise ContractError(
            f"modulo {format_number(mod)} there is no root of unity for a transform of length "
            f"{[*rootless, contract.max_len][0]}; "
            f"the longest is {_longest_in_field(given, mod, True)} (for an incomplete transform, add --block)"
        )


def _tolerance(contract: Contract, typed: object) -> float | None:
    if typed is None:
        return None
    typed = _text(typed) if type(typed) is int else typed
    in_lsb = str(typed).strip().lower().removesuffix("lsb") if "lsb" in str(typed).lower() else None
    if (contract.domain == "fixed") != (in_lsb is not None):
        raise ContractError("a --tolerance such as 15lsb goes with --dtype q15 or q31, and no other does")
    if in_lsb is not None:
        if not 0 <= parse_number(in_lsb) < 2**31:
            raise ContractError(f"--tolerance is from 0lsb to below 2^31lsb, not {typed}")
        return float(parse_number(in_lsb))
    if contract.domain != "float":
        raise ContractError(f"--tolerance applies to floats, and {contract.title()} is exact")
    tolerance = parse_number(typed)
    if not 0 <= tolerance < 1:
        raise ContractError(f"--tolerance is a relative error from 0 to below 1, not {typed}")
    return float(tolerance)


def _dtype(typed: Any) -> str | None:
    if typed is None:
        return None
    names = (*FLOAT_DTYPES, *INTEGER_DTYPES)
    if isinstance(typed, type | np.dtype) or typed in ("double", "float", "complex", "single"):
        typed = next((name for name in names if np.dtype(name) == np.dtype(typed)), str(typed))
    return choice("dtype", typed, (*names, *FIXED_DTYPES))
