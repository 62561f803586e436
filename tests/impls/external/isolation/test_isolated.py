import ctypes
import os
import random
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing

import cloudpickle
import numpy as np
import psutil
import pytest

from polycheck.base.errors import PolycheckError
from polycheck.contract import Call
from polycheck.impls.external.isolation.supervisor import Supervisor
from polycheck.impls.external.python.function import FunctionKernel
from polycheck.impls.runner import Limits
from tests.process_watch import eventually, is_gone


def call(*a):
    return Call("convolve", (np.array(a), np.array([1])))


def isolated(function, **limits):
    return FunctionKernel(function).open(Limits(isolate=True, **limits))


def misbehaving():
    calls = []

    def kernel(a, b):
        calls.append(a)
        hoard = []
        if a[0] == 1:
            ctypes.string_at(0)
        if a[0] == 2:
            os._exit(0)
        while a[0] == 3:
            pass
        while a[0] == 4:
            hoard.append(b"x" * 2**22)
            time.sleep(0.001)
        while a[0] == 5:
            print("again " * 100)
        if a[0] == 6:
            os.closerange(3, 100)
            time.sleep(100)
        if a[0] == 7:
            return "text"
        if a[0] == 8:
            return input()
        if a[0] == 9:
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(100)
        return [len(calls)]

    return kernel


@pytest.fixture(scope="module")
def kernel():
    return misbehaving()


def test_each_misbehaviour_is_a_mishap_and_the_run_goes_on(kernel, system):
    expected = {
        1: ("crash", "was killed by SIGSEGV"),
        2: ("crash", "exited with status 0"),
        3: ("timeout", "did not finish within 0.2 s"),
        4: ("memory", "used more than 64 MiB"),
        5: ("flood", "printed without end"),
        6: ("crash", "was killed by SIGKILL"),
        9: ("crash", "was killed by SIGKILL"),
    }
    if system == "win32":
        del expected[9]  # With no keeper, its parent is this process.
    with isolated(kernel, memory=2**26, timeout=60) as runner:
        for code, (kind, summary) in expected.items():
            mishap = runner.run(call(code), 0.2 if kind == "timeout" else None).mishap
            assert (mishap.kind, mishap.summary[: len(summary)]) == (kind, summary)
            assert "polycheck/impls" not in mishap.detail
            assert runner.run(call(0)).value.tolist() == [1]
        assert runner.run(call(7)).mishap.kind == "garbled"
        assert "EOFError" in runner.run(call(8)).mishap.summary


def test_state_lasts_until_a_restart_or_a_crash(kernel, system):
    with isolated(kernel) as runner:
        assert [runner.run(call(0)).value[0] for _ in range(3)] == [1, 2, 3]
        runner.restart()
        assert runner.run(call(0)).value[0] == 1
        assert "SIGSEGV" in runner.run(call(1)).mishap.summary
        assert runner.run(call(0)).value[0] == 1


def test_printing_the_input_and_reserving_memory_do_no_harm():
    def noisy(a, b):
        reserved = np.empty(2**30, np.uint8)
        print(a, "é", file=sys.stderr)
        os.write(1, b"\xff" * 100)
        heavy = {"numba", "sympy", "hypothesis"}.intersection(sys.modules)
        return a if reserved.size and not heavy else []

    values = range(10**15, 10**15 + 2**18)
    with isolated(noisy, memory=2**28) as runner:
        assert runner.run(call(*values)).value.tolist() == list(values)


def test_a_slow_leak_is_seen_across_quick_calls():
    hoard = []
    with isolated(lambda a, b: hoard.append(b"x" * 2**18) or a, memory=2**26) as runner:
        mishaps = (runner.run(call(0)).mishap for _ in range(4000))
        assert next(filter(None, mishaps)).kind == "memory"


def test_what_cannot_be_pickled_is_refused():
    lock = threading.Lock()
    with pytest.raises(PolycheckError, match="cannot be sent to a worker"):
        isolated(lambda a, b: lock)


def test_threads_and_seeds_from_import_survive_a_restart(load):
    files = {
        "threaded.py": """
            from concurrent.futures import ThreadPoolExecutor
            pool = ThreadPoolExecutor(1)
            pool.submit(int).result()
            def mul(a, b): return pool.submit(list, a).result()
        """,
        "seeded.py": "import random\nrandom.seed(5)\ndef mul(a, b): return [random.getrandbits(30)]",
    }
    for name, answer in (("threaded.py", 7), ("seeded.py", random.Random(5).getrandbits(30))):
        with load(name, files).open(Limits()) as runner:
            for _ in range(2):
                assert runner.run(call(7)).value.tolist() == [answer]
                runner.restart()


def test_numba_compiles_off_the_clock_and_once_for_all_lives(load):
    source = """
        import time, numba, numba.extending, numpy as np
        OFFSET = 0
        def slow_to_compile(): pass
        @numba.extending.overload(slow_to_compile)
        def _():
            time.sleep(0.6)
            return lambda: None
        @numba.njit
        def first(a):
            slow_to_compile()
            return a[0]
        @numba.njit
        def offset(): return OFFSET
        def mul(a, b):
            global OFFSET
            OFFSET = a[0]
            return [len(first.signatures), first(np.array(a)), offset()]
    """
    with load("k.py:mul", {"k.py": source}).open(Limits(timeout=0.5)) as runner:
        assert runner.run(call(7)).value.tolist() == [0, 7, 7]
        runner.restart()
        assert runner.run(call(8)).value.tolist() == [1, 8, 8]


def test_closing_ends_even_a_grandchild_in_its_own_session(system):
    def spawning(a, b):
        # So many that the worker itself is dead long before the last of them.
        return [subprocess.Popen(["sleep", "100"], start_new_session=n > 0).pid for n in range(40)]

    with isolated(spawning) as runner:
        pids = runner.run(call(0)).value
        assert not any(map(is_gone, pids))
    assert all(map(is_gone, pids))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_the_parent(number, tmp_path):
    script = """if True:
        import pathlib, subprocess
        from polycheck.impls.external.isolation.supervisor import Supervisor
        from polycheck.impls.external.python.function import FunctionKernel
        from polycheck.impls.runner import Limits
        from polycheck.contract.options import build_contract
        import numpy as np
        def kernel(a, b):
            subprocess.Popen(["sleep", "100"], start_new_session=True)
            pathlib.Path("started").touch()
            while True: pass
        with FunctionKernel(kernel).open(Limits(100, isolate=True)) as runner:
            runner.run(build_contract().call(np.ones(1, int), np.ones(1, int)))
    """
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    settings = {"cwd": tmp_path, "env": os.environ | {"TMPDIR": str(scratch)}, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], **settings) as parent:
        eventually((tmp_path / "started").exists)
        below = psutil.Process(parent.pid).children(recursive=True)
        parent.send_signal(number)
    assert len(below) == 4
    eventually(lambda: all(is_gone(process.pid) for process in below))
    assert not list(scratch.iterdir())


def test_both_ends_of_a_long_report_are_kept():
    def loader(clock):
        return lambda request: print("first", "." * 10**5, "last")

    with closing(Supervisor("k", cloudpickle.dumps(loader), Limits())) as supervisor:
        supervisor.ask(None)
        assert supervisor.printed.split()[::3] == ["first", "last"]
        assert len(supervisor.printed) < 10**5
