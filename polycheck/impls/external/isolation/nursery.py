"""Workers for Python kernels, forked from one process that has imported NumPy and none of the user's code.

A check loads its kernel several times: to read its signature, to infer, to check and to confirm. From here
each load takes a few milliseconds, where a new interpreter takes a fifth of a second.
"""

import gc
import importlib
import os
import pickle
import re
import select
import signal
import socket
import struct
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NoReturn

from polycheck.base.errors import PolycheckError

_NUMBER = struct.Struct("q")
# None may import numpy.random, or every worker would get the same seed.
_WARMED = ("isolation.worker", "isolation.relay", "python.importing")
# Variables that a process reads as it starts or imports NumPy. Any other can be set after the fork.
_READ_EARLY = re.compile(r"PYTHON|LD_|GLIBC|MALLOC|LANG|LC_|TZ|NPY|NUMPY|OPENBLAS|OMP|MKL|COVERAGE")

_open: list["_Nursery"] = []


def worker_environment(own: Mapping[str, str]) -> dict[str, str]:
    # OpenBLAS would start threads on import, which rules out forking.
    return {"OPENBLAS_NUM_THREADS": "1", **own, **os.environ, "PYTHONUNBUFFERED": ""}


@contextmanager
def warm_workers() -> Iterator[None]:
    """It warms up while the caller goes on. Only Linux can fork safely once NumPy is loaded."""
    outer = len(_open)
    if sys.platform == "linux" and not _is_warm():
        with suppress(PolycheckError, OSError):
            _open.append(_Nursery())
    try:
        yield
    finally:
        while len(_open) > outer:
            _open.pop().close()


def forked_keeper(scratch: Path, log: IO[bytes], control: socket.socket) -> "Keeper | None":
    """None if a new interpreter is needed."""
    if not _is_warm():
        return None
    try:
        return Keeper(_open[-1].requests, scratch, log, control)
    except (OSError, EOFError):
        _open.pop().close()
        return None


def _is_warm() -> bool:
    if not _open:
        return False
    changed = _open[-1].environment.items() ^ worker_environment({}).items()
    return not any(_READ_EARLY.match(name) for name, _ in changed)


class Keeper:
    """What a supervisor needs of `Popen`, for a process that is not its child."""

    def __init__(
        self, requests: socket.socket, scratch: Path, log: IO[bytes], control: socket.socket
    ) -> None:
        self._link, far = socket.socketpair()
        self._status: int | None = None
        with far:
            socket.send_fds(requests, [b"+"], [far.fileno(), log.fileno(), control.fileno()])
        self.stdin = self._link.makefile("wb", buffering=0)
        path = [str(Path(entry).absolute()) for entry in sys.path]
        self._link.sendall(pickle.dumps((str(Path.cwd()), path, str(scratch), worker_environment({}))))
        self.pid = self._number()

    def poll(self) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            self.wait(0)
        return self._status

    def wait(self, timeout: float | None = None) -> int:
        if self._status is None:
            poller = select.poll()
            poller.register(self._link, select.POLLIN)
            if not poller.poll(timeout and timeout * 1000):
                raise subprocess.TimeoutExpired("a worker", timeout or 0)
            self._status = -signal.SIGKILL
            with self._link, suppress(OSError, EOFError):
                self._status = self._number()
        return self._status

    def _number(self) -> int:
        data = self._link.recv(_NUMBER.size, socket.MSG_WAITALL)
        if len(data) < _NUMBER.size:
            raise EOFError
        return int(_NUMBER.unpack(data)[0])


class _Nursery:
    def __init__(self) -> None:
        from polycheck.workers import processes

        self.environment = worker_environment({})
        self.requests, far = socket.socketpair()
        with far:
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            self._process = processes.start_python(self.environment, pass_fds=(far.fileno(),), **quiet)
            assert self._process.stdin
            with self._process.stdin as pipe:
                pipe.write(processes.first_call(_serve, far.fileno()))

    def close(self) -> None:
        self.requests.close()
        self._process.kill()
        self._process.wait()


def _serve(pipe: IO[bytes], descriptor: int) -> None:
    pipe.close()
    gc.disable()
    for name in _WARMED:
        importlib.import_module(f"polycheck.impls.external.{name}")
    gc.freeze()  # A collection in a fork would copy every page that these objects lie in.
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.socket(fileno=descriptor) as requests:
        while descriptors := socket.recv_fds(requests, 1, 3)[1]:
            if os.fork() == 0:
                try:
                    requests.close()
                    _raise_keeper(*descriptors)
                finally:
                    os._exit(0)
            for received in descriptors:
                os.close(received)


def _raise_keeper(link: int, log: int, control: int) -> None:
    """Start a keeper, and tell the supervisor its pid and, later, how it ended."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.set_inheritable(link, False)
    lifeline = os.fdopen(link, "rb")
    folder, sys.path[:], scratch, environment = pickle.load(lifeline)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    if (keeper := os.fork()) == 0:
        _keep(lifeline, log, control, scratch)
    os.close(control)
    os.write(link, _NUMBER.pack(keeper))
    os.write(link, _NUMBER.pack(os.waitstatus_to_exitcode(os.waitpid(keeper, 0)[1])))


def _keep(lifeline: IO[bytes], log: int, control: int, scratch: str) -> NoReturn:
    from polycheck.impls.external.isolation.worker import main

    os.setsid()
    for stream in (1, 2):
        os.dup2(log, stream)
    os.close(log)
    main(lifeline, scratch, control, os.getppid(), "linux")
