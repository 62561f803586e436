"""A C, C++ or Rust function as a kernel, called in a worker."""

import copy
import functools
import pickle
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any

from polycheck.base.errors import PolycheckError
from polycheck.contract import SIGNATURES, Call, Contract
from polycheck.contract.contract import DEFAULT_MOD
from polycheck.impls.external.isolation.supervisor import Supervisor
from polycheck.impls.external.native import choosing, fitting, operations
from polycheck.impls.external.native.arguments import Exchange
from polycheck.impls.external.native.choosing import Choice
from polycheck.impls.external.native.drivers import ahead
from polycheck.impls.external.native.drivers.driver import BuildError, Driver, Unloadable, names_in
from polycheck.impls.external.native.host import Host, Reply
from polycheck.impls.external.native.plan import Plan
from polycheck.impls.external.native.readings import readings
from polycheck.impls.external.native.unit import Unit, unit_of
from polycheck.impls.external.paired import NativeKernel, sanitizer_finding
from polycheck.impls.external.sources import shown_paths
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits, Mishap, Outcome, Runner
from polycheck.workers.tasks import report

_FIRST_TRIAL_SECONDS = 4.0
_LATER_TRIAL_SECONDS = 0.4


@dataclass
class _Patience:
    """Many wrong ways of calling hang, so after one has, a small call gets little more than others took."""

    has_hung: bool = False
    slowest: float = 0.0

    def seconds(self, limits: Limits) -> float:
        if self.has_hung:
            return min(limits.timeout, _LATER_TRIAL_SECONDS + 10 * self.slowest)
        return _FIRST_TRIAL_SECONDS * limits.timeout / Limits.timeout


class FunctionKernel(NativeKernel):
    def __init__(self, driver: Driver, inverse: Kernel | None) -> None:
        target = driver.target
        self.driver = driver
        self.inverse_driver = inverse.driver if isinstance(inverse, FunctionKernel) else None
        self.name, self.target, self._inverse = target.text, target, None if self.inverse_driver else inverse
        self.inverse_driver = driver if target.inverse_call else self.inverse_driver
        # Copies of the kernel share what has been learnt.
        self.choices: dict[tuple[Contract, bool], Choice] = {}
        self.patience = _Patience()
        self._likeliest: dict[str, Plan | None] = {}
        self._seen: dict[str, dict[str, Any]] = {}
        if target.call:
            self.likely_ops = tuple(fitting.ops_of_call(f"{target.setup or ''}; {target.call}"))
        elif driver.knows_signature:
            self.likely_ops = self._likely_ops()

    def _likely_ops(self) -> tuple[str, ...]:
        try:
            with FunctionRunner(self.under([]), self.driver.limits) as runner:
                ops, carrying = operations.likely(self.driver, runner.trial, lambda: self._plan("multiply"))
        except PolycheckError as error:
            if isinstance(error, BuildError) and not isinstance(error, Unloadable):
                raise
            # A big integer is first taken for a modint, and may not survive being asked for 0 - 1.
            if self._plan("multiply"):
                return ("multiply",)
            raise
        self._likeliest |= {"multiply": carrying} if carrying else {}
        return ops

    def _plan(self, op: str | None = None) -> Plan | None:
        """The likeliest way of calling, from the signature alone."""
        op = op or next(iter([*self.operations, *self.likely_ops]), "convolve")
        if op not in self._likeliest:
            self._likeliest[op] = None
            for need in fitting.usual_needs(op) if op in SIGNATURES else ():
                with suppress(PolycheckError):
                    plans = (operations.first_plan(function, op) for function in self.driver.functions(need))
                    self._likeliest[op] = next(filter(None, plans), None)
                if self._likeliest[op]:
                    break
        return self._likeliest[op]

    @property
    def has_inverse(self) -> bool:  # type: ignore[override]
        if self._inverse or self.inverse_driver or self.driver.target.call:
            return bool(self._inverse or self.inverse_driver)
        plan = self._plan()
        return plan is not None and "flag" in plan.reading.roles

    @property
    def takes_modulus(self) -> bool:  # type: ignore[override]
        plan, target = self._plan(), self.driver.target
        if plan is None:
            return False
        built_for = plan.function.built_for
        is_written = str(built_for) in f"{target.text} {target.call} {target.setup}"
        is_dynamic = any(p.kind == "m" and not p.modulus for p in plan.operands)
        return "mod" in plan.reading.roles or is_dynamic or (built_for is not None and not is_written)

    @property
    def needs_modulus(self) -> bool:  # type: ignore[override]
        plan = self._plan()
        return bool(
            plan and "mod" in plan.reading.roles[: plan.function.required] and not plan.reading.is_documented
        )

    @property
    def default_modulus(self) -> int | None:  # type: ignore[override]
        plan = self._plan()
        if plan is None:
            return None
        is_modint = any(parameter.kind == "m" for parameter in plan.operands)
        return plan.function.modulus or plan.function.built_for or (DEFAULT_MOD if is_modint else None)

    @property
    def suggested(self) -> Mapping[str, Any]:  # type: ignore[override]
        plan = self._plan()
        if plan is None:
            return {}
        op = str(plan.need.op)
        if op not in self._seen:
            with FunctionRunner(self.under([]), self.driver.limits) as runner:
                self._seen[op] = self._seen_in_a_call(plan, runner.trial)
        return fitting.suggestions(plan) | self._seen[op]

    def _seen_in_a_call(self, plan: Plan, ask: choosing.Ask) -> dict[str, Any]:
        if plan.lacks_length and plan.need.signature.is_transform:
            is_set_up = "n" in names_in(self.driver.target.setup or "")
            length = None if is_set_up else choosing.own_length(plan, ask)
            return {"min_len": length, "max_len": length} if length else {}
        if plan.need.op == "multiply" and not plan.reading.base:  # What looks like text may be digits.
            return {"unsigned": True} if operations.carrying_plan(plan.function, ask) else {}
        return choosing.own_ring(plan, ask) if plan.is_in_a_ring else {}

    @property
    def suggested_without_modulus(self) -> Mapping[str, Any]:  # type: ignore[override]
        """Limits under which a product's values fit in its type."""
        plan = self._plan()
        if (
            plan is None
            or plan.need.op != "convolve"
            or plan.answerer.kind not in "iu"
            or plan.answerer.fixed
        ):
            return {}
        low = -10 * (plan.operands[0].kind != "u")
        return {4: {"max_len": 2048}, 2: {"max_len": 256, "range": (low, 10)}}.get(plan.answerer.size, {})  # type: ignore[return-value]

    def variations(self, contract: Contract, inverse: bool = False) -> dict[str, str]:
        """A series whose operand knows its length can be asked for another number of terms."""
        plan = self._plan(contract.op) if contract.signature.kind == "series" else None
        if plan is None or plan.operands[0].needs_length:
            return {}
        for reading in readings(plan.function, replace(plan.need, is_told_terms=True))[:1]:
            for role, parameter in zip(reading.roles, plan.function.parameters, strict=False):
                if role in ("n", "n - 1"):
                    return {"n": parameter.name or "n"}
        return {}

    def _open_forward(self, limits: Limits) -> "FunctionRunner":
        return FunctionRunner(self, limits)

    def entry_unit(self, contract: Contract, inverse: bool = False) -> Unit:
        """The code that `check` runs, with one plain entry point."""
        with self.under([contract])._open_forward(self.driver.limits) as runner:  # noqa: SLF001
            plan = runner.choice(contract, inverse).plan
        return unit_of(
            self.inverse_driver if inverse and self.inverse_driver else self.driver, plan, contract
        )


class FunctionRunner(Runner):
    can_restart = True

    def __init__(self, kernel: FunctionKernel, limits: Limits) -> None:
        self._kernel, self._limits = kernel, limits
        self._supervisor: Supervisor | None = None
        self._plans: dict[tuple[Any, ...], Plan] = {}
        try:
            with closing(self._built_contracts()) as contracts:
                for contract in contracts:
                    for inverse in (False, True)[: 1 + bool(kernel.inverse_driver)]:
                        self._adopt(contract, inverse)
        except BaseException:
            self.close()
            raise
        self.restart()

    def _built_contracts(self) -> Generator[Contract, None, None]:
        """The first two show what the file lacks, which ways are futile, and whether builds differ."""
        kernel = self._kernel
        first, others = kernel.contracts[:2], kernel.contracts[2:]
        yield from first
        are_known = all((contract, False) in kernel.choices for contract in others)
        if are_known or len({kernel.choices[contract, False].plan.function.binary for contract in first}) < 2:
            yield from others
            return
        with closing(ahead.in_turn(kernel.driver, list(map(fitting.need_of, others)))) as builds:
            for count, (contract, _) in enumerate(zip(others, builds, strict=True), 3):
                report(f"{kernel.name}: build {count} of {len(kernel.contracts)}")
                yield contract

    @property
    def printed(self) -> str:
        """The end of what was printed during the last call."""
        return (
            shown_paths(self._supervisor.printed, self._kernel.driver.target.folder)
            if self._supervisor
            else ""
        )

    def choice(self, contract: Contract, inverse: bool) -> Choice:
        kernel = self._kernel
        inverse = inverse and kernel.inverse_driver is not None
        known = kernel.choices.get((contract, inverse))
        if known is None or not known.plan.function.binary.exists():
            driver = kernel.inverse_driver if inverse and kernel.inverse_driver else kernel.driver
            try:
                known = self._chosen(driver, contract, inverse)
            except choosing.Unready as error:
                known = self._chosen_after(error.setups, driver, contract, inverse)
                if known is None:
                    raise
            kernel.choices[contract, inverse] = known
        return known

    def _chosen(self, driver: Driver, contract: Contract, inverse: bool) -> Choice:
        kernel = self._kernel
        is_alone = not (kernel.inverse_driver or kernel.driver.target.inverse)
        wants_flag = is_alone and contract.signature.is_transform and kernel.under([contract]).has_inverse
        offers = choosing.candidates(driver, contract, inverse, wants_flag)
        # A small field has too few roots to tell readings apart, so what another settled is tried first.
        settled = [
            choice.plan.reading
            for (other, back), choice in kernel.choices.items()
            if (other.op, back) == ("ntt", inverse) and (other.mod or 0) > (contract.mod or 0) > 0
        ][:1]
        offers = (sorted(plans, key=lambda plan: plan.reading not in settled) for plans in offers)
        forward = self.choice(contract, False).plan if inverse else None
        return choosing.choose(driver, offers, contract, self.trial, forward)

    def _chosen_after(
        self, setups: Sequence[str], driver: Driver, contract: Contract, inverse: bool
    ) -> Choice | None:
        """A setup that nobody asked for is kept only if it makes every small answer right."""
        for setup in setups[:2]:
            prepared = copy.copy(driver)
            prepared.target = replace(driver.target, setup=setup)
            with suppress(PolycheckError):
                if (choice := self._chosen(prepared, contract, inverse)).is_convincing:
                    return replace(choice, notes=(f"`{setup}` is run first, as by --setup", *choice.notes))
        return None

    def _adopt(self, contract: Contract, inverse: bool) -> Plan:
        choice = self.choice(contract, inverse)
        self.notes = tuple(dict.fromkeys(self.notes + choice.notes))
        return self._plans.setdefault((contract.op, contract.mod, contract.dtype, inverse), choice.plan)

    def trial(self, exchange: Exchange) -> Reply | Mishap:
        patience = self._kernel.patience
        reply = self._ask(exchange, patience.seconds(self._limits), 0)
        if isinstance(reply, Mishap):
            patience.has_hung |= reply.kind == "timeout"
            return reply
        patience.slowest = max(patience.slowest, reply.seconds)
        if reply.trespass:
            self.restart()
        return reply

    def _ask(self, exchange: Exchange, timeout: float | None, values: int) -> Reply | Mishap:
        request, kernel = exchange.request, self._kernel
        if self._supervisor is None:
            # Libraries that are loaded at the start survive a restart.
            known = [
                (request.binary, request.symbol),
                *((p.function.binary, p.function.symbol) for p in self._plans.values()),
            ]
            loader = pickle.dumps(functools.partial(Host, list(dict.fromkeys(known))))
            self._supervisor = Supervisor(
                kernel.name, loader, self._limits, kernel.driver.environment or None
            )
        reply: Reply | Mishap = self._supervisor.ask(request, timeout, values)
        return reply

    def run(self, call: Call, timeout: float | None = None) -> Outcome:
        inverse = call.inverse and self._kernel.inverse_driver is not None
        plan = self._plans.get((call.op, call.mod, call.dtype, inverse))
        if plan is None:
            like = next(iter(self._kernel.contracts_for(call.op)), Contract(call.op, call.length))
            plan = self._adopt(replace(like, mod=call.mod, dtype=call.dtype, range=None), inverse)
        exchange = Exchange(plan, call)
        reply = self._ask(exchange, timeout, call.volume)
        if isinstance(reply, Mishap):
            # The worker's Python stack says nothing about native code.
            detail = reply.detail.partition("Fatal Python error")[0].rstrip()
            return Outcome(mishap=sanitizer_finding(self.printed) or replace(reply, detail=detail))
        outcome = exchange.outcome(reply)
        if outcome.mishap and outcome.mishap.kind == "crash":
            self.restart()
        if outcome.mishap and outcome.mishap.location:
            location = shown_paths(outcome.mishap.location, self._kernel.driver.target.folder)
            is_ours = "polycheck-driver" in location or location.startswith("/rustc/")
            outcome = replace(outcome, mishap=replace(outcome.mishap, location=None if is_ours else location))
        return outcome

    def restart(self) -> None:
        if self._supervisor:
            self._supervisor.restart()

    def close(self) -> None:
        if self._supervisor:
            self._supervisor.close()
