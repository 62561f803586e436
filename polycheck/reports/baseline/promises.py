"""Whether one contract promises less than another."""

from dataclasses import replace

from polycheck.contract import Contract, Convention, Range, options_of
from polycheck.contract.contract import DEFAULT_MOD
from polycheck.contract.convention import ANY, MONTGOMERY
from polycheck.properties.inputs.lengths import allowed_lengths

_RANGES = ("range", "query_range")
# With another value of one of these, it is another function, which keeps none of the earlier promise.
_MEANING = ("op", "mod", "wrap", "dtype", "dims", "correlate", "first_node")
_STATED_MEANING = ("round_trip_scale", "input_order")
_LEFT_OPEN = (MONTGOMERY, ANY)  # As a round trip's scale, these ask for it to be inferred.
_STRICTNESS = {"at-least": 0, None: 1, "exact": 2}
_EXCUSES = ("unreduced", "top_nonzero", "unsigned")


def promises_less(before: Contract, after: Contract) -> bool:
    """A choice that can be inferred is no promise by itself. The conventions that were found are compared."""
    was, now = before.convention, after.convention
    operands = [(name, False) for name in before.signature.vectors] + [
        ("", True)
    ] * before.signature.is_transform
    return (
        any(getattr(before, name) != getattr(after, name) for name in _MEANING)
        or was.input_order != now.input_order
        or len({was.round_trip_scale, now.round_trip_scale} - set(_LEFT_OPEN)) > 1
        or before.mode.partition("-")[0] != after.mode.partition("-")[0]
        or any(getattr(after, name) > getattr(before, name) for name in _EXCUSES)
        or _STRICTNESS[after.terms] < _STRICTNESS[before.terms]
        or _lacks_a_length(before, after)
        or after.length_rules.equal > before.length_rules.equal
        or not all(_covers(getattr(after, name), getattr(before, name)) for name in _RANGES)
        or not all(_covers(after.range_of(*operand), before.range_of(*operand)) for operand in operands)
        or (before.unreduced and after.unreduced and not _covers(before.output_range, after.output_range))
        or after.constant_term not in (None, before.constant_term)
        or (after.tolerance is not None and after.tolerance > (before.tolerance or 0))
        or (before.twiddles, after.twiddles) == ("table", "recurrence")
        or not set(before.vary) <= set(after.vary)
        or (now.order == "any") > (was.order == "any")
        or now.any_root > was.any_root
    )


def as_presets_now_are(before: Contract, after: Contract) -> Contract:
    """Two presets of the first release allowed inputs that their judges rule out. A baseline names none."""
    ring = (before.op, before.mod, before.range)
    if ring == ("convolve", None, (0, 9)) and (before.min_len, after.min_len) == (1, 2):
        return replace(before, min_len=2)
    if ring == ("evaluate", DEFAULT_MOD, (0, DEFAULT_MOD - 1)):
        return replace(before, top_nonzero=after.top_nonzero)
    return before


def terms(contract: Contract) -> str:
    """A contract's limits, with whatever it excuses."""
    convention, usual = contract.convention, Convention()
    words = [contract.limits()]
    words += [f"tolerance {options_of(contract)['tolerance']}"] if contract.tolerance is not None else []
    words += ["twiddles by recurrence"] * (contract.twiddles == "recurrence")
    words += ["unreduced"] * contract.unreduced
    words += ["any order"] * (convention.order == "any") + ["any root"] * convention.any_root
    words += [f"varying {','.join(contract.vary)}"] * bool(contract.vary)
    for name in _STATED_MEANING:
        if (value := getattr(convention, name)) != getattr(usual, name):
            words.append(f"{name.replace('_', ' ')} {value}")
    return ", ".join(words)


def _lacks_a_length(before: Contract, after: Contract) -> bool:
    had, has = allowed_lengths(before), allowed_lengths(after)
    if isinstance(had, range) and isinstance(has, range):
        return not all(length in has for length in (*had[:2], had[-1]))
    return not all(map(after.allows_length, had))


def _covers(wide: Range | None, narrow: Range | None) -> bool:
    return wide is None or (narrow is not None and wide[0] <= narrow[0] and narrow[1] <= wide[1])
