"""How a kernel joins the collection: a decorator records its contract and what is wrong with it."""

from collections.abc import Callable
from dataclasses import dataclass

KINDS = {
    "float-rounding": "A float product rounds to the wrong integer",
    "truncation": "+ 0.5 and truncation on negative values",
    "twiddles": "Inaccurate twiddles or constants",
    "overflow": "An accumulator, lazy reduction or CRT range overflows",
    "rare-reduction": "A rare reduction step is missing",
    "index-or-buffer": "Index arithmetic or a static buffer overflows",
    "root-table": "A root table is short or wrong, behind a schoolbook cutoff",
    "shapes": "Tiny, lopsided or boundary shapes",
    "zeros": "Zeros in the input or the answer; M returned for 0",
    "fast-path": "A fast path is taken wrongly",
    "special-points": "Special interpolation points",
    "weights": "Interpolation weights overflow",
    "state": "State leaks between calls",
    "dtype-and-range": "Dtype and dynamic range",
    "round-trip": "Errors that cancel in a round trip",
}
CAUSES = (
    *(
        "short-padding",
        "accumulator-overflow",
        "product-overflow",
        "unreduced-residue",
        "negative-truncation",
    ),
    *("float-precision", "twiddle-drift", "wrong-root", "crt-range", "missing-scale", "convention-change"),
    *("skipped-node", "inverted-zero", "unreduced-query", "weight-overflow", "stale-state", "reused-buffer"),
    *("nondeterminism", "size-limit", "edge-length", "zero-handling", "wrong-fast-path", "dropped-imaginary"),
    *("dynamic-range", "exponent-reduction", "missed-root", "aliased-operands"),
    *("intermediate-overflow", "float-to-int", "narrow-constant", "printed-digits", "memory-error"),
)


@dataclass(frozen=True)
class Entry:
    """`trigger()` gives argument tuples for `function`, with a last dict of keywords if it takes a modulus.

    The last call goes wrong: it raises, answers wrongly, overwrites an earlier answer, or gives an answer
    that `inverse` does not undo.
    """

    name: str
    function: Callable
    options: dict  # For `build_contracts`.
    kind: str | None  # A key of KINDS; None for a correct kernel.
    causes: tuple[str, ...]
    trigger: Callable[[], list[tuple]] | None
    inverse: Callable | None = None
    needs_isolation: bool = False  # It hangs, or kills its process.


def broken(kind, causes, trigger, *, inverse=None, needs_isolation=False, **options):
    """`causes` are names with spaces between them."""

    def record(function):
        name = function.__name__.replace("_", "-")
        options.setdefault("op", "convolve")
        function.entry = Entry(
            name, function, options, kind, tuple(causes.split()), trigger, inverse, needs_isolation
        )
        return function

    return record


def correct(**options):
    return broken(None, "", None, **options)
