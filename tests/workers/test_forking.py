import json
import os
import subprocess
import sys
import threading

import pytest

from polycheck.workers.forking import forking_from_here, own_copy
from tests.process_watch import eventually, is_gone

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

SCRIPT = """
import json, os, signal, sys
from polycheck.base.errors import PolycheckError
from polycheck.workers.executor import Workers
from polycheck.workers.forking import forking_from_here, own_copy

def work(task):
    import sys
    print("noise")
    if task == "die":
        os.kill(os.getpid(), signal.SIGSEGV)
    return getattr(sys, "mark", None), os.getpid(), os.getppid()

def run(*tasks):
    try:
        return [answer for _, answer in Workers(2).run(work, tasks)]
    except PolycheckError as error:
        return str(error)

sys.mark = "before"
print("[", end="")
with forking_from_here():
    sys.mark = "after"
    forked, died = run(1, 2), run("die", 2)
    own_copy().shutdown(2)
    print(json.dumps(forked), json.dumps(died), json.dumps(run(1, 2)), sep=",", end="]")
"""


def test_workers_are_forks_of_the_command_or_else_new_interpreters():
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    ran = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, check=True)
    forked, died, spawned = json.loads(ran.stdout)
    assert [answer[0] for answer in forked + spawned] == ["before", "before", None, None]
    assert "a worker process was killed by SIGSEGV" in died
    eventually(lambda: all(is_gone(pid) for answer in forked for pid in answer[1:]))


def test_a_process_with_threads_is_not_forked():
    finished = threading.Event()
    threading.Thread(target=finished.wait).start()
    with forking_from_here():
        finished.set()
        assert own_copy() is None
