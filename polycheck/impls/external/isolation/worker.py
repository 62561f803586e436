"""The far side of isolation. It imports nothing heavy, so that it starts quickly.

Three processes take part. The keeper runs none of the user's code, and kills everything below it once
the supervisor closes its pipe or dies. Its child, the host, loads the kernel once. The host forks a
life to answer calls, and another after each restart; where forking is unsafe, it answers them itself.
"""

import faulthandler
import io
import mmap
import os
import pickle
import random
import shutil
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NoReturn

from polycheck.base.errors import PolycheckError
from polycheck.base.frames import with_room
from polycheck.impls.external.isolation import channel, tracebacks
from polycheck.impls.external.isolation.clock import Clock, NumbaSpotter
from polycheck.impls.external.isolation.precompile import Precompiler

Handler = Callable[[Any], Any]
Loader = Callable[[Clock], Handler]

CLOCK_FILE = "clock"
_SET_CHILD_SUBREAPER = 36
_REAPING_TRIES = 20


@dataclass(frozen=True)
class Refusal:
    """A reply that the supervisor raises as PolycheckError."""

    message: str


def main(lifeline: IO[bytes], scratch: str, control: int | bytes, supervisor: int, system: str) -> NoReturn:
    if sys.platform == "win32":
        link = socket.fromshare(control)
    else:
        assert isinstance(control, int)
        link = socket.socket(fileno=control)
    link.set_inheritable(False)
    if sys.platform == "win32" or system == "win32":
        threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()
        _run_to_exit(_host, link, Path(scratch), False)
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if system == "linux":
        import ctypes

        # Orphans then come to the keeper, even those that left their session.
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    host = os.fork()
    if host == 0:
        os.setpgid(0, 0)
        lifeline.close()
        _run_to_exit(_host, link, Path(scratch), system == "linux")
    link.close()
    _keep(host, lifeline, supervisor, scratch, adopts_orphans=system == "linux")


def _kill_descendants() -> None:
    from polycheck.workers.processes import await_end, descendants, kill  # Slow to import, and seldom needed.

    kill(below := descendants(os.getpid()))
    await_end(below)  # A killed process lives on until it next gets a core.


def _end_with(lifeline: IO[bytes]) -> None:
    lifeline.read(1)
    _kill_descendants()
    os._exit(0)


def _keep(host: int, lifeline: IO[bytes], supervisor: int, scratch: str, *, adopts_orphans: bool) -> NoReturn:
    import select

    killing = threading.RLock()

    def end_host(*_: object) -> None:
        if not adopts_orphans:  # They would be lost from sight.
            with killing:
                _kill_descendants()
        with suppress(OSError):
            os.kill(host, signal.SIGKILL)

    def await_supervisor() -> None:
        # A fork of the supervisor may hold the pipe open after the supervisor's death.
        while not select.select([lifeline], [], [], 0.5)[0] and os.getppid() == supervisor:
            pass
        end_host()

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, end_host)
    threading.Thread(target=await_supervisor, daemon=True).start()
    while (ended := os.wait())[0] != host:
        pass
    with killing, suppress(OSError):  # The host may have been the first of many to be killed.
        os.killpg(host, signal.SIGKILL)
    with suppress(ChildProcessError):
        for _ in range(_REAPING_TRIES):  # Most were killed already, and only need a moment to end.
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                time.sleep(0.0005)
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                _kill_descendants()
                os.wait()
    shutil.rmtree(scratch, ignore_errors=True)
    status = os.waitstatus_to_exitcode(ended[1])
    if status < 0:
        with suppress(OSError):
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    os._exit(status)


def _run_to_exit(function: Callable[..., None], *arguments: object) -> NoReturn:
    status = 0
    try:
        with_room(function, *arguments)
    except (EOFError, ConnectionError):
        pass
    except BaseException:
        status = 1
        traceback.print_exc()
        _flush()
    finally:
        os._exit(status)


def _host(control: socket.socket, scratch: Path, may_fork: bool) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    faulthandler.enable(all_threads=False)
    sys.meta_path.insert(0, NumbaSpotter())
    with (scratch / CLOCK_FILE).open("r+b") as file:
        clock = Clock(mmap.mmap(file.fileno(), 0))
    pickled_loader = channel.receive(control)
    unseeded = random.getstate()
    try:
        with clock:
            handler = pickle.loads(pickled_loader)(clock)
    except (Exception, SystemExit) as error:
        reason = str(error) if isinstance(error, PolycheckError) else tracebacks.one_line(error)
        channel.send(control, Refusal(reason))
        return
    _flush()
    forks = may_fork and _can_fork()
    channel.send(control, (os.getpid(), forks))
    if not forks:
        _serve(control, handler)
    seeded = random.getstate()
    precompiler = Precompiler(scratch / "compiled")
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        precompiler.catch_up()
        if (life := os.fork()) == 0:
            control.close()
            os.setpgid(0, 0)
            os.set_inheritable(descriptors[0], False)
            if seeded != unseeded:  # Forking reseeds, which a kernel that chose its seed does not expect.
                random.setstate(seeded)
            precompiler.record()
            _run_to_exit(_serve, socket.socket(fileno=descriptors[0]), handler)
        os.close(descriptors[0])
        channel.send(control, life)
        status = os.waitpid(life, 0)[1]
        with suppress(OSError):
            os.killpg(life, signal.SIGKILL)
        channel.send(control, os.waitstatus_to_exitcode(status))


def _can_fork() -> bool:
    """A fork would lose threads, and would share a helper process with the lives after it."""
    if sys.platform != "linux" or signal.getsignal(signal.SIGCHLD) != signal.SIG_DFL:
        return False
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return len(list(Path("/proc/self/task").glob("*"))) == 1
    return False


def _serve(calls: socket.socket, handler: Handler) -> None:
    server = os.getpid()
    calls.setblocking(True)
    while True:
        request = channel.receive(calls)
        try:
            reply = handler(request)
        except PolycheckError as error:
            reply = Refusal(str(error))
        if os.getpid() != server:  # The kernel forked, and both copies returned.
            return
        _flush()
        channel.send(calls, reply)


def _flush() -> None:
    for stream in (sys.__stdout__, sys.__stderr__):
        try:  # noqa: SIM105
            stream.flush()  # type: ignore[union-attr]
        except (OSError, ValueError):
            pass
