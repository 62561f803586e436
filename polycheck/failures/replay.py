"""Running a witness again."""

from dataclasses import replace

from polycheck.failures.witness import Witness
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits
from polycheck.properties.conventions import infer_convention
from polycheck.properties.live import Attempt, LiveKernel

_REPEATS_IF_UNSTEADY = 300


def replay(witness: Witness, kernel: Kernel, limits: Limits, *, is_same_kernel: bool = True) -> Attempt:
    """Another kernel than the witness's own is allowed its own convention."""
    contract = witness.contract
    with LiveKernel(kernel.under([contract]).open(limits)) as live:
        if not is_same_kernel:
            # An inverse's operand is stored as the first kernel packed it.
            packing = contract.convention.packing if witness.calls[-1].inverse else None
            contract = replace(contract, convention=replace(contract.convention.freed(), packing=packing))
        if not is_same_kernel or contract.convention.is_learnt:
            contract = infer_convention(live, contract)
            contract.require(witness.calls[-1])
        attempt = live.afresh(witness.calls, contract)
        is_unsteady = witness.cause == "nondeterminism" or witness.calls[-1].manner == "threads"
        for _ in range(_REPEATS_IF_UNSTEADY * is_unsteady):
            if attempt.symptom:
                break
            attempt = live.attempt(witness.calls[-1], contract)
        return attempt
