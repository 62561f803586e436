"""A look past the queries that were assumed. Nobody promised those, so what it finds is a note."""

from contextlib import suppress
from dataclasses import replace

from polycheck.base.errors import PolycheckError
from polycheck.base.notation import format_number
from polycheck.checking.inference.probing import Prober, sample
from polycheck.contract import Call, Contract
from polycheck.failures.measuring.values import query_of, with_query
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits
from polycheck.properties.operations import OPERATIONS

_HIGHEST = 10**18  # The usual limit of a judge's 64-bit argument.
_LENGTHS = (3, 8, 33, 70)
_PATIENCE = 1.0  # Seconds. A kernel that loops k times never ends.


def note_on_large_queries(kernel: Kernel, fitted: Contract, limits: Limits) -> str | None:
    """For a kernel that is right on most inputs with a huge exponent or point, and wrong on some."""
    if not (fitted.mod and fitted.query_range and "query_range" in kernel.assumed):
        return None
    low, high = fitted.query_range
    if high >= _HIGHEST:
        return None
    wide = replace(fitted, query_range=(low, _HIGHEST))
    # Only a worker can be stopped, and only there does a wrong call spoil nothing.
    impatient = replace(limits, timeout=min(limits.timeout, _PATIENCE), isolate=True)
    with suppress(PolycheckError), Prober(kernel.under(()), impatient) as prober:
        if not all(prober.passes(call, wide) for call in _ordinary(wide)):
            return None
        for call in _special(wide):
            if query_of(call) > high and (attempt := prober.attempt(call, wide)).symptom:
                name, query = wide.signature.query, format_number(query_of(call))
                return (
                    f"beyond the contract it is right on two random inputs with {name} near 10^18, but not "
                    f"on one of length {call.length} with {name} = {query}: {attempt.complaint}. If it is "
                    f"meant for such {name}, pass --query-range {format_number(low)}:10^18"
                )
    return None


def _ordinary(wide: Contract) -> list[Call]:
    return [with_query(sample(wide, n, variant=n), _HIGHEST - 12345 * n) for n in _LENGTHS[:2]]


def _special(wide: Contract) -> list[Call]:
    names = [
        name for name in OPERATIONS[wide.op].families(wide) if name.startswith(("leading", "query", "expo"))
    ]
    return list(filter(wide.admits, (sample(wide, n, family=name) for n in _LENGTHS for name in names)))
