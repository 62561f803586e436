"""`polycheck check`."""

import math
import re
import time
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Self

import click

from polycheck.cli import options
from polycheck.cli.outputs import FILE, STDOUT, require_writable, write_output
from polycheck.cli.progress import LINE_SECONDS, progress


class _Screen(ExitStack):
    """Progress, which makes way for the first failure."""

    def __init__(self, to_stderr: bool, could_be_quicker: bool) -> None:
        super().__init__()
        self._tip_time = time.monotonic() + LINE_SECONDS / 2 if could_be_quicker else math.inf
        self._to_stderr = to_stderr
        self._printed = ""
        self.first: Any = None

    def __enter__(self) -> Self:
        self._show = self.enter_context(progress("studying the failure" if self.first else "starting"))
        return self

    def show(self, done: int, total: int, text: str) -> None:
        self._show(done, total, text + " (--effort quick ends sooner)" * (time.monotonic() > self._tip_time))

    def alarm(self, kernel: str, failure: Any, is_explained: bool) -> None:
        from polycheck.reports.check_text import opening_text
        from polycheck.reports.failure_text import failure_text

        self.close()
        text = failure_text(kernel, failure)
        if not is_explained:
            text = text.partition("\n  Cause:")[0] if failure.observations else opening_text(kernel, failure)
        self.go_on(text)
        self.first = kernel, failure
        self.__enter__()

    def go_on(self, text: str) -> None:
        """Print it, but for a beginning that is on the screen already."""
        text += "\n"
        rest = text.removeprefix(self._printed) if text.startswith(self._printed) else f"\n{text}"
        click.echo(rest, nl=False, err=self._to_stderr)
        self._printed = text


def _warming(context: click.Context, _: click.Parameter, targets: tuple[str, ...]) -> tuple[str, ...]:
    """A kernel's worker warms up on another core while we do."""
    if any(re.fullmatch(r".*[.:].+", text) for text in targets):
        from polycheck.impls.external.isolation.nursery import warm_workers

        context.find_root().with_resource(warm_workers())
    return targets


@click.command("check", short_help="Find a kernel's faults, shrink them, and name the cause.")
@click.argument("targets", nargs=-1, metavar="[TARGET]...", is_eager=True, callback=_warming)
@options.contract_flags
@options.target_flags
@options.effort_flag
@options.seed_flag
@options.limit_flags
@options.worker_flags
@click.option(
    "--case", "case_file", type=FILE, metavar="FILE", help="Check this input alone: text, CSV, JSON or .npy."
)
@click.option("--coverage", is_flag=True, help="List the lines of Python, C or C++ that no case reached.")
@options.json_flag
@click.option("--junit", "junit_file", type=FILE, metavar="FILE", help="Write the results as JUnit XML.")
@options.witness_folder_flag
@options.baseline_flags
def command(
    targets: tuple[str, ...],
    contract_options: dict[str, Any],
    target_options: dict[str, Any],
    effort: str,
    seed: int,
    limits: Any,
    workers: Any,
    case_file: Path | None,
    coverage: bool,
    json_file: Path | None,
    junit_file: Path | None,
    out: Path,
    save_baseline: Path | None,
    baseline: Path | None,
    accuracy_threshold: float | None,
) -> str:
    """Check each TARGET against exact oracles and algebraic laws.

    A TARGET is a function in Python, C, C++ or Rust (fft.h:conv, file.py:function, module:function,
    lib.so:symbol), a program (a .c, .cpp, .rs, .java, .js or .py file, or an executable), or a built-in or
    plug-in name. With none, the project's [tool.polycheck] kernels are checked, or else the built-ins.
    """
    from polycheck.api.running import check_kernels
    from polycheck.checking.guards import within_guard
    from polycheck.checking.inference.recognition import with_inferred
    from polycheck.checking.loading import load_kernels, those_that_suit
    from polycheck.checking.run import check_case
    from polycheck.checking.settings import Settings
    from polycheck.reports.baseline.records import load_baseline
    from polycheck.reports.baseline.store import require_same_cases
    from polycheck.reports.check_text import report_text
    from polycheck.workers.forking import forking_from_here

    if case_file and (baseline or save_baseline):
        raise click.UsageError("--case checks one input, and does not go with a baseline")
    witness = options.if_typed("out") and out / "witness.json"
    require_writable(json_file, junit_file, save_baseline, witness, inputs=(baseline, case_file))
    stored = load_baseline(baseline) if baseline else None
    if stored:
        require_same_cases((stored.effort, stored.seed), options.if_typed("effort"), options.if_typed("seed"))
        effort, seed = stored.effort, stored.seed
    kernels = load_kernels(targets, target_options, contract_options, partial(with_inferred, limits=limits))
    kernels = [kernel.but(lists_lines=True) if coverage else kernel for kernel in kernels]
    settings = Settings(effort, seed, limits, out)
    forking = forking_from_here() if workers.jobs > 1 and not workers.scheduler else nullcontext()
    with forking, _Screen(STDOUT in (json_file, junit_file), effort != "quick" and not baseline) as screen:
        if case_file:
            report = check_case(kernels, case_file, settings, workers, screen.show)
        else:
            is_chosen = targets or target_options
            kernels = (
                list(map(within_guard, kernels)) if is_chosen else those_that_suit(kernels, within_guard)
            )
            kernels = [k.but(accuracy_threshold=accuracy_threshold or k.accuracy_threshold) for k in kernels]
            report = check_kernels(
                kernels,
                settings,
                workers,
                screen.show,
                baseline=stored,
                save_to=save_baseline,
                alarm=screen.alarm,
            )
    screen.go_on(report_text(report, screen.first))
    regressions = report.regressions if stored else None
    if json_file:
        from polycheck.reports.check_data import results_json

        write_output(json_file, results_json(report.results, effort, seed, regressions))
    if junit_file:
        from polycheck.reports.check_data import results_junit

        write_output(junit_file, results_junit(report.results, regressions))
    return report.verdict
