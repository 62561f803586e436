"""Keeping count of what has been judged under one contract."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Self

from polycheck.base.notation import format_number
from polycheck.checking.results import Accuracy, Coverage, PropertyResult
from polycheck.checking.survey import cell_of
from polycheck.contract import Contract
from polycheck.properties.inputs.draw import Case
from polycheck.properties.inputs.lengths import allowed_lengths, lengths_of, next_power_of_two
from polycheck.properties.live import Attempt

_WORST_WHEN_LEAST = ("snr_db",)


class Tally:
    def __init__(self, contract: Contract) -> None:
        self.contract = contract
        self.properties: list[PropertyResult] = []
        self.failing: set[str] = set()
        self.schedule = ""
        self.cells = Counter[str]()
        self.unjudged = 0
        self._families: dict[str, None] = {}
        self._lengths: set[int] = set()
        self._sizes: set[int] = set()  # The size classes in which some call was judged.
        self._vacuous: set[int] = set()  # The lengths of calls that were not.
        self._shares: list[float] = []
        self._figures: dict[str, float] = {}
        self._errors: defaultdict[tuple[int, bool], list[tuple[float, int]]] = defaultdict(list)

    def add(self, attempt: Attempt, case: Case | None) -> None:
        call, judgement = attempt.call, attempt.judgement
        if attempt.is_vacuous:
            self.unjudged += 1
            self._vacuous.add(call.length)
            return
        self._lengths.update(lengths_of(call))
        self._sizes.add(next_power_of_two(call.length))
        self._add_figures(judgement.figures)
        if judgement.share is not None:
            self._shares.append(judgement.share)
        if case is None:
            return
        self._families[case.family] = None
        self.cells[cell_of(case)] += 1
        if case.family == "uniform" and judgement.error is not None and 2 * min(case.shape) > max(case.shape):
            self._errors[next_power_of_two(call.length), call.inverse].append(
                (judgement.error, self._samples(attempt))
            )

    def merge(self, later: Self) -> None:
        """As if its attempts had been added here."""
        self.cells += later.cells
        self.unjudged += later.unjudged
        self._families |= later._families
        self._lengths |= later._lengths
        self._sizes |= later._sizes
        self._vacuous |= later._vacuous
        self._shares += later._shares
        self._add_figures(later._figures)
        for key, errors in later._errors.items():
            self._errors[key] += errors

    def blind_spot(self) -> str | None:
        """Why too little was judged: some size class was run, and no case in it could have failed."""
        blind = [length for length in self._vacuous if next_power_of_two(length) not in self._sizes]
        if not blind:
            return None
        ends = "..".join(map(format_number, dict.fromkeys((min(blind), max(blind)))))
        return (
            f"at length{'s' * (len(blind) > 1)} {ends} the error bound is so wide that no answer "
            "could have failed; lower --max-len, or state a --tolerance"
        )

    def coverage(self) -> Coverage:
        accuracy = {
            key: Accuracy(_root_mean_square([error for error, _ in seen]), sum(n for _, n in seen))
            for key, seen in sorted(self._errors.items())
        }
        return Coverage(
            self.contract,
            tuple(self.properties),
            tuple(self._families),
            (min(self._lengths), max(self._lengths)) if self._lengths else None,
            max(self._shares, default=None),
            accuracy,
            frozenset(self.failing),
            self.schedule,
            lengths_run=sum(map(self.contract.allows_length, self._lengths)),
            lengths_allowed=len(allowed_lengths(self.contract)),
            unjudged=self.unjudged,
            figures=dict(sorted(self._figures.items())),
        )

    def _add_figures(self, figures: Mapping[str, float]) -> None:
        for name, value in figures.items():
            worst = min if name in _WORST_WHEN_LEAST else max
            if math.isfinite(value):
                self._figures[name] = worst(float(value), self._figures.get(name, float(value)))

    def _samples(self, attempt: Attempt) -> int:
        # Where values have a mean, a few large sums make most of the error.
        ends = self.contract.range
        is_centred = ends is None or abs(ends[0] + ends[1]) * 8 <= ends[1] - ends[0]
        return attempt.call.length if is_centred and not self.contract.signature.has_nodes else 1


def _root_mean_square(errors: list[float]) -> float:
    """The square of a garbage answer's error may not fit a float."""
    return math.hypot(*(error / math.sqrt(len(errors)) for error in errors))
