"""Our own trouble is exit code 2 and one line, never a traceback and never a verdict."""

import contextlib
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from polycheck.cli import main, progress

TINY = "check schoolbook --op convolve --max-len 2 --effort quick --jobs 1"


def real_command(line, stdout=subprocess.PIPE, before="pass"):
    environment = {name: value for name, value in os.environ.items() if name != main.DEBUG_VARIABLE}
    code = f"{before}; from polycheck.cli.main import main; main()"
    return subprocess.run(
        [sys.executable, "-c", code, *line.split()],
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
        env=environment,
    )


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("line", ["--help", "problems --list"])
def test_stdout_on_a_full_disk(line):
    with Path("/dev/full").open("w") as full:
        ran = real_command(line, full)
    assert (ran.returncode, ran.stderr) == (2, "error: cannot go on: No space left on device\n")


def test_a_closed_pipe_is_no_verdict():
    reader, writer = os.pipe()
    os.close(reader)
    ran = real_command("problems --list", writer)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (141, "")


def test_no_usable_temporary_folder(folder):
    ran = real_command("check numpy:convolve", before="import tempfile; tempfile.tempdir = 'gone'")
    assert ran.returncode == 2
    assert ran.stderr.startswith("error: there is no usable temporary folder")


@pytest.mark.parametrize("flags", ["--mod primes:2^60000", "--mod -2^60000", "--min-len 2^60000 --max-len 4"])
def test_an_enormous_number_is_refused_briefly(flags, folder):
    ran = real_command(f"export {flags}")
    assert (ran.returncode, "itself" in ran.stderr) == (2, False)
    assert len(ran.stderr) < 200


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{TINY} --seed 1e5000 --json s.json", "past the limit of 10^4000"),
        (f"{TINY} --accuracy-threshold nan", "nan is not a number"),
        ("compare ntt ntt-fast --max-slowdown NaN", "NaN is not a number"),
        (f"{TINY} --timeout nan", "as a number"),
        ("mul.cpp --mod 7", "polycheck check mul.cpp --mod 7"),
        ("numpy:convolve", "polycheck check numpy:convolve"),
        ("chekc", "did you mean 'check'"),
    ],
)
def test_refusals(line, words, polycheck_cli):
    ran = polycheck_cli(line)
    assert ran.code == 2
    assert words in ran.err


def test_an_internal_error_is_one_line(polycheck_cli, monkeypatch):
    monkeypatch.delenv(main.DEBUG_VARIABLE)
    monkeypatch.setattr("polycheck.impls.registry.names", lambda: 1 // 0)
    ran = polycheck_cli("list")
    assert (ran.code, ran.err.count("\n")) == (2, 1)
    assert "polycheck itself went wrong (ZeroDivisionError" in ran.err


def test_a_pipe_hears_of_progress_while_nothing_is_reported(monkeypatch):
    class Pipe:
        def __init__(self):
            self.text, self.heard = "", threading.Event()

        def write(self, text):
            self.text += text
            if "1 of 3 done; slow\\x1b: length 8" in self.text:
                self.heard.set()

        def flush(self):
            pass

        def isatty(self):
            return False

    monkeypatch.setattr(progress, "LINE_SECONDS", 0.01)
    monkeypatch.setattr(sys, "stderr", pipe := Pipe())
    with progress.progress() as show:
        show(1, 3, "slow\x1b: length 8")
        assert pipe.heard.wait(60)


@pytest.mark.parametrize("effort", ["quick", "standard"])
def test_a_long_check_says_how_to_shorten_it_and_what_it_is_doing(effort, polycheck_cli, folder, monkeypatch):
    shown = []

    def listen(opening):
        shown.append(opening)
        return contextlib.nullcontext(lambda done, total, text: shown.append(text))

    monkeypatch.setattr("polycheck.cli.commands.check.progress", listen)
    monkeypatch.setattr("polycheck.cli.commands.check.LINE_SECONDS", 0)
    (folder / "k.py").write_text("def mul(a, b): return [a[0] * b[0] + 1]")
    assert polycheck_cli(f"check k.py --op convolve --max-len 1 --jobs 1 --effort {effort}").code == 1
    assert any("--effort quick" in text for text in shown) == (effort != "quick")
    assert (shown.count("starting"), "studying the failure" in shown) == (1, True)


def test_a_plain_install_has_all_that_is_exported():
    import tomllib

    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert any(name.startswith("pytest>") for name in project["dependencies"])
    scope = {}
    exec("from polycheck import *", scope)
    assert "parametrize_with_checks" in scope
