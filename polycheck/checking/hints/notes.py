"""What a result says of the flags that were not given."""

from dataclasses import replace

from polycheck.checking.engine import Task
from polycheck.checking.inference.recognition import INFERRED
from polycheck.checking.results import Result
from polycheck.impls.builtin.parts.base import Builtin
from polycheck.impls.selection import as_flags


def with_hints(task: Task, result: Result) -> Result:
    """Notes on what nobody stated, and on what was not tried."""
    kernel = task.kernel
    if isinstance(kernel, Builtin) or task.case:
        return result
    contract, notes = kernel.contracts[0], list(result.notes)
    if kernel.stated == {} and not kernel.assumed:  # A baseline has supplied the contract.
        notes = [note for note in notes if not note.startswith(INFERRED)]
    elif contract.coefficients is None and any(
        covered.contract.coefficients == "highest-first" for covered in result.coverage
    ):
        flag = as_flags({"coefficients": "highest-first"})
        known = [note for note in notes if note.startswith(INFERRED)] or [INFERRED.strip()]
        notes = [f"{known[0]} {flag}", *(note for note in notes if note != known[0])]
    if result.verdict != "pass":
        is_unexplained = result.failures and not any(failure.hint for failure in result.failures)
        if is_unexplained and contract.domain in ("integer", "rational") and "range" in kernel.assumed:
            assumed = f"{contract.title()}, {contract.limits()}"
            ways = "--op or --max-len" if contract.signature.kind == "integer" else "--op, --mod or --range"
            notes.append(f"this contract was assumed: {assumed}; state yours with {ways}")
        return replace(result, notes=tuple(notes))
    relevant = {"max_len": True, "range": contract.domain in ("integer", "rational") and bool(contract.range)}
    relevant["query_range"] = contract.signature.query == "k" and contract.mod is not None
    if flags := [
        f"--{name.replace('_', '-')}" for name in relevant if relevant[name] and name in kernel.assumed
    ]:
        notes.append(f"nothing is claimed beyond the contract above; widen it with {' or '.join(flags)}")
    if kernel.takes_modulus and contract.mod is not None and len(kernel.contracts) == 1:
        notes.append("its modulus can be chosen; for several, pass --mod A,B or --mod ntt-primes")
    is_source = hasattr(getattr(kernel, "driver", None), "project")  # Only C and C++ drivers have one.
    if (
        is_source
        and contract.op in ("ntt", "convolve")
        and contract.dims == 1
        and 0 < (contract.mod or 0) <= 2**64
    ):
        notes.append(
            "a pass is evidence; `polycheck prove`, with the same flags, tries to prove it for every input"
        )
    offered = kernel.variations(contract)
    if untried := [name for name in offered if name not in contract.vary]:
        parameters = " and ".join(f"{offered[name]}=" for name in untried)
        notes.append(f"its {parameters} went untried; pass --vary {','.join(untried)}")
    return replace(result, notes=tuple(notes))
