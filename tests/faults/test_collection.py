"""polycheck on the collection. benchmarks/faults.py scores all of it, at standard effort, on ten seeds."""

import pytest

import polycheck
from polycheck.api.check import as_kernel
from polycheck.failures.diagnosis.causes import USUAL_FIXES
from polycheck.failures.replay import replay
from polycheck.failures.witness import load_witness
from polycheck.impls.runner import Limits
from tests.faults.catalogue import BROKEN, CAUSES, CORRECT, KINDS

BY_NAME = {entry.name: entry for entry in BROKEN}
EXAMPLES = {
    "accumulator-overflow": "lattice-product-in-int32",
    "convention-change": "inverse-keeps-the-sign",
    "crt-range": "residues-never-lifted-to-negatives",
    "dropped-imaginary": "long-path-returns-the-real-part",
    "dynamic-range": "tiny-inputs-flushed",
    "edge-length": "one-node-has-no-neighbour",
    "exponent-reduction": "first-term-exponent-modulo-p",
    "float-precision": "schoolbook-in-doubles",
    "float-to-int": "rounded-into-int32",
    "intermediate-overflow": "lazy-sums-stored-in-int16",
    "inverted-zero": "node-test-before-reduction",
    "memory-error": "writes-past-a-heap-block",
    "missed-root": "only-perfect-squares-have-roots",
    "missing-scale": "cyclic-product-scaled-twice",
    "narrow-constant": "radix-3-sine-with-an-f-suffix",
    "negative-truncation": "add-half-and-truncate",
    "nondeterminism": "last-padding-word-uninitialised",
    "printed-digits": "integers-printed-with-six-digits",
    "product-overflow": "products-in-the-input-dtype",
    "reused-buffer": "returns-a-view-of-its-buffer",
    "short-padding": "padding-from-the-degree",
    "size-limit": "reciprocal-table-of-100",
    "skipped-node": "sum-starts-at-node-one",
    "stale-state": "grown-table-read-without-a-stride",
    "twiddle-drift": "eighth-root-typed-short",
    "unreduced-query": "query-cut-to-32-bits",
    "unreduced-residue": "last-subtraction-gives-the-modulus",
    "weight-overflow": "integer-weights-in-int64",
    "aliased-operands": "first-operand-is-turned-and-put-back",
    "wrong-fast-path": "squares-when-operands-are-close",
    "wrong-root": "transform-root-table-ends-at-512",
    "zero-handling": "zero-remainder-has-no-constant-term",
}


def test_the_collection_has_every_kind_and_cause():
    assert set(CAUSES) == set(USUAL_FIXES) == set(EXAMPLES)
    assert {entry.kind for entry in BROKEN} == set(KINDS)


@pytest.mark.parametrize(("cause", "name"), [*EXAMPLES.items(), ("product-overflow", "count-of-zeros-wraps")])
def test_a_cause_is_named_and_its_witness_replays(cause, name, request):
    entry = BY_NAME[name]
    keeps_state, options = (
        entry.kind == "state" or entry.needs_isolation,
        entry.options | {"inverse": entry.inverse},
    )
    request.getfixturevalue("folder" if keeps_state else "no_workers")
    (failure,) = polycheck.check(entry.function, isolate=keeps_state, effort="quick", **options).failures
    assert failure.cause == cause
    witness = load_witness(failure.witness)
    assert replay(witness, as_kernel(entry.function, options), Limits(isolate=keeps_state)).symptom


@pytest.mark.parametrize("entry", CORRECT, ids=lambda entry: entry.name)
def test_a_correct_kernel_passes(entry, folder):
    report = polycheck.check(entry.function, inverse=entry.inverse, effort="quick", **entry.options)
    assert report.verdict == "pass", str(report)
