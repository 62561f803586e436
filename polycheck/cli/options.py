"""Groups of flags that several commands share. Each group reaches its command as one argument."""

import functools
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from polycheck.base.errors import ContractError
from polycheck.base.notation import MAX_SEED, parse_integer
from polycheck.cli.outputs import FILE

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Integer(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A whole number in any notation, such as 2^19."""

    name = "N"

    def __init__(self, minimum: int = 0) -> None:
        self._minimum = minimum

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = parse_integer(value)
        except ContractError as error:
            self.fail(str(error), param, ctx)
        if number < self._minimum:
            self.fail(f"{value} is below {self._minimum}", param, ctx)
        if number > MAX_SEED:
            self.fail(f"{value} is past the limit of 10^4000", param, ctx)
        return number


class Real(click.FloatRange):
    """Click's own lets NaN through, since it compares as neither too small nor too large."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number", param, ctx)
        return number


def _group(name: str, build: Callable[..., Any], *flags: tuple[str, dict[str, Any]]) -> Decorator:
    """Add the flags, and pass `build(**those that were given)` as the argument `name`."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def gathered(**values: Any) -> Any:
            keys = [flag[2:].replace("-", "_") for flag, _ in flags]
            given = {key: values.pop(key) for key in keys}
            present = {k: v for k, v in given.items() if v is not None and v is not False and v != ()}
            return function(**values, **{name: build(**present)})

        for flag, settings in reversed(flags):
            click.option(flag, **settings)(gathered)
        return gathered

    return decorate


def _flag(flag: str, metavar: str | None, text: str, **settings: Any) -> tuple[str, dict[str, Any]]:
    kind = {"is_flag": True} if metavar is None else {"metavar": metavar}
    return flag, {"help": text, **kind, **settings}


def _configured(setting: str, default: Any) -> Any:
    from polycheck.checking.config import load_project

    value = getattr(load_project(Path()), setting, None)
    return default if value is None else value


def _limits(timeout: float | None = None, memory: str | None = None) -> Any:
    from polycheck.impls.runner import Limits, checked_limits

    return checked_limits(
        _configured("timeout", Limits.timeout) if timeout is None else timeout,
        f"{_configured('memory', Limits.memory) / 2**20}M" if memory is None else memory,
        isolate=True,
    )


def _workers(jobs: int | None = None, scheduler: str | None = None) -> Any:
    from polycheck.workers.executor import Workers

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return Workers(jobs or cores or 1, scheduler)


contract_flags = _group(
    "contract_options",
    dict,
    _flag("--op", "OP", "Default: inferred. convolve, dft, rdft, ntt, multiply, lagrange, ..."),
    _flag("--preset", "NAME", "A well-known contract, such as ml-kem; `polycheck list` shows them."),
    _flag("--mod", "M", "A modulus, a list, or a class: ntt-primes, primes or any, with :CEILING."),
    _flag("--range", "LO:HI", "Input values, inclusive. Default: 0:M-1, or -1000:1000 without --mod."),
    _flag("--query-range", "LO:HI", "Values of k or c. Default: --range."),
    _flag("--max-len", "N", "The longest operand. Default: 4096; fewer for interpolation."),
    _flag("--min-len", "N", "The shortest operand. Default: 1."),
    _flag("--lengths", "RULES", "any, pow2, even, equal, multiple:16, smooth:5 or a list; they combine."),
    _flag("--dims", "D", "Arrays of 2 or 3 dimensions; --max-len is for each axis."),
    _flag("--wrap", "cyclic|negacyclic", "A product or NTT modulo X^n - 1 or X^n + 1."),
    _flag("--dtype", "DTYPE", "float32, float64, longdouble, complex64, complex128, int32, q15, ..."),
    _flag("--tolerance", "X", "A relative error to allow in place of the derived bound; or 15lsb."),
    _flag("--twiddles", "table|recurrence", "recurrence widens the bound to allow for w *= wn."),
    _flag("--unreduced", None, "Accept any integer that is right modulo M."),
    _flag("--output-range", "LO:HI", "As --unreduced, but only integers in this range."),
    _flag("--inverse-range", "LO:HI", "The inverse transform's input values. Default: --range."),
    _flag("--node-range", "LO:HI", "Values of the nodes or points. Default: --range."),
    _flag(
        "--mode",
        "full|same|valid|head-first|head-second",
        "The part of a product that is returned. Default: full.",
    ),
    _flag("--correlate", None, "The product is a correlation."),
    _flag("--coefficients", "lowest-first|highest-first", "Pin the order of a polynomial's coefficients."),
    _flag("--first-node", "X", "Where consecutive nodes start. Default: 0."),
    _flag("--constant-term", "C", "Every series starts with this."),
    _flag("--top-nonzero", None, "The highest coefficient is never 0."),
    _flag("--unsigned", None, "Big integers are never negative."),
    _flag("--terms", "exact|at-least", "No zeros are trimmed or padded; or a series may have further terms."),
    _flag("--vary", "n,axes,strides,threads", "Further ways of calling a Python function to try."),
    _flag("--sign", "-1|+1", "Pin the sign of a DFT's exponent."),
    _flag("--scale", "S", "Pin a transform's scale, such as 1, 1/n, 2/n, 1/sqrt(n), 2^-16 or montgomery."),
    _flag("--order", "natural|bit-reversed|any", "Pin a transform's output order."),
    _flag("--input-order", "natural|bit-reversed", "A transform's input order. Default: natural."),
    _flag("--coset", "G", "Pin the factor that an NTT's points share."),
    _flag("--packing", "NAME", "Pin a real spectrum's layout, such as half, halfcomplex or fftpack."),
    _flag("--root", "R", "Pin an NTT's generator or root of unity; any allows one for each length."),
    _flag("--block", "N", "Pin the degree at which an incomplete NTT stops."),
    _flag(
        "--round-trip-scale", "S", "inverse(forward(x)) / x: 1 (default), n, n/2, a residue or montgomery."
    ),
)

target_flags = _group(
    "target_options",
    dict,
    _flag("--cmd", "COMMAND", 'Run this command as the kernel, such as "java Main".'),
    _flag("--inverse", "TARGET", "The inverse transform; adds round trips and the convolution theorem."),
    _flag("--call", "EXPR", "How to call the kernel, in its own language, such as 'plan.run(x, out)'."),
    _flag("--inverse-call", "EXPR", "The same for the inverse transform."),
    _flag("--setup", "CODE", "Code to run before each --call, such as 'Plan plan(n);'."),
    _flag("--input", "list|numpy", "What a Python function is given. Default: detected."),
    _flag("--arg", "NAME=VALUE", "Another argument for a Python function. Repeatable.", multiple=True),
    _flag("--io", "LAYOUT", "A program's text layout, such as lengths or degrees. Default: detected."),
    _flag("--keep-alive", None, "The program answers case after case until stdin ends."),
    _flag("--cflags", "FLAGS", "More compiler flags."),
    _flag("--sanitize", None, "Build with ASan and UBSan."),
)

limit_flags = _group(
    "limits",
    _limits,
    _flag("--timeout", "SECONDS", "For one call. Default: 10.", type=float),
    _flag("--memory", "SIZE", "For the kernel's process, such as 512M; a bare number is MiB. Default: 4G."),
)

worker_flags = _group(
    "workers",
    _workers,
    _flag("--jobs", "N", "Processes to use. Default: one for each core.", type=Integer(1)),
    _flag("--scheduler", "ADDRESS", "Run on this Dask cluster."),
)

seed_flag = click.option(
    "--seed",
    type=Integer(),
    default=lambda: _configured("seed", 0),
    help="The same seed gives the same cases. Default: 0.",
)
effort_flag = click.option(
    "--effort",
    type=click.Choice(["quick", "standard", "deep"]),
    default=lambda: _configured("effort", "standard"),
    help="Default: standard.",
)
threshold_flag = click.option(
    "--accuracy-threshold",
    type=Real(1),
    metavar="X",
    help="The factor by which error may grow. Default: the kernel's own, or 1.5.",
)
json_flag = click.option("--json", "json_file", type=FILE, metavar="FILE", help="Write JSON; - is stdout.")
witness_folder_flag = click.option(
    "--out", type=FILE, default=".polycheck", metavar="DIR", help="For witnesses. Default: .polycheck"
)


def baseline_flags(function: Callable[..., Any]) -> Callable[..., Any]:
    save = click.option("--save-baseline", type=FILE, metavar="FILE", help="Store what this run finds.")
    held = click.option("--baseline", type=FILE, metavar="FILE", help="Fail only on what is worse than this.")
    return save(held(threshold_flag(function)))


def if_typed(name: str) -> Any:
    """The value of a flag of the running command, or None if it was left to its default."""
    context = click.get_current_context()
    is_typed = context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
    return context.params[name] if is_typed else None
