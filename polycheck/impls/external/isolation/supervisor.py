"""The near side of isolation: starts a worker, and watches its time, memory and output."""

import mmap
import os
import select
import signal
import socket
import subprocess
import sys
import time
import weakref
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from polycheck.base.errors import PolycheckError
from polycheck.base.scratch import scratch_folder
from polycheck.impls.external.isolation import channel
from polycheck.impls.external.isolation.clock import STAMP
from polycheck.impls.external.isolation.nursery import forked_keeper, worker_environment
from polycheck.impls.external.isolation.worker import CLOCK_FILE, Refusal, main
from polycheck.impls.runner import Limits, Mishap
from polycheck.workers import processes
from polycheck.workers.forking import Fork

LOAD_SECONDS = 60.0
UNTIMED_SECONDS = 600.0  # For Numba's compiler and for conversions, in one call.
PRINT_ALLOWANCE = 2**23  # Bytes in one call, before the share that grows with the input.
_TICK = 0.02
_RESCAN_SECONDS = 0.25
_END_BYTES = 2**14
_OWN_FRAME = f'File "{Path(__file__).parents[3]}{os.sep}'


class Supervisor:
    """Sends requests to the handler that a pickled `worker.Loader` makes in another process.

    With an `environment`, even an empty one, that process is a new interpreter, with addresses of its own.
    """

    def __init__(
        self, name: str, loader: bytes, limits: Limits, environment: Mapping[str, str] | None = None
    ) -> None:
        self._name, self._loader, self._limits = name, loader, limits
        self._environment = environment
        self.printed = ""  # Both ends of what was printed during the last request.
        self._worker: _Worker | None = None
        self._start()

    def ask(self, request: object, timeout: float | None = None, values: int = 0) -> Any:
        """The handler's reply, or a Mishap. `values` is the size of the input, which may be printed."""
        worker = self._worker or self._start()
        try:
            reply = worker.ask(request, timeout or self._limits.timeout, values)
        except BaseException:
            self.close()
            raise
        self.printed = worker.printed()
        if isinstance(reply, Mishap):
            self.restart()
        if isinstance(reply, Refusal):
            raise PolycheckError(reply.message)
        return reply

    def restart(self) -> None:
        if self._worker and not self._worker.end_life():
            self.close()

    def close(self) -> None:
        if self._worker:
            worker, self._worker = self._worker, None
            worker.kill_life()
            worker.close()

    def _start(self) -> "_Worker":
        worker = _Worker(self._limits.memory, self._environment)
        try:
            failure = worker.load(self._loader, max(LOAD_SECONDS, self._limits.timeout))
            if isinstance(failure, Mishap):
                raise PolycheckError(f"cannot load {self._name}: it {failure.summary} while loading")
            if failure:
                raise PolycheckError(f"cannot load {self._name}: {failure.message}")
        except BaseException:
            worker.close()
            raise
        self._worker = worker
        return worker


class _Worker:
    system = sys.platform  # Whose way of isolating is used. Those of the others also run on Linux.

    def __init__(self, memory: int, environment: Mapping[str, str] | None) -> None:
        self._memory = memory
        self._host = self._life = 0
        self._forks = self._used = False
        self._calls: socket.socket | None = None
        self._watched: list[Any] = []
        self._known_host: list[Any] = []
        self._known_life: list[Any] = []
        self._next_scan = self._next_weighing = 0.0
        self._discarded = 0
        cleanup = ExitStack()
        self.close = weakref.finalize(self, _clean_up, cleanup, os.getpid())
        scratch = cleanup.enter_context(scratch_folder())
        (scratch / CLOCK_FILE).write_bytes(STAMP.pack(0))
        with (scratch / CLOCK_FILE).open("r+b") as file:
            self._stamp = cleanup.enter_context(mmap.mmap(file.fileno(), 0))
        self._log = cleanup.enter_context((scratch / "log").open("a+b", buffering=0))
        self._sockets = cleanup.enter_context(ExitStack())
        self._control, far = channel.pair()
        cleanup.enter_context(self._control)
        with far:
            may_fork = environment is None and self.system == "linux"
            forked = forked_keeper(scratch, self._log, far) if may_fork else None
            self._keeper = forked or self._new_keeper(environment or {}, far)
            cleanup.callback(_dismiss, self._keeper)
            control: int | bytes = far.fileno()
            if sys.platform == "win32":
                control = far.share(self._keeper.pid)
        self._below = processes.Descendants(self._keeper.pid)
        if not forked:
            assert self._keeper.stdin
            self._keeper.stdin.write(
                processes.first_call(main, str(scratch), control, os.getpid(), self.system)
            )

    def _new_keeper(self, environment: Mapping[str, str], far: socket.socket) -> "subprocess.Popen[bytes]":
        return processes.start_python(
            worker_environment(environment),
            bufsize=0,
            stdout=self._log,
            stderr=self._log,
            pass_fds=() if sys.platform == "win32" else (far.fileno(),),
        )

    def load(self, loader: bytes, timeout: float) -> Mishap | Refusal | None:
        reply = self._exchange(self._control, loader, timeout, 2**16)
        if isinstance(reply, Mishap | Refusal):
            return reply
        self._host, self._forks = reply
        self._known_host = processes.find(self._host)
        return None

    def ask(self, request: object, timeout: float, values: int) -> Any:
        if self._forks and not self._calls:
            self._begin_life()
        self._used = True
        reply = self._exchange(self._calls or self._control, request, timeout, values)
        # Calls that each end within a tick may still leak without bound.
        if not isinstance(reply, Mishap) and time.monotonic() > self._next_weighing:
            return self._too_heavy(self._known_life if self._life else self._known_host) or reply
        return reply

    def kill_life(self) -> None:
        if self._life:
            with suppress(OSError):
                os.kill(self._life, signal.SIGKILL)

    def end_life(self) -> bool:
        """Whether the next request will meet a fresh kernel. If not, this worker is spent."""
        if self._life:
            self.kill_life()
            self._status()
        self._sockets.close()
        self._calls = None
        return self._forks or not self._used

    def printed(self) -> str:
        if not (size := self._log_size()):
            return ""
        # Both ends are kept, since a sanitizer names its finding first.
        parts = []
        for start in (0, size - _END_BYTES) if size > 2 * _END_BYTES else (0,):
            self._log.seek(start)
            parts.append(self._log.read(_END_BYTES if size > 2 * _END_BYTES else size) or b"")
        return b"\n".join(parts).decode(errors="replace")

    def _begin_life(self) -> None:
        calls, far = channel.pair()
        self._calls = self._sockets.enter_context(calls)
        self._stamp[:] = STAMP.pack(0)
        try:
            with far:
                socket.send_fds(self._control, [b"+"], [far.fileno()])
            self._life = channel.receive(self._control)
            self._known_life = processes.find(self._life)
        except (OSError, EOFError):
            self._forks = False

    def _status(self) -> int:
        """The return code of the process that answers requests, once it has ended."""
        if self._life:
            self._life = 0
            with suppress(EOFError):
                return int(channel.receive(self._control))
        self._forks, self._used = False, True
        return self._keeper.wait()

    def _exchange(self, link: socket.socket, request: object, timeout: float, values: int) -> Any:
        self._discarded = 0
        if self._log_size():
            self._log.truncate(0)
        asked = time.monotonic()
        with suppress(OSError, EOFError):
            allowance = PRINT_ALLOWANCE + 2**12 * values + 64 * channel.send(link, request)
            while True:
                ready = _readable(link, self._control)
                if link in ready:
                    return channel.receive(link)
                if ready or (not self._forks and self._keeper.poll() is not None):
                    break
                if mishap := self._past_a_limit(asked, timeout, allowance):
                    self._kill_kernel()
                    return mishap
        if not self._ends_within(2):  # It closed the channel, and lives on.
            self._kill_kernel()
        summary = processes.ending(self._status())
        return Mishap("crash", summary, last_lines(self.printed()))

    def _ends_within(self, seconds: float) -> bool:
        if self._life:
            return bool(_readable(self._control, seconds=seconds))
        with suppress(subprocess.TimeoutExpired):
            self._keeper.wait(seconds)
            processes.kill(self._known_host)  # It may have killed its keeper.
            return True
        return False

    def _past_a_limit(self, asked: float, timeout: float, allowance: int) -> Mishap | None:
        now, (started,) = time.monotonic(), STAMP.unpack(self._stamp[:])
        size = self._log_size()
        written = self._discarded + size
        late = (started and now - started > timeout) or now - asked > timeout + UNTIMED_SECONDS
        if written > allowance or (late and written > allowance // 16):
            return Mishap("flood", "printed without end", last_lines(self.printed(), 3))
        if late:
            limit = timeout if started else UNTIMED_SECONDS
            return Mishap("timeout", f"did not finish within {limit:g} s")
        if size > PRINT_ALLOWANCE:
            self._log.truncate(0)
            self._discarded = written
        if now > self._next_scan or now - asked < 2 * _TICK:
            self._watched, self._next_scan = self._kernel_processes(), now + _RESCAN_SECONDS
        return self._too_heavy(self._watched)

    def _too_heavy(self, watched: list[Any]) -> Mishap | None:
        self._next_weighing = time.monotonic() + _TICK
        if processes.exceeds(watched, self._memory):
            return Mishap("memory", f"used more than {self._memory / 2**20:g} MiB of memory")
        return None

    def _kernel_processes(self) -> list[Any]:
        everyone = self._below.now() + (processes.find(self._keeper.pid) if self.system == "win32" else [])
        return [process for process in everyone if not (self._forks and process.pid == self._host)]

    def _kill_kernel(self) -> None:
        self._below = processes.Descendants(self._keeper.pid)  # Afresh, in case a pid was used again.
        processes.kill(self._kernel_processes())

    def _log_size(self) -> int:
        return os.fstat(self._log.fileno()).st_size


def last_lines(printed: str, count: int = 15) -> str:
    """The end of a kernel's output, less the harness's part in a dump of the Python stack."""
    noise = (_OWN_FRAME, "Extension modules:", '"<string>", line 1 in')
    lines = [line[:300] for line in printed.splitlines() if line.strip()]
    return "\n".join([line for line in lines if not any(part in line for part in noise)][-count:])


def _readable(*links: socket.socket, seconds: float = _TICK) -> list[socket.socket]:
    if sys.platform == "win32":
        return select.select(links, [], [], seconds)[0]
    poller = select.poll()  # `select` refuses descriptors past 1023.
    for link in links:
        poller.register(link, select.POLLIN)
    ready = dict(poller.poll(seconds * 1000))
    return [link for link in links if link.fileno() in ready]


def _dismiss(keeper: "subprocess.Popen[bytes] | Fork") -> None:
    assert keeper.stdin
    with suppress(OSError), keeper.stdin:
        keeper.stdin.write(b".")
    try:
        keeper.wait(10)
    except subprocess.TimeoutExpired:
        processes.kill(processes.descendants(keeper.pid, and_itself=True))
        keeper.wait()


def _clean_up(cleanup: ExitStack, owner: int) -> None:
    if os.getpid() == owner:
        cleanup.close()
