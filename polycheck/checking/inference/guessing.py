"""What the answers of a kernel show, taken as one operation: its modulus, element type and fixed length."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from polycheck.base.errors import ContractError, PolycheckError
from polycheck.base.notation import parse_integer
from polycheck.checking.inference.moduli import gives_negatives, modulus_seen
from polycheck.checking.inference.probing import Prober, sample
from polycheck.contract import DEFAULT_MOD, SIGNATURES, Call, Contract
from polycheck.impls.external.programs.program import ProgramKernel
from polycheck.impls.external.python.function import PythonKernel
from polycheck.impls.kernel import Kernel
from polycheck.impls.selection import held_to

USUAL_LENGTH = 8
_OTHER_LENGTHS = (16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 4, 2)


@dataclass(frozen=True)
class Guess:
    """An operation whose calls the kernel answers in the right form."""

    options: dict[str, Any] = field(default_factory=dict)
    is_right: bool = False  # It gave a right answer.
    is_telling: bool = False  # The form of its answer rules out the operations that are like it.


def contract_under(kernel: Kernel, options: Mapping[str, Any]) -> Contract | None:
    try:
        contracts = held_to(kernel, options).contracts
    except ContractError:
        return None
    return next((contract for contract in contracts if contract.mod == DEFAULT_MOD), contracts[0])


def in_some_field(kernel: Kernel, options: Mapping[str, Any]) -> Contract | None:
    """For calls that are made before the modulus is known. The second prime fits in 16 bits."""
    return next(
        filter(None, (contract_under(kernel, {"mod": mod, **options}) for mod in (DEFAULT_MOD, 12289))), None
    )


def guess_as(prober: Prober, stated: Mapping[str, Any], is_only: bool) -> Guess | None:
    """None if the kernel's answers do not even have this operation's form."""
    kernel, signature = prober.kernel, SIGNATURES[stated["op"]]
    found: dict[str, Any] = {"op": stated["op"]}
    contract = contract_under(kernel, stated)
    has_no_modulus = contract is None or (contract.mod is None and contract.domain in ("integer", "rational"))
    seeks_modulus = has_no_modulus and "modular" in signature.domains and not stated.keys() & {"mod", "range"}
    seeks_element = (
        "dtype" not in stated and "dtype" not in kernel.under([Contract(found["op"], 1)]).suggested
    )
    if contract is None and seeks_modulus:
        contract = in_some_field(kernel, stated)
    if contract is None:
        return None
    # A product over floats is most often meant to be rounded, and an evaluation seldom.
    is_open = signature.kind == "evaluation" and contract.mod is None and "range" not in stated
    seeks_element &= (contract.domain in ("float", "rational") or is_open) and "float" in signature.domains
    # A tolerance has made room for a narrower type; and on whole nodes, floats may be meant to be rounded.
    seeks_element &= "tolerance" not in stated and not (is_only and signature.vectors == ("ys",))
    may_be_fixed = signature.kind in ("transform", "product") and not stated.keys() & {"min_len", "lengths"}
    may_be_fixed &= contract.min_len < contract.max_len and contract.dims == 1
    if is_only and not (
        seeks_modulus or seeks_element or (may_be_fixed and (signature.is_transform or contract.wrap))
    ):
        return Guess(found)
    if contract.domain == "rational" and not isinstance(kernel, PythonKernel | ProgramKernel):
        contract = in_some_field(kernel, stated) or contract  # C has no fractions.

    def ask(call: Call) -> Any:
        assert contract is not None
        is_unknown = seeks_modulus and isinstance(kernel, ProgramKernel)
        return prober.answer(replace(call, mod=None) if is_unknown else call, contract)

    call, answer = next(_answered(ask, contract, may_be_fixed), (None, None))
    may_be_integers = seeks_element and signature.is_transform and (call is None or _is_whole(answer))
    if may_be_integers and (in_fixed_point := _in_fixed_point(prober, stated, is_likely=is_only)):
        return replace(in_fixed_point, options=found | in_fixed_point.options)
    if call is None:
        return None
    is_exact = seeks_modulus and isinstance(kernel, PythonKernel) and gives_negatives(ask, call)
    if seeks_modulus and not is_exact and (modulus := modulus_seen(ask, call)):
        found["mod"] = modulus
    elif seeks_element and (element := _element(answer, contract)):
        found["dtype"] = element
    is_telling = _is_telling(answer, call)
    length = call.length
    if may_be_fixed and "mod" in found and signature.is_transform and length > USUAL_LENGTH:
        found |= _block_for(length, found["mod"], stated)
    if contract_under(kernel, {**stated, **found}) is None:
        return None
    is_right = _is_right_at(prober, {**stated, **found}, length)
    if may_be_fixed and _is_only_length(prober, {**stated, **found}, call, answer, is_right):
        found |= {"min_len": length, "max_len": length}
    if is_right and _leaves_scaling_to_its_caller(prober, {**stated, **found}, length):
        found["round_trip_scale"] = "n"
    if is_right and found["op"] == "ntt" and _is_negacyclic_for_many_primes(prober, {**stated, **found}):
        found["wrap"] = "negacyclic"
    return Guess(found, is_right, is_telling)


def _answered(ask: Any, contract: Contract, may_be_fixed: bool) -> Iterator[tuple[Call, Any]]:
    """Ordinary calls, with their answers if those have the operation's form."""
    is_big = contract.signature.kind == "integer"
    lengths = (24,) if is_big else (USUAL_LENGTH, *(_OTHER_LENGTHS if may_be_fixed else (16, 4, 64)))
    tried = set()
    for n in lengths:
        call = sample(contract, n)
        if call.length not in tried and _has_form(answer := ask(call), call):
            yield call, answer
        tried.add(call.length)


def _has_form(answer: Any, call: Call) -> bool:
    if answer is None or isinstance(answer, np.ndarray) != bool(call.output_shape):
        return False
    if not call.output_shape:
        return True
    wanted = int(np.prod(call.output_shape))
    if call.signature.takes_real:
        return len(answer) == wanted if answer.dtype.kind == "c" and len(answer) < call.length else True
    if call.signature.is_transform:
        is_interleaved = call.dtype in ("q15", "q31") and len(answer) == 2 * wanted
        return is_interleaved or len(answer) == wanted
    return call.signature.kind == "product" or len(answer) <= 4 * wanted


def _is_telling(answer: Any, call: Call) -> bool:
    if call.signature.kind == "product":
        return bool(np.any(answer[call.length :] != 0))
    return call.op == "dft" and answer.dtype.kind == "c" and not _is_whole(answer)


def _is_whole(answer: Any) -> bool:
    return bool(answer.dtype.kind not in "fc" or np.all(answer == np.round(answer)))


def _element(answer: Any, contract: Contract) -> str | None:
    values = np.atleast_1d(answer)
    if values.dtype.kind not in "fc":
        return None
    if contract.domain != "float":
        return "float32" if values.dtype == np.float32 else "float64"
    with np.errstate(all="ignore"):
        single = values.astype(np.complex64)
        # Nine printed digits bring a float back, and leave it this near.
        is_single = np.all(np.abs(single - values) <= 6e-9 * np.abs(values)) and not _is_whole(values)
    return ("float32" if contract.signature.takes_real else "complex64") if is_single else None


def _in_fixed_point(prober: Prober, stated: Mapping[str, Any], is_likely: bool) -> Guess | None:
    """`is_likely` says that whole answers are enough, since it is known to be this transform."""
    wrong = None
    for dtype in ("q31", "q15") if "31" in prober.kernel.name else ("q15", "q31"):
        options = {**stated, "dtype": dtype}
        if (contract := contract_under(prober.kernel, options)) is None:
            continue
        with suppress(PolycheckError):
            for call, answer in _answered(lambda call, c=contract: prober.answer(call, c), contract, False):
                if not _is_whole(answer) or not answer.any():
                    break
                if _is_right_at(prober, options, call.length):
                    return Guess({"dtype": dtype}, is_right=True)
                wrong = wrong or Guess({"dtype": dtype})
                break
    return wrong if is_likely else None


def _block_for(length: int, modulus: int, stated: Mapping[str, Any]) -> dict[str, Any]:
    """A transform that is longer than the field's roots allow can only be an incomplete one."""
    if (modulus - 1) % length == 0 or "block" in stated:
        return {}
    return {"block": 2 * length // ((modulus - 1) & (1 - modulus))}


def _is_right_at(prober: Prober, options: Mapping[str, Any], length: int) -> bool:
    only = {"min_len": length, "max_len": length} if SIGNATURES[options["op"]].is_transform else {}
    if "max_len" in options and parse_integer(options["max_len"]) < length:
        return False
    if (contract := contract_under(prober.kernel, {**options, **only})) is None:
        return False
    with suppress(ContractError):
        fitted = prober.fitted(contract)
        return prober.passes(sample(fitted, length), fitted)
    return False


def _is_only_length(
    prober: Prober, options: Mapping[str, Any], call: Call, answer: Any, is_right: bool
) -> bool:
    length = call.length
    if call.signature.kind == "product":  # A ring's own product.
        if length <= USUAL_LENGTH or len(answer) != length:
            return False
        ring = contract_under(prober.kernel, {**options, "max_len": 2 * length})
        doubled = prober.answer(sample(ring, 2 * length), ring) if ring else None
        return doubled is None or len(doubled) != 2 * length
    if not is_right and length == USUAL_LENGTH:
        return False
    others = [n for n in (length // 2, 2 * length, length // 4, 4 * length) if n >= 2]
    could_be_longer = "max_len" not in options or parse_integer(options["max_len"]) >= 2 * length
    unbounded = {name: value for name, value in options.items() if name != "max_len"}
    if any(_is_right_at(prober, unbounded, n) for n in others):
        return False
    if is_right:
        return could_be_longer or length > 2
    # Right nowhere: the length is fixed only if it refuses a longer call, or ignores what is added.
    longer = contract_under(prober.kernel, {**unbounded, "min_len": 2 * length, "max_len": 2 * length})
    if longer is None:
        return True
    twice = sample(longer, 2 * length)
    twice = replace(twice, args=(np.concatenate([call.args[0], twice.args[0][length:]]),))
    again = prober.answer(twice, longer)
    return not _has_form(again, twice) or bool(
        np.any(answer) and np.array_equal(again[: len(answer)], answer)
    )


def _leaves_scaling_to_its_caller(prober: Prober, options: Mapping[str, Any], length: int) -> bool:
    """A direction flag that has a default was not offered as an inverse, and so promises no scale."""
    kernel = prober.kernel
    if not isinstance(kernel, PythonKernel) or kernel.calling.inverse or "round_trip_scale" in options:
        return False
    if not (flag := kernel.calling.flag) or flag.required or length < 2:
        return False
    if (contract := contract_under(kernel, {**options, "round_trip_scale": "n"})) is None:
        return False
    fitted = prober.fitted(contract)
    return prober.passes(sample(fitted, length, inverse=True), fitted)


def _is_negacyclic_for_many_primes(prober: Prober, options: Mapping[str, Any]) -> bool:
    """Then each prime allows only half the length, and the smallest too little to learn that from."""
    contracts = held_to(prober.kernel, options).contracts
    return len(contracts) > 1 and bool(prober.fitted(contracts[0]).convention.negacyclic)
