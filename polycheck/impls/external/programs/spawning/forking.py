"""Copies of a program, forked before its own code begins. That costs a third of a start, or less."""

import os
import select
import socket
import struct
import subprocess
from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

_NUMBER = struct.Struct("i")
_LOOK_SECONDS = 0.02

_Process: TypeAlias = "subprocess.Popen[bytes]"


class Copy:
    """What a spawner needs of `Popen`."""

    def __init__(self, pid: int, link: socket.socket, original: _Process) -> None:
        self.pid, self._link, self._original = pid, link, original
        self.returncode: int | None = None

    def wait(self) -> int:
        status = _receive(self._link)
        self.returncode = self._original.wait() if status is None else os.waitstatus_to_exitcode(status)
        return self.returncode


class Forker:
    """`library` is forking.c, built. Where it has no effect, as on a static program, a start is plain."""

    def __init__(self, library: str, start: Callable[[dict[str, str], tuple[int, ...]], _Process]) -> None:
        self._library, self._start = library, start
        self._serving: tuple[socket.socket, _Process] | None = None
        self.works = True

    def run(self, watch: Callable[["Copy | _Process"], None]) -> "Copy | _Process":
        if self._serving:
            link, original = self._serving
            with suppress(OSError):
                link.send(b"+")
                if (pid := _receive(link)) is not None:
                    return Copy(pid, link, original)
            link.close()
            original.wait()
            self._serving = None
        link, far = socket.socketpair()
        with far:
            # AddressSanitizer refuses to come second, unless it is told that no harm is meant.
            checks = f"{os.environ.get('ASAN_OPTIONS', '')}:verify_asan_link_order=0"
            given = {"LD_PRELOAD": self._library, "POLYCHECK_LINK": str(far.fileno()), "ASAN_OPTIONS": checks}
            # Symbols are then looked up once, and not in every copy.
            original = self._start(given | {"LD_BIND_NOW": "1"}, (far.fileno(),))
        watch(original)
        while not (has_spoken := select.select([link], [], [], _LOOK_SECONDS)[0]) and original.poll() is None:
            pass
        if has_spoken and (pid := _receive(link)) is not None:
            self._serving = link, original
            return Copy(pid, link, original)
        link.close()
        self.works = False
        return original


def _receive(link: socket.socket) -> int | None:
    with suppress(OSError, struct.error):
        return int(_NUMBER.unpack(link.recv(_NUMBER.size, socket.MSG_WAITALL))[0])
    return None
