"""Fixtures and helpers for tests that start processes."""

import time

import psutil
import pytest

from polycheck.workers.processes import is_alive


@pytest.fixture(autouse=True)
def no_process_is_left():
    before = set(psutil.Process().children(recursive=True))
    yield
    # The nursery's go-between ends just after it has told how its worker ended.
    eventually(lambda: set(psutil.Process().children(recursive=True)) <= before, seconds=5)


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_gone(pid):
    try:
        return not is_alive(psutil.Process(int(pid)))
    except psutil.NoSuchProcess:
        return True
