"""Whether a call that ran out of time is the end of a gradual slowing, and so no hang."""

from collections.abc import Callable, Iterable, Iterator

from polycheck.base.notation import format_number
from polycheck.contract import Call
from polycheck.failures.measuring.fresh import stretched
from polycheck.failures.probe import Lengths, Probe
from polycheck.properties.live import Attempt

_STEEPEST = 32  # From one rung to the next. A larger factor is a jump.
_FINE_TO = 64  # Time that doubles with each value runs out before this length.
_SHOWN = 3


def rungs(probe: Probe) -> Iterator[Call]:
    """The failing input cut ever less short, and then whole. Plain ones stand in if it cannot be cut."""
    length = 1
    seen: set[Lengths] = {probe.shape}
    while length < max(probe.shape):
        shape = probe.snap(tuple(min(length, own) for own in probe.shape))
        if shape not in seen:
            seen.add(shape)
            cut = stretched(probe.call, shape)
            yield probe.draw("plain", shape) if cut is probe.call else cut
        length += max(1, length // (8 if length < _FINE_TO else 4))
    yield probe.call


def gradual_timeout(
    calls: Iterable[Call], attempt: Callable[[Call, float], Attempt], patience: float, timeout: float
) -> str | None:
    """A sentence on the first call to run out of time, if those before it lead up to that.

    Only a call that they foretell to be slow is waited for past `patience`.
    """
    times: list[tuple[int, float]] = []
    for call in calls:
        limit = timeout if _lead_up_to(patience, times) else patience
        made = attempt(call, limit)
        if made.symptom == "timeout":
            return _sentence(times, call) if limit == timeout and _lead_up_to(limit, times) else None
        if not made.outcome.mishap:
            times.append((call.length, made.outcome.seconds))
    return None


def is_a_near_thing(attempts: Iterable[Attempt], timeout: float) -> bool:
    """Some call finished with little time to spare, so those that did not may be only slow."""
    return any(not some.outcome.mishap and some.outcome.seconds > timeout / 3 for some in attempts)


def _lead_up_to(limit: float, times: list[tuple[int, float]]) -> bool:
    if len(times) <= _SHOWN:
        return False
    fastest, (first, middle, last) = min(s for _, s in times), (s for _, s in times[-_SHOWN:])
    is_rising = first < last and middle > max(2 * fastest, last / _STEEPEST)
    return is_rising and last * min(last / max(first, 1e-9), _STEEPEST) > limit / 2


def _sentence(times: list[tuple[int, float]], call: Call) -> str:
    listed = ", ".join(f"{seconds:.2g} s at {format_number(length)}" for length, seconds in times[-_SHOWN:])
    return (
        f"on shorter inputs, its time grows gradually with the length: {listed}, "
        f"and over the timeout at {format_number(call.length)}"
    )
