import os
import subprocess
import sys

import pytest

from tests.caches import move_cache

SCRIPT = """if True:
    import sys
    from polycheck.base import jit
    from polycheck.workers.executor import Workers
    assert "numba" not in sys.modules
    with jit.announcing(print):
        print(sorted(Workers(int(sys.argv[1])).run(lambda x: __import__("loops").double(x), [1, 2])))
"""
ANSWER = "[(0, 2), (1, 4)]"


def run(folder, jobs, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", SCRIPT, str(jobs)]
    return subprocess.check_output(command, cwd=folder, env=inherited | environment, text=True).splitlines()


def install_read_only(folder):
    """A file in the way stops even root from writing a cache beside the code."""
    (folder / "loops.py").write_text(
        "from polycheck.base.jit import compiled\n@compiled\ndef double(x): return 2 * x"
    )
    (folder / "__pycache__").touch()


def test_compiling_is_announced_once_and_cached_outside_a_read_only_install(tmp_path):
    install_read_only(tmp_path)
    home = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path)}
    notice, answer = run(tmp_path, 2, **home)
    assert notice.startswith("compiling") and answer == ANSWER
    assert run(tmp_path, 1, **home) == [ANSWER]


def test_with_nowhere_to_cache_it_still_runs(tmp_path):
    install_read_only(tmp_path)
    blocked = str(tmp_path / "__pycache__")
    notice, answer = run(tmp_path, 1, XDG_CACHE_HOME=blocked, HOME=blocked)
    assert notice.startswith("compiling") and answer == ANSWER


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """Write a package whose loop calls a helper, which reads a constant, each in a file of its own."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))

    def write(name, factor=2, sign="", prelude=""):
        jit = "from polycheck.base.jit import compiled\n@compiled\n"
        files = {
            "__init__": f"{prelude}\nfrom loops.outer import double",
            "outer": f"from .inner import scaled\n{jit}def double(x): return scaled(x)",
            "inner": f"from loops import values\n{jit}def scaled(x): return {sign}values.FACTOR * x",
            "values": f"FACTOR = {factor}",
        }
        (tmp_path / name / "loops").mkdir(parents=True, exist_ok=True)
        for module, source in files.items():
            (tmp_path / name / "loops" / f"{module}.py").write_text(source)
        return tmp_path / name

    return write


def test_the_cache_follows_the_content_of_helpers_and_not_their_path(checkout):
    assert run(checkout("one"), 1)[1:] == [ANSWER]
    assert run(checkout("one", sign="-"), 1)[1:] == ["[(0, -2), (1, -4)]"]
    assert run(checkout("one", factor=3), 1)[1:] == ["[(0, 3), (1, 6)]"]
    assert run(checkout("two"), 1) == [ANSWER]


def test_a_damaged_entry_is_compiled_again_and_the_oldest_go(checkout, tmp_path):
    folder = checkout("one", prelude="from polycheck.base import jit; jit._MOST_ENTRIES = 2")
    run(folder, 1)
    entries = set(tmp_path.rglob("*.loop"))
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:100])
        entry.with_stem(f"old-{entry.stem}").touch()
    assert run(folder, 1)[1:] == [ANSWER]
    assert set(tmp_path.rglob("*.loop")) == entries
    assert run(folder, 1) == [ANSWER]


@pytest.mark.parametrize(
    "change",
    [
        "from numba.core.compiler import CompileResult as C; del C._reduce, C._rebuild",
        "from numba.core.caching import NullCache as C; C.__setattr__ = None",
    ],
)
def test_if_numba_changes_its_hooks_nothing_is_cached(checkout, tmp_path, change):
    assert run(checkout("one", prelude=change), 1)[1:] == [ANSWER]
    assert not list(tmp_path.rglob("*.loop"))


def test_a_test_that_moves_the_cache_keeps_the_compiled_loops(checkout, tmp_path, monkeypatch):
    run(checkout("one"), 1)
    move_cache(monkeypatch, tmp_path / "elsewhere")
    assert run(checkout("one"), 1, NUMBA_CACHE_DIR=os.environ["NUMBA_CACHE_DIR"]) == [ANSWER]
