"""New processes that are forks of one that has done its imports. Only Linux can fork safely after NumPy's."""

import gc
import os
import pickle
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

_NUMBER = struct.Struct("q")
_MOST_DESCRIPTORS = 3

_copies: list[socket.socket] = []


class Fork:
    """What is needed of `Popen`, for a process that `serve` forks, and that is therefore no child of ours.

    It calls `function(the other end of stdin, *descriptors)`, in a session of its own.
    """

    def __init__(
        self,
        server: socket.socket,
        function: Callable[..., object],
        descriptors: Sequence[int],
        environment: Mapping[str, str],
    ) -> None:
        self._link, far = socket.socketpair()
        self._status: int | None = None
        self._waiting = threading.Lock()
        with far:
            socket.send_fds(server, [b"+"], [far.fileno(), *descriptors])
        self.stdin = self._link.makefile("wb")
        path = [str(Path(entry).absolute()) for entry in sys.path]
        self._link.sendall(pickle.dumps((function, str(Path.cwd()), path, dict(environment))))
        self.pid = self._number()

    def poll(self) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            self.wait(0)
        return self._status

    def wait(self, timeout: float | None = None) -> int:
        with self._waiting:
            if self._status is None:
                poller = select.poll()
                poller.register(self._link, select.POLLIN)
                if not poller.poll(timeout and timeout * 1000):
                    raise subprocess.TimeoutExpired("a worker", timeout or 0)
                self._status = -signal.SIGKILL
                with self._link, suppress(OSError, EOFError):
                    self._status = self._number()
            return self._status

    def kill(self) -> None:
        if self.poll() is None:
            with suppress(OSError):
                os.kill(self.pid, signal.SIGKILL)

    def _number(self) -> int:
        data = self._link.recv(_NUMBER.size, socket.MSG_WAITALL)
        if len(data) < _NUMBER.size:
            raise EOFError
        return int(_NUMBER.unpack(data)[0])


def serve(requests: socket.socket) -> None:
    """Fork for each `Fork` that is made with the other end, until that is closed."""
    gc.freeze()  # A collection in a fork would copy every page that these objects lie in.
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with requests:
        while descriptors := socket.recv_fds(requests, 1, _MOST_DESCRIPTORS)[1]:
            if os.fork() == 0:
                try:
                    requests.close()
                    _go_between(*descriptors)
                finally:
                    os._exit(0)
            for received in descriptors:
                os.close(received)


def _go_between(link: int, *descriptors: int) -> None:
    """Start the process, and tell its pid and, later, how it ended."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for descriptor in (link, *descriptors):
        os.set_inheritable(descriptor, False)
    stdin = os.fdopen(link, "rb")
    function, folder, sys.path[:], environment = pickle.load(stdin)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    if (child := os.fork()) == 0:
        try:
            os.setsid()
            function(stdin, *descriptors)
        finally:
            os._exit(1)
    for descriptor in descriptors:
        os.close(descriptor)
    os.write(link, _NUMBER.pack(child))
    os.write(link, _NUMBER.pack(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])))


@contextmanager
def forking_from_here() -> Iterator[None]:
    """Pools inside it fork their workers from a copy of this process as it is now, if that is safe."""
    if sys.platform != "linux" or len(list(Path("/proc/self/task").glob("*"))) != 1:
        yield
        return
    near, far = socket.socketpair()
    with near:
        with far:
            copy = _copy(near, far)
        _copies.append(near)
        try:
            yield
        finally:
            _copies.pop()
            if copy:
                os.kill(copy, signal.SIGKILL)
                os.waitpid(copy, 0)


def own_copy() -> socket.socket | None:
    """The server for a `Fork` of this process."""
    return _copies[-1] if _copies else None


def _copy(near: socket.socket, far: socket.socket) -> int | None:
    try:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        if copy := os.fork():
            return copy
    except OSError:
        return None
    try:
        near.close()
        os.setsid()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        serve(far)
    finally:
        os._exit(0)
