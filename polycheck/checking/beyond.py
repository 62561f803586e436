"""A look past the queries that were assumed. Nobody promised those, so what it finds is a note."""

from contextlib import suppress
from dataclasses import replace

from polycheck.base.errors import PolycheckError
from polycheck.base.notation import format_number
from polycheck.checking.inference.probing import sample
from polycheck.contract import Call, Contract
from polycheck.failures.measuring.values import query_of, with_query
from polycheck.properties.live import Attempt, LiveKernel
from polycheck.properties.operations import OPERATIONS

_HIGHEST = 10**18  # The usual limit of a judge's 64-bit argument.
_LENGTHS = (3, 8, 33, 70)
_SPECIAL = ("leading-zeros", "exponent", "query")  # Families, by prefix.
_PATIENCE = 1.0  # Seconds. A kernel that loops k times never ends.


def note_on_large_queries(live: LiveKernel, fitted: Contract) -> str | None:
    """For a kernel that is right on most inputs with a huge exponent or point, and wrong on some."""
    if not (fitted.mod and fitted.query_range) or fitted.query_range[1] >= _HIGHEST:
        return None
    low, high = fitted.query_range
    wide = replace(fitted, query_range=(low, _HIGHEST))
    with suppress(PolycheckError):  # Its parameter may be too narrow for them.
        ordinary = [with_query(sample(wide, n, variant=n), _HIGHEST - 12345 * n) for n in _LENGTHS[:2]]
        if _first_failure(live, wide, ordinary):
            return None
        names = [name for name in OPERATIONS[wide.op].families(wide) if name.startswith(_SPECIAL)]
        special = (sample(wide, n, family=name) for n in _LENGTHS for name in names)
        if found := _first_failure(live, wide, [call for call in special if query_of(call) > high]):
            name, query = wide.signature.query, format_number(query_of(found.call))
            return (
                f"beyond the contract it is right on two random inputs with {name} near 10^18, but not "
                f"on one of length {found.call.length} with {name} = {query}: {found.complaint}. If it is "
                f"meant for such {name}, pass --query-range {format_number(low)}:10^18"
            )
    return None


def _first_failure(live: LiveKernel, wide: Contract, calls: list[Call]) -> Attempt | None:
    attempts = (live.attempt(call, wide, _PATIENCE) for call in calls if wide.admits(call))
    return next((attempt for attempt in attempts if attempt.symptom), None)
