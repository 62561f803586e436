"""A live program: it finds the layout, writes each case, and reads the answer."""

import functools
import math
import os
import pickle
import re
import sys
from collections.abc import Hashable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import Any

from polycheck.base.errors import PolycheckError
from polycheck.base.scratch import scratch_folder
from polycheck.contract import FLOAT_DTYPES, Call, Contract
from polycheck.impls.external.isolation.supervisor import PRINT_ALLOWANCE, Supervisor, last_lines
from polycheck.impls.external.paired import SANITIZER_ENVIRONMENT, sanitizer_finding
from polycheck.impls.external.programs.fitting import Fitter
from polycheck.impls.external.programs.keeping import MOST_CASES, Rhythm, find_rhythm, loop_to_add
from polycheck.impls.external.programs.launching import Command
from polycheck.impls.external.programs.layout_table import Layout, layout_named
from polycheck.impls.external.programs.layouts import (
    LayoutError,
    as_laid_out,
    case_text,
    parse_answer,
)
from polycheck.impls.external.programs.probes import Probe, model_call, probes_like
from polycheck.impls.external.programs.silence import require_output
from polycheck.impls.external.programs.spawning.spawner import Alone, Run, Spawner, Turn
from polycheck.impls.external.programs.spawning.streams import Streams, stream_files
from polycheck.impls.external.programs.spawning.workspace import Workspace
from polycheck.impls.runner import Limits, Mishap, Outcome, Runner
from polycheck.impls.target import Target
from polycheck.workers import processes

_MOST_OUTPUT_BYTES = 2**30
_TRIAL_SECONDS = 10.0  # Even under a shorter --timeout, so that a busy machine changes no layout.
_BATCH_TIMEOUT = 1.0
_USUAL_TOTAL = 10**5  # Judges bound the values of all cases together, and programs rely on it.
_LONGEST_ON_TERMINAL = 2**16  # A terminal is slow, and start-up no longer matters.
_MOST_STALLS = 3
_TELLING_STARTS = 50
_SLOW_START_SECONDS = 0.015  # Below this, our own work outweighs it.
_NEVER_STARTED = re.compile(
    r"^.*(error while loading shared libraries|: can't open file |Could not find or load main class"
    r"|Unable to access jarfile|^\S*env: .*No such file|^ModuleNotFoundError: |Error: Cannot find module"
    r"|^(Syntax|Indentation|Tab)Error: (?!Cannot convert|Unexpected .* JSON)).*",
    re.MULTILINE,
)
_OUT_OF_MEMORY = re.compile(
    r"std::bad_alloc|memory allocation of \d+ bytes failed|MemoryError|heap out of memory"
)
_STACK_OVERFLOWS = {"win32": (0xC00000FD,), "darwin": (-10, -11)}  # Exit statuses that may mean one.
_STACK_REMARK = "On this system, only a program that polycheck builds is sure of a 512 MiB stack."


@dataclass(frozen=True)
class Habits:
    """What was learnt about a program, for one kind of call."""

    layout: Layout
    rhythm: Rhythm | None
    notes: tuple[str, ...]


class ProgramRunner(Runner):
    can_restart = True

    def __init__(
        self,
        target: Target,
        command: Command,
        contracts: Sequence[Contract],
        limits: Limits,
        learnt: dict[Hashable, Habits],
        may_talk: bool = True,
    ) -> None:
        self._may_talk = may_talk and target.io is None
        self._name, self._target, self._command = target.text, target, command
        self._contracts, self._limits, self._learnt = contracts, limits, learnt
        self._by_kind: dict[Hashable, Habits] = {}
        self._first_stderr = ""
        self._latest: Habits | None = None
        self._turns = self._total = self._stalls = 0  # The first two, since the process began.
        self._starts, self._running, self._quickest = 0, 0.0, math.inf  # Of the runs that were alone.
        self._made: dict[Call, Run] = {}  # Ahead of their turn.
        self._takes_batches = True
        self.keeps_state = target.keep_alive
        with ExitStack() as opened:
            self._workspace = None
            if not command.needs_home:
                texts = [*command.files.values(), *map(os.fsencode, command.words[1:])]
                self._workspace = Workspace(opened.enter_context(scratch_folder()), command.folder, texts)
            folder = self._workspace.folder if self._workspace else command.folder
            streams = opened.enter_context(stream_files())
            self._streams = opened.enter_context(closing(Streams(*streams)))
            loader = pickle.dumps(
                functools.partial(
                    Spawner, command.words, folder, streams, command.forking, SANITIZER_ENVIRONMENT
                )
            )
            self._supervisor = Supervisor(self._name, loader, limits)
            opened.callback(self._supervisor.close)
            self._cleanup = opened.pop_all()

    @property
    def detected(self) -> dict[str, Any]:
        return {"io": str(self._latest.layout)} if self._latest and self._target.io is None else {}

    @property
    def printed(self) -> str:
        """The end of the last run's stderr."""
        return self._supervisor.printed

    @property
    def advice(self) -> tuple[str, ...]:
        """Unlike the notes, this depends on the machine. The quickest run stands for start-up."""
        is_slow = self._starts >= _TELLING_STARTS and self._quickest >= _SLOW_START_SECONDS
        if not is_slow or self._target.keep_alive or 3 * self._starts * self._quickest < self._running:
            return ()
        if self._latest and self._latest.layout.has_prose:  # Nothing marks the end of such an answer.
            return ()
        loop = loop_to_add(list(self._command.files))
        if self._latest and "cases" in self._latest.layout:
            return ("most of its time went on starting; flush each answer before reading the next case",)
        return (f"most of its time went on starting; pass --keep-alive, with a loop like: {loop}",)

    def expect(self, calls: Sequence[Call]) -> None:
        if self.keeps_state or self._quickest >= _SLOW_START_SECONDS or not self._takes_batches:
            return
        requests = [self._alone(_as_asked(call)) for call in calls]
        values = sum(call.volume + len(it.text) // 64 for call, it in zip(calls, requests, strict=True))
        runs = self._supervisor.ask(requests, min(self._limits.timeout, _BATCH_TIMEOUT), values)
        self._takes_batches = not isinstance(runs, Mishap)  # Which case that was, shows one by one.
        self._made = dict(zip(calls, runs, strict=False)) if self._takes_batches else {}

    def run(self, call: Call, timeout: float | None = None) -> Outcome:
        made, call = self._made.pop(call, None), _as_asked(call)
        habits = self.habits_for(call)
        layout = habits.layout
        run = self._in_turn(habits.rhythm, call, timeout) if habits.rhythm else None
        if run is None:
            run = made or self._ask(self._alone(call), timeout, call.volume)
            if isinstance(run, Run):
                self._starts, self._quickest = self._starts + 1, min(self._quickest, run.seconds)
                self._running += run.seconds
        if isinstance(run, Mishap):
            return Outcome(mishap=run)
        if run.output is None:
            return Outcome(mishap=Mishap("flood", "printed without end"), seconds=run.seconds)
        if run.status:
            return Outcome(mishap=self._crash(run.status), seconds=run.seconds)
        try:
            return Outcome(parse_answer(call, run.output, layout), seconds=run.seconds)
        except ValueError as error:
            start = last_lines(run.output[:400].decode(errors="backslashreplace"))
            return Outcome(mishap=Mishap("garbled", f"printed {error}", start), seconds=run.seconds)

    def restart(self) -> None:
        self._turns = 0

    def close(self) -> None:
        self._cleanup.close()

    def habits_for(self, call: Call) -> Habits:
        """Found by the first call of each kind, and shared with the kernel's other runners."""
        kind = (call.op, call.dtype, call.wrap, call.mode, len(call.axes[0]), bool(call.size))
        if kind not in self._by_kind:
            contract = next((it for it in self._contracts if it.op == call.op), None)
            probes = probes_like(call, contract)
            # The probes see through any modulus but a small one.
            key = (kind, self._may_talk, min(call.mod or 2**8, 2**8), *(probe.call.axes for probe in probes))
            if key not in self._learnt:
                self._learnt[key] = self._learn(probes)
            self._by_kind[kind] = self._learnt[key]
        habits = self._latest = self._by_kind[kind]
        self.notes, self.keeps_state = habits.notes, habits.rhythm is not None
        return habits

    def answers(self, contract: Contract, layouts: Sequence[Layout]) -> bool:
        """Whether it gets one small call of this operation right, in one of these layouts."""
        probes = probes_like(replace(model_call(contract), mod=None), contract)
        return Fitter(self._name, probes, self._trial, True, self._may_talk).is_right_in(layouts)

    def _probe(self, request: Alone | Turn) -> Run:
        run = self._ask(request, max(self._limits.timeout, _TRIAL_SECONDS), 0)
        if isinstance(run, Mishap):
            is_timeout = run.kind == "timeout"
            return Run(1, None if run.kind == "flood" else b"", 0.0, not is_timeout, is_timeout)
        if run.status and not run.gave_up and not run.has_read:
            self._require_start()
        self._first_stderr = self._first_stderr or self._supervisor.printed
        return run

    def _trial(self, call: Call, text: bytes, patience: float) -> Run:
        return self._probe(Alone(text, 2**16 + 2**10 * call.volume, patience))

    def _learn(self, probes: Sequence[Probe]) -> Habits:
        model, stated = probes[0].call, self._target.io
        fitter = Fitter(self._name, probes, self._trial, model.dtype not in FLOAT_DTYPES, self._may_talk)
        fit = fitter.infer() if stated is None else fitter.hold(layout_named(stated))
        written = self._workspace.written() if self._workspace else []
        require_output(self._name, fit.runs, self._command.files, written, self._first_stderr)
        layout, notes, rhythm = fit.layout, [], None
        if stated is None and fit.is_confirmed:
            notes.append(
                f"its text layout was inferred: --io {layout}" + f" ({layout.meaning})" * bool(layout.words)
            )
        elif stated is None:
            notes.append(f"no text layout gave a right answer; --io {layout} came nearest, and was used")
        if layout.has_prose:
            notes.append("it prints other text too, which was not judged and which a judge would refuse")
        elif self._target.keep_alive or "cases" in layout:
            found = find_rhythm([probe.call for probe in probes[:3]], layout, self._probe)
            if isinstance(found, Rhythm):
                rhythm = found
                notes.append("one process answered case after case")
            else:
                notes.append(f"it was started for each case, since {found}")
                if self._target.keep_alive:
                    notes.append(f"--keep-alive needs a loop like: {loop_to_add(list(self._command.files))}")
        self._turns = 0
        return Habits(layout, rhythm, tuple(notes))

    def _text(self, call: Call, layout: Layout) -> bytes:
        if any(it.correlate for it in self._contracts) and as_laid_out(call, layout) is not call:
            raise LayoutError(f"--io {layout} has one size for both operands; add --lengths equal")
        return case_text(call, layout)

    def _alone(self, call: Call) -> Alone:
        layout = self.habits_for(call).layout
        text = self._text(call, layout)
        return Alone(b"1\n" + text if "cases" in layout else text, _output_allowance(call, len(text)))

    def _in_turn(self, rhythm: Rhythm, call: Call, timeout: float | None) -> Run | Mishap | None:
        """None if the case must be run alone, where the end of the output is the end of the answer."""
        if self._stalls >= _MOST_STALLS or (rhythm.on_terminal and call.volume > _LONGEST_ON_TERMINAL):
            return None
        if "cases" in rhythm.layout:
            most = max(_USUAL_TOTAL, *(2 * contract.max_len for contract in self._contracts), 0)
            if self._turns == MOST_CASES or self._total + call.volume > most:
                self._turns = 0
        self._total = call.volume + self._total * bool(self._turns)
        text = self._text(call, rhythm.layout)
        turn = rhythm.turn(call, text, _output_allowance(call, len(text)), not self._turns)
        run = self._ask(turn, timeout, call.volume)
        if isinstance(run, Run) and run.gave_up:
            self._stalls += 1
            return None
        return run

    def _ask(self, request: Alone | Turn, timeout: float | None, values: int) -> Run | Mishap:
        self._made = {}  # The stderr of the last of those is about to be lost.
        if isinstance(request, Alone):
            self._streams.give(request.text)
            # A long number may be echoed on stderr, though it is few values.
            values, request = values + len(request.text) // 64, request._replace(text=b"")
        run: Run | Mishap = self._supervisor.ask(request, timeout, values)
        if isinstance(request, Alone) and isinstance(run, Run) and run.output is not None:
            run = run._replace(output=self._streams.output())
        lives = isinstance(run, Run) and not (run.status or run.gave_up or run.output is None)
        self._turns = self._turns + 1 if lives and isinstance(request, Turn) else 0
        return run

    def _require_start(self) -> None:
        if found := _NEVER_STARTED.search(self._supervisor.printed):
            where = self._location(self._supervisor.printed)
            raise PolycheckError(f"cannot run {self._name}: {found[0].strip()}" + f" ({where})" * bool(where))

    def _crash(self, status: int) -> Mishap:
        printed = self._supervisor.printed
        if finding := sanitizer_finding(printed):
            return finding
        detail, location = last_lines(printed), self._location(printed)
        if _OUT_OF_MEMORY.search(printed):
            return Mishap("memory", "ran out of memory", detail, location)
        if status in _STACK_OVERFLOWS.get(sys.platform, ()):
            detail = f"{detail}\n{_STACK_REMARK}".strip()
        return Mishap("crash", processes.ending(status), detail, location)

    def _location(self, printed: str) -> str | None:
        """The innermost line of the user's own in a traceback, a panic or a failed assertion."""
        names = {path.name: path.name for path in self._command.files} | dict(self._command.aliases)
        if not names:
            return None
        pattern = rf"""(?<![\w.-])({"|".join(map(re.escape, names))})(:|", line |, line )(\d+)"""
        found = re.findall(pattern, printed)
        if not found:
            return None
        name, _, line = found[-1] if "Traceback (most recent call last)" in printed else found[0]
        return f"{names[name]}:{line}"


def _as_asked(call: Call) -> Call:
    """A program of its own is not told that it is the inverse."""
    return replace(call, inverse=True) if call.op == "rdft" and call.size else call


def _output_allowance(call: Call, input_bytes: int) -> int:
    """More bytes than a right answer can need. Exact values with no modulus grow with the input."""
    digits = call.mod.bit_length() if call.mod else 64
    unbounded = call.mod is None and call.dtype not in FLOAT_DTYPES
    growth = 4 * input_bytes * call.length**2 * unbounded
    values = 2**16 + 8 * max(math.prod(call.output_shape), call.length)
    return min(PRINT_ALLOWANCE + values * digits + growth, _MOST_OUTPUT_BYTES)
