"""Weaker contracts. A kernel may have been written to one, but a faulty kernel passes them too.

So the cause stays, and the hint says what the user would have to know.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from polycheck.base.vectors import as_vector
from polycheck.checking.hints.readings import ORDINARY, Flags
from polycheck.checking.inference.probing import Prober, sample
from polycheck.contract import Call, Contract
from polycheck.properties.judging.fixed_point import full_scale
from polycheck.properties.judging.tolerances import unit_roundoff
from polycheck.properties.operations import OPERATIONS

_LEAST_RANGE = 15  # In fixed point. Less would be lost in the rounding that is allowed.
_FEW_NODES, _MANY_NODES = 3, 32


@dataclass(frozen=True)
class Complaint:
    """A call that fails under a contract. `earlier` are the flags that have been hinted so far."""

    prober: Prober
    contract: Contract
    call: Call
    earlier: Flags
    fitted_with: Callable[[Flags], Contract | None]  # The contract with more flags, its convention seen anew.


@dataclass(frozen=True)
class Concession:
    choices: Callable[[Complaint], Iterator[Flags]]  # Each mends the call or rules it out. The least first.
    proviso: str  # Follows "it is a fault unless".
    is_telling: bool = False  # Its signs are so plain that it is tried before any other hint.


def _from_one(it: Complaint) -> Iterator[Flags]:
    """Residues that run from 1 to M, in and out. A kernel that merely lets an M slip keeps zeros as 0."""
    mod = it.contract.mod
    if mod is None or not it.contract.signature.is_transform or it.contract.range != (0, mod - 1):
        return
    plain = sample(it.contract, ORDINARY[0])
    answer = it.prober.answer(replace(plain, args=(as_vector([mod] * plain.length),)), it.contract)
    zeros = it.prober.answer(replace(plain, args=(as_vector([0] * plain.length),)), it.contract)
    if np.array_equal(answer, [mod] * plain.length) and np.any(zeros):
        yield {"range": (1, mod), "output_range": (1, mod)}


def _seldom_reduced(it: Complaint) -> Iterator[Flags]:
    """Only a transform's outputs go on to other arithmetic. M for 0, and nothing else, is the usual slip."""
    contract, mod = it.contract, it.contract.mod
    if mod is None or not contract.signature.is_transform or contract.unreduced:
        return
    if not it.prober.passes(it.call, replace(contract, unreduced=True)):
        return
    families = OPERATIONS[contract.op].families(contract)
    others = (sample(contract, ORDINARY[0], family=name, inverse=it.call.inverse) for name in families)
    for call in (it.call, *filter(contract.admits, others)):
        answer = it.prober.answer(call, contract)
        if isinstance(answer, np.ndarray) and any(not 0 <= value.real <= mod for value in answer.tolist()):
            yield {"unreduced": True}
            return


def _headroom(it: Complaint) -> Iterator[Flags]:
    """A guard bit, two, or one for each stage: for a kernel that overflows, or shifts when it is about to."""
    contract = it.contract
    if contract.domain != "fixed" or not contract.signature.is_transform:
        return
    top, stages = full_scale(contract), (contract.max_len**contract.dims - 1).bit_length()
    usual = sample(contract, ORDINARY[0], inverse=it.call.inverse)
    calls = (it.call, replace(usual, args=(np.full_like(usual.args[0], 2 * top // 3),)))
    for limit in (top // 2 - 1, top // 4 - 1, top // (2 << stages) - 1):
        flags = {"inverse_range" if it.call.inverse else "range": (-limit, limit)}
        narrower = it.fitted_with(flags) if limit >= _LEAST_RANGE else None
        if (
            narrower
            and _would_fail_silence(it, narrower)
            and _is_mended_by_quiet(it.prober, calls, narrower, limit)
        ):
            yield flags


def _would_fail_silence(it: Complaint, narrower: Contract) -> bool:
    """A range whose answers all lie within the tolerance would excuse anything."""
    call = sample(narrower, ORDINARY[0], inverse=it.call.inverse)
    answer = it.prober.answer(call, narrower)
    return answer is not None and bool(OPERATIONS[call.op].judge(0 * answer, call, narrower).complaint)


def _is_mended_by_quiet(prober: Prober, calls: Sequence[Call], narrower: Contract, limit: int) -> bool:
    """An error that only grows with the signal is not for want of headroom."""
    gaps, top = [0.0], full_scale(narrower)
    for call in calls:
        (x,) = call.args
        gain = max(1.0, max(np.abs(x.real).max(), np.abs(x.imag).max()) / limit)
        quiet = prober.attempt(replace(call, args=(np.round(x / gain).astype(x.dtype),)), narrower)
        if quiet.symptom or (loud := prober.answer(call, narrower)) is None:
            return False
        for part in (np.real, np.imag):
            gaps.append(np.abs(np.clip(part(quiet.outcome.value) * gain, -top, top) - part(loud)).max())
    return max(gaps) > top / 16


def _less_stable(it: Complaint) -> Iterator[Flags]:
    """Newton's form loses digits as nodes are added. To do so at once, or only late, is another fault."""
    contract = it.contract
    shows_early = "tolerance" in it.earlier or _FEW_NODES <= it.call.length <= _MANY_NODES
    if contract.domain != "float" or contract.signature.kind != "interpolation" or not shows_early:
        return
    strict = replace(contract, tolerance=None)
    few = (sample(strict, _FEW_NODES, family="uniform", variant=turn) for turn in range(4))
    if not all(it.prober.passes(call, strict) for call in few):
        return
    is_single = unit_roundoff(contract) > 2**-30
    for tolerance in (1e-4, 1e-3) if is_single else (1e-12, 1e-9, 1e-6):
        attempt = it.prober.attempt(it.call, replace(contract, tolerance=tolerance))
        if not (attempt.symptom or attempt.is_vacuous):
            yield {"tolerance": tolerance}
    # Its divided differences also overflow, on many nodes that lie close together.
    if "tolerance" in it.earlier and it.call.length > 4:
        yield {"max_len": 1 << (it.call.length - 1).bit_length() - 1}


def _real_input(it: Complaint) -> Iterator[Flags]:
    """It gives every bin, and takes for granted that the imaginary parts are 0."""
    if it.contract.op != "dft" or it.call.inverse or it.earlier:
        return
    plain = sample(it.contract, ORDINARY[0])
    real = replace(plain, args=(plain.args[0].real.astype(plain.args[0].dtype),))
    if it.prober.passes(real, it.contract) and not it.prober.passes(plain, it.contract):
        yield {"op": "rdft"}


CONCESSIONS = (
    Concession(_real_input, "its callers pass only real input"),
    Concession(_from_one, "its callers write 0 as the modulus", is_telling=True),
    Concession(_seldom_reduced, "its callers expect unreduced outputs"),
    Concession(_headroom, "its callers leave that much headroom"),
    Concession(_less_stable, "a less stable method, such as Newton's form, will do"),
)
