"""The causes that can be named, and the usual fix for each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from polycheck.contract import Call
from polycheck.properties.live import Attempt

USUAL_FIXES = {
    "short-padding": "pad to a transform length of at least len(a) + len(b) - 1.",
    "accumulator-overflow": "reduce more often, or sum in a wider type.",
    "product-overflow": "widen an operand before multiplying.",
    "unreduced-residue": "reduce each output to 0..M-1; if such outputs are intended, pass --unreduced.",
    "negative-truncation": "round to the nearest integer (llround, rint), and do not cast.",
    "float-precision": "split the coefficients into smaller pieces, use a wider float, or use an NTT.",
    "twiddle-drift": "compute each twiddle from its own angle, reduced, with a full-precision pi.",
    "wrong-root": "use a root of order exactly n, and check that the root table reaches the longest length.",
    "crt-range": "add a prime: their product must exceed every exact coefficient, twice over if signed.",
    "missing-scale": "divide by n exactly once, on every path.",
    "convention-change": "use one sign, root and order on every path, and their opposite in the inverse.",
    "skipped-node": "check the bounds of the loop over the nodes.",
    "inverted-zero": "answer a query on a node directly, or use prefix and suffix products.",
    "unreduced-query": "reduce the query to 0..M-1 before anything else.",
    "weight-overflow": "scale each difference by 4 / the interval's width, or keep the exponent apart.",
    "stale-state": "clear buffers on each call, and key every cache by length and modulus.",
    "reused-buffer": "return a copy of the internal buffer.",
    "nondeterminism": "look for uninitialised memory, a data race, or unseeded randomness.",
    "size-limit": "size every buffer, table and index type for the padded length, or lower --max-len.",
    "edge-length": "handle the shortest lengths; if they are not meant to work, pass --min-len.",
    "zero-handling": "keep zero coefficients in place, and allow for the zero polynomial.",
    "wrong-fast-path": "take the squaring path only for equal operands, and check that path itself.",
    "aliased-operands": "copy an operand before working in it, and check any special path for one object.",
    "dropped-imaginary": "keep complex values complex in every buffer.",
    "dynamic-range": "remove absolute thresholds, and intermediate types of a narrower range.",
    "exponent-reduction": "use k mod M for the logarithm, k mod M-1 for the lead, and k for the shift.",
    "missed-root": "a root exists if a is 0, or its first nonzero term has an even index and is a square.",
    "intermediate-overflow": "reduce before this step, or hold its result in a wider type.",
    "float-to-int": "convert to a 64-bit integer (llround), and reduce only after that.",
    "narrow-constant": "write each constant at full width: no f suffix, no float variable, no sqrtf or cosf.",
    "printed-digits": "print integers as integers, and floats with 17 significant digits.",
    "memory-error": "check each buffer's size and lifetime against the indices that reach it.",
}


@dataclass(frozen=True)
class Explanation:
    """A cause, with what it foretells. `gate.py` holds it to that. None, from either test, makes no claim."""

    cause: str
    evidence: str
    own_fix: str | None = None
    fails: Callable[[Call], bool | None] | None = None  # Whether this call must fail, or must pass.
    fits: Callable[[Attempt], bool | None] | None = None  # Whether a failure is one that this cause makes.
    cases: Sequence[tuple[Call, bool]] = ()  # Fresh calls, and whether each must fail.

    @property
    def fix(self) -> str:
        return self.own_fix or USUAL_FIXES[self.cause]
