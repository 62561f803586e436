"""Works out which layout a program reads, by what it answers to a few probes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from polycheck.base.errors import PolycheckError
from polycheck.contract import Call
from polycheck.impls.external.programs.layout_table import ANSWER_WORDS, Layout, likely_layouts
from polycheck.impls.external.programs.layouts import LayoutError, has_prose, input_text, parse_answer
from polycheck.impls.external.programs.probes import RIGHT, Probe
from polycheck.impls.external.programs.spawning.spawner import Run

# Runs the program alone on a call's text, with so many seconds of patience.
Trial = Callable[[Call, bytes, float], Run]

_FIRST_PATIENCE = 0.15
_MORE_PATIENCE = 1.0
_RETRIED = 2
PLAUSIBLE = 2.0  # The score of an answer that is right in good part.
_NEARLY_RIGHT = 3.2  # The right length, and most of the values: no misread input gives that.
_FINALISTS = 4


@dataclass(frozen=True)
class Fit:
    layout: Layout
    is_confirmed: bool  # It gave a right answer.
    runs: tuple[Run, ...]  # All that were made.


class Fitter:
    def __init__(
        self, name: str, probes: Sequence[Probe], trial: Trial, is_modular: bool, may_talk: bool = True
    ) -> None:
        """Unless it `may_talk`, text around the answer is a fault, as it is at a judge."""
        self._name, self._probes, self._trial, self._may_talk = name, probes, trial, may_talk
        self._candidates = [
            layout for layout in likely_layouts(probes[0].call.op) if is_modular or not layout.has_modulus
        ]
        self._runs: dict[bytes, Run] = {}
        self._patience = _FIRST_PATIENCE

    def infer(self) -> Fit:
        """The likeliest layout whose answer is right, or nearly; with none, the one that comes nearest."""
        if layout := self._first_right():
            return self._fit(layout, self._score(layout, self._probes[0]) == RIGHT)
        first = self._probes[0]
        # One wrong number says nothing of the layout, so a scalar's last probe helps to rank them.
        ranking = [first] if first.call.signature.output_length else [first, self._probes[-1]]
        answering = [layout for layout in self._candidates if self._best_framing(layout, [first])[0]]
        ranked = sorted(answering, key=lambda layout: -self._best_framing(layout, ranking)[0])
        finalists = [it for it in self._candidates if it in ranked[:_FINALISTS] or it.rarity <= 1]
        usual, *others = (self._best_framing(layout, self._probes) for layout in finalists)
        # Garbage from misread input must not outweigh a crash in the right layout. Any scalar has its length.
        least = len(self._probes) * (1.0 if first.call.signature.output_length else 1.2)
        telling = [pair for pair in others if pair[0] > least]
        usual = usual if usual[0] > least else (usual[0], finalists[0])
        _, layout = max([usual, *telling], key=lambda pair: pair[0] - 0.1 * pair[1].rarity)
        return self._fit(layout, any(self._score(layout, probe) == RIGHT for probe in self._probes[:3]))

    def is_right_in(self, layouts: Sequence[Layout]) -> bool:
        """By one probe for each; by more in prose, where an echo of the input can pass for an answer."""
        framed = (self._best_framing(layout, self._probes[:1]) for layout in layouts)
        return any(
            all(self._score(layout, probe, RIGHT) == RIGHT for probe in self._probes[: 3 * layout.has_prose])
            for score, layout in framed
            if score == RIGHT
        )

    def hold(self, stated: Layout) -> Fit:
        """Raises PolycheckError only if no probe passes in this layout, and every one in another."""
        stated.lines(self._probes[0].call.op)
        self._patience = _MORE_PATIENCE
        if self._score(stated, self._probes[0]) == RIGHT:
            return self._fit(stated, True)
        self._patience = _FIRST_PATIENCE
        if any(self._score(stated, probe) == RIGHT for probe in self._probes[1:3]):
            return self._fit(stated, True)
        self._candidates = [stated, *(layout for layout in self._candidates if layout != stated)]
        other = self._first_right()
        if (
            other
            and other != stated
            and all(self._score(other, probe, RIGHT) == RIGHT for probe in self._probes)
        ):
            raise PolycheckError(
                f"{self._name} gives no right answer with --io {stated}, "
                f"and fits another layout ({other.meaning}); pass --io {other}"
            )
        return self._fit(stated, other == stated)

    def _fit(self, layout: Layout, is_confirmed: bool) -> Fit:
        return Fit(layout, is_confirmed, tuple(self._runs.values()))

    def _first_right(self) -> Layout | None:
        first = self._probes[0]
        nearest, by_chance = 0.0, None
        for layout in self._candidates:
            if by_chance and "cases" not in layout:
                continue
            score, framed = self._best_framing(layout, [first])
            if score >= _NEARLY_RIGHT:
                # Two equal sizes may have been read as a count of cases and one size.
                if self._score(framed, self._probes[1], RIGHT) >= _NEARLY_RIGHT:
                    return framed
                by_chance = by_chance or framed
            nearest = max(nearest, score)
        if nearest > PLAUSIBLE:
            return by_chance
        # It may have been cut short while it built its tables, and not for want of input.
        cut = [
            it for it in self._candidates if (run := self._run(it, first)) and run.gave_up and run.has_read
        ]
        for index, layout in enumerate(cut):
            if index >= _RETRIED and self._patience < _MORE_PATIENCE:
                break
            text = input_text(first.call, layout)
            self._runs[text] = self._trial(first.call, text, _MORE_PATIENCE)
            if not self._runs[text].gave_up:
                self._patience = _MORE_PATIENCE
                score, framed = self._best_framing(layout, [first])
                if score >= _NEARLY_RIGHT:
                    return framed
        return None

    def _best_framing(self, layout: Layout, probes: Sequence[Probe]) -> tuple[float, Layout]:
        """What is printed around the answer can be told from the same runs."""
        framings = [layout]
        if not layout.words.intersection(ANSWER_WORDS):
            talks = self._may_talk and self._talks(layout)
            others = (it for it in map(layout.plus, ANSWER_WORDS) if talks or not it.has_prose)
            framings += [it for it in others if not it.misfit(probes[0].call.signature)]
        scored = [(sum(self._score(it, probe) for probe in probes), it) for it in framings]
        return max(scored, key=lambda pair: pair[0])

    def _talks(self, layout: Layout) -> bool:
        run = self._run(layout, self._probes[0])
        return bool(run and run.output and has_prose(run.output))

    def _score(self, layout: Layout, probe: Probe, inexpressible: float = 0.0) -> float:
        run = self._run(layout, probe)
        if run is None:
            return inexpressible
        if run.output and not run.gave_up:
            with suppress(ValueError, OverflowError):
                return probe.score(parse_answer(probe.call, run.output, layout))
        return 0.0

    def _run(self, layout: Layout, probe: Probe) -> Run | None:
        try:
            text = input_text(probe.call, layout)
        except LayoutError:
            return None
        if text not in self._runs:
            # One that hangs before it reads anything does so in every layout.
            deaf = next((run for run in self._runs.values() if run.gave_up and not run.has_read), None)
            self._runs[text] = deaf or self._trial(probe.call, text, self._patience)
        return self._runs[text]
