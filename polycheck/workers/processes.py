"""Trees of processes: their start, their memory, and their end."""

import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from polycheck.base.errors import PolycheckError

# Unlike multiprocessing, this does not import the user's main script again, and leaves no tracker behind.
# The pipe moves off stdin first: on Windows, importing NumPy deadlocks while a thread is reading stdin.
_BOOTSTRAP = (
    "import os, pickle, sys; pipe = open(os.dup(0), 'rb'); os.dup2(os.open(os.devnull, os.O_RDONLY), 0); "
    "sys.path[:], call = pickle.load(pipe); "
    "function, arguments = pickle.loads(call); function(pipe, *arguments)"
)
_CGROUP = Path("/sys/fs/cgroup")
_GRACE_SECONDS = 2.0
_SIGNAL_MEANINGS = {
    "SIGSEGV": "a bad memory access or a stack overflow",
    "SIGBUS": "a bad memory access",
    "SIGFPE": "most often an integer division by zero",
    "SIGABRT": "a failed assertion, an uncaught exception or a damaged heap",
    "SIGILL": "an instruction that this processor lacks, or a trap for undefined behaviour",
    "SIGKILL": "perhaps by the system, for lack of memory",
}


def start_python(environment: Mapping[str, str], **streams: Any) -> "subprocess.Popen[bytes]":
    """It waits for `first_call`, in a session of its own so that Ctrl-C reaches the parent alone."""
    program, environment = _interpreter(environment, sys.platform)
    command = (program, "-P", "-c", _BOOTSTRAP)
    try:
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, env=environment, start_new_session=True, **streams
        )
    except OSError as error:
        raise PolycheckError(f"cannot start a worker process: {error.strerror}") from None


def _interpreter(environment: Mapping[str, str], system: str) -> tuple[str, Mapping[str, str]]:
    """In a Windows venv, python.exe only launches the real one, whose pid would not be that of the Popen."""
    real = getattr(sys, "_base_executable", sys.executable)
    if system == "win32" and real != sys.executable:
        return real, {**environment, "__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, environment


def first_call(function: Callable[..., object], *arguments: object) -> bytes:
    """What to write to a new Python for it to call `function(its pipe, *arguments)`, with our import path."""
    path = [str(Path(entry).absolute()) for entry in sys.path]
    return pickle.dumps((path, pickle.dumps((function, arguments))))


def find(pid: int) -> list[psutil.Process]:
    """The process, or nothing if it is gone."""
    try:
        return [psutil.Process(pid)]
    except psutil.Error:
        return []


def descendants(pid: int, *, and_itself: bool = False) -> list[psutil.Process]:
    try:
        root = psutil.Process(pid)
        return [root] * and_itself + root.children(recursive=True)
    except psutil.Error:
        return []


class Descendants:
    """Those of one process, for asking again and again. Only processes that are new are looked at."""

    def __init__(self, pid: int) -> None:
        self._root = pid
        self._seen: set[int] = set()
        self._found: dict[int, psutil.Process] = {}

    def now(self) -> list[psutil.Process]:
        present = set(psutil.pids())
        parents = {}
        for pid in present - self._seen:
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                parents[process] = process.ppid()
        self._seen = present
        while born := [
            new for new, parent in parents.items() if parent == self._root or parent in self._found
        ]:
            for process in born:
                self._found[process.pid] = process
                del parents[process]
        self._found = {pid: process for pid, process in self._found.items() if pid in present}
        return list(self._found.values())


def kill(processes: Sequence[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def stop(processes: Sequence[psutil.Process]) -> None:
    """Let them clear up, kill those that linger, and wait until all are gone."""
    for process in processes:
        with suppress(psutil.Error):
            process.terminate()
    await_end(processes)
    kill(processes)


def await_end(processes: Sequence[psutil.Process]) -> None:
    deadline = time.monotonic() + _GRACE_SECONDS
    while any(map(is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.005)


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def exceeds(processes: Sequence[psutil.Process], limit: int) -> bool:
    """Whether they hold more than `limit` bytes of their own. Reserved address space does not count."""
    resident = private = 0
    for process in processes:
        with suppress(psutil.Error):
            resident += process.memory_info().rss
    if resident <= limit:
        return False
    # Resident sizes count shared pages many times over, but are far cheaper to read.
    for process in processes:
        with suppress(psutil.Error):
            try:
                private += process.memory_full_info().uss
            except psutil.AccessDenied:
                private += process.memory_info().rss
    return private > limit


def available_memory() -> int:
    """In bytes. A container may be allowed less than the machine has."""
    available = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError, KeyError):
        used = dict(map(str.split, (_CGROUP / "memory.stat").read_text().splitlines()))["anon"]
        return min(available, int((_CGROUP / "memory.max").read_text()) - int(used))
    return available


def ending(status: int) -> str:
    """How a process with this return code ended, such as `was killed by SIGSEGV (...)`."""
    if status >= 0:
        return f"exited with status {status}"
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    return f"was killed by {name}" + (f" ({_SIGNAL_MEANINGS[name]})" if name in _SIGNAL_MEANINGS else "")
