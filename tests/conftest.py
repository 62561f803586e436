import contextlib
import gc
import os
import shlex
import shutil
import signal
import sys
import threading
import uuid
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from polycheck.base.collecting import collect_seldom
from polycheck.cli import main
from polycheck.impls.external.isolation.nursery import warm_workers

# A first call may compile, and no test here depends on time.
settings.register_profile(
    "suite",
    deadline=None,
    database=None,
    derandomize=True,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("suite")
os.environ[main.DEBUG_VARIABLE] = "1"  # An internal error must not pass for a refusal.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Or each new process would compile polycheck.
collect_seldom()  # As in the command.


def pytest_collection_finish():
    gc.freeze()  # Or each full collection would walk through every library.


@pytest.fixture(scope="session", autouse=True)
def one_nursery():
    """As in one command, the workers of Python kernels are forked, and import nothing again."""
    with warm_workers():
        yield


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, so that no stored witness or configuration is met."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@dataclass
class Ran:
    code: int
    out: str
    err: str


@pytest.fixture
def polycheck_cli(folder, capsys):
    def run(line):
        code = main.run(shlex.split(line))
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def inner_pytest(folder, capsys):
    """Run pytest on a test file, in this process. Unlike pytester, it leaves imported modules alone."""

    def run(source, *arguments):
        file = folder / f"test_{uuid.uuid4().hex}.py"
        file.write_text(source)
        flags = ["--import-mode=importlib", "--polycheck-effort=quick", "-p", "no:cacheprovider"]
        code = pytest.main([str(file), *flags, *arguments])
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def no_workers(folder, monkeypatch):
    """Shrink and diagnose in this process, since starting a worker takes a second."""
    monkeypatch.setattr(
        "polycheck.failures.investigate.Investigation._fresh_kernel",
        lambda self: contextlib.nullcontext(self.home),
    )


def pytest_runtest_setup(item):
    if item.get_closest_marker("compiles") and not (shutil.which("cc") and shutil.which("c++")):
        pytest.skip("needs a C and a C++ compiler")


@pytest.fixture(params=["linux", "darwin", "win32"])
def system(request, monkeypatch):
    """Isolate kernels as each system does: on macOS with no prctl, and on Windows with no fork either."""
    if sys.platform not in ("linux", request.param):
        pytest.skip("only Linux can stand in for the other systems")
    monkeypatch.setattr("polycheck.impls.external.isolation.supervisor._Worker.system", request.param)
    return request.param


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would every process that a test interrupts.
    if (
        signal.getsignal(signal.SIGINT) is signal.SIG_IGN
        and threading.current_thread() is threading.main_thread()
    ):
        signal.signal(signal.SIGINT, signal.default_int_handler)
