"""How long a kernel's calls have taken, which tells a hang from an algorithm that is only slow."""

import math
import statistics
from typing import Self

from polycheck.contract import Call
from polycheck.properties.inputs.lengths import lengths_of
from polycheck.properties.operations import OPERATIONS

_COMPARED = 8
_SHORTEST_PATIENCE = 0.3
_STEEP = 16
_TELLING_VOLUME = 256
_OUR_SECONDS_A_CALL, _OUR_SECONDS_A_VALUE = 3e-4, 1e-7


class Timings:
    def __init__(self) -> None:
        self._timings: list[tuple[float, float]] = []
        self._largest = (1, 0.0)  # A volume, and its seconds.

    def record(self, call: Call, seconds: float) -> None:
        self._timings.append((_work(call), seconds))
        self._largest = max(self._largest, (call.volume, seconds))

    @property
    def is_empty(self) -> bool:
        return not self._timings

    def merge(self, later: Self) -> None:
        self._timings += later._timings[1:]
        self._largest = max(self._largest, later._largest)

    def outlook(self, calls: int, volume: int) -> float:
        """A low guess at the seconds that so many calls, of so many values in all, will take to check."""
        overhead = min((seconds for _, seconds in self._timings), default=0.0)
        largest, seconds = self._largest
        rate = (seconds - overhead) / largest if largest >= _TELLING_VOLUME else 0.0
        return calls * (overhead + _OUR_SECONDS_A_CALL) + volume * (rate + _OUR_SECONDS_A_VALUE)

    def foreseen(self, call: Call) -> float:
        """The seconds that the plainest algorithm would need, going by the nearest earlier sizes."""
        timings, work = self._timings[1:], _work(call)  # The first call may import or compile.
        if not timings:
            return 0.0
        overhead = min(seconds for _, seconds in timings)
        nearest = sorted(timings, key=lambda timing: abs(math.log(timing[0] / work)))[:_COMPARED]
        return statistics.median((seconds - overhead) * max(1, work / size) for size, seconds in nearest)

    def steepness(self) -> tuple[float, float] | None:
        """How the time and the definition's steps grew to the largest call, if the time grew far more."""
        timings = self._timings[1:]
        work, seconds = max(timings, default=(0.0, 0.0))
        smaller = sorted(timing for timing in timings if timing[0] <= work / 4)[-_COMPARED:]
        if not smaller:
            return None
        growth, steps = seconds / max(max(taken for _, taken in smaller), 1e-6), work / smaller[0][0]
        return (growth, steps) if growth > _STEEP * steps else None

    def patience(self, timeout: float) -> float:
        """A shorter timeout for shrinking a hang. The result is confirmed with the full one."""
        slowest = max((seconds for _, seconds in self._timings[1:]), default=0)
        return min(timeout, max(_SHORTEST_PATIENCE, 5 * slowest))


def _work(call: Call) -> float:
    lengths = lengths_of(call)
    return float(math.prod(lengths) ** (OPERATIONS[call.op].naive_degree / len(lengths)))
