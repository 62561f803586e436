"""`polycheck prove`."""

from pathlib import Path
from typing import Any

import click

from polycheck.cli import options
from polycheck.cli.outputs import FILE, STDOUT, require_writable, write_output
from polycheck.cli.progress import progress


@click.command("prove", short_help="Prove a modular C or C++ kernel right for every input.")
@click.argument("targets", nargs=-1, metavar="[TARGET]...")
@options.contract_flags
@options.target_flags
@options.effort_flag
@options.seed_flag
@options.limit_flags
@options.worker_flags
@options.json_flag
@options.witness_folder_flag
@click.option("--save-baseline", type=FILE, metavar="FILE", help="Store what this run proves.")
@click.option("--baseline", type=FILE, metavar="FILE", help="Fail only if a proof stored here is lost.")
def command(
    targets: tuple[str, ...],
    contract_options: dict[str, Any],
    target_options: dict[str, Any],
    effort: str,
    seed: int,
    limits: Any,
    workers: Any,
    json_file: Path | None,
    out: Path,
    save_baseline: Path | None,
    baseline: Path | None,
) -> str:
    """Prove each TARGET, an NTT or a modular product, right for every input of its contract.

    A TARGET is a C or C++ function, as FILE:NAME, or a file with --call. With none, the project's
    [tool.polycheck] kernels that have `prove = true` are taken. It needs clang. --effort, --seed and --jobs
    govern only the search for a witness.

    Exit codes: 0 proven; 1 refuted, or a regression; 2 wrong usage; 3 undecided.
    """
    from polycheck.api.proving import project_kernels, run_proofs
    from polycheck.checking.loading import load_kernels
    from polycheck.checking.settings import Settings
    from polycheck.reports.proof_output import proofs_json

    witness = options.if_typed("out") and out / "witness.json"
    require_writable(json_file, save_baseline, witness, inputs=(baseline,))
    is_named = bool(targets) or "cmd" in target_options
    kernels = (
        load_kernels(targets, target_options, contract_options)
        if is_named
        else project_kernels(target_options, contract_options)
    )
    settings = Settings(effort, seed, limits, out)
    with progress() as show:
        report = run_proofs(
            kernels,
            settings,
            show,
            workers=workers,
            baseline=baseline,
            save_to=save_baseline,
            is_everything=not is_named,
        )
    click.echo(report.text, err=json_file == STDOUT)
    if json_file:
        write_output(json_file, proofs_json(report.proofs, report.verdict, report.regressions))
    return report.status
