"""`prove` from start to end, for the command line, Python and pytest: kernels in, a report out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from polycheck.base.errors import PolycheckError
from polycheck.checking.config import load_project
from polycheck.checking.loading import load_entry
from polycheck.checking.run import Progress
from polycheck.checking.settings import Settings
from polycheck.impls.kernel import Kernel
from polycheck.proofs.prover import prove_kernels
from polycheck.proofs.results import Proof, overall
from polycheck.reports.baseline import store
from polycheck.reports.baseline.names import portable_names
from polycheck.reports.baseline.proofs import held_against, load_proofs, save_proofs
from polycheck.reports.proof_output import proof_text
from polycheck.reports.tables import escape
from polycheck.workers.executor import Workers


@dataclass(frozen=True)
class Proving:
    proofs: tuple[Proof, ...]
    status: str  # As for `check`: "pass", "fail" or "inconclusive".
    regressions: tuple[str, ...] | None = None  # None with no baseline.
    closing: str = ""

    @property
    def verdict(self) -> str:
        return overall(proof.verdict for proof in self.proofs)

    @property
    def text(self) -> str:
        return "\n\n".join(filter(None, [*map(proof_text, self.proofs), self.closing]))


_STATUS = {"proven": "pass", "refuted": "fail", "undecided": "inconclusive"}


def project_kernels(target_options: Mapping[str, Any], contract_options: Mapping[str, Any]) -> list[Kernel]:
    project = load_project(Path())
    entries = [entry for entry in (project.kernels if project else ()) if entry.prove]
    if not entries:
        raise PolycheckError("name a function to prove, or set prove = true for a kernel in [tool.polycheck]")
    return [load_entry(entry, target_options, contract_options) for entry in entries]


def run_proofs(
    kernels: Sequence[Kernel],
    settings: Settings,
    progress: Progress | None = None,
    *,
    workers: Workers | None = None,
    baseline: Path | None = None,
    save_to: Path | None = None,
    is_everything: bool = False,
    among: Sequence[Kernel] = (),
) -> Proving:
    """With `is_everything`, a stored proof whose kernel is gone is lost. `among` decides the names."""
    store.require_one_role(baseline, save_to)
    stored = load_proofs(baseline) if baseline else None
    proofs = tuple(prove_kernels(kernels, settings, workers or Workers(), progress))
    every_name = portable_names(among or kernels)
    names = {kernel.name: every_name[kernel.name] for kernel in kernels}
    if stored is not None:
        unknown, regressions = held_against(stored, proofs, names, is_everything)
        lines = [f"Regression: {escape(text)}" for text in regressions] or ["No regression."]
        return Proving(
            proofs, "fail" if regressions else _STATUS[unknown], tuple(regressions), "\n".join(lines)
        )
    if save_to:
        save_proofs(save_to, proofs, names)
    closing = f"The baseline {escape(str(save_to))} was saved." if save_to else ""
    return Proving(proofs, _STATUS[overall(proof.verdict for proof in proofs)], None, closing)
