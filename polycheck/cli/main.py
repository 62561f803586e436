"""The `polycheck` command: finds the subcommands, and turns errors into one line and an exit code."""

import gc
import importlib
import io
import os
import pkgutil
import shlex
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import click

from polycheck._version import __version__
from polycheck.base.collecting import collect_seldom
from polycheck.base.errors import PolycheckError, unknown
from polycheck.base.frames import with_room
from polycheck.base.jit import announcing
from polycheck.base.notation import MAX_BITS
from polycheck.cli import commands

EXIT_CODES = {"pass": 0, "fail": 1, "usage": 2, "inconclusive": 3}
_INTERRUPTED = 130
_BROKEN_PIPE = 141
DEBUG_VARIABLE = "POLYCHECK_DEBUG"


class _Group(click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        word = args[0]
        if word not in self.commands and not word.startswith("-"):
            if any(mark in word for mark in ".:/\\") or Path(word).is_file():
                raise PolycheckError(f"a command comes first: polycheck check {shlex.join(args)}")
            raise PolycheckError(unknown("command", word, self.commands))
        return super().resolve_command(ctx, args)


def build_group() -> click.Group:
    group = _Group(
        "polycheck",
        help="Verify FFT, NTT, polynomial-product and Lagrange kernels against exact oracles.",
        epilog="Exit codes: 0 all passed; 1 a fault or a regression; 2 an error; 3 inconclusive.",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    click.version_option(__version__, message="polycheck %(version)s")(group)
    for module in pkgutil.iter_modules(commands.__path__):
        group.add_command(importlib.import_module(f"{commands.__name__}.{module.name}").command)
    return group


def run(arguments: Sequence[str]) -> int:
    """Run a command line and give its exit code. Only a verdict on a kernel ever gives 1."""
    try:
        status = with_room(_invoke, list(arguments) or ["--help"])
        if sys.stdout:
            sys.stdout.flush()
    except click.ClickException as error:
        return _refuse(error.format_message())
    except PolycheckError as error:
        return _refuse(str(error))
    except (click.Abort, KeyboardInterrupt):
        _tell("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        return _BROKEN_PIPE
    except Exception as error:
        if os.environ.get(DEBUG_VARIABLE):
            raise
        return _refuse(_own_trouble(error))
    return status


def main() -> NoReturn:
    collect_seldom()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As in workers. Idle threads spin while we start.
    # A typed number may have 20000 digits, and any message may quote it.
    sys.set_int_max_str_digits(MAX_BITS)
    streams = [stream for stream in (sys.stdout, sys.stderr) if isinstance(stream, io.TextIOWrapper)]
    for stream in streams:
        stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    for stream in streams:
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and change the exit code.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # Or Python would walk through every module once more, as it exits.
    sys.exit(status)


def _invoke(arguments: list[str]) -> int:
    """A command returns a key of EXIT_CODES, or None to pass."""
    stdout = sys.stdout
    try:
        with announcing(_tell):
            status = build_group().main(arguments, "polycheck", standalone_mode=False)
    except SystemExit:
        if sys.stdout is stdout:
            raise
        return _BROKEN_PIPE  # Click's answer to a closed pipe is to replace stdout, and exit with 1.
    return status if isinstance(status, int) else EXIT_CODES[status or "pass"]


def _own_trouble(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else f"cannot go on: {error.strerror}"
    if isinstance(error, MemoryError):
        return "polycheck ran out of memory; lower --max-len or --jobs"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    text = " ".join(str(error).split())[:200]
    return (
        f"polycheck itself went wrong ({type(error).__name__}: {text}; {Path(frame.filename).name}, line "
        f"{frame.lineno}). This says nothing about the kernel; {DEBUG_VARIABLE}=1 shows the traceback"
    )


def _refuse(message: str) -> int:
    _tell(f"error: {message}")
    return EXIT_CODES["usage"]


def _tell(text: str) -> None:
    with suppress(OSError):
        click.echo(text, err=True)
