"""Tasks on several cores. Unlike the standard library's pools, this one can be stopped mid-task.

So can loky and pebble, but loky leaves two resource trackers running, and pebble either forks a threaded
parent or imports the user's main script again. Both start workers in the group that gets Ctrl-C.
"""

import functools
import itertools
import os
import pickle
import subprocess
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, TypeAlias

from polycheck.base import jit
from polycheck.base.collecting import collect_seldom
from polycheck.base.errors import PolycheckError
from polycheck.workers import processes
from polycheck.workers.backlog import Backlog
from polycheck.workers.forking import Fork, own_copy
from polycheck.workers.tasks import Listener, pack, perform_packed, unpack

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")

_Process: TypeAlias = "subprocess.Popen[bytes] | Fork"
_Started: TypeAlias = tuple[_Process, IO[bytes], bytes]  # With its replies, and what it must read first.
_Event: TypeAlias = tuple[int, str, Any]  # A task's ticket, what happened, and its content.


class Pool(Backlog[Any, Any]):
    def __init__(self, jobs: int, function: bytes, on_progress: Listener | None) -> None:
        self._on_progress = on_progress
        self._tickets = itertools.count()
        self._waiting: dict[int, bytes] = {}
        self._changed = threading.Condition()
        self._is_closed = False
        self._events: SimpleQueue[_Event] = SimpleQueue()
        self._members: list[_Process] = []
        self._feeders: list[threading.Thread] = []
        try:
            for _ in range(jobs):
                started = _forked(function) or _spawned(function)
                self._members.append(started[0])
                feeder = threading.Thread(target=self._feed, args=started, daemon=True)
                feeder.start()
                self._feeders.append(feeder)
        except BaseException:
            self.close()
            raise

    def submit(self, task: Any) -> int:
        ticket, packed = next(self._tickets), pack(task)
        with self._changed:
            self._waiting[ticket] = packed
            self._changed.notify()
        return ticket

    def withdraw(self, ticket: int) -> bool:
        with self._changed:
            return self._waiting.pop(ticket, None) is not None

    def finished(self, seconds: float) -> list[tuple[int, Any]]:
        deadline = time.monotonic() + seconds
        while True:
            try:
                ticket, what, content = self._events.get(timeout=max(0, deadline - time.monotonic()))
            except Empty:
                return []
            if what == "answer":
                return [(ticket, unpack(content))]
            if what == "died":
                raise PolycheckError(f"a worker process {processes.ending(content)}; try --jobs 1")
            if what == "compiling":
                jit.announce()
            elif self._on_progress:
                self._on_progress(pickle.loads(content))

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        below = [found for process in self._members for found in processes.descendants(process.pid)]
        for process in self._members:
            process.kill()
        processes.stop(below)
        for process in self._members:
            process.wait()
        for feeder in self._feeders:
            feeder.join(1)
        for process in self._members:
            with suppress(OSError):
                _requests(process).close()

    def _next(self) -> tuple[int, bytes] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._is_closed)
            if self._is_closed:
                return None
            ticket = next(iter(self._waiting))
            return ticket, self._waiting.pop(ticket)

    def _feed(self, process: _Process, replies: IO[bytes], greeting: bytes) -> None:
        requests = _requests(process)
        with replies:
            try:
                requests.write(greeting)
                for ticket, task in iter(self._next, None):
                    _send(requests, task)
                    what = None
                    while what != "answer":
                        what, content = pickle.load(replies)
                        self._events.put((ticket, what, content))
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                with suppress(subprocess.TimeoutExpired):
                    process.wait(2)
                process.kill()
                self._events.put((-1, "died", process.wait()))


def _spawned(function: bytes) -> _Started:
    process = processes.start_python(os.environ | _ONE_THREAD, stdout=subprocess.PIPE)
    assert process.stdout
    return process, process.stdout, processes.first_call(functools.partial(_serve, function))


def _forked(function: bytes) -> _Started | None:
    if not (server := own_copy()):
        return None
    near, far = os.pipe()
    try:
        fork = Fork(server, functools.partial(_serve, function), [far], os.environ | _ONE_THREAD)
    except (OSError, EOFError):
        os.close(near)
        return None
    finally:
        os.close(far)
    return fork, os.fdopen(near, "rb"), b""


def _requests(process: _Process) -> IO[bytes]:
    assert process.stdin
    return process.stdin


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _serve(function: bytes, requests: IO[bytes], descriptor: int | None = None) -> None:
    collect_seldom()
    replies = os.fdopen(descriptor or os.dup(1), "wb")
    os.dup2(2, 1)  # What a task prints must not mix with the replies.
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read_until_orphaned, args=(requests, tasks), daemon=True).start()

    def tell(what: str, content: object) -> None:
        with suppress(OSError):
            _send(replies, (what, content))

    def progress(message: object) -> None:
        tell("progress", pickle.dumps(message))

    load_once = functools.cache(pickle.loads)
    with jit.announcing(lambda notice: tell("compiling", None)):
        try:
            while True:
                tell("answer", perform_packed(function, tasks.get(), progress, load_once))
        except SystemExit as ending:  # Python cannot shut down while a thread is reading a pipe.
            os._exit(ending.code if isinstance(ending.code, int) else 1)


def _read_until_orphaned(requests: IO[bytes], tasks: SimpleQueue[bytes]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            tasks.put(pickle.load(requests))
    processes.stop(processes.descendants(os.getpid()))
    os._exit(1)
