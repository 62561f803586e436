"""Workers for Python kernels, forked from one process that has imported NumPy and none of the user's code.

A check loads its kernel several times: to read its signature, to infer, to check and to confirm. From here
each load takes a few milliseconds, where a new interpreter takes a fifth of a second.
"""

import gc
import importlib
import os
import re
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, NoReturn

from polycheck.base.errors import PolycheckError
from polycheck.workers.forking import Fork, serve

# None may import numpy.random, or every worker would get the same seed.
_WARMED = ("isolation.worker", "isolation.relay", "python.importing", "programs.spawning.spawner")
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


def forked_keeper(scratch: Path, log: IO[bytes], control: socket.socket) -> Fork | None:
    """None if a new interpreter is needed."""
    if not _is_warm():
        return None
    try:
        descriptors = log.fileno(), control.fileno()
        return Fork(_open[-1].requests, partial(_keep, str(scratch)), descriptors, worker_environment({}))
    except (OSError, EOFError):
        _open.pop().close()
        return None


def _is_warm() -> bool:
    if not _open:
        return False
    changed = _open[-1].environment.items() ^ worker_environment({}).items()
    return not any(_READ_EARLY.match(name) for name, _ in changed)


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
    serve(socket.socket(fileno=descriptor))


def _keep(scratch: str, lifeline: IO[bytes], log: int, control: int) -> NoReturn:
    from polycheck.impls.external.isolation.worker import main

    for stream in (1, 2):
        os.dup2(log, stream)
    os.close(log)
    main(lifeline, scratch, control, os.getppid(), "linux")
