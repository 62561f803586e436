"""Proofs, in words and as JSON."""

import json
from collections.abc import Sequence
from typing import Any

from polycheck._version import __version__
from polycheck.contract import options_of
from polycheck.proofs.algebra.identity import MISS_BITS
from polycheck.proofs.results import Claim, Proof
from polycheck.properties.conventions import describe
from polycheck.reports.failure_text import failure_text, labelled
from polycheck.reports.tables import escape

FORMAT = 1
_LABEL = 11
_FAILURE_FIELDS = ("property", "cause", "witness", "summary", "evidence", "fix", "location", "hint")


def proof_text(proof: Proof) -> str:
    lines = [f"{proof.verdict.upper()}  {escape(proof.kernel)}  {proof.contract.title()}"]
    rows = [row for claim in proof.claims for row in _claim_rows(proof, claim)]
    stopped = f"{proof.location}: {proof.reason}" if proof.location else proof.reason
    if proof.failure:
        lines += failure_text(proof.kernel, proof.failure).splitlines()[1:]
        lines += labelled("Proof:", f"it stopped at {stopped}") if proof.location else []
        return "\n".join(lines + [line for note in proof.notes for line in labelled("Note:", note)])
    if proof.verdict == "undecided":
        rows += [("Reason:", stopped), ("Note:", "no input was found on which the real build fails")]
    else:
        rows += [("Lengths:", lengths_text(proof.lengths)), ("Convention:", describe(proof.contract))]
        if proof.random_points:
            miss = f"a wrong kernel would pass with probability below 2^-{MISS_BITS}"
            rows.append(("Identity:", f"decided at random points for {proof.random_points}; {miss}"))
        rows += [("Not proven:", gap) for gap in proof.gaps]
        rows.append(("Trusted:", ", ".join(_trusted(proof))))
    rows += [("Note:", note) for note in proof.notes]
    return "\n".join(lines + [line for label, text in rows if text for line in labelled(label, text, _LABEL)])


def lengths_text(lengths: Sequence[Sequence[int]]) -> str:
    singles = sorted({each[0] for each in lengths})
    names = ", ".join(map(str, singles))
    if len(lengths[0]) == 1:
        return names
    return (
        f"{names}, {'with operands of equal length' if len(singles) == len(lengths) else 'in every pairing'}"
    )


def span_text(ends: Sequence[int]) -> str:
    return f"±{ends[1]}" if ends[0] == -ends[1] != 0 else f"{ends[0]}..{ends[1]}"


def _claim_rows(proof: Proof, claim: Claim) -> list[tuple[str, str | None]]:
    what = "product" if len(proof.lengths[0]) == 2 else "inverse" if claim.inverse else "transform"
    text = (
        f"for every input with values in {claim.inputs[0]}..{claim.inputs[1]}, the right {what}, with no "
        f"undefined overflow and no access out of bounds. "
        f"Outputs lie in {claim.outputs[0]}..{claim.outputs[1]}."
    )
    if claim.widest != claim.inputs:
        text += f" The proof holds for inputs in {span_text(claim.widest)}"
        text += "." if claim.is_widest else ", and perhaps beyond."
    elif claim.is_widest:
        text += " The proof does not extend to a wider range."
    return [("Inverse:" if claim.inverse else "Forward:" if what == "transform" else "Product:", text)]


def _trusted(proof: Proof) -> list[str]:
    return [
        proof.compiler,
        "that your own compiler reads the source alike and evaluates it in the same order",
        "this prover and its oracle",
    ]


def proofs_json(proofs: Sequence[Proof], verdict: str, regressions: Sequence[str] | None) -> str:
    document: dict[str, Any] = {"format": FORMAT, "kind": "prove", "polycheck": __version__}
    document |= {"verdict": verdict, "results": list(map(_entry, proofs))}
    if regressions is not None:
        document["regressions"] = list(regressions)
    return json.dumps(document, indent=1) + "\n"


def claim_entry(claim: Claim) -> dict[str, Any]:
    return {
        "inverse": claim.inverse,
        "input_range": list(claim.inputs),
        "output_range": list(claim.outputs),
        "widest_input_range": list(claim.widest),
    }


def _entry(proof: Proof) -> dict[str, Any]:
    return {
        "kernel": proof.kernel,
        "op": proof.contract.op,
        "verdict": proof.verdict,
        "contract": options_of(proof.contract),
        "convention": describe(proof.contract),
        "lengths": proof.lengths,
        "claims": [claim_entry(claim) | {"is_widest": claim.is_widest} for claim in proof.claims],
        "not_proven": proof.gaps,
        "miss_probability": proof.miss_probability,
        "trusted": _trusted(proof) if proof.claims else [],
        "notes": proof.notes,
        "reason": proof.reason,
        "location": proof.location,
        "failure": proof.failure and {name: getattr(proof.failure, name) for name in _FAILURE_FIELDS},
    }
