"""Runs a program for each request, inside a worker. It imports nothing heavy, so spawning is quick."""

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from polycheck.base.errors import PolycheckError
from polycheck.impls.external.isolation.clock import Clock
from polycheck.impls.external.programs.spawning.activity import Activity
from polycheck.impls.external.programs.spawning.forking import Copy, Forker
from polycheck.impls.external.programs.spawning.streams import Streams

STACK_BYTES = 2**29
_WATCH_SECONDS = 0.02
_BATCH_SECONDS = 0.25
_QUIET_SECONDS = 0.002
_UNWATCHED_WAITS = 5  # Looking at a process costs more than most answers do.


class Alone(NamedTuple):
    """A new process, which finds the text on stdin and then the end."""

    text: bytes
    allowance: int  # Bytes of output.
    patience: float | None = None  # Seconds of work or of sleep, once it has begun to read.


class Turn(NamedTuple):
    """One more case for the process that is kept alive, which is started if there is none."""

    text: bytes
    allowance: int
    opening: bytes  # What a new process reads first.
    is_first: bool  # End the last process, if there is one.
    on_terminal: bool  # C's stdio and Python then flush each line.
    lines: int | None  # That every answer has. With None, it is over after `numbers`.
    numbers: int
    patience: float  # Seconds of sleep, after which no answer will come.
    most_work: float | None = None


class Run(NamedTuple):
    status: int
    output: bytes | None  # None if it passed its allowance.
    seconds: float
    has_read: bool = True
    gave_up: bool = False  # Its patience ran out; in a turn, also if no whole answer came.


class Spawner:
    """Alone, a program has files for stdin and stdout, as on a judge, so it may map them or ignore them."""

    def __init__(
        self,
        command: Sequence[str],
        folder: Path,
        streams: tuple[Path, Path],
        forking: str | None,
        defaults: Mapping[str, str],
        clock: Clock,
    ) -> None:
        os.environ.update({**defaults, **os.environ})
        self._command, self._folder, self._clock = command, folder, clock
        self._streams = Streams(*streams)
        self._stdin, self._stdout = self._streams.stdin, self._streams.stdout
        self._watched: tuple[subprocess.Popen[bytes] | Copy, Alone] | None = None
        self._watcher: threading.Thread | None = None
        self._given_up: subprocess.Popen[bytes] | Copy | None = None
        self._kept: _Kept | None = None
        self._forker = Forker(forking, partial(self._start, self._stdin, self._stdout)) if forking else None
        _widen_stack()

    def __call__(self, request: Alone | Turn | list[Alone]) -> Run | list[Run]:
        if self._kept and (not isinstance(request, Turn) or request.is_first):
            self._end_kept()
        if isinstance(request, list):
            return self._each_alone(request)
        return self._alone(request) if isinstance(request, Alone) else self._turn(request)

    def _each_alone(self, requests: list[Alone]) -> list[Run]:
        """It stops soon, and after a run that ends badly. Only the last run's stderr is kept."""
        runs, deadline = [], time.monotonic() + _BATCH_SECONDS
        for request in requests:
            if os.fstat(2).st_size:
                os.ftruncate(2, 0)
            self._streams.give(request.text)
            run = self._alone(request)
            runs.append(run if run.output is None else run._replace(output=self._streams.output()))
            if run.status or run.output is None or time.monotonic() > deadline:
                break
        return runs

    def _alone(self, request: Alone) -> Run:
        if self._watcher is None:
            self._watcher = threading.Thread(target=self._watch, daemon=True)
            self._watcher.start()
        self._streams.rewind()

        def watch(process: "subprocess.Popen[bytes] | Copy") -> None:
            self._watched = process, request

        with self._clock:
            forker = self._forker
            process = (
                forker.run(watch) if forker and forker.works else self._start(self._stdin, self._stdout, {})
            )
            watch(process)
            status = process.wait()
        self._watched = None
        _kill(process)
        output = None if self._is_flooded(request) else b""  # The runner reads it.
        return Run(status, output, self._clock.seconds, self._stdin.tell() > 0, self._given_up is process)

    def _turn(self, request: Turn) -> Run:
        with self._clock:
            text = request.text if self._kept else request.opening + request.text
            kept = self._kept = self._kept or _Kept(self, request.on_terminal)
            run = kept.exchange(text, request)
        if run.status or run.gave_up or run.output is None:
            self._end_kept()
        return run._replace(seconds=self._clock.seconds)

    def _end_kept(self) -> None:
        assert self._kept
        self._kept.end()
        self._kept = None

    def _start(
        self, stdin: Any, stdout: Any, environment: Mapping[str, str], kept: Sequence[int] = ()
    ) -> "subprocess.Popen[bytes]":
        try:
            return subprocess.Popen(
                self._command,
                bufsize=0,
                stdin=stdin,
                stdout=stdout,
                cwd=self._folder,
                env={**os.environ, **environment} if environment else None,
                pass_fds=kept,
                process_group=None if sys.platform == "win32" else 0,
            )
        except OSError as error:
            raise PolycheckError(f"cannot run {self._command[0]}: {error.strerror}") from None

    def _is_flooded(self, request: Alone) -> bool:
        return os.fstat(self._stdout.fileno()).st_size > request.allowance

    def _watch(self) -> None:
        activity: Activity | None = None
        while True:
            time.sleep(_WATCH_SECONDS)
            if not (watched := self._watched):
                continue
            process, request = watched
            if request.patience is not None and self._stdin.tell():
                if activity is None or activity.pid != process.pid:
                    activity = Activity(process.pid)
                activity.sample()
                if activity.work + activity.sleep > request.patience and process.returncode is None:
                    self._given_up = process
            if process.returncode is None and (self._given_up is process or self._is_flooded(request)):
                _kill(process)


class _Kept:
    """A process that answers case after case. A thread drains its output, so that neither side blocks."""

    def __init__(self, spawner: Spawner, on_terminal: bool) -> None:
        if on_terminal and sys.platform != "win32":
            import tty

            near, far = os.openpty()
            tty.setraw(far)
        else:
            near, far = os.pipe()
        try:
            plain = {"NO_COLOR": "1", "TERM": "dumb"} if on_terminal else {}
            self._process = spawner._start(subprocess.PIPE, far, plain)  # noqa: SLF001
        finally:
            os.close(far)
        self._chunks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._room = 0
        threading.Thread(target=self._drain, args=(near,), daemon=True).start()

    def exchange(self, text: bytes, turn: Turn) -> Run:
        while not self._chunks.empty():
            if not self._chunks.get().isspace():  # It has ended, or the last answer was not over.
                return Run(0, b"", 0.0, gave_up=True)
        self._room = turn.allowance
        assert self._process.stdin
        with suppress(OSError):
            rest = memoryview(text)
            while rest:
                rest = rest[self._process.stdin.write(rest) :]
        answer, activity, waits = _Answer(turn), None, 0
        while True:
            try:
                chunk = self._chunks.get(timeout=_QUIET_SECONDS if answer.may_be_over else _WATCH_SECONDS)
            except queue.Empty:
                if answer.may_be_over:
                    break
                if (waits := waits + 1) < _UNWATCHED_WAITS:
                    continue
                activity = activity or Activity(self._process.pid)
                activity.sample()
                if activity.sleep > turn.patience or activity.work > (turn.most_work or float("inf")):
                    return Run(0, answer.text, 0.0, gave_up=True)
                continue
            if self._room < 0:
                return Run(0, None, 0.0)
            if not chunk:
                status = self._process.wait()
                return Run(status, answer.text, 0.0, gave_up=status == 0)
            answer.add(chunk)
            if answer.is_over:
                break
        return Run(0, answer.text, 0.0)

    def end(self) -> None:
        _kill(self._process)
        self._process.wait()
        assert self._process.stdin
        self._process.stdin.close()

    def _drain(self, descriptor: int) -> None:
        with suppress(OSError):  # A terminal ends with an error.
            while self._room >= 0 and (chunk := os.read(descriptor, 2**16)):
                self._room -= len(chunk)
                self._chunks.put(chunk)
        os.close(descriptor)
        self._chunks.put(b"")


class _Answer:
    def __init__(self, turn: Turn) -> None:
        self._turn = turn
        self._parts: list[bytes] = []
        self._count = 0  # Of whole lines that hold something, or of whole numbers.
        self._is_open = False  # One more has begun.

    def add(self, chunk: bytes) -> None:
        self._parts.append(chunk)
        chunk = b"0" * self._is_open + chunk
        if self._turn.lines:
            *whole, rest = chunk.split(b"\n")
            self._count += sum(bool(line.strip()) for line in whole)
            self._is_open = bool(rest.strip())
        else:
            self._is_open = not chunk[-1:].isspace()
            self._count += len(chunk.split()) - self._is_open

    @property
    def is_over(self) -> bool:
        return self._turn.lines is not None and self._count >= self._turn.lines and not self._is_open

    @property
    def may_be_over(self) -> bool:
        """It is, unless more follows at once."""
        return self._turn.lines is None and self._count >= self._turn.numbers and not self._is_open

    @property
    def text(self) -> bytes:
        return b"".join(self._parts)


def _widen_stack() -> None:
    """As far as the system allows. On Windows and macOS, the linker must set the size."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
        wanted = STACK_BYTES if hard == resource.RLIM_INFINITY else min(hard, STACK_BYTES)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_STACK, (wanted, hard))


def _kill(process: "subprocess.Popen[bytes] | Copy") -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
